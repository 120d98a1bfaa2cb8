"""Columns of any container as arrays, without changing a value."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arrow import Coded, Plain, missing_value, offers_arrow, read_arrow
from ._native import ArrowColumn, Texts

_INT64 = np.iinfo(np.int64)

Values: TypeAlias = NDArray[Any] | list[Any]
Column: TypeAlias = Plain | Coded


def as_array(values: Any) -> NDArray[Any]:
    """With no copy where that is possible. A tensor may be on any device."""
    if hasattr(values, "detach"):
        # PyG wraps an `EdgeIndex` around its tensor.
        values = (values.as_tensor() if hasattr(values, "as_tensor") else values).detach().cpu()
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError("an array has masked entries; remove or fill them")
    return np.asarray(values)


def as_column(column: Any, name: str, what: str = "value") -> Column:
    """In the form that is cheapest to get. `what` is the word for one value.

    That is a list if the column has no array, since NumPy would turn [1, "a"] into text.
    """
    if type(column) is not np.ndarray:
        if hasattr(column, "isna") and hasattr(column, "dtype"):
            if (packed := _of_pandas(column, name, what)) is not None:
                return packed
        elif isinstance(column, ArrowColumn) or (offers_arrow(column) and not is_table(column)):
            return read_arrow(column, what)
        if isinstance(column, str | bytes) or not isinstance(column, Iterable):
            raise TypeError(f"{name} must be an array, a column or a sequence, not {column!r}")
        if is_table(column):
            raise ValueError(f"{name} must have one dimension; select one column of the frame")
        if not hasattr(column, "__array__"):
            return list(column)
    array = as_array(column)
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
    return array


def is_table(source: object) -> bool:
    # On the class, since a pandas series has an attribute for each label of its index.
    return hasattr(type(source), "columns") or hasattr(type(source), "column_names")


def _of_pandas(column: Any, name: str, what: str) -> Column | None:
    """None unless it is categorical or in Arrow's format. A `MultiIndex` is neither."""
    if hasattr(type(column), "levels"):
        return None
    array = getattr(column, "array", column)
    is_categorical = hasattr(array, "categories")
    if not is_categorical and not getattr(array.dtype, "storage", "").startswith("pyarrow"):
        return None
    if len(rows := np.flatnonzero(array.isna())):
        raise missing_value(what, array[rows[0]], int(rows[0]))
    if is_categorical:
        categories = as_column(array.categories, name, what)
        plain = _unpack(categories) if isinstance(categories, Coded) else categories
        return Coded.of(plain, array.codes)
    return read_arrow(array.__arrow_array__(), what)


def as_values(column: Any, name: str, what: str = "value") -> Values:
    return _unpack(as_column(column, name, what))


def _unpack(column: Column) -> Values:
    if isinstance(column, Coded):
        values = _unpack(column.values)
        return np.take(as_objects(values) if isinstance(values, list) else values, column.codes)
    return column.tolist() if isinstance(column, Texts) else column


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


def is_whole(value: object) -> bool:
    """Whether this is a float such as 13.0, which `int64` can hold."""
    number = float(value) if isinstance(value, float | np.floating) else 0.5
    return number.is_integer() and abs(number) < 2.0**63


def without_fractions(values: Any) -> Any:
    """An array of floats as integers if all are whole, and anything else as it is."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            integers = values.astype(np.int64)
        # A cast may give the highest integer for 2.0**63, and the two compare as equal.
        if (integers == values).all() and integers.max(initial=0) < _INT64.max:
            return integers
    return values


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
