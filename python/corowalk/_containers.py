"""The edges in other libraries' containers. None of those libraries is imported."""

from __future__ import annotations

import operator
from collections.abc import Collection, Hashable, Iterable
from typing import Any

import numpy as np

from ._columns import MOST_VERTICES, Columns, Positions, factorize
from ._values import Values, as_array, as_integers, as_values


def split_pairs(edges: Any) -> tuple[Values, Values]:
    """The sources and targets of a data frame, an array with a row an edge, or pairs."""
    advice = "give weights, labels and times by their keywords"
    if hasattr(edges, "columns"):
        # One at a time, since columns taken together would get one type.
        names = list(getattr(edges, "column_names", edges.columns))
        if len(names) != 2:
            raise ValueError(f"edges has the columns {names}; select the two ends, and {advice}")
        return as_values(edges[names[0]], "sources"), as_values(edges[names[1]], "targets")
    if hasattr(edges, "tocsr"):
        raise TypeError("edges is a sparse matrix; use Graph.from_scipy")
    if hasattr(edges, "__array__") and (array := as_array(edges)).ndim > 1:
        if array.shape[1:] != (2,):
            advice = "use Graph.from_edge_index" if len(array) == 2 else advice
            raise ValueError(f"edges must have the shape (edges, 2), not {array.shape}; {advice}")
        return array[:, 0], array[:, 1]
    if isinstance(edges, str) or not isinstance(edges, Iterable):
        raise TypeError(f"edges must be pairs of ids, not {edges!r}; Graph.read takes a file")
    sources, targets = [], []
    for pair in edges:
        if isinstance(pair, str | bytes) or not isinstance(pair, Collection) or len(pair) != 2:
            raise ValueError(f"an edge must be a pair of ids, not {pair!r}; {advice}")
        source, target = pair
        sources.append(source)
        targets.append(target)
    return sources, targets


def of_ids(vertices: Values, sources: Values, targets: Values, directed: bool) -> Columns:
    ids, (_, source_positions, target_positions) = factorize([vertices, sources, targets], "id")
    return Columns(ids, source_positions, target_positions, directed)


def of_indices(count: int | None, sources: Any, targets: Any, directed: bool) -> Columns:
    """With no `count`, the highest index is the last vertex."""
    ends = [as_indices(column, "edges") for column in (sources, targets)]
    needed = max(int(column.max()) + 1 if len(column) else 0 for column in ends)
    count = needed if count is None else operator.index(count)
    if not 0 <= count <= MOST_VERTICES:
        raise ValueError(f"a graph has from 0 to {MOST_VERTICES} vertices, not {count}")
    return Columns(count, ends[0], ends[1], directed)


def as_indices(column: Any, name: str) -> Positions:
    values = as_values(column, name)
    is_integral = isinstance(values, np.ndarray) and values.dtype.kind in "iu"
    integers = np.asarray(values) if is_integral else as_integers(values)
    if integers is None:
        raise ValueError(f"{name} must hold integer indices, from 0 to {MOST_VERTICES - 1}")
    for extreme in (int(integers.min(initial=0)), int(integers.max(initial=0))):
        if not 0 <= extreme < MOST_VERTICES:
            raise ValueError(
                f"{name} must hold indices from 0 to {MOST_VERTICES - 1}, not {extreme}"
            )
    return integers.astype(np.uint32)


def of_edge_index(edge_index: Any, count: int | None, directed: bool) -> Columns:
    if hasattr(edge_index, "__array__"):
        edge_index = as_array(edge_index)
        if edge_index.ndim != 2 or len(edge_index) != 2:
            raise ValueError(f"edge_index must have the shape (2, edges), not {edge_index.shape}")
    elif len(edge_index) != 2:
        raise ValueError(f"edge_index must have 2 rows, not {len(edge_index)}")
    return of_indices(count, edge_index[0], edge_index[1], directed)


def of_scipy(matrix: Any, directed: bool | None, weighted: bool) -> tuple[Columns, Values]:
    """Also gives the value of each edge."""
    if not hasattr(matrix, "tocsr"):
        raise TypeError(
            f"a sparse matrix is needed, not {type(matrix).__name__}; "
            "scipy.sparse.csr_array makes one of a dense array"
        )
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix is square, and this has the shape {matrix.shape}")
    # A copy, since tidying would change the caller's matrix.
    matrix = matrix.tocsr(copy=True)
    matrix.check_format()
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not weighted:
        matrix.data = np.ones(len(matrix.data), bool)
    is_symmetric = not directed and (matrix != matrix.T).nnz == 0
    entries = matrix.tocoo(copy=False)
    # Each undirected edge is listed from both of its ends, and one of them will do.
    kept = entries.row <= entries.col if is_symmetric else slice(None)
    directed = not is_symmetric if directed is None else directed
    columns = of_indices(matrix.shape[0], entries.row[kept], entries.col[kept], directed)
    return columns, entries.data[kept]


def of_networkx(
    graph: Any,
    weight: Hashable | None,
    label: Hashable | None,
    time: Hashable | None,
    vertex_type: Hashable | None,
) -> Columns:
    if not hasattr(graph, "is_multigraph"):
        raise TypeError(f"a networkx graph is needed, not {type(graph).__name__}")
    sources, targets, attributes = [], [], []
    for source, target, data in graph.edges(data=True):
        sources.append(source)
        targets.append(target)
        attributes.append(data)

    def required(name: Hashable | None) -> list[Any] | None:
        if name is None:
            return None
        for source, target, data in zip(sources, targets, attributes, strict=True):
            if name not in data:
                raise ValueError(f"the edge from {source!r} to {target!r} has no {name!r}")
        return [data[name] for data in attributes]

    weights = types = None
    if weight is not None and any(weight in data for data in attributes):
        weights = [data.get(weight, 1) for data in attributes]
    elif weight not in (None, "weight") and attributes:
        raise ValueError(f"no edge has {weight!r}; name the attribute that holds the weights")
    if vertex_type is not None:
        types = {id: data.get(vertex_type) for id, data in graph.nodes(data=True)}
        if types and all(found is None for found in types.values()):
            raise ValueError(
                f"no node has {vertex_type!r}; name the attribute that holds the types"
            )
    columns = of_ids(list(graph), sources, targets, graph.is_directed())
    columns.multigraph = graph.is_multigraph()
    return columns.describe(weights, required(label), required(time), types)
