"""Finding many values at once in an array of distinct ids."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._values import Values, as_integers, as_list, is_whole, without_fractions


def integers_among(values: Values) -> tuple[NDArray[np.int64], NDArray[np.bool_] | bool]:
    """The values as integers, and which of them are. As in a dictionary, 13.0 stands for 13."""
    if (integers := as_integers(without_fractions(values))) is not None:
        return integers, True
    listed = [int(value) if is_whole(value) else value for value in as_list(values)]
    is_integer = [as_integers([value]) is not None for value in listed]
    kept = [value if fits else 0 for value, fits in zip(listed, is_integer, strict=True)]
    return np.array(kept, np.int64), np.array(is_integer, bool)


class IntegerLookup:
    def __init__(self, ids: NDArray[np.int64]) -> None:
        self._order = np.argsort(ids).astype(np.int64, copy=False)
        self._sorted = ids[self._order]

    def find(self, values: Values) -> NDArray[np.int64]:
        """The position of each value, or -1."""
        wanted, is_integer = integers_among(values)
        if not len(self._sorted):
            return np.full(len(wanted), -1, np.int64)
        places = self._sorted[:-1].searchsorted(wanted)
        return np.where(is_integer & (self._sorted[places] == wanted), self._order[places], -1)


class ObjectLookup:
    def __init__(self, ids: NDArray[Any]) -> None:
        self._positions = {id: position for position, id in enumerate(ids.tolist())}

    def find_one(self, value: object) -> int:
        try:
            return self._positions.get(value, -1)
        except TypeError:
            return -1

    def find(self, values: Values) -> NDArray[np.int64]:
        """The position of each value, or -1."""
        return np.fromiter(map(self.find_one, as_list(values)), np.int64, len(values))
