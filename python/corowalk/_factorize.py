"""The different values of some columns, and the position of each entry among them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arrow import Coded, Plain, missing_value
from ._native import Texts, factorize_texts
from ._values import Column, as_integers, as_list, as_objects, is_missing

Positions: TypeAlias = NDArray[np.uint32]
Distinct: TypeAlias = NDArray[Any] | Texts
Factors: TypeAlias = tuple[Distinct, list[Positions]]


def factorize(columns: Sequence[Column], what: str) -> Factors:
    """The values are `int64`, `Texts` or objects. `what` is the word for one of them."""
    plain = [_narrow(column.values if isinstance(column, Coded) else column) for column in columns]
    # Integers and text each have a fast way, so only what they leave meets a dictionary.
    by_kind: dict[type, list[int]] = {}
    for at, column in enumerate(plain):
        if len(column):
            by_kind.setdefault(type(column), []).append(at)
    parts = [_of_one_kind([plain[at] for at in members], what) for members in by_kind.values()]
    values: Distinct = parts[0][0] if parts else np.empty(0, np.int64)
    found = [own for _, own in parts]
    if len(parts) > 1:
        values, joined = _of_objects([distinct.tolist() for distinct, _ in parts], what)
        found = [[new[old] for old in own] for new, own in zip(joined, found, strict=True)]

    positions = [np.empty(0, np.uint32)] * len(columns)
    for at, own in zip(chain(*by_kind.values()), chain(*found), strict=True):
        given = columns[at]
        positions[at] = own[given.codes] if isinstance(given, Coded) else own
    return values, positions


def _narrow(column: Plain) -> Plain:
    """An array of `int64`, `Texts`, or else a list."""
    if isinstance(column, Texts):
        return column
    if isinstance(column, np.ndarray) and column.dtype.kind in "UT":
        column = column.astype(object)
    if len(column) and type(column[0]) is str:
        objects = as_objects(column) if isinstance(column, list) else column
        return Texts.of_objects(objects) or as_list(column)
    integers = as_integers(column)
    return as_list(column) if integers is None else integers


def _of_one_kind(columns: list[Any], what: str) -> Factors:
    if isinstance(columns[0], np.ndarray):
        return _of_integers(columns)
    if not isinstance(columns[0], Texts):
        return _of_objects(columns, what)
    if (numbered := factorize_texts(columns)) is None:
        return _of_objects([column.tolist() for column in columns], what)
    return numbered[0], _split(numbered[1], columns)


def _split(joined: Positions, columns: list[Any]) -> list[Positions]:
    return np.split(joined, np.cumsum([len(column) for column in columns[:-1]], dtype=np.int64))


def _of_integers(columns: list[NDArray[np.int64]]) -> Factors:
    low = min(int(column.min()) for column in columns)
    span = max(int(column.max()) for column in columns) - low + 1
    if span > 4 * sum(map(len, columns)):
        values, inverse = np.unique(np.concatenate(columns), return_inverse=True)
        return values, _split(inverse.astype(np.uint32), columns)
    # Values that lie close together need no sorting.
    offsets = [column - low if low else column for column in columns]
    is_used = np.zeros(span, bool)
    for column in offsets:
        is_used[column] = True
    values = np.flatnonzero(is_used).astype(np.int64) + low
    if len(values) == span:
        return values, [column.astype(np.uint32) for column in offsets]
    ranks = np.cumsum(is_used, dtype=np.uint32) - is_used
    return values, [ranks[column] for column in offsets]


def _of_objects(columns: Sequence[list[Any]], what: str) -> Factors:
    try:
        values = list(dict.fromkeys(chain.from_iterable(columns)))
    except TypeError as error:
        raise TypeError(f"each {what} must be hashable: {error}") from None
    for missing in filter(is_missing, values):
        raise missing_value(what, missing)
    find = {value: position for position, value in enumerate(values)}.__getitem__
    positions = [np.fromiter(map(find, column), np.uint32, len(column)) for column in columns]
    return as_objects(values), positions
