"""The graphs of other libraries as columns. None of those libraries is imported."""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from ._attributes import weights_of
from ._columns import Columns, check_count, count_of, number_ids, of_ids
from ._edges import EdgeTable, declared_counts, fill_weights, refuse_other_graphs, split_edge_index
from ._factorize import Positions
from ._notes import counted, suggest_two_kinds
from ._positions import Rows
from ._relations import Relation, join, of_groups, type_names
from ._values import as_column


def of_table(table: EdgeTable, vertices: Any, directed: bool, bipartite: Any) -> Columns:
    if bipartite:
        relation = Relation(None, type_names(bipartite, table.names), None, table)
        return join([relation], vertices, directed)
    more = as_column(vertices, "vertices", "id")
    columns = of_ids(more, table.sources, table.targets, directed)
    if suggest_two_kinds(*table.names):
        columns.notes += _shared_ids(columns, table.names)
    return columns


def _shared_ids(columns: Columns, names: tuple[Any, Any]) -> list[str]:
    is_end = np.zeros((2, count_of(columns.groups[""])), bool)
    is_end[0][columns.rows.sources] = is_end[1][columns.rows.targets] = True
    if not (shared := int(np.count_nonzero(is_end[0] & is_end[1]))):
        return []
    return [
        f"{names[0]!r} and {names[1]!r} share {counted(shared, 'id', 'ids')}, and each is one "
        "vertex; if they hold different kinds of vertex, give bipartite=True"
    ]


def of_edge_index(edge_index: Any, count: int | None, directed: bool) -> Columns:
    """With no `count`, and none that it declares, the highest index is the last vertex."""
    ends = split_edge_index(edge_index)
    if count is None:
        count = max(int(column.max()) + 1 if len(column) else 0 for column in ends)
        count = max(count, *declared_counts(edge_index))
    return Columns({"": check_count(operator.index(count))}, Rows(*ends), directed)


def of_scipy(matrix: Any, directed: bool | None, weighted: bool, bipartite: Any) -> Columns:
    if not hasattr(matrix, "tocsr"):
        raise TypeError(
            f"a sparse matrix is needed, not {type(matrix).__name__}; "
            "scipy.sparse.csr_array makes one of a dense array"
        )
    if len(matrix.shape) != 2:
        raise ValueError(f"a matrix has two dimensions, and this has the shape {matrix.shape}")
    height, width = map(int, matrix.shape)
    notes = []
    if height != width and not bipartite:
        if bipartite is not None:
            raise ValueError(f"the shape {matrix.shape} is not square; give bipartite=True")
        notes.append(
            "the matrix is not square, so the graph is bipartite and ids are row:N and column:N"
        )
        bipartite = True
    # A copy, since tidying would change the caller's matrix.
    tidy = matrix.tocsr(copy=True)
    tidy.check_format()
    tidy.sum_duplicates()
    given = matrix.tocoo()
    if (repeats := given.nnz - tidy.nnz) > 0:
        count = counted(repeats, "entry that repeats", "entries that repeat")
        notes.append(f"merged {count} a place in the matrix; their values add up")
    if zeros := tidy.nnz - int(np.count_nonzero(tidy.data)):
        notes.append(f"left out {counted(zeros, 'stored entry', 'stored entries')} of weight 0")
    tidy.eliminate_zeros()
    if not weighted:
        tidy.data = np.ones(len(tidy.data), bool)
    is_symmetric = not bipartite and not directed and (tidy != tidy.T).nnz == 0
    entries = tidy.tocoo(copy=False)
    # Each undirected edge is listed from both of its ends, and one of them will do.
    kept = entries.row <= entries.col if is_symmetric else slice(None)
    check_count(height + width if bipartite else height)

    def ends(coo: Any, part: Any) -> tuple[Positions, Positions]:
        first_column = np.uint32(height if bipartite else 0)
        return coo.row[part].astype(np.uint32), coo.col[part].astype(np.uint32) + first_column

    rows = Rows(*ends(entries, kept), weights=weights_of(entries.data[kept]) if weighted else None)
    if bipartite:
        names = type_names(bipartite, ("row", "column"))
        columns = of_groups({names[0]: height, names[1]: width}, rows, bool(directed), notes)
    else:
        directed = not is_symmetric if directed is None else directed
        columns = Columns({"": height}, rows, directed, notes)
    is_edge = None if given.data.all() else (given.data != 0).astype(np.float32)
    columns.given_rows = Rows(*ends(given, slice(None)), weights=is_edge)
    return columns


