"""Looking at a graph's edges, for many vertices at a time."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._ids import Ids
from ._times import TimeUnit, as_given
from ._values import Values, as_objects


def select(ids: Ids, given: Any, name: str) -> tuple[Values, tuple[int, ...]]:
    """A list cannot be an id, so a list of lists is a matrix of them."""
    if isinstance(given, list) and given and all(isinstance(row, list) for row in given):
        if len(set(map(len, given))) > 1:
            raise ValueError(f"the lists in {name} differ in length")
        return [id for row in given for id in row], (len(given), len(given[0]))
    return ids.select(given, name)


def shaped(values: NDArray[Any], shape: tuple[int, ...]) -> Any:
    """An answer for one id is a plain value."""
    return values.reshape(shape) if shape else values.item()


def all_numbers(ids: Ids) -> NDArray[np.int64]:
    return np.arange(ids.graph.vertex_count, dtype=np.int64)


def neighbors(ids: Ids, given: Any) -> Any:
    values, shape = select(ids, given, "ids")
    if len(shape) > 1:
        raise ValueError(f"ids must have one dimension, not the shape {shape}")
    numbers = ids.numbers(values)
    targets = _native.arcs(ids.graph, numbers, "target")
    cuts = [0, *np.cumsum(_native.degrees(ids.graph, numbers)).tolist()]
    lists = [ids.array[np.sort(targets[start:end])] for start, end in pairwise(cuts)]
    return lists if shape else lists[0]


def has_edge(ids: Ids, sources: Any, targets: Any) -> Any:
    ends = [select(ids, sources, "sources"), select(ids, targets, "targets")]
    try:
        source, target = np.broadcast_arrays(*(ids.find(row).reshape(own) for row, own in ends))
    except ValueError:
        shapes = f"{ends[0][1]} and {ends[1][1]}"
        raise ValueError(f"sources and targets have the shapes {shapes}; make them alike") from None
    is_known = ((source >= 0) & (target >= 0)).ravel()
    found = np.zeros(source.size, bool)
    found[is_known] = _native.has_edges(
        ids.graph, source.ravel()[is_known], target.ravel()[is_known]
    )
    return shaped(found, source.shape)


def edge_columns(ids: Ids, with_data: bool, time_unit: TimeUnit) -> dict[str, NDArray[Any]]:
    graph, numbers = ids.graph, all_numbers(ids)
    sources = np.repeat(numbers, _native.degrees(graph, numbers))
    targets = _native.arcs(graph, numbers, "target")
    kept = slice(None) if graph.directed else sources <= targets
    columns = {"source": ids.array[sources[kept]], "target": ids.array[targets[kept]]}
    if with_data and graph.has_weights:
        columns["weight"] = _native.arcs(graph, numbers, "weight")[kept]
    if with_data and graph.has_labels:
        columns["label"] = as_objects(graph.labels())[_native.arcs(graph, numbers, "label")[kept]]
    if with_data and graph.has_times:
        columns["time"] = as_given(_native.arcs(graph, numbers, "time")[kept], time_unit)
    return columns


def to_scipy(ids: Ids) -> Any:
    from scipy.sparse import csr_array

    graph, numbers = ids.graph, all_numbers(ids)
    offsets = np.append(0, np.cumsum(_native.degrees(graph, numbers)))
    weights, targets = (
        _native.arcs(graph, numbers, "weight"),
        _native.arcs(graph, numbers, "target"),
    )
    matrix = csr_array((weights, targets, offsets), shape=(len(numbers),) * 2)
    matrix.sum_duplicates()
    return matrix
