"""Columns of any container as arrays, without changing a value."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_INT64 = np.iinfo(np.int64)

Values: TypeAlias = NDArray[Any] | list[Any]


def as_array(values: Any) -> NDArray[Any]:
    """With no copy where that is possible. A tensor may be on any device."""
    if hasattr(values, "detach"):
        values = values.detach().cpu()
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError("an array has masked entries; remove or fill them")
    return np.asarray(values)


def as_values(column: Any, name: str) -> Values:
    """An array if the column has one, and else a list: NumPy would turn [1, "a"] into text."""
    if isinstance(column, str | bytes) or not isinstance(column, Iterable):
        raise TypeError(f"{name} must be an array, a column or a sequence, not {column!r}")
    if not hasattr(column, "__array__"):
        return list(column)
    array = as_array(column)
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
    return array


def as_integers(values: Values) -> NDArray[np.int64] | None:
    """The values as a contiguous `int64` array, if all are integers that fit."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu":
        if values.dtype.kind == "u" and values.size and int(values.max()) > _INT64.max:
            return None
        return native(values, np.int64)
    if isinstance(values, np.ndarray) and values.dtype != object and values.size:
        return None
    kinds = set(map(type, values))
    if bool in kinds or not all(issubclass(kind, Integral) for kind in kinds):
        return None
    try:
        return np.fromiter(map(int, values), np.int64, len(values))
    except OverflowError:
        return None


def as_list(values: Values) -> list[Any]:
    if not isinstance(values, np.ndarray):
        return values
    # `tolist` would turn nanoseconds into plain integers.
    return list(values if values.dtype.kind in "mM" else values.tolist())


def as_objects(values: Sequence[Any]) -> NDArray[np.object_]:
    """One entry for each value, even for a tuple."""
    return np.fromiter(values, object, len(values))


def native(values: NDArray[Any], dtype: Any) -> NDArray[Any]:
    """As the engine reads arrays: contiguous, aligned, and in this machine's byte order."""
    array = np.ascontiguousarray(values, dtype)
    return array if array.flags.aligned else array.copy()


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def is_missing(value: Any) -> bool:
    """None, NaN, NaT or a data frame's NA."""
    try:
        return value is None or bool(value != value)
    except TypeError:
        return True
