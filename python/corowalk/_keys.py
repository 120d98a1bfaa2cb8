"""The ids of an embedding's rows, which need no graph."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._ids import Ids
from ._lookup import IntegerLookup, ObjectLookup
from ._values import Values, as_objects, read_only


class Keys(Ids):
    """Finds ids as a graph does. `texts` are needed only if `str` spells some id otherwise."""

    def __init__(self, ids: NDArray[Any], texts: list[str] | None = None) -> None:
        self._by_vertex = self.array = read_only(ids)
        is_plain = texts is None or ids.dtype != object or texts == list(map(str, ids.tolist()))
        self._texts = None if is_plain else texts

    @classmethod
    def of_texts(cls, texts: list[str], are_integers: bool) -> Keys:
        if not are_integers:
            return cls(as_objects(texts))
        for text in texts:
            # `007` and `7` are two vertices, and must not become one id.
            if not is_integer(text):
                raise ValueError(f"the id {text!r} is not a plain integer; load it as text")
        return cls(np.fromiter(map(int, texts), np.int64, len(texts)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Keys, (self.array, self._texts), {"own_ids": self.own_ids}

    def spelled(self) -> list[str]:
        """The ids as files have them."""
        return self._texts or list(map(str, self.array.tolist()))

    @cached_property
    def _lookup(self) -> IntegerLookup | ObjectLookup:
        return ObjectLookup(self.array) if self.are_objects else IntegerLookup(self.array)

    def _is_one(self, ids: object) -> bool:
        return isinstance(self._lookup, ObjectLookup) and self._lookup.find_one(ids) >= 0

    def find(self, ids: Values) -> NDArray[np.int64]:
        return self._lookup.find(ids)

    def rows(self, ids: Any) -> NDArray[np.int64]:
        """The row of an id, or those of several in their shape."""
        values, shape = self.select(ids, "ids")
        rows = self.find(values)
        if rows.min(initial=0) < 0:
            missing = values[int(rows.argmin())]
            missing = missing.item() if isinstance(missing, np.generic) else missing
            examples = ", ".join(map(repr, self.array[:3].tolist()))
            raise KeyError(
                f"the embedding has no vertex {missing!r}; its ids are such as {examples}"
            )
        return rows.reshape(shape)


def is_integer(text: str) -> bool:
    """Whether this is how `str` spells an integer of 64 bits."""
    is_digits = len(text) <= 20 and text.removeprefix("-").isdecimal()
    return is_digits and str(int(text)) == text and -(2**63) <= int(text) < 2**63
