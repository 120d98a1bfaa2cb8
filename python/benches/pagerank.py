"""Personalized PageRank beside power iteration, PyG's `get_ppr` and FORA.

    python python/benches/pagerank.py GRAPH... [--fora BINARY] [--only SECTION...]

Graphs are read as undirected and without self-loops, which FORA drops. The section `pyg` needs
torch_geometric and numba. Exact scores and generated graphs are kept in target/tmp/pagerank.
"""

import argparse
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from corowalk import Graph
from numpy.typing import NDArray

FOLDER = Path(__file__).resolve().parents[2] / "target/tmp/pagerank"
TOP = 20
SAMPLE = 128
# FORA has this restart probability built in.
FORA_RESTART = 0.2


class Case:
    """A graph, and a sample of sources with their exact scores."""

    def __init__(self, path: Path) -> None:
        self.name = f"{path.parent.name}-{path.name.partition('.')[0]}"
        self.matrix = Graph.read(path, directed=False).to_scipy().astype(np.float64)
        self.matrix.setdiag(0)
        self.matrix.eliminate_zeros()
        self.graph = Graph.from_scipy(self.matrix, weighted=False)
        linked = np.flatnonzero(self.graph.degree())
        self.sources = np.random.default_rng(1).choice(linked, SAMPLE, replace=False)

    def exact(self, restart: float = 0.15) -> NDArray[np.float64]:
        """By power iteration, with a row for each source."""
        path = FOLDER / f"{self.name}-{restart}.npy"
        if not path.exists():
            onward = (1 - restart) / self.graph.degree().clip(1)[:, None]
            scores = np.zeros((len(onward), SAMPLE))
            for _ in range(int(np.log(1e-6) / np.log(1 - restart))):
                scores = self.matrix @ (onward * scores)
                scores[self.sources, np.arange(SAMPLE)] += restart
            np.save(path, np.ascontiguousarray(scores.T))
        return np.load(path)

    def tops(self, sources: NDArray[np.int64], **options: Any) -> NDArray[np.int64]:
        return self.graph.ppr_each(sources, **options).padded()[0]

    def seconds_a_source(self, sources: NDArray[np.int64], **options: Any) -> float:
        many = np.tile(sources, 2)
        return seconds(lambda: self.graph.ppr_each(many, **options)) / len(many)

    def tolerance_for(self, least: float, rows: Any, restart: float) -> tuple[float, float]:
        """The loosest tolerance whose precision over 3 seeds is no lower, and that precision."""
        exact, sources = self.exact(restart)[rows], self.sources[rows]
        for tolerance in tolerances():
            tops = partial(self.tops, sources, tolerance=tolerance, restart=restart)
            found = statistics.mean(precision(exact, tops(seed=seed)) for seed in range(3))
            if found >= least:
                break
        return tolerance, found


def tolerances() -> Iterator[float]:
    return (float(f"{0.5 * 0.85**step:.2}") for step in range(70))


def precision(exact: NDArray[np.float64], tops: Any) -> float:
    """The share of the exact top 20 that is found. A vertex that ties with the last one counts."""
    shares = []
    for scores, top in zip(exact, tops, strict=True):
        wanted = min(TOP, np.count_nonzero(scores))
        last = np.partition(scores, -wanted)[-wanted]
        shares.append(np.count_nonzero(scores[top[top >= 0]] >= last * (1 - 1e-9)) / wanted)
    return statistics.mean(shares)


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    began = clock()
    work()
    return clock() - began


def compare(measure: str, first: Callable[[], float], second: Callable[[], float]) -> None:
    """Runs two contenders in turn. Prints their medians, and the median of the rounds' ratios."""
    rounds = [(first(), second()) for _ in range(arguments.rounds)]
    ratio = statistics.median(a / b for a, b in rounds)
    a, b = (1e3 * statistics.median(times) for times in zip(*rounds, strict=True))
    print(f"{measure}: {a:.3f} / {b:.3f} ms = {ratio:.2f}", flush=True)


def by_tolerance(case: Case) -> None:
    exact = case.exact()
    for tolerance in (0.03, 0.015, None, 0.004, 0.002):
        found = precision(exact, case.tops(case.sources, tolerance=tolerance, seed=1))
        timed = partial(case.seconds_a_source, case.sources, tolerance=tolerance, threads=1)
        each = statistics.median(timed() for _ in range(arguments.rounds))
        print(f"tolerance {tolerance or 'default'}: precision {found:.3f}, {each * 1e3:.3f} ms")


