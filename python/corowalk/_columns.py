"""The columns of a graph as the engine takes them, and building it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrow import Coded
from ._attributes import Named, labels_of, types_of, weights_of
from ._factorize import Distinct, Factors, Positions, factorize
from ._ids import Ids, attach_ids
from ._native import Texts
from ._notes import counted, repeated_rows
from ._positions import EdgePositions, Rows
from ._times import TimeUnit, times_of
from ._values import Column, as_integers, as_objects, as_values, is_whole, without_fractions

MAX_VERTICES = 2**32 - 2
# Those of the widest decimal column in Arrow.
_MAX_DIGITS = 76


class Built(NamedTuple):
    ids: Ids
    positions: EdgePositions
    # In a graph whose ids are "type:id", each vertex's id within its type.
    own_ids: NDArray[Any] | None


@dataclass
class Columns:
    """The ends of the rows are positions among the ids of all groups, end to end.

    A group holds the ids of one type, and a graph with one set of ids has the group "". A count
    stands for the ids from 0 up to it.
    """

    groups: dict[str, int | Distinct]
    rows: Rows
    directed: bool
    notes: list[str] = field(default_factory=list)
    types: Named | None = None
    # The user's own rows, if `rows` are a tidied form of them.
    given_rows: Rows | None = None
    # The first row of each relation, from which its positions count.
    first_rows: Sequence[int] = ()
    time_unit: TimeUnit = field(default_factory=TimeUnit)
    # What the notes call one row.
    row_word: str = "edge"

    def describe(self, weights: Any, labels: Any, times: Any, types: Any) -> Columns:
        """Adds those that are not None: a value for each edge, and a type for each id."""
        if weights is not None:
            self.rows.weights = weights_of(weights)
        if labels is not None:
            self.rows.labels = labels_of(labels, self.notes)
        if times is not None:
            self.rows.times, self.time_unit = times_of(as_values(times, "times", "time"))
        if types is not None:
            self.types = types_of(types, self.groups[""], self.notes)
        return self

    def build(self) -> Built:
        rows, self.directed = self.rows, bool(self.directed)
        rows.multigraph = bool(rows.multigraph)
        groups = [(name and f"{name}:", self._spell(ids)) for name, ids in self.groups.items()]
        graph, order = _native.build(groups, rows, self.types, self.directed)
        self._note_zeros()
        self._note_repeats(graph.repeats())
        positions = EdgePositions(self.given_rows or rows, order, self.first_rows)
        if "" not in self.groups:
            own_ids = np.concatenate(list(map(_as_ids, self.groups.values())))
            return Built(attach_ids(graph, None), positions, own_ids[order])
        ids = self.groups[""]
        by_vertex = None if isinstance(ids, Texts) else _as_ids(ids)[order]
        return Built(attach_ids(graph, by_vertex), positions, None)

    def _note_zeros(self) -> None:
        weights = self.rows.weights
        if weights is not None and (zeros := len(weights) - int(np.count_nonzero(weights))):
            count = counted(zeros, self.row_word, self.row_word + "s")
            self.notes.append(f"left out {count} of weight 0; the ends stay as vertices")

    def _note_repeats(self, count: int) -> None:
        rows = self.rows
        if count:
            weighted, multigraph = rows.weights is not None, rows.multigraph
            note = repeated_rows(
                count, directed=self.directed, weighted=weighted, multigraph=multigraph
            )
            # A matrix has no multigraph to offer.
            has_choice = not multigraph and self.given_rows is None
            self.notes.append(note + "; multigraph=True keeps every row" * has_choice)

    def _spell(self, distinct: int | Distinct) -> int | Distinct:
        """The text that files get. Ids that print alike, as 1 and "1" do, differ by a count."""
        if not isinstance(distinct, np.ndarray) or distinct.dtype != object:
            return distinct
        # `str` may give a subclass, which its own `__str__` makes plain.
        texts = [str.__str__(str(id)) for id in distinct.tolist()]
        taken = set(texts)
        if len(taken) < len(texts):
            firsts: dict[str, int] = {}
            counts: dict[str, int] = {}
            for position, text in enumerate(texts):
                if (first := firsts.setdefault(text, position)) != position:
                    counts[text] = counts.get(text, 1) + 1
                    while f"{text}#{counts[text]}" in taken:
                        counts[text] += 1
                    texts[position] = f"{text}#{counts[text]}"
                    example = distinct[first], distinct[position], texts[position]
            self.notes.append(
                "the ids {!r} and {!r} are two vertices, and as text the second is {!r}; "
                "if such ids are meant as one, give them one type".format(*example)
            )
        spelled = Texts.of_objects(as_objects(texts))
        assert spelled is not None
        return spelled


def count_of(ids: int | Distinct) -> int:
    return ids if isinstance(ids, int) else len(ids)


def _as_ids(ids: int | Distinct) -> NDArray[Any]:
    if isinstance(ids, int):
        return np.arange(ids, dtype=np.int64)
    return as_objects(ids.tolist()) if isinstance(ids, Texts) else ids


def number_ids(columns: Sequence[Column], notes: list[str]) -> Factors:
    """As `factorize`, but 13.0 is the id 13: one missing value makes a column floats for good."""
    plain = [column.values if isinstance(column, Coded) else column for column in columns]
    wholes = list(map(without_fractions, plain))
    recoded = [
        Coded(whole, column.codes) if isinstance(column, Coded) else whole
        for column, whole in zip(columns, wholes, strict=True)
    ]
    ids, positions = factorize(recoded, "id")
    floats = [one for one in plain if isinstance(one, np.ndarray) and one.dtype.kind == "f"]
    if isinstance(ids, np.ndarray) and ids.dtype == object:
        listed = [_shortest(id) if isinstance(id, Decimal) else id for id in ids.tolist()]
        loose = [id for id in listed if isinstance(id, float | np.floating)]
        floats += [
            np.array([id for id in loose if type(id) is kind]) for kind in {*map(type, loose)}
        ]
        if loose and all(map(is_whole, loose)):
            listed = [int(id) if is_whole(id) else id for id in listed]
        integers = as_integers(listed)
        ids = as_objects(listed) if integers is None else integers
    notes += _rounded_ids(floats)
    return ids, positions


def _shortest(id: Decimal) -> Decimal | int:
    """A column of decimals pads each to its scale, and 2.000 is the id 2."""
    if not id.is_finite() or abs(id.adjusted()) > _MAX_DIGITS:
        return id
    return int(id) if id == int(id) else Decimal(f"{id:f}".rstrip("0"))


def _rounded_ids(columns: Sequence[NDArray[Any]]) -> list[str]:
    for floats in columns:
        largest = abs(floats).max(initial=0, where=np.isfinite(floats))
        if largest >= 2.0 ** (np.finfo(floats.dtype).nmant + 1):
            return [
                f"ids such as {int(largest)} came as {floats.dtype}, which rounds numbers so "
                "large and may have merged some; keep them as integers or text"
            ]
    return []


def of_ids(vertices: Column, sources: Column, targets: Column, directed: bool) -> Columns:
    notes: list[str] = []
    ids, (_, *ends) = number_ids([vertices, sources, targets], notes)
    return Columns({"": ids}, Rows(ends[0], ends[1]), directed, notes)


def as_indices(column: Any, name: str) -> Positions:
    values = as_values(column, name, "index")
    is_integral = isinstance(values, np.ndarray) and values.dtype.kind in "iu"
    integers = np.asarray(values) if is_integral else as_integers(values)
    if integers is None:
        raise ValueError(f"{name} must hold integer indices, from 0 to {MAX_VERTICES - 1}")
    for extreme in (int(integers.min(initial=0)), int(integers.max(initial=0))):
        if not 0 <= extreme < MAX_VERTICES:
            raise ValueError(
                f"{name} must hold indices from 0 to {MAX_VERTICES - 1}, not {extreme}"
            )
    return integers.astype(np.uint32)


def check_count(count: int) -> int:
    if not 0 <= count <= MAX_VERTICES:
        raise ValueError(f"a graph has from 0 to {MAX_VERTICES} vertices, not {count}")
    return count
