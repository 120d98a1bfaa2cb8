"""Going between a vertex's number, and its type with that type's own id."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._hints import LAST_TYPE
from ._ids import Ids, no_vertex
from ._lookup import IntegerLookup, ObjectLookup
from ._values import Values, as_array, as_integers, as_objects


def integer_types(ids: Ids, own_ids: NDArray[Any]) -> int:
    """A bit for each type whose own ids are all integers."""
    codes = np.minimum(_native.vertex_types(ids.graph), LAST_TYPE)
    are_integers = {code: as_integers(own_ids[codes == code]) for code in np.unique(codes).tolist()}
    return sum(1 << code for code, integers in are_integers.items() if integers is not None)


def own_ids_of(ids: Ids, integer_types: int) -> NDArray[Any]:
    """The inverse: from ids such as "user:1", and those bits."""
    codes = np.clip(_native.vertex_types(ids.graph), 0, LAST_TYPE).tolist()
    texts = (id.partition(":")[2] for id in ids.array.tolist())
    pairs = zip(texts, codes, strict=True)
    own = [int(text) if integer_types >> code & 1 else text for text, code in pairs]
    return as_objects(own) if (integers := as_integers(own)) is None else integers


class VertexTypes:
    def __init__(self, ids: Ids, own_ids: NDArray[Any] | None) -> None:
        self._names = ids.graph.type_names()
        if not self._names:
            advice = "give it `vertex_types` or `bipartite`, or use Graph.from_relations"
            raise ValueError(f"the graph has no vertex types; {advice}")
        self._codes = _native.vertex_types(ids.graph)
        # Each array has one more entry, which the padding of a walk indexes.
        self._types = as_objects([*self._names, None])[np.append(self._codes, -1)]
        own_ids = self._without_prefixes(ids.array) if own_ids is None else own_ids
        self._own_ids = np.append(own_ids, [None if own_ids.dtype == object else -1])
        self._lookups: dict[str, tuple[NDArray[np.int64], IntegerLookup | ObjectLookup]] = {}

    def _without_prefixes(self, ids: NDArray[Any]) -> NDArray[Any]:
        """A file for each relation gives ids such as "paper:12"."""
        own = []
        for id, name in zip(ids.tolist(), self._types, strict=False):
            if not isinstance(id, str) or not id.startswith(f"{name}:"):
                return ids
            own.append(id[len(str(name)) + 1 :])
        return as_objects(own)

    def split(self, numbers: Any) -> tuple[Any, Any]:
        array, count = as_array(numbers), len(self._codes)
        if array.dtype.kind not in "iu" and array.size:
            raise TypeError(f"numbers must be integers, as walks have them, not {array.dtype}")
        for extreme in (int(array.min(initial=0)), int(array.max(initial=0))):
            if not -1 <= extreme < max(count, 1):
                raise ValueError(f"there is no number {extreme}; they are from 0 to {count - 1}")
        array = array.astype(np.intp, copy=False)
        return self._types[array], self._own_ids[array]

    def members(self, name: str) -> NDArray[np.int64]:
        """The numbers of one type's vertices."""
        if name not in self._names:
            raise ValueError(f"there is no vertex type {name!r}; the graph has {self._names}")
        if name not in self._lookups:
            members = np.flatnonzero(self._codes == self._names.index(name)).astype(np.int64)
            own = self._own_ids[members]
            integers = as_integers(own)
            self._lookups[name] = (
                members,
                ObjectLookup(own) if integers is None else IntegerLookup(integers),
            )
        return self._lookups[name][0]

    def find(self, name: str, ids: Values) -> NDArray[np.int64]:
        """The number of each of a type's own ids, or -1."""
        members = self.members(name)
        places = self._lookups[name][1].find(ids)
        return np.where(places < 0, -1, members[places])

    def numbers(self, name: str, ids: Values) -> NDArray[np.int64]:
        numbers = self.find(name, ids)
        if numbers.min(initial=0) < 0:
            examples = self._own_ids[self.members(name)[:3]].tolist()
            raise no_vertex(ids[int(numbers.argmin())], examples, f" of the type {name!r}")
        return numbers
