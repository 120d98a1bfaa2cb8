"""Going between the user's ids and the numbers in a walk, with a class for each kind of id."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._lookup import IntegerLookup, ObjectLookup, integers_among
from ._notes import tell
from ._values import Values, as_array, as_list, as_objects, as_values, read_only

NUMBERS_ARE_NOT_IDS = (
    "the ids are integers but not 0 to n - 1, so walks hold positions in graph.ids; "
    "give ids=True for the ids themselves, or ids=False to keep the positions"
)


def attach_ids(graph: _native.Graph, by_vertex: NDArray[Any] | None) -> Ids:
    """`by_vertex` has the id of each of the engine's vertices, unless that id is its text."""
    if by_vertex is None:
        return _Texts(graph, None)
    if by_vertex.dtype == object:
        return _Objects(graph, by_vertex)
    if len(by_vertex) == 0 or (by_vertex.min(), by_vertex.max()) == (0, len(by_vertex) - 1):
        by_vertex = by_vertex.astype(np.uint32, copy=False)
        return _Indices(graph.renumbered(by_vertex), by_vertex)
    return _Integers(graph, by_vertex.astype(np.int64, copy=False))


def _unpickle(stored: bytes, by_vertex: NDArray[Any] | None) -> Ids:
    return attach_ids(_native.read_bytes(stored), by_vertex)


class Ids(ABC):
    """The engine's graph, with the ids of its vertices."""

    # In a graph whose ids are "type:id", each number's id within its type, if that is not text.
    own_ids: NDArray[Any] | None = None

    def __init__(self, graph: _native.Graph, by_vertex: NDArray[Any] | None) -> None:
        self.graph = graph
        self._by_vertex = by_vertex

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self.graph.to_bytes(), self._by_vertex), {"own_ids": self.own_ids}

    @property
    def are_integers(self) -> bool:
        return self._by_vertex is not None and not self.are_objects

    @property
    def are_objects(self) -> bool:
        """Whether they are neither all text nor all integers."""
        return self._by_vertex is not None and self._by_vertex.dtype == object

    @cached_property
    def array(self) -> NDArray[Any]:
        """The id of each number."""
        return read_only(self._list_all())

    @cached_property
    def texts(self) -> NDArray[Any]:
        """The id of each number, as files spell it."""
        return as_objects(self.graph.spell(np.arange(self.graph.vertex_count, dtype=np.int64)))

    def _list_all(self) -> NDArray[Any]:
        return np.asarray(self._by_vertex)

    def of(self, numbers: NDArray[np.int64]) -> list[Any]:
        """The ids of a few numbers."""
        return list(self.array[numbers].tolist())

    def of_walks(self, numbers: NDArray[Any], wants_ids: bool | None) -> NDArray[Any]:
        """An array of walks as it is, or with ids. Their padding is -1 if it can be, else None."""
        if not wants_ids:
            return numbers
        return np.asarray(self._padded[numbers])

    @cached_property
    def _padded(self) -> NDArray[Any]:
        is_plain = self.are_integers and not (self.array == -1).any()
        return np.append(self.array, np.array([-1 if is_plain else None]))

    def select(self, ids: Any, name: str) -> tuple[Values, tuple[int, ...]]:
        """One id, several, or an array of any shape: the ids in a row, and their shape."""
        # A time in nanoseconds would become an integer.
        if getattr(ids, "ndim", None) == 0 and not isinstance(ids, np.datetime64 | np.timedelta64):
            ids = ids.item()
        if self._is_one(ids) or isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
            return [ids], ()
        if getattr(ids, "ndim", 1) > 1:
            array = as_array(ids)
            return array.ravel(), array.shape
        values = as_values(ids, name, "id")
        return values, (len(values),)

    def starts(self, ids: Any) -> NDArray[np.int64]:
        """The numbers of one id or of several."""
        values, shape = self.select(ids, "starts")
        if len(shape) > 1:
            raise ValueError(f"starts must have one dimension, not the shape {shape}")
        return self.numbers(values)

    def numbers(self, ids: Values) -> NDArray[np.int64]:
        """Refuses an id that the graph lacks."""
        numbers = self.find(ids)
        if numbers.min(initial=0) < 0:
            raise self._missing(ids[int(numbers.argmin())])
        return numbers

    def _is_one(self, ids: object) -> bool:
        """Whether this is an id, however much it looks like several."""
        return False

    @abstractmethod
    def find(self, ids: Values) -> NDArray[np.int64]:
        """The number of each id, or -1."""

    def _missing(self, missing: object) -> ValueError:
        examples = self.of(np.arange(min(self.graph.vertex_count, 3), dtype=np.int64))
        return no_vertex(missing, examples)


def no_vertex(missing: object, examples: list[Any], kind: str = "") -> ValueError:
    missing = missing.item() if isinstance(missing, np.generic) else missing
    hint = f"its ids are such as {', '.join(map(repr, examples))}" if examples else "it has none"
    return ValueError(f"the graph has no vertex {missing!r}{kind}; {hint}")


class _Texts(Ids):
    """The engine's own text. They become Python objects only when they are asked for."""

    def _list_all(self) -> NDArray[Any]:
        return self.texts

    def of(self, numbers: NDArray[np.int64]) -> list[Any]:
        return self.graph.spell(numbers)

    def find(self, ids: Values) -> NDArray[np.int64]:
        return self.graph.find(as_list(ids))

    def _missing(self, missing: object) -> ValueError:
        error = super()._missing(missing)
        # An integer could as well be meant as a vertex's number, so it is not guessed at.
        if isinstance(missing, Integral):
            return ValueError(f"{error}: give text, or read a file with integer_ids=True")
        return error


class _Indices(Ids):
    """0 to n - 1, each of which is its own number."""

    def _list_all(self) -> NDArray[Any]:
        return np.arange(self.graph.vertex_count, dtype=np.int64)

    def of(self, numbers: NDArray[np.int64]) -> list[Any]:
        return list(numbers.tolist())

    def starts(self, ids: Any) -> NDArray[np.int64]:
        # A training loop comes here for each small batch. The engine checks the range.
        if type(ids) is np.ndarray and ids.ndim == 1 and ids.dtype.char in "bhilqBHI":
            return ids.astype(np.int64)
        return super().starts(ids)

    def find(self, ids: Values) -> NDArray[np.int64]:
        wanted, is_integer = integers_among(ids)
        # As an unsigned integer, a negative one is above every index.
        return np.where(is_integer & (wanted.view(np.uint64) < self.graph.vertex_count), wanted, -1)


class _Integers(Ids):
    _has_told = False

    def of_walks(self, numbers: NDArray[Any], wants_ids: bool | None) -> NDArray[Any]:
        if wants_ids is None and not self._has_told:
            self._has_told = True
            tell([NUMBERS_ARE_NOT_IDS])
        return super().of_walks(numbers, wants_ids)

    @cached_property
    def _lookup(self) -> IntegerLookup:
        return IntegerLookup(self.array)

    def find(self, ids: Values) -> NDArray[np.int64]:
        return self._lookup.find(ids)


class _Objects(Ids):
    @cached_property
    def _lookup(self) -> ObjectLookup:
        return ObjectLookup(self.array)

    def _is_one(self, ids: object) -> bool:
        return self._lookup.find_one(ids) >= 0

    def find(self, ids: Values) -> NDArray[np.int64]:
        return self._lookup.find(ids)
