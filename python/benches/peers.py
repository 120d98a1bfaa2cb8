"""The peers of `speed.py`. A run of either gives its seconds."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


def pecanpy_from_file(path: Path, p: float, q: float) -> float:
    """10 walks of 80 steps from each vertex, on all cores, in PecanPy's default mode.

    It compiles functions for each graph, which every user waits for. Those that it compiles once
    in a process are left out of the time by a first run on one edge.
    """
    from pecanpy.pecanpy import SparseOTF

    def run(file: Path) -> float:
        began = time.perf_counter()
        graph = SparseOTF(p=p, q=q)
        graph.read_edg(str(file), weighted=False, directed=False, delimiter=" ")
        walks = graph.simulate_walks(num_walks=10, walk_length=80)
        seconds = time.perf_counter() - began
        assert (len(walks), len(walks[0])) == (10 * graph.num_nodes, 81)
        return seconds

    with tempfile.TemporaryDirectory() as folder:
        one_edge = Path(folder, "edge")
        one_edge.write_text("a b\n")
        run(one_edge)
    return run(path)


def fastnode2vec_walker(
    edges: NDArray[np.int64], starts: NDArray[np.int64], steps: int, p: float, q: float
) -> Callable[[], float]:
    """Its kernel in a compiled loop, which spares it a Python call and a list for each walk."""
    import numba
    from fastnode2vec.graph import Graph, _random_walk

    @numba.njit
    def walk_all(indptr: Any, indices: Any, starts: Any) -> Any:
        walks = np.full((len(starts), steps + 1), -1, np.int32)
        for row, start in enumerate(starts):
            walk = _random_walk(indptr, indices, steps + 1, p, q, start)
            walks[row, : len(walk)] = walk
        return walks

    graph = Graph(edges.tolist(), directed=False, weighted=False, verbose=False)
    order = np.argsort(graph.node_names)
    numbers = order[graph.node_names[order].searchsorted(starts)]
    walk_all(graph.indptr, graph.indices, numbers[:1])

    def run() -> float:
        began = time.perf_counter()
        walk_all(graph.indptr, graph.indices, numbers)
        return time.perf_counter() - began

    return run