def against_pyg(case: Case) -> None:
    """PyG's time is without compiling, sorting the edges and choosing the highest scores."""
    import numba
    import torch
    from torch_geometric.utils import get_ppr

    edge_index = torch.from_numpy(np.stack(case.matrix.nonzero()).astype(np.int64))
    run = partial(get_ppr, edge_index, 0.15, num_nodes=case.graph.vertex_count)
    run(eps=1.0, target=torch.tensor([0]))
    rows, threads = slice(arguments.peer_sources), numba.get_num_threads()
    sources = case.sources[rows]

    def peer(eps: float, repeats: int) -> float:
        target = torch.from_numpy(np.tile(sources, repeats))
        whole = seconds(lambda: run(eps=eps, target=target))
        return (whole - seconds(lambda: run(eps=1.0, target=target[:1]))) / len(target)

    for eps in arguments.eps:
        ends, scores = (part.numpy() for part in run(eps=eps, target=torch.from_numpy(sources)))
        masks = (ends[0] == source for source in sources)
        theirs = precision(
            case.exact()[rows], [ends[1, own][np.argsort(-scores[own])[:TOP]] for own in masks]
        )
        tolerance, ours = case.tolerance_for(theirs, rows, 0.15)
        # A quick run is repeated, so that sorting the edges is the lesser part of its time.
        repeats = max(1, int(eps * 1e7 / len(sources)))
        many = np.tile(sources, 4 * repeats)
        compare(
            f"eps {eps} ({theirs:.3f}) / tolerance {tolerance} ({ours:.3f}), {threads} threads",
            partial(peer, eps, repeats),
            partial(case.seconds_a_source, many, tolerance=tolerance, threads=threads),
        )


def write_fora_input(case: Case) -> NDArray[np.int64]:
    """Gives the rows of the sample that it takes: FORA's measure of precision knows no ties."""
    exact = case.exact(FORA_RESTART)
    order = np.argsort(-exact, axis=1)[:, : TOP + 1]
    last, after = np.take_along_axis(exact, order[:, -2:], axis=1).T
    rows = np.flatnonzero((after > 0) & (after < last * (1 - 1e-9)))[: arguments.peer_sources]
    folder = FOLDER / case.name
    folder.mkdir(exist_ok=True)
    if not (folder / "graph.txt").exists():
        np.savetxt(folder / "graph.txt", np.transpose(case.matrix.nonzero()), "%d")
    np.savetxt(folder / "ssquery.txt", case.sources[rows], "%d")
    (folder / "attribute.txt").write_text(f"n={case.graph.vertex_count}\nm={case.matrix.nnz}\n")
    # A text archive of Boost, with a map from sources to vectors of pairs. Each type is announced
    # by "0 0" where it first occurs.
    words = [f"22 serialization::archive 15 0 0 {len(rows)} 0 0 0"]
    for row in rows:
        announce = "0 0" * int(row == rows[0])
        words += [f"{case.sources[row]} {announce} {TOP} 0 {announce}"]
        words += [f"{vertex} {exact[row, vertex]:.17e}" for vertex in order[row, :TOP]]
    (folder / f"{case.name}.topk.pprs").write_text(" ".join(words) + "\n")
    return rows


def against_fora(case: Case) -> None:
    """Its top-k query with `--opt` and no index, by its own clock and its own count of hits."""
    if arguments.fora is None:
        return print("skipped, since --fora is not given")
    rows = write_fora_input(case)

    def figure(epsilon: float, label: str) -> float:
        command = [arguments.fora.resolve(), "topk", "--algo", "fora", "--opt", "--k", TOP]
        command += ["--prefix", f"{FOLDER}/", "--dataset", case.name, "--result_dir", FOLDER]
        command += ["--epsilon", epsilon, "--query_size", len(rows)]
        ended = subprocess.run(list(map(str, command)), cwd=FOLDER, capture_output=True, text=True)
        found = re.search(rf"{re.escape(label)}: ?(\S+)", ended.stdout)
        assert found, ended.stdout[-1000:] + ended.stderr[-1000:]
        return float(found[1])

    for epsilon in arguments.epsilon:
        theirs = figure(epsilon, "Average top-K Precision")
        tolerance, ours = case.tolerance_for(theirs, rows, FORA_RESTART)
        options = {"tolerance": tolerance, "restart": FORA_RESTART, "threads": 1}
        compare(
            f"epsilon {epsilon} ({theirs:.3f}) / tolerance {tolerance} ({ours:.3f})",
            partial(figure, epsilon, "Average query time (s)"),
            partial(case.seconds_a_source, case.sources[rows], **options),
        )


