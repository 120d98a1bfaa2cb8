"""Graphs in which each type of vertex counts its own ids."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from itertools import accumulate, chain
from numbers import Integral
from typing import Any

import numpy as np

from ._attributes import labels_of, weights_of
from ._columns import Columns, check_count, count_of, number_ids
from ._edges import EdgeTable, declared_counts, of_columns, of_edges, of_frame, split_edge_index
from ._factorize import Distinct
from ._frames import as_frame
from ._positions import Rows
from ._times import times_of
from ._values import Column, Values, as_array, as_column, as_list, as_values


@dataclass
class Relation:
    key: Any
    types: tuple[str, str]
    label: str | None
    table: EdgeTable
    # Whether it was an edge index, whose types have every index up to the highest.
    is_indexed: bool = False
    # The numbers of sources and of targets that it declares.
    counts: tuple[int, int] = (0, 0)


def is_type_name(name: object) -> bool:
    return isinstance(name, str) and name != "" and ":" not in name


def _type_name(name: object) -> str:
    if not is_type_name(name):
        raise ValueError(f"{name!r} cannot name a vertex type; use a word with no colon")
    return str(name)


def type_names(bipartite: Any, usual: tuple[Any, Any]) -> tuple[str, str]:
    """The two types that `bipartite` names, else the `usual` ones, else left and right."""
    if not isinstance(bipartite, Iterable):
        is_usable = all(map(is_type_name, usual)) and usual[0] != usual[1]
        return usual if is_usable else ("left", "right")
    names = [] if isinstance(bipartite, str) else list(map(_type_name, bipartite))
    if len(names) != 2 or names[0] == names[1]:
        raise ValueError(f"bipartite must be True, or the names of two types, not {bipartite!r}")
    return names[0], names[1]


def of_groups(
    groups: dict[str, int | Distinct], rows: Rows, directed: bool, notes: list[str]
) -> Columns:
    counts = list(map(count_of, groups.values()))
    types = np.repeat(np.arange(len(groups), dtype=np.uint32), counts)
    return Columns(groups, rows, directed, notes, (list(groups), types))


def join(relations: Sequence[Relation], vertices: Any, directed: bool) -> Columns:
    """The ends of all relations, one after another. `vertices` maps types to ids or to counts."""
    if not isinstance(vertices, Mapping):
        if len(as_column(vertices, "vertices", "id")):
            raise TypeError("vertices must map each type to its ids or their count")
        vertices = {}
    names = [*(name for relation in relations for name in relation.types), *vertices]
    notes: list[str] = []
    groups: dict[str, int | Distinct] = {}
    ends, first = {}, 0
    for name in dict.fromkeys(map(_type_name, names)):
        places = [
            (at, side)
            for at, relation in enumerate(relations)
            for side in (0, 1)
            if relation.types[side] == name
        ]
        columns = [_end(relations[at], side) for at, side in places]
        indices = [_end(relations[at], side) for at, side in places if relations[at].is_indexed]
        count = max((int(np.max(column)) + 1 for column in indices if len(column)), default=0)
        count = check_count(max([count, *(relations[at].counts[side] for at, side in places)]))
        more = vertices.get(name, ())
        if is_count := isinstance(more, Integral):
            count, more = check_count(int(more)), ()
        given: list[Column] = [np.arange(count), as_column(more, "vertices", "id")]
        ids, (_, _, *positions) = number_ids([*given, *columns], notes)
        if is_count and len(ids) > count:
            stranger = next(id for id in ids.tolist() if id not in range(count))
            raise ValueError(f"there is no {name} {stranger!r} among {count}; they count from 0")
        check_count(first + len(ids))
        for place, own in zip(places, positions, strict=True):
            ends[place] = own + np.uint32(first)
        groups[name], first = ids, first + len(ids)
    sources, targets = (
        np.concatenate([ends[at, side] for at in range(len(relations))]) for side in (0, 1)
    )
    return of_groups(groups, Rows(sources, targets), directed, notes)


def _end(relation: Relation, side: int) -> Any:
    return relation.table.targets if side else relation.table.sources


def of_relations(
    given: Any, weights: Any, times: Any, vertices: Any, directed: bool | None
) -> Columns:
    if hasattr(type(given), "to_homogeneous"):
        counts = {name: given[name].num_nodes for name in given.node_types}
        known = {name: count for name, count in counts.items() if count is not None}
        vertices = known if vertices is None else vertices
        if weights is None:
            weights = given.collect("edge_weight", allow_empty=True) or None
        given = given.edge_index_dict
    if not isinstance(given, Mapping):
        kind = type(given).__name__
        raise TypeError(f"relations must map (type, relation, type) to edges, not be a {kind}")
    if not given:
        raise ValueError("relations is empty; map (type, relation, type) to edges")
    notes: list[str] = []
    squares_are_pairs = _are_pairs(given, notes)

    def attributes(key: Any) -> list[Any]:
        return [one.get(key) if isinstance(one, Mapping) else one for one in (weights, times)]

    relations = [
        _relation(key, edges, attributes(key), squares_are_pairs) for key, edges in given.items()
    ]
    directed = _is_directed(relations, notes) if directed is None else directed
    columns = join(relations, {} if vertices is None else vertices, directed)

    lengths = [len(relation.table.sources) for relation in relations]
    columns.first_rows = [0, *accumulate(lengths[:-1])]
    columns.rows.weights = _weights(relations, weights, notes)
    if times is not None:
        columns.rows.times, columns.time_unit = times_of(_times(relations, times))
    if any(relation.label is not None for relation in relations):
        listed = [":".join(each.types) if each.label is None else each.label for each in relations]
        names, labels = labels_of(listed, notes)
        columns.rows.labels = names, np.repeat(labels, lengths)
    notes += [f"{each.key!r}: {note}" for each in relations for note in each.table.notes]
    columns.notes[:0] = notes
    return columns


def _is_matrix(edges: Any) -> bool:
    return (isinstance(edges, np.ndarray) or hasattr(edges, "detach")) and edges.ndim == 2


def _are_pairs(given: Mapping[Any, Any], notes: list[str]) -> bool:
    """Whether NumPy arrays of 2 by 2 hold a pair a row. They are like the other arrays."""
    shapes = {tuple(edges.shape) for edges in given.values() if _is_matrix(edges)}
    if shapes == {(2, 2)}:
        for key, edges in given.items():
            if isinstance(edges, np.ndarray) and edges.ndim == 2 and edges.dtype.kind in "iu":
                notes.append(
                    f"{key!r}: an array of 2 by 2 was read as a row of sources and a row of "
                    "targets; if its rows are edges, give a list of pairs"
                )
    return any(shape[0] != 2 for shape in shapes) and not any(
        shape[0] == 2 and shape[1] != 2 for shape in shapes
    )


def _relation(key: Any, edges: Any, attributes: list[Any], squares_are_pairs: bool) -> Relation:
    parts = [part.strip() for part in key.split(":")] if isinstance(key, str) else key
    if not isinstance(parts, tuple | list) or len(parts) not in (2, 3):
        raise ValueError(f"{key!r} is not a relation; write it as ('user', 'rates', 'item')")
    types = _type_name(parts[0]), _type_name(parts[-1])
    label = str(parts[1]) if len(parts) == 3 else None
    try:
        table, is_indexed = _table(edges, types, attributes, squares_are_pairs)
        return Relation(key, types, label, table, is_indexed, declared_counts(edges))
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{key!r}: {error}") from None


def _table(
    edges: Any, types: tuple[str, str], attributes: list[Any], squares_are_pairs: bool
) -> tuple[EdgeTable, bool]:
    """Also tells whether the edges are an edge index."""
    if _are_columns(edges):
        if not all(hasattr(column, "detach") for column in edges):
            return of_columns(*edges), False
        return of_columns(*split_edge_index(edges)), True
    if _is_matrix(edges) and len(edges) == 2 and as_array(edges).dtype.kind in "iu":
        is_square = isinstance(edges, np.ndarray) and edges.shape[1] == 2
        if not (is_square and squares_are_pairs):
            return of_columns(*split_edge_index(edges)), True
    if (frame := as_frame(edges, False)) is None:
        return of_edges(edges, None, None, (), types), False
    advice = "select the two ends, or call them as their types, or source and target"
    return of_frame(frame, (None, None), attributes, types, advice), False


def _are_columns(edges: Any) -> bool:
    """A tuple of two columns, or a list of two that cannot be pairs or triples."""
    if not isinstance(edges, tuple | list) or len(edges) != 2:
        return False
    if not all(
        isinstance(one, Sized) and not isinstance(one, str | bytes | tuple) for one in edges
    ):
        return False
    return isinstance(edges, tuple) or len(edges[0]) not in (2, 3)


def _is_directed(relations: Sequence[Relation], notes: list[str]) -> bool:
    """Edge indices are directed, as in PyG, unless a metapath could not leave some type."""
    if not all(relation.is_indexed for relation in relations):
        return False
    left = {relation.types[0] for relation in relations}
    stuck = [relation.types[1] for relation in relations if relation.types[1] not in left]
    if stuck:
        notes.append(
            f"no relation leaves {stuck[0]!r}, so every edge goes both ways; "
            "directed=True keeps them one way"
        )
    return not stuck


def _for_each(relations: Sequence[Relation], given: Any, keyword: str) -> list[Any]:
    """What a keyword gives each relation: values, the name of a column, or None."""
    if isinstance(given, Mapping):
        keys = [relation.key for relation in relations]
        for key in given:
            if key not in keys:
                raise ValueError(f"{keyword} has {key!r}, but the relations are {keys}")
        return [given.get(key) for key in keys]
    if given is not None and not isinstance(given, str):
        raise TypeError(f"{keyword} must map relations to their values, or name a column")
    frames = [relation.table.frame for relation in relations]
    chosen = [given if frame and given in frame.names else None for frame in frames]
    if given is not None and given not in chosen:
        raise ValueError(f"{keyword} is {given!r}, but no frame has that column")
    return chosen


def _check_length(relation: Relation, values: Values, keyword: str) -> None:
    if len(values) != len(relation.table.sources):
        counts = f"{len(values)} {keyword} for {len(relation.table.sources)} edges"
        raise ValueError(f"{relation.key!r} has {counts}; give one for each")


def _weights(relations: Sequence[Relation], given: Any, notes: list[str]) -> Any:
    pairs = zip(relations, _for_each(relations, given, "weights"), strict=True)
    found = [relation.table.choose_weights(own) for relation, own in pairs]
    if all(own is None for own in found):
        return None
    parts = []
    for relation, own in zip(relations, found, strict=True):
        if own is None:
            notes.append(f"{relation.key!r} has no weights, so each of its edges got 1")
        parts.append(weights_of(np.ones(len(relation.table.sources)) if own is None else own))
        _check_length(relation, parts[-1], "weights")
    return np.concatenate(parts)


def _times(relations: Sequence[Relation], given: Any) -> Values:
    parts = []
    for relation, own in zip(relations, _for_each(relations, given, "times"), strict=True):
        if own is None:
            raise ValueError(f"{relation.key!r} has no times; give them to every relation")
        parts.append(as_values(relation.table.attribute(own, "times"), "times", "time"))
        _check_length(relation, parts[-1], "times")
    kinds = {part.dtype.kind if isinstance(part, np.ndarray) else "O" for part in parts}
    if len(kinds) == 1 and kinds != {"O"}:
        return np.concatenate(parts)
    return list(chain.from_iterable(map(as_list, parts)))
