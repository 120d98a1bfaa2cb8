"""The forms in which an option names vertices: a file, ids, a mapping, a series or a mask."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, Literal, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._ids import Ids
from ._notes import tell
from ._types import VertexTypes
from ._values import as_array, as_list, as_values

Pairs: TypeAlias = tuple[NDArray[np.int64], NDArray[np.float64]]

_types: WeakKeyDictionary[Ids, VertexTypes] = WeakKeyDictionary()


def types_of(ids: Ids) -> VertexTypes:
    if ids not in _types:
        _types[ids] = VertexTypes(ids, ids.own_ids)
    return _types[ids]


def is_file(ids: Ids, given: Any) -> bool:
    return isinstance(given, os.PathLike) and ids.find([given])[0] < 0


def read(
    ids: Ids, path: Any, kind: Literal["starts", "sources", "known sources", "weights", "set"]
) -> tuple[Pairs, Pairs | None]:
    """The numbers and weights in a file, and its times if it has any."""
    vertices, times, notes = _native.read_list(ids.graph, path, kind)
    tell(notes)
    return vertices, times


class Selector:
    """Finds the vertices of one option. Unknown ids go to `skipped`, if there is one."""

    def __init__(
        self, ids: Ids, name: str, vertex_type: object = None, skipped: list[Any] | None = None
    ) -> None:
        self._ids, self._name, self._skipped = ids, name, skipped
        self._type = None if vertex_type is None else str(vertex_type)

    def vertices(self, given: Any) -> NDArray[np.int64]:
        """The numbers of a set or a list, in its order."""
        ids = self._ids
        is_plain = self._type is None and self._skipped is None
        if is_plain and type(given) is np.ndarray and given.ndim == 1 and given.dtype != bool:
            return ids.starts(given)
        if is_file(ids, given):
            return read(ids, given, "set")[0][0]
        if self._is_by_type(given):
            parts = [self._of_type(name).vertices(own) for name, own in given.items()]
            return np.concatenate(parts)
        if isinstance(given, Mapping):
            given = [
                id for id, value in given.items() if value is not False and value is not np.False_
            ]
        elif not ids.are_objects and (mask := _as_mask(given)) is not None:
            numbers = self._keys(given, len(mask))[mask]
            return np.asarray(numbers[numbers >= 0])
        values, shape = ids.select(given, self._name)
        if len(shape) > 1:
            raise ValueError(f"{self._name} must have one dimension, not the shape {shape}")
        numbers = self._find(values)
        return np.asarray(numbers[numbers >= 0])

    def weights(self, given: Any) -> Pairs:
        """The numbers and weights of a file, a mapping, a series, or an array by number."""
        if is_file(self._ids, given):
            return read(self._ids, given, "weights")[0]
        if self._is_by_type(given):
            parts = [self._of_type(name)._weights_or_ones(own) for name, own in given.items()]
            return np.concatenate([at for at, _ in parts]), np.concatenate([of for _, of in parts])
        if isinstance(given, Mapping):
            numbers, values = self._find(list(given)), list(given.values())
        else:
            values = as_list(as_values(given, self._name, "weight"))
            numbers = self._keys(given, len(values))
        for kind in set(map(type, values)):
            if not issubclass(kind, Real | np.bool_):
                stranger = next(value for value in values if type(value) is kind)
                raise TypeError(f"a weight of {self._name} must be a number, not {stranger!r}")
        return numbers[numbers >= 0], np.array(values, np.float64)[numbers >= 0]

    def _weights_or_ones(self, given: Any) -> Pairs:
        if isinstance(given, Mapping):
            return self.weights(given)
        numbers = self.vertices(given)
        return numbers, np.ones(len(numbers))

    def _is_by_type(self, given: Any) -> bool:
        """Whether it maps types to their own ids, as {"user": [1, 2]} does."""
        if not isinstance(given, Mapping) or not given or self._type is not None:
            return False
        are_several = (
            isinstance(own, Iterable) and not isinstance(own, str) for own in given.values()
        )
        return all(are_several) and bool(self._ids.graph.type_names())

    def _of_type(self, name: object) -> Selector:
        return Selector(self._ids, self._name, name, self._skipped)

    def _keys(self, given: Any, length: int) -> NDArray[np.int64]:
        """The vertex of each entry of a series by its index, or of an array by its position."""
        count = self._ids.graph.vertex_count
        if hasattr(given, "iloc"):
            index = as_values(given.index, self._name, "id")
            is_default = type(given.index).__name__ == "RangeIndex" and given.index.start == 0
            if not (is_default and length == count and self._type is None):
                return self._find(index)
        elif self._type is not None:
            return self._find(np.arange(length))
        if length != count:
            raise ValueError(
                f"{self._name} has {length:,} values; give one for each of the {count:,} vertices, "
                "in the order of graph.ids, or give a mapping"
            )
        return np.arange(count, dtype=np.int64)

    def _find(self, values: Any) -> NDArray[np.int64]:
        """The number of each id, or -1 for one that is skipped."""
        types = None if self._type is None else types_of(self._ids)
        if self._skipped is None:
            return (
                self._ids.numbers(values)
                if types is None
                else types.numbers(str(self._type), values)
            )
        numbers = self._ids.find(values) if types is None else types.find(str(self._type), values)
        self._skipped += [values[at] for at in np.flatnonzero(numbers < 0)]
        return numbers


def _as_mask(given: Any) -> NDArray[np.bool_] | None:
    if isinstance(given, list):
        is_mask = bool(given) and all(isinstance(value, bool | np.bool_) for value in given)
    else:
        is_mask = (
            getattr(given, "ndim", 1) == 1 and "bool" in str(getattr(given, "dtype", "")).lower()
        )
    return as_array(given).astype(bool, copy=False) if is_mask else None
