"""The columns of a graph as the engine takes them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from numbers import Number
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._ids import Ids, attach_ids
from ._values import Values, as_integers, as_list, as_objects, as_values, is_missing, native

Positions: TypeAlias = NDArray[np.uint32]
Named: TypeAlias = tuple[list[str], Positions]

MOST_VERTICES = 2**32 - 2
_NO_TYPE = 2**32 - 1


@dataclass
class Columns:
    """The ends are positions in `ids`, which is a count if the ids are those positions."""

    ids: int | NDArray[Any]
    sources: Positions
    targets: Positions
    directed: bool
    multigraph: bool = False
    weights: NDArray[np.float32] | None = None
    labels: Named | None = None
    times: NDArray[np.int64] | None = None
    types: Named | None = None

    def describe(self, weights: Any, labels: Any, times: Any, types: Any) -> Columns:
        """Adds those that are not None: a value for each edge, and a type for each id."""
        self.weights = None if weights is None else _weights(as_values(weights, "weights"))
        self.labels = None if labels is None else _labels(as_values(labels, "labels"))
        self.times = None if times is None else _times(as_values(times, "times"))
        self.types = None if types is None else _types(self._for_each_id(types))
        return self

    def _for_each_id(self, types: Any) -> list[Any]:
        if hasattr(types, "items"):
            ids = range(self.ids) if isinstance(self.ids, int) else self.ids.tolist()
            return list(map(dict(types.items()).get, ids))
        return as_list(as_values(types, "vertex_types"))

    def build(self) -> Ids:
        self.directed, self.multigraph = bool(self.directed), bool(self.multigraph)
        if isinstance(self.ids, int):
            return attach_ids(*_native.build(self.ids, self))
        spelled = _spell(self.ids.tolist()) if self.ids.dtype == object else self.ids
        graph, positions = _native.build(spelled, self)
        return attach_ids(graph, self.ids[positions])


def factorize(columns: Sequence[Values], what: str) -> tuple[NDArray[Any], list[Positions]]:
    """The different values, as `int64` or as objects, and the position of each entry among them."""
    integers = []
    for column in columns:
        converted = as_integers(column)
        if converted is None:
            return _factorize_objects([as_list(column) for column in columns], what)
        integers.append(converted)
    filled = [column for column in integers if column.size]
    low = min((int(column.min()) for column in filled), default=0)
    span = max((int(column.max()) for column in filled), default=0) - low + 1
    if span > 4 * sum(map(len, filled)):
        values, inverse = np.unique(np.concatenate(integers), return_inverse=True)
        cuts = np.cumsum([len(column) for column in integers[:-1]], dtype=np.int64)
        return values, np.split(inverse.astype(np.uint32), cuts)
    # Values that lie close together need no sorting.
    offsets = [column - low if low else column for column in integers]
    is_used = np.zeros(span, bool)
    for column in offsets:
        is_used[column] = True
    values = np.flatnonzero(is_used).astype(np.int64) + low
    if len(values) == span:
        return values, [column.astype(np.uint32) for column in offsets]
    ranks = np.cumsum(is_used, dtype=np.uint32) - is_used
    return values, [ranks[column] for column in offsets]


def _factorize_objects(
    columns: Sequence[list[Any]], what: str
) -> tuple[NDArray[Any], list[Positions]]:
    try:
        values = list(dict.fromkeys(chain.from_iterable(columns)))
    except TypeError as error:
        raise TypeError(f"each {what} must be hashable: {error}") from None
    for missing in filter(is_missing, values):
        raise ValueError(f"one {what} is {missing!r}; drop or fill the rows that lack one")
    find = {value: position for position, value in enumerate(values)}.__getitem__
    positions = [np.fromiter(map(find, column), np.uint32, len(column)) for column in columns]
    return as_objects(values), positions


def _spell(ids: list[Any]) -> list[str]:
    """The text that files get. Ids that print alike, as 1 and "1" do, are told apart by a count."""
    texts = list(map(str, ids))
    taken = set(texts)
    if len(taken) < len(texts):
        counts: dict[str, int] = {}
        for position, text in enumerate(texts):
            counts[text] = counts.get(text, 0) + 1
            if counts[text] > 1:
                while f"{text}#{counts[text]}" in taken:
                    counts[text] += 1
                texts[position] = f"{text}#{counts[text]}"
    return texts


def _weights(values: Values) -> NDArray[np.float32]:
    given = np.asarray(values)
    if given.dtype.kind not in "biuf" or given.ndim != 1:
        for weight in as_list(values):
            if not isinstance(weight, Number) or isinstance(weight, complex | np.complexfloating):
                raise ValueError(f"the weight {weight!r} is not a real number")
        try:
            given = given.real.astype(np.float64)
        except OverflowError:
            raise ValueError("a weight is above the limit of 3.4e38; scale them down") from None
    # The engine names the edge of a weight that is negative, NaN or too large.
    with np.errstate(over="ignore", under="ignore"):
        weights = native(given, np.float32)
    if np.count_nonzero(weights) != np.count_nonzero(given):
        lost = given[(weights == 0) & (given != 0)][0]
        raise ValueError(f"the weight {lost} is too small for 32 bits; scale the weights up")
    return weights


def _labels(values: Values) -> Named:
    names, (positions,) = factorize([values], "label")
    return list(map(str, names.tolist())), positions


def _types(values: list[Any]) -> Named:
    is_typed = np.array([not is_missing(value) for value in values], bool)
    typed = [value for value, has_type in zip(values, is_typed, strict=True) if has_type]
    names, (positions,) = factorize([typed], "vertex type")
    types = np.full(len(values), _NO_TYPE, np.uint32)
    types[is_typed] = positions
    return list(map(str, names.tolist())), types


def _times(values: Values) -> NDArray[np.int64]:
    """Only the order of times matters to a walk, so those that are no integers become ranks."""
    integers = as_integers(values)
    if integers is not None:
        return integers
    if isinstance(values, np.ndarray) and values.dtype.kind in "fmM":
        times, faults = values, values[np.isnan(values)]
    else:
        times = as_objects(as_list(values))
        faults = as_objects([t for t in times if is_missing(t) or isinstance(t, str | bytes)])
    if len(faults):
        raise ValueError(f"the time {faults[0]!r} is neither a number nor a date")
    try:
        return native(np.unique(times, return_inverse=True)[1], np.int64)
    except TypeError as error:
        raise ValueError(f"the times cannot be put in order: {error}") from None