def against_walks(case: Case) -> None:
    """One source: a million walks on all cores, against push at the default and at equal error."""
    sources, exact = case.sources[:8].tolist(), case.exact()

    def errors(**options: Any) -> NDArray[np.float64]:
        """The mean L1, L2 and largest error."""
        norms = []
        for source, scores in zip(sources, exact, strict=False):
            found, error = case.graph.ppr(source, seed=1, **options), scores.copy()
            error[list(found)] -= list(found.values())
            norms.append([np.linalg.norm(error, order) for order in (1, 2, np.inf)])
        return np.mean(norms, axis=0)

    def timed(**options: Any) -> float:
        rank = partial(case.graph.ppr, top=TOP, **options)
        return seconds(lambda: list(map(rank, sources))) / len(sources)

    theirs = errors(walks=10**6)
    print(f"a million walks: errors {theirs} (L1, L2, largest)")
    tight = (tolerance for tolerance in tolerances() if tolerance < 0.006)
    equal = next(value for value in tight if (errors(tolerance=value) <= theirs)[1:].all())
    for tolerance in (None, equal):
        measure = (
            f"walks / tolerance {tolerance or 'default'}, errors {errors(tolerance=tolerance)}"
        )
        compare(measure, partial(timed, walks=10**6), partial(timed, tolerance=tolerance))


@cache
def generated(vertices: int, edges: int) -> Graph:
    path = FOLDER / f"{vertices}-{edges}.cwg"
    if not path.exists():
        options = f"generate --vertices {vertices} --edges {edges} --unweighted --labels 0 -o"
        subprocess.run([sys.executable, "-m", "corowalk", *options.split(), path], check=True)
    return Graph.read(path)


def sample_ids(graph: Graph, count: int) -> list[str]:
    """Other ones for each call, whose arcs are then not in cache."""
    return list(map(str, np.random.default_rng().integers(graph.vertex_count, size=count)))


def by_size() -> None:
    def timed(vertices: int, **options: Any) -> float:
        graph = generated(vertices, 4 * vertices)
        rank = partial(graph.ppr, top=TOP, **options)
        first, *sources = sample_ids(graph, 500)
        rank(first)
        return seconds(lambda: list(map(rank, sources))) / len(sources)

    for options in ({"walks": 100}, {"tolerance": 0.1}):
        sizes = (partial(timed, vertices, **options) for vertices in (10**7, 10**4))
        compare(f"{options}, 10 million / 10,000 vertices", *sizes)


def by_ring(name: str, graph: Graph, sources: Callable[[int], Any]) -> None:
    def timed(ring: int, tolerance: float) -> float:
        chosen = sources(max(32, int(2e5 * tolerance**2)))
        options = {"ring": ring, "tolerance": tolerance, "threads": 1}
        return seconds(lambda: graph.ppr_each(chosen, **options), time.process_time) / len(chosen)

    for tolerance in (0.3, 0.1, 0.03, 0.008):
        for ring in (2, 8):
            rings = (partial(timed, size, tolerance) for size in (1, ring))
            compare(f"{name}, tolerance {tolerance}, ring 1 / {ring}", *rings)


def main() -> None:
    np.set_printoptions(formatter={"float": "{:.1e}".format})
    FOLDER.mkdir(parents=True, exist_ok=True)
    for case in map(Case, arguments.graphs):
        for name in filter(ON_EACH_GRAPH.__contains__, arguments.only):
            print(f"\n# {name}: {case.name}")
            ON_EACH_GRAPH[name](case)
    if "ring" in arguments.only:
        large = generated(4_850_000, 43_000_000)
        by_ring("large", large, partial(sample_ids, large))
    if "size" in arguments.only:
        by_size()


ON_EACH_GRAPH: dict[str, Callable[[Case], None]] = {
    "tolerance": by_tolerance,
    "pyg": against_pyg,
    "fora": against_fora,
    "one": against_walks,
    "ring": lambda case: by_ring(case.name, case.graph, partial(np.resize, case.sources)),
}
SECTIONS = [*ON_EACH_GRAPH, "size"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("graphs", nargs="*", type=Path)
parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
parser.add_argument("--fora", type=Path, help="FORA's binary")
parser.add_argument("--eps", nargs="+", type=float, default=[1e-4, 1e-5], help="for PyG")
parser.add_argument("--epsilon", nargs="+", type=float, default=[0.5], help="for FORA")
parser.add_argument("--peer-sources", type=int, default=SAMPLE)
parser.add_argument("--rounds", type=int, default=5)

if __name__ == "__main__":
    arguments = parser.parse_args()
    main()
