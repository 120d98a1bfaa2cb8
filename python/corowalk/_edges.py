"""Telling what a collection of edges means: a frame, an array, a mapping, pairs or triples."""

from __future__ import annotations

import re
from collections.abc import (
    Collection,
    Hashable,
    ItemsView,
    Iterable,
    Iterator,
    Mapping,
    Sequence,
    Set,
)
from dataclasses import dataclass, field
from numbers import Number
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._columns import as_indices
from ._factorize import Positions
from ._frames import Frame, as_frame, named_ends
from ._notes import counted
from ._values import Column, as_array, as_column, as_list, as_values, is_table

_WEIGHT_NAMES = re.compile(
    r"(edge.?)?weights?|(combined.?)?score|value|strength|rating|count", re.I
)
_ADVICE = "give labels and times by their keywords"
# What another method takes, by an attribute of its class.
_OTHER_METHODS = [
    ("tocsr", "a sparse matrix", "from_scipy"),
    ("is_multigraph", "a networkx graph", "from_networkx"),
    ("get_edgelist", "an igraph graph", "from_igraph"),
    ("to_homogeneous", "a PyG graph of several types", "from_relations"),
    ("to_heterogeneous", "a PyG graph", "from_edge_index"),
]


@dataclass
class EdgeTable:
    sources: Column
    targets: Column
    # Those of the two columns.
    names: tuple[Any, Any] = (None, None)
    frame: Frame | None = None
    # Those that came with the edges.
    weights: Any = None
    notes: list[str] = field(default_factory=list)
    # What the notes call one row.
    row_word: str = "edge"

    def attribute(self, given: Any, keyword: str) -> Any:
        """The values for a keyword that has them, or has the name of their column."""
        if given is None or (isinstance(given, Iterable) and not isinstance(given, str)):
            if isinstance(given, Mapping | set | frozenset):
                kind = type(given).__name__
                raise TypeError(f"{keyword} must be in the order of the edges, not in a {kind}")
            return given
        if self.frame is None:
            raise TypeError(
                f"{keyword} is {given!r}, but edges is no data frame; give a value for each edge"
            )
        return self.frame.column(given, keyword)

    def choose_weights(self, given: Any) -> Any:
        if given is not None and self.weights is not None:
            raise ValueError("the edges are triples with weights; give pairs, or leave weights out")
        if given is None and self.frame is not None:
            for name in self.frame.names:
                if name not in self.names and _WEIGHT_NAMES.fullmatch(str(name)):
                    self.notes.append(_unused_weights(f"the column {name!r}", f"weights={name!r}"))
                    break
        return self.weights if given is None else self.attribute(given, "weights")


def _unused_weights(place: str, way: str) -> str:
    return f"{place} may hold weights, which are not used; {way} uses them"


def refuse_other_graphs(given: object, name: str, method: str) -> None:
    for attribute, what, other in _OTHER_METHODS:
        if other != method and hasattr(type(given), attribute):
            raise TypeError(f"{name} is {what}; use Graph.{other}")


def split_edge_index(edge_index: Any) -> tuple[Positions, Positions]:
    refuse_other_graphs(edge_index, "edge_index", "from_edge_index")
    if isinstance(edge_index, Mapping):
        raise TypeError("edge_index is a mapping; use Graph.from_relations")
    if is_table(edge_index) and len(edge_index) != 2:
        raise TypeError("edge_index is a data frame; use Graph.from_edges")
    if hasattr(edge_index, "__array__"):
        edge_index = as_array(edge_index)
        if edge_index.ndim != 2 or len(edge_index) != 2:
            raise ValueError(f"edge_index must have the shape (2, edges), not {edge_index.shape}")
    elif isinstance(edge_index, str) or not hasattr(edge_index, "__len__"):
        raise TypeError(f"edge_index must be an array of shape (2, edges), not {edge_index!r}")
    elif len(edge_index) != 2:
        raise ValueError(f"edge_index must have 2 rows, not {len(edge_index)}")
    sources, targets = (as_indices(row, "edge_index") for row in edge_index)
    return sources, targets


def declared_counts(edge_index: Any) -> tuple[int, int]:
    """The numbers of sources and of targets that PyG's `EdgeIndex` states, or 0."""
    is_sized = hasattr(type(edge_index), "sparse_size")
    sources, targets = edge_index.sparse_size() if is_sized else (0, 0)
    return int(sources or 0), int(targets or 0)


def of_columns(sources: Any, targets: Any) -> EdgeTable:
    names = getattr(sources, "name", None), getattr(targets, "name", None)
    ends = as_column(sources, "sources", "id"), as_column(targets, "targets", "id")
    if len(ends[0]) != len(ends[1]):
        counts = f"{len(ends[1])} targets for {len(ends[0])} sources"
        raise ValueError(f"there are {counts}; give one for each")
    return EdgeTable(*ends, names)