def of_networkx(
    graph: Any,
    weight: Hashable | None,
    label: Hashable | None,
    time: Hashable | None,
    vertex_type: Hashable | None,
) -> Columns:
    if not hasattr(graph, "is_multigraph"):
        refuse_other_graphs(graph, "graph", "from_networkx")
        raise TypeError(f"a networkx graph is needed, not {type(graph).__name__}")
    edges = list(graph.edges(data=True))
    sources, targets = [edge[0] for edge in edges], [edge[1] for edge in edges]
    columns = of_ids(list(graph), sources, targets, graph.is_directed())
    columns.rows.multigraph = graph.is_multigraph()
    types = None
    if vertex_type is not None:
        types = {id: data.get(vertex_type) for id, data in graph.nodes(data=True)}
    return _with_attributes(
        columns,
        lambda name: [data.get(name) for _, _, data in edges],
        lambda row: edges[row][:2],
        (weight, label, time),
        (vertex_type, types),
    )


def of_igraph(
    graph: Any,
    weight: Hashable | None,
    label: Hashable | None,
    time: Hashable | None,
    vertex_type: Hashable | None,
    id_attribute: Hashable | None,
) -> Columns:
    if not hasattr(graph, "get_edgelist"):
        refuse_other_graphs(graph, "graph", "from_igraph")
        raise TypeError(f"an igraph graph is needed, not {type(graph).__name__}")

    def values(sequence: Any, name: Hashable) -> list[Any]:
        return list(sequence[name]) if name in sequence.attributes() else [None] * len(sequence)

    ends = np.array(graph.get_edgelist(), np.uint32).reshape(-1, 2)
    columns = of_edge_index(ends.T, graph.vcount(), graph.is_directed())
    ids: Any = range(graph.vcount())
    if id_attribute in graph.vs.attributes():
        ids = graph.vs[id_attribute]
        distinct, (positions,) = number_ids([ids], columns.notes)
        if len(distinct) < len(ids):
            twin = distinct.tolist()[int(np.bincount(positions).argmax())]
            raise ValueError(
                f"several vertices have the {id_attribute} {twin!r}; id_attribute=None uses indices"
            )
        columns.groups = {"": distinct}
        columns.rows = Rows(positions[ends[:, 0]], positions[ends[:, 1]])
    elif id_attribute not in (None, "name") and ids:
        raise ValueError(f"no vertex has {id_attribute!r}; name the attribute that holds the ids")
    columns.rows.multigraph = True
    types = None
    if vertex_type is not None:
        types = dict(zip(ids, values(graph.vs, vertex_type), strict=True))
    return _with_attributes(
        columns,
        lambda name: values(graph.es, name),
        lambda row: [ids[end] for end in ends[row].tolist()],
        (weight, label, time),
        (vertex_type, types),
    )


def _with_attributes(
    columns: Columns,
    values_of: Callable[[Hashable], list[Any]],
    ends_of: Callable[[int], Any],
    names: tuple[Hashable | None, Hashable | None, Hashable | None],
    typing: tuple[Hashable | None, dict[Any, Any] | None],
) -> Columns:
    """`values_of` gives an attribute of each edge, with None where it is missing."""
    (weight, label, time), (vertex_type, types) = names, typing

    def required(name: Hashable | None) -> list[Any] | None:
        values = None if name is None else values_of(name)
        for row, value in enumerate(values or ()):
            if value is None:
                source, target = ends_of(row)
                raise ValueError(f"the edge from {source!r} to {target!r} has no {name!r}")
        return values

    weights = None if weight is None else fill_weights(values_of(weight), columns.notes)
    if weights is None and weight not in (None, "weight") and len(columns.rows.sources):
        raise ValueError(f"no edge has {weight!r}; name the attribute that holds the weights")
    if types and all(found is None for found in types.values()):
        raise ValueError(f"no node has {vertex_type!r}; name the attribute that holds the types")
    return columns.describe(weights, required(label), required(time), types)
