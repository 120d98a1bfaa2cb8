"""The speed of the installed package: python python/benches/speed.py [SECTION...]

Contenders run in turn, and each figure is a median. docs/python.md has the method.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import corowalk
import numpy as np
import pandas as pd
import peers
import polars as pl
import pyarrow.csv
from numpy.typing import NDArray

Times = NDArray[np.float64]

ROOT = Path(__file__).resolve().parents[2]
ROUNDS = int(os.environ.get("ROUNDS", 5))
VERTICES, EDGES = 500_000, 4_400_000
WALKS = {"uniform": (1.0, 1.0), "node2vec": (2.0, 0.5)}


def seconds(call: Callable[[], object]) -> float:
    """Freeing the result is not timed, here or for a peer."""
    began = time.perf_counter()
    result = call()
    elapsed = time.perf_counter() - began
    del result
    return elapsed


def race(*contenders: Callable[[], float]) -> list[Times]:
    """The times of each contender, one a round."""
    return list(np.array([[contender() for contender in contenders] for _ in range(ROUNDS)]).T)


def compare(measure: str, above: Times | float, below: Times | float) -> None:
    # A host's speed can change between rounds, so each round gives a ratio of its own.
    first, second, ratio = (np.median(each) for each in (above, below, above / below))
    print(f"{measure:<58} {first:>8.3f} / {second:>7.3f} = {ratio:>6.2f}", flush=True)


def generated(folder: Path, name: str) -> Path:
    path = folder / name
    if not path.exists():
        flags = f"generate --vertices {VERTICES} --edges {EDGES} --unweighted --labels 0 --quiet"
        command = [sys.executable, "-m", "corowalk", *flags.split(), "-o", str(path)]
        subprocess.run(command, check=True)
    return path


def beside_pecanpy(blogcatalog: Path) -> None:
    if not blogcatalog.exists():
        print(f"skipped: {blogcatalog} is missing; name BlogCatalog's edges with --blogcatalog")
        return
    array, lists = race(
        lambda: seconds(lambda: corowalk.Graph.read(blogcatalog).walks(p=0.25, q=0.25)),
        lambda: seconds(lambda: list(corowalk.Graph.read(blogcatalog).corpus(p=0.25, q=0.25))),
    )
    peer = peers.pecanpy_from_file(blogcatalog, 0.25, 0.25)
    compare("file to walks, s: PecanPy / array", peer, array)
    compare("file to walks, s: PecanPy / lists of ids", peer, lists)


def beside_fastnode2vec(folder: Path) -> None:
    edges = np.loadtxt(generated(folder, "graph.txt"), np.int64, skiprows=1)
    graph, (p, q) = corowalk.Graph.from_edges(edges), WALKS["node2vec"]
    starts = np.random.default_rng(1).permutation(graph.ids)[:100_000]
    walk = partial(graph.walks, starts=starts, walks=1, p=p, q=q, threads=1)
    first = seconds(walk)
    peer, own = race(peers.fastnode2vec_walker(edges, starts, 80, p, q), partial(seconds, walk))
    scale = 1e9 / (80 * len(starts))
    compare("ns a step: fastnode2vec / walks", peer * scale, own * scale)
    compare("ns a step: fastnode2vec / a first call, with its tables", peer * scale, first * scale)


def beside_the_library(folder: Path) -> None:
    path = generated(folder, "graph.cwg")
    graphs = {"read": corowalk.Graph.read(path)}
    graphs["indices"] = corowalk.Graph.read(path, integer_ids=True)
    command = ["cargo", "run", "--quiet", "--release", "--manifest-path", "python/Cargo.toml"]
    command += ["--example", "collect", str(path)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe, text=True) as library:

        def collect(p: float, q: float, threads: int) -> float:
            assert library.stdin
            assert library.stdout
            print(80, 1, p, q, threads, file=library.stdin, flush=True)
            return float(library.stdout.readline())

        for name, (p, q) in WALKS.items():
            for threads in (1, 2):
                options = {"walks": 1, "p": p, "q": q, "threads": threads, "seed": 1}
                calls = [partial(graph.walks, **options) for graph in graphs.values()]
                contenders = [partial(seconds, call) for call in calls]
                contenders.append(partial(collect, p, q, threads))
                for build_tables in contenders:
                    build_tables()
                *own, rust = race(*contenders)
                for kind, taken in zip(graphs, own, strict=True):
                    measure = f"{name}, threads={threads}, {kind}, s: walks / collect"
                    compare(measure, taken, rust)


def small_batches(folder: Path) -> None:
    # Two copies, so that the small calls get no index that only a long run builds.
    path = generated(folder, "graph.cwg")
    for_small, for_bulk = (corowalk.Graph.read(path, integer_ids=True) for _ in range(2))
    batches = np.random.default_rng(1).permutation(VERTICES)[: 2000 * 128].reshape(-1, 128)

    def call_for_each(walk: Callable[..., object]) -> None:
        for batch in batches:
            walk(starts=batch)

    for name, (p, q) in WALKS.items():
        options = {"steps": 20, "walks": 1, "p": p, "q": q}
        bulk = partial(for_bulk.walks, starts=batches.ravel(), **options)
        bulk()
        times = race(
            partial(seconds, partial(call_for_each, partial(for_small.walks, **options))),
            partial(seconds, partial(bulk, threads=1)),
            partial(seconds, partial(bulk, threads=2)),
        )
        small, one, two = (1e9 * taken / (20 * batches.size) for taken in times)
        # A small call has one thread, however many it may use.
        compare(f"{name}, ns a step: 128 walks / bulk on one thread", small, one)
        compare(f"{name}, ns a step: 128 walks / bulk on two threads", small, two)


def from_frames(folder: Path) -> None:
    ends = np.loadtxt(generated(folder, "graph.txt"), np.int64, skiprows=1, max_rows=2_000_000)
    path, frame = folder / "frame.csv", pl.DataFrame(ends, ["source", "target"])
    frame.select(("vertex" + pl.all().cast(pl.String)).name.keep()).write_csv(path)
    frames = {
        "polars": pl.read_csv(path),
        "Arrow": pyarrow.csv.read_csv(path),
        "pandas": pd.read_csv(path, dtype="string[pyarrow]"),
        "pandas, categories": pd.read_csv(path, dtype="category"),
        "pandas, objects": pd.read_csv(path, dtype=object),
    }
    for name, frame in frames.items():
        times = race(
            partial(seconds, partial(corowalk.Graph.from_edges, frame)),
            partial(seconds, partial(corowalk.Graph.read, path)),
        )
        compare(f"text ids, s: {name} / the CSV file", *times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", help="pecanpy, fastnode2vec, library, batches or frames"
    )
    edges = ROOT.parent / "shared/data/blogcatalog/edges.csv"
    parser.add_argument("--blogcatalog", type=Path, default=edges, help="rows of `id id`")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        sections = {
            "pecanpy": partial(beside_pecanpy, arguments.blogcatalog),
            "fastnode2vec": partial(beside_fastnode2vec, Path(folder)),
            "library": partial(beside_the_library, Path(folder)),
            "frames": partial(from_frames, Path(folder)),
            "batches": partial(small_batches, Path(folder)),
        }
        for name in set(arguments.sections) - set(sections):
            parser.error(f"there is no section {name}")
        for name in arguments.sections or sections:
            print(f"\n# {name}", flush=True)
            sections[name]()


if __name__ == "__main__":
    main()
