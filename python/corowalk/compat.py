"""Stand-ins for the walk functions of other libraries."""

from __future__ import annotations

import operator
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._containers import as_indices
from ._graph import Graph
from ._plan import fresh_seed
from ._values import as_array

__all__ = ["random_walk"]


class _Kept(NamedTuple):
    """A graph, with copies of the edges that it was built from."""

    row: NDArray[np.uint32]
    col: NDArray[np.uint32]
    graph: Graph


_kept: _Kept | None = None


def random_walk(
    row: Any,
    col: Any,
    start: Any,
    walk_length: int,
    p: float = 1,
    q: float = 1,
    coalesced: bool = True,
    num_nodes: int | None = None,
    return_edge_indices: bool = False,
    *,
    seed: int | None = None,
) -> Any:
    """`torch_cluster.random_walk`, for NumPy arrays and tensors.

    Takes a walk of `walk_length` steps from each index in `start`, along the edges from `row` to
    `col`. The result is `int64` of shape (len(start), walk_length + 1), and a walk repeats the
    dead end that it reaches. It is a tensor on the same device if `start`, `row` or `col` is one.

    With `return_edge_indices`, the edges taken come too, with -1 at a dead end. They count in
    order of row and then column if `coalesced`, and else in the order given.

    Unlike torch_cluster, this follows node2vec's definition for every `p` and `q` and on directed
    graphs, always walks on the CPU, and cannot be scripted. For tensors the seed is drawn from
    torch's generator, unless `seed` is given. The graph of the latest call is kept, so that a call
    with the same edges only compares them; `Graph.from_edge_index` saves that too.
    """
    torch = sys.modules.get("torch")
    tensors = [given for given in (start, row, col) if torch and torch.is_tensor(given)]
    if seed is None:
        seed = int(torch.randint(2**53, ())) if torch and tensors else fresh_seed()
    starts = as_indices(start, "start")
    kept = _graph_of(as_array(row), as_array(col), starts, num_nodes)

    steps = operator.index(walk_length)
    walks = kept.graph.walks(
        steps=steps, walks=1, starts=starts, p=p, q=q, seed=seed, dtype=np.int64
    )
    results = (
        [walks, _edges_taken(kept, walks, coalesced, seed)] if return_edge_indices else [walks]
    )
    _repeat_dead_ends(walks)
    if torch and tensors:
        results = [torch.from_numpy(result).to(tensors[0].device) for result in results]
    return tuple(results) if return_edge_indices else results[0]


def _graph_of(
    row: NDArray[Any], col: NDArray[Any], starts: NDArray[np.uint32], num_nodes: int | None
) -> _Kept:
    global _kept
    kept = _kept
    needed = int(starts.max()) + 1 if len(starts) else 0
    if kept and row.dtype.kind in "iu" and col.dtype.kind in "iu":
        count = kept.graph.vertex_count
        # More isolated vertices than are needed come last, and change no walk.
        fits = needed <= count if num_nodes is None else num_nodes == count
        if fits and np.array_equal(row, kept.row) and np.array_equal(col, kept.col):
            return kept
    kept = _kept = None
    ends = as_indices(row, "row"), as_indices(col, "col")
    if num_nodes is None:
        num_nodes = max(needed, *(int(column.max(initial=0)) + 1 for column in ends))
    kept = _kept = _Kept(*ends, Graph.from_edge_index(ends, num_nodes, multigraph=True))
    return kept


def _repeat_dead_ends(walks: NDArray[Any]) -> None:
    ended = np.flatnonzero(walks[:, -1] < 0)
    rows = walks[ended]
    last = rows[np.arange(len(rows)), (rows >= 0).sum(axis=1) - 1]
    walks[ended] = np.where(rows < 0, last[:, None], rows)


def _edges_taken(kept: _Kept, walks: NDArray[Any], coalesced: bool, seed: int) -> NDArray[Any]:
    def keys(sources: NDArray[Any], targets: NDArray[Any]) -> Any:
        return sources.astype(np.uint64) << np.uint64(32) | targets.astype(np.uint64)

    given = keys(kept.row, kept.col)
    order = np.argsort(given, kind="stable")
    known, is_step = given[order], walks[:, 1:] >= 0
    taken = keys(walks[:, :-1][is_step], walks[:, 1:][is_step])
    # Parallel edges are equally likely, so which of them a step took can be drawn afterwards.
    first, end = known.searchsorted(taken, "left"), known.searchsorted(taken, "right")
    places = np.random.default_rng(seed).integers(first, end)
    edges = np.full(is_step.shape, -1, np.int64)
    edges[is_step] = places if coalesced else order[places]
    return edges