def of_frame(
    frame: Frame,
    given: tuple[Hashable | None, Hashable | None],
    attributes: Sequence[Any],
    types: tuple[str, str] | None,
    advice: str,
) -> EdgeTable:
    """`advice` tells how to choose other ends."""
    if given[0] is not None and given[0] == given[1]:
        raise ValueError(f"source and target are both {given[0]!r}; change one")
    if (found := frame.ends(given, attributes, types)) is None:
        raise ValueError(f"cannot tell the ends among the columns {frame.names}; {advice}")
    names, is_guess = found
    table = of_columns(frame.column(names[0], "source"), frame.column(names[1], "target"))
    table.names, table.frame = names, frame
    if is_guess:
        table.notes.append(
            f"edges were read from {names[0]!r} to {names[1]!r}; for others, {advice}"
        )
    return table


def _by_names(table: EdgeTable, names: Sequence[Any], types: tuple[str, str] | None) -> EdgeTable:
    """Turns pairs around if their fields, or the levels of their index, are named the other way."""
    if len(set(names)) != 2:
        return table
    columns = dict(zip(names, (table.sources, table.targets), strict=True))
    if (found := Frame(list(names), columns.__getitem__).ends((None, None), (), types)) is not None:
        (source, target), is_guess = found
        table.sources, table.targets = columns[source], columns[target]
        table.notes += [f"edges were read from {source!r} to {target!r}"] * is_guess
    return table


def of_edges(
    edges: Any,
    source: Hashable | None,
    target: Hashable | None,
    attributes: Sequence[Any],
    types: tuple[str, str] | None = None,
) -> EdgeTable:
    """`attributes` are the weights, labels and times that the caller gave, or None."""
    has_attributes = any(given is not None for given in attributes)
    refuse_other_graphs(edges, "edges", "from_edges")
    has_names = source is not None or target is not None
    # A reader of Arrow batches is an iterator too, but of no edges.
    if isinstance(edges, Iterator) and not hasattr(edges, "__arrow_c_stream__"):
        edges = list(edges)
    if (frame := as_frame(edges, has_names)) is not None:
        advice = "select the two ends, or name them with `source` and `target`"
        return of_frame(frame, (source, target), attributes, types, advice)
    if has_names:
        kind = type(edges).__name__
        raise TypeError(f"source and target name the columns of a data frame, not of a {kind}")
    if isinstance(edges, str | bytes) or not hasattr(edges, "__iter__"):
        raise TypeError(f"edges must be pairs of ids, not {edges!r}; Graph.read takes a file")
    # A series with two levels in its index, as `groupby(...).size()` gives, maps pairs to values.
    is_keyed = getattr(getattr(edges, "index", None), "nlevels", 1) == 2
    if isinstance(edges, Mapping) or (is_keyed and edges.dtype.kind in "iuf"):
        table = _of_mapping(list(edges.items()), has_attributes)
        return table if isinstance(edges, Mapping) else _by_names(table, edges.index.names, types)
    if getattr(edges, "ndim", 1) > 1:
        return _of_array(as_array(edges))
    rows = as_list(as_values(edges, "edges", "edge"))
    if _are_items(rows):
        if isinstance(edges, ItemsView):
            return _of_mapping(rows, has_attributes)
        table = _of_rows(rows)
        table.notes.append(
            f"{rows[0]!r} was read as an edge from a pair to a number; "
            "if the numbers are weights, give dict(edges)"
        )
        return table
    fields = getattr(rows[0], "_fields", ()) if rows else ()
    if len(fields) > 2 and (ends := named_ends(fields)):
        # Named tuples are triples with a weight, in any order. pandas adds the row's label.
        others = [name for name in fields if name not in (*ends, "Index")]
        rows = list(map(attrgetter(*ends, *others), rows))
        fields = ends
    levels = edges.names if hasattr(type(edges), "levels") else ()
    return _by_names(_of_rows(rows), (fields or levels)[:2], types)


def _are_items(rows: list[Any]) -> bool:
    """Whether each row is ((source, target), number), as a `Counter` lists them."""

    def is_pair(value: object) -> bool:
        return isinstance(value, tuple) and len(value) == 2

    items = (is_pair(row) and is_pair(row[0]) and isinstance(row[1], Number) for row in rows)
    return bool(rows) and all(items)


