"""node2vec beside GRAPE, on one thread: python benches/peers/grape.py COROWALK EDGES

COROWALK is the command's binary, and EDGES has rows of `id id`. It needs `ensmallen==0.8.98`.
Times are nanoseconds a step, without loading and tables.
"""

import json
import os
import statistics
import subprocess
import sys
import time

# GRAPE reads this when it is imported.
os.environ["RAYON_NUM_THREADS"] = "1"

import ensmallen

ROUNDS = int(os.environ.get("ROUNDS", 3))
STEPS = 80
# GRAPE's default. It samples this many neighbours of a larger vertex, which is not exact.
DEFAULT_NEIGHBOURS = 100


def grape(graph: ensmallen.Graph, p: float, q: float, neighbours: int) -> float:
    began = time.perf_counter()
    walks = graph.complete_walks(
        walk_length=STEPS + 1, return_weight=1 / p, explore_weight=1 / q, max_neighbours=neighbours
    )
    return (time.perf_counter() - began) * 1e9 / (len(walks) * STEPS)


def corowalk(binary: str, edges: str, p: float, q: float) -> float:
    options = f"--undirected --p {p} --q {q} --walks 1 --threads 1 --output-format npy --quiet"
    command = [binary, "walk", edges, *options.split(), "-o", os.devnull, "--stats", "-"]
    stats = json.loads(subprocess.check_output(command))
    return float(stats["seconds"]["walk"] * 1e9 / stats["steps"])


def main() -> None:
    binary, edges = sys.argv[1:]
    graph = ensmallen.Graph.from_csv(
        edge_path=edges,
        edge_list_separator=" ",
        edge_list_header=False,
        sources_column_number=0,
        destinations_column_number=1,
        directed=False,
        verbose=False,
    )
    graph.enable()
    limits = {"exact": graph.get_maximum_node_degree(), "default": DEFAULT_NEIGHBOURS}
    for p, q in [(2.0, 0.5), (0.5, 2.0)]:
        for name, limit in limits.items():
            pairs = [
                (grape(graph, p, q, limit), corowalk(binary, edges, p, q)) for _ in range(ROUNDS)
            ]
            peer, own = (statistics.median(times) for times in zip(*pairs, strict=True))
            ratio = statistics.median(peer / own for peer, own in pairs)
            print(f"p={p}, q={q}: GRAPE, {name} / corowalk {peer:9.1f} / {own:6.1f} = {ratio:6.1f}")


if __name__ == "__main__":
    main()
