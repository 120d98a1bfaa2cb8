"""Going between the user's ids and the numbers in a walk, with a class for each kind of id."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._notes import tell
from ._values import Values, as_integers, as_objects, as_values, read_only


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

    def __init__(self, graph: _native.Graph, by_vertex: NDArray[Any] | None) -> None:
        self.graph = graph
        self._by_vertex = by_vertex

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self.graph.to_bytes(), self._by_vertex)

    @cached_property
    def array(self) -> NDArray[Any]:
        """The id of each number."""
        return read_only(self._list_all())

    def _list_all(self) -> NDArray[Any]:
        return np.asarray(self._by_vertex)

    def of(self, numbers: NDArray[np.int64]) -> list[Any]:
        """The ids of a few numbers."""
        return list(self.array[numbers].tolist())

    def numbers(self, ids: Any) -> NDArray[np.int64]:
        """The numbers of one id, of several, or of those in a file."""
        if getattr(ids, "ndim", None) == 0:
            ids = ids.item()
        if self._is_one(ids):
            return self._find([ids])
        if isinstance(ids, os.PathLike):
            numbers, notes = self.graph.read_starts(ids)
            tell(notes)
            return np.array(numbers, np.int64)
        if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
            return self._find([ids])
        return self._find(as_values(ids, "starts"))

    def _is_one(self, ids: object) -> bool:
        """Whether this is an id, however much it looks like several."""
        return False

    @abstractmethod
    def _find(self, ids: Values) -> NDArray[np.int64]: ...

    def _missing(self, missing: object) -> ValueError:
        missing = missing.item() if isinstance(missing, np.generic) else missing
        examples = self.of(np.arange(min(self.graph.vertex_count, 3), dtype=np.int64))
        hint = (
            f"its ids are such as {', '.join(map(repr, examples))}" if examples else "it is empty"
        )
        return ValueError(f"the graph has no vertex {missing!r}; {hint}")

    def _check_found(self, ids: Any, is_found: NDArray[np.bool_]) -> None:
        if not is_found.all():
            raise self._missing(ids[int(is_found.argmin())])

    def _require_integers(self, ids: Values) -> NDArray[np.int64]:
        integers = as_integers(ids)
        if integers is None:
            raise self._missing(next(id for id in ids if as_integers([id]) is None))
        return integers


class _Texts(Ids):
    """As a file spelled them. They become Python objects only when they are asked for."""

    def _list_all(self) -> NDArray[Any]:
        return as_objects(self.of(np.arange(self.graph.vertex_count, dtype=np.int64)))

    def of(self, numbers: NDArray[np.int64]) -> list[Any]:
        return self.graph.spell(numbers)

    def _find(self, ids: Values) -> NDArray[np.int64]:
        texts = ids.tolist() if isinstance(ids, np.ndarray) else ids
        try:
            numbers = self.graph.find(texts)
        except TypeError:
            # An integer could as well be meant as a vertex's number, so it is not guessed at.
            stranger = next(id for id in texts if not isinstance(id, str))
            error = self._missing(stranger)
            if isinstance(stranger, Integral):
                error = ValueError(f"{error}: give text, or read with integer_ids=True")
            raise error from None
        self._check_found(texts, numbers >= 0)
        return numbers


class _Indices(Ids):
    """0 to n - 1, each of which is its own number."""

    def _list_all(self) -> NDArray[Any]:
        return np.arange(self.graph.vertex_count, dtype=np.int64)

    def _find(self, ids: Values) -> NDArray[np.int64]:
        # The engine checks their range.
        return self._require_integers(ids).copy()


class _Integers(Ids):
    @cached_property
    def _sorted(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        numbers = np.argsort(self.array).astype(np.int64, copy=False)
        return self.array[numbers], numbers

    def _find(self, ids: Values) -> NDArray[np.int64]:
        wanted, (known, numbers) = self._require_integers(ids), self._sorted
        places = known[:-1].searchsorted(wanted)
        self._check_found(wanted, known[places] == wanted)
        return numbers[places]


class _Objects(Ids):
    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {id: number for number, id in enumerate(self.array.tolist())}

    def _is_one(self, ids: object) -> bool:
        try:
            return ids in self._index
        except TypeError:
            return False

    def _find(self, ids: Values) -> NDArray[np.int64]:
        try:
            return np.fromiter(map(self._index.__getitem__, ids), np.int64, len(ids))
        except (KeyError, TypeError):
            raise self._missing(next(id for id in ids if not self._is_one(id))) from None