def _of_array(array: NDArray[Any]) -> EdgeTable:
    if array.shape[1:] == (2,):
        return of_columns(array[:, 0], array[:, 1])
    if array.shape[1:] != (3,):
        shapes = "(edges, 2), or (edges, 3) with weights"
        advice = _other_meaning(array) or _ADVICE
        raise ValueError(f"edges must have the shape {shapes}, not {array.shape}; {advice}")
    _check_triples(array)
    table = of_columns(array[:, 0], array[:, 1])
    table.weights = array[:, 2]
    return table


def _other_meaning(array: NDArray[Any]) -> str | None:
    if len(array) == 2 and array.dtype.kind in "iu":
        return "for a row of sources and a row of targets, use Graph.from_edge_index"
    is_square = array.shape == (len(array),) * 2 and array.dtype.kind in "biuf"
    if is_square and (not array.diagonal().any() or (array == array.T).all()):
        return "for an adjacency matrix, use Graph.from_scipy(scipy.sparse.csr_array(edges))"
    return None


def _check_triples(array: NDArray[Any]) -> None:
    if advice := _other_meaning(array):
        raise ValueError(
            f"edges of the shape {array.shape} can be read in two ways: {advice}, "
            "and for triples give a list of tuples"
        )


def _of_mapping(items: list[tuple[Any, Any]], has_attributes: bool) -> EdgeTable:
    """Pairs as keys, with weights, networkx's attributes or nothing as values."""
    keys, values = list(map(itemgetter(0), items)), list(map(itemgetter(1), items))
    for key, value in items:
        is_attributes = isinstance(value, Mapping) and all(isinstance(name, str) for name in value)
        is_edge = isinstance(key, tuple | frozenset) and len(key) == 2
        if isinstance(value, Iterable) and not isinstance(value, str) and not is_attributes:
            raise ValueError(
                f"edges maps {key!r} to a collection; for a table of each relation use "
                "Graph.from_relations, for columns name `source` and `target`, and for lists of "
                "neighbours give the pairs"
            )
        if not is_edge:
            raise ValueError(
                f"a key of edges must be a pair of ids, not {key!r}; "
                "Graph.from_networkx takes a multigraph or a graph made of such a dictionary"
            )
    table = _of_rows(keys)
    if all(value is None or isinstance(value, Mapping) for value in values):
        if not has_attributes and any(value and "weight" in value for value in values):
            way = 'giving edges.data("weight")'
            table.notes.append(_unused_weights("the attribute 'weight'", way))
    elif not has_attributes:
        table.weights = values
    else:
        # The values may be the very labels or times that were given.
        table.notes.append("the values of edges are used only as far as the keywords give them")
    return table


def _of_rows(rows: list[Any]) -> EdgeTable:
    def is_row(kind: type) -> bool:
        return issubclass(kind, Collection) and not issubclass(kind, str | bytes | Mapping)

    kinds = set(map(type, rows))
    lengths = set(map(len, rows)) if all(map(is_row, kinds)) else {0}
    has_sets = any(issubclass(kind, Set) for kind in kinds)
    if not lengths <= ({2} if has_sets else {2, 3}):
        for row in rows:
            if not is_row(type(row)) or len(row) not in ((2,) if has_sets else (2, 3)):
                wanted = "a pair of ids, or a triple with a weight"
                raise ValueError(f"an edge must be {wanted}, not {row!r}; {_ADVICE}")
    if not kinds <= {tuple, list}:
        rows = [row.tolist() if hasattr(row, "detach") else tuple(row) for row in rows]
    may_be_matrix = (
        len(rows) <= 3 and lengths == {3} and not any(issubclass(k, tuple) for k in kinds)
    )
    if may_be_matrix and all(isinstance(value, Number) for row in rows for value in row):
        _check_triples(np.array(rows))
    table = of_columns(list(map(itemgetter(0), rows)), list(map(itemgetter(1), rows)))
    if 3 in lengths:
        thirds = [row[2] if len(row) == 3 else None for row in rows]
        table.weights = _weights_of_triples(thirds, table.notes)
        # The keys of a networkx multigraph look like weights, and count from 0.
        table.row_word = "triple"
    return table


def _weights_of_triples(thirds: list[Any], notes: list[str]) -> list[Any] | None:
    if any(issubclass(kind, Mapping) for kind in set(map(type, thirds))):
        thirds = [third.get("weight") if isinstance(third, Mapping) else third for third in thirds]
    return fill_weights(thirds, notes)


def fill_weights(weights: list[Any], notes: list[str]) -> list[Any] | None:
    """An edge with None weighs 1. If all have None, there are no weights."""
    missing = sum(weight is None for weight in weights)
    if missing == len(weights):
        return None
    if missing:
        notes.append(f"{counted(missing, 'edge has', 'edges have')} no weight, and got 1")
    return [1 if weight is None else weight for weight in weights] if missing else weights
