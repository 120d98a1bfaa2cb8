"""Stand-ins for the walk functions of other libraries."""

from __future__ import annotations

import operator
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._attributes import weights_of
from ._columns import as_indices
from ._containers import of_edge_index
from ._graph import Graph
from ._plan import fresh_seed
from ._values import as_array

__all__ = ["random_walk", "random_walk_csr"]


class _Kept(NamedTuple):
    """A graph, with copies of the edges that it was built from."""

    row: NDArray[np.uint32]
    col: NDArray[np.uint32]
    weights: NDArray[np.float32] | None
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
    with the same edges only compares them; `Graph.from_edge_index(..., multigraph=True)` saves
    that too.

    pyg-lib's function of this name takes `rowptr` in place of `row`: see `random_walk_csr`.
    """
    like = _first_tensor(start, row, col)
    seed = _draw_seed(like) if seed is None else seed
    starts, rows, cols = as_indices(start, "start"), as_array(row), as_array(col)
    if num_nodes is None and _is_rowptr(rows, cols):
        raise ValueError(
            "row looks like the rowptr that pyg-lib's random_walk takes; use "
            "compat.random_walk_csr for that, or give num_nodes if row holds sources"
        )
    kept = _graph_of(rows, cols, None, starts, num_nodes)
    walks = _walk(kept.graph, starts, walk_length, p, q, seed)
    edges = _edges_taken(kept, walks, coalesced, seed) if return_edge_indices else None
    _repeat_dead_ends(walks)
    return (
        _as_given(walks, like)
        if edges is None
        else (_as_given(walks, like), _as_given(edges, like))
    )


def random_walk_csr(
    rowptr: Any,
    col: Any,
    start: Any,
    /,
    walk_length: int,
    p: float = 1,
    q: float = 1,
    *,
    weights: Any = None,
    seed: int | None = None,
) -> Any:
    """`pyg_lib.sampler.random_walk`, with any `p` and `q`, and with a weight for each `col`.

    The edges out of index `i` lead to `col[rowptr[i]:rowptr[i + 1]]`. The result and the seed are
    as in `random_walk`.
    """
    like = _first_tensor(start, rowptr, col)
    seed = _draw_seed(like) if seed is None else seed
    starts, offsets, cols = as_indices(start, "start"), as_array(rowptr), as_array(col)
    if not _is_rowptr(offsets, cols):
        raise ValueError(
            "rowptr must rise from 0 to len(col), with an entry for each index and one more; "
            "compat.random_walk takes the source of each edge"
        )
    count = len(offsets) - 1
    rows = np.repeat(np.arange(count, dtype=np.uint32), np.diff(offsets).astype(np.intp))
    own = None if weights is None else weights_of(weights)
    walks = _walk(_graph_of(rows, cols, own, starts, count).graph, starts, walk_length, p, q, seed)
    _repeat_dead_ends(walks)
    return _as_given(walks, like)


def _is_rowptr(row: NDArray[Any], col: NDArray[Any]) -> bool:
    if row.ndim != 1 or col.ndim != 1 or row.dtype.kind not in "iu" or not len(row):
        return False
    has_ends = row[0] == 0 and row[-1] == len(col)
    return bool(has_ends and (row[:-1] <= row[1:]).all() and (col < len(row) - 1).all())


def _first_tensor(*given: object) -> Any:
    torch = sys.modules.get("torch")
    return next((value for value in given if torch and torch.is_tensor(value)), None)


def _draw_seed(like: Any) -> int:
    """For tensors it is from torch's generator, which a data loader seeds for each worker."""
    return fresh_seed() if like is None else int(sys.modules["torch"].randint(2**53, ()))


def _as_given(result: NDArray[Any], like: Any) -> Any:
    return result if like is None else sys.modules["torch"].from_numpy(result).to(like.device)


def _multigraph(edge_index: Any, count: int | None, weights: Any) -> Graph:
    """Keeps repeated edges, as the libraries do, and so has nothing to say of them."""
    columns = of_edge_index(edge_index, count, directed=True)
    columns.rows.multigraph = True
    return Graph._build(columns.describe(weights, None, None, None), quiet=True)


def _walk(graph: Graph, starts: Any, steps: int, p: float, q: float, seed: int) -> NDArray[Any]:
    steps = operator.index(steps)
    return graph.walks(steps=steps, walks=1, starts=starts, p=p, q=q, seed=seed, dtype=np.int64)


def _graph_of(
    row: NDArray[Any],
    col: NDArray[Any],
    weights: NDArray[np.float32] | None,
    starts: NDArray[np.uint32],
    num_nodes: int | None,
) -> _Kept:
    global _kept
    kept = _kept
    needed = int(starts.max()) + 1 if len(starts) else 0
    if kept and row.dtype.kind in "iu" and col.dtype.kind in "iu":
        count = kept.graph.vertex_count
        # More isolated vertices than are needed come last, and change no walk.
        fits = needed <= count if num_nodes is None else num_nodes == count
        pairs: list[tuple[Any, Any]] = [(row, kept.row), (col, kept.col), (weights, kept.weights)]
        if fits and all(np.array_equal(*pair) for pair in pairs):
            return kept
    kept = _kept = None
    ends = as_indices(row, "row"), as_indices(col, "col")
    if num_nodes is None:
        num_nodes = max(needed, *(int(column.max(initial=0)) + 1 for column in ends))
    kept = _kept = _Kept(*ends, weights, _multigraph(ends, num_nodes, weights))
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
