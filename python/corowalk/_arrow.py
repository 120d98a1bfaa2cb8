"""Columns in Arrow's format, which polars, pyarrow and pandas share without a copy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._native import ArrowColumn, Texts

Plain: TypeAlias = NDArray[Any] | list[Any] | Texts


@dataclass(frozen=True)
class Coded:
    """A categorical column: row `i` is `values[codes[i]]`, and some row has each value."""

    values: Plain
    codes: NDArray[Any]

    @classmethod
    def of(cls, values: Plain, codes: NDArray[Any]) -> Coded:
        """Drops the values that no row has, which must not become vertices."""
        is_used = np.zeros(len(values), bool)
        is_used[codes] = True
        if is_used.all():
            return cls(values, codes)
        if isinstance(values, list):
            values = np.fromiter(values, object, len(values))
        kept = values.filter(is_used) if isinstance(values, Texts) else values[is_used]
        return cls(kept, (np.cumsum(is_used) - 1)[codes])

    def __len__(self) -> int:
        return len(self.codes)


def offers_arrow(source: object) -> bool:
    return hasattr(source, "__arrow_c_stream__") or hasattr(source, "__arrow_c_array__")


def missing_value(what: str, value: object, row: int | None = None) -> ValueError:
    place = "" if row is None else f", in row {row}"
    return ValueError(f"one {what} is {value!r}{place}; drop or fill the rows that lack one")


def python_values(column: Any) -> list[Any] | None:
    """By the column's own method, which gives None for a null. NumPy's may give another value."""
    convert = getattr(column, "to_pylist", None) or getattr(column, "to_list", None)
    return None if convert is None else list(convert())


def read_arrow(source: Any, what: str) -> Plain | Coded:
    """Refuses a null. `what` is the word for one value."""
    try:
        column = source if isinstance(source, ArrowColumn) else ArrowColumn(source)
    except ValueError:
        # A type of the library's own, such as polars's integers of 128 bits.
        if (listed := python_values(source)) is None:
            raise
        return listed
    if (row := column.first_null()) is not None:
        raise missing_value(what, None, row)
    values, codes = column.dictionary() or (column, None)
    if (plain := values.values()) is not None:
        return plain if codes is None else Coded.of(plain, codes)
    if (listed := python_values(source)) is None:
        raise TypeError(f"each {what} is a {column.type_name}; cast them to text or numbers")
    return listed
