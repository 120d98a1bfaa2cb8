"""Tables whose columns have names, from any library. None of those libraries is imported."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from ._arrow import missing_value, offers_arrow, python_values
from ._native import ArrowColumn, choose_ends
from ._values import as_list, as_values, is_missing, is_table, is_whole

# The ends are guessed from so many rows and columns, and from so much of each value.
_SAMPLE_ROWS, _SAMPLE_COLUMNS, _SAMPLE_LENGTH = 1000, 100, 256


@dataclass(frozen=True)
class Frame:
    names: list[Any]
    fetch: Callable[[Any], Any]
    # How many of the first columns are the levels of a named pandas index.
    index_levels: int = 0

    def position(self, name: Hashable, keyword: str) -> int:
        if name not in self.names:
            raise ValueError(f"{keyword} is {name!r}, but the columns are {self.names}")
        if self.names.count(name) > 1:
            raise ValueError(f"several columns are called {name!r}; rename them")
        return self.names.index(name)

    def column(self, name: Hashable, keyword: str) -> Any:
        self.position(name, keyword)
        return self.fetch(name)

    def ends(
        self,
        given: tuple[Hashable | None, Hashable | None],
        attributes: Sequence[Any] = (),
        types: tuple[str, str] | None = None,
    ) -> tuple[tuple[Any, Any], bool] | None:
        """The names of the two ends by the rule of files, and whether they are a guess.

        `attributes` are what the caller gave as weights, labels and times.
        """
        pairs = zip(given, ("source", "target"), strict=True)
        ends = [None if name is None else self.position(name, keyword) for name, keyword in pairs]
        names = [
            _sampled(name) if isinstance(name, str) else f"column{at + 1}"
            for at, name in enumerate(self.names)
        ]

        def positions(keywords: Sequence[Any]) -> list[int]:
            named = [name for name in keywords if isinstance(name, str | int)]
            return [at for at, name in enumerate(self.names) if name in named and at not in ends]

        def choose(taken: list[int], rows: list[Any]) -> tuple[list[int], str] | None:
            insists = len(names) - len(taken) <= 2
            return choose_ends(names, rows, self.index_levels, ends, taken, types, insists)

        # An end may label its edges too, but weights are never ids.
        taken = positions(attributes[:1])
        found = choose(taken, [])
        if len(names) > 2 and (found is None or found[1] != "named"):
            taken = positions(attributes)
            found = choose(taken, self._sample(taken) if len(names) - len(taken) > 2 else [])
        if found is None:
            return None
        (source, target), basis = found
        is_guess = basis == "guess" or (basis == "position" and len(names) - len(taken) > 2)
        return (self.names[source], self.names[target]), is_guess

    def _sample(self, taken: list[int]) -> list[Any]:
        columns = [
            [] if at in taken else _first_texts(self.fetch(name))
            for at, name in enumerate(self.names[:_SAMPLE_COLUMNS])
        ]
        return list(zip_longest(*columns, fillvalue=""))


def _first_texts(column: Any) -> list[str]:
    """As a CSV file would have them. Of long values, such as pictures, a few are enough."""
    try:
        few = _head(column, 8)
        is_light = all(not hasattr(one, "__len__") or len(one) <= _SAMPLE_LENGTH for one in few)
        return list(map(_sampled, _head(column, _SAMPLE_ROWS) if is_light else few))
    except (TypeError, ValueError):
        # Whatever is wrong with the column matters only if it is used.
        return []


def _head(column: Any, count: int) -> list[Any]:
    if isinstance(column, ArrowColumn):
        return as_list(as_values(column.head(count), "edges"))
    head = getattr(column, "iloc", column)[:count]
    return python_values(head) or list(head)


def _sampled(value: Any) -> str:
    if isinstance(value, str | bytes):
        value = value[:_SAMPLE_LENGTH]
    elif hasattr(value, "__len__"):
        value = type(value).__name__ + str(hash(value) if isinstance(value, tuple) else "")
    elif is_missing(value):
        value = ""
    return str(int(value) if is_whole(value) else value).encode(errors="replace").decode()


def _with_index(frame: Frame, levels: dict[Any, Callable[[], Any]]) -> Frame:
    """A named index is part of the table and comes first, as in its CSV."""
    names = [*levels, *(name for name in frame.names if name not in levels)]
    return Frame(
        names, lambda name: levels[name]() if name in levels else frame.fetch(name), len(levels)
    )


def _index_of(table: Any, names: list[Any]) -> dict[Any, Callable[[], Any]]:
    """How to get each named level of a pandas index, also in an Arrow table made from a frame."""
    if hasattr(type(table), "iloc"):
        own = [name for name in getattr(table.index, "names", ()) if name not in (None, *names)]
        return {name: partial(table.index.get_level_values, name) for name in own}
    levels: dict[Any, Callable[[], Any]] = {}
    about = (
        table.schema.pandas_metadata if hasattr(type(table), "replace_schema_metadata") else None
    )
    for level in (about or {}).get("index_columns", ()):
        if isinstance(level, str):
            if level in names and not level.startswith("__index_level_"):
                levels[level] = partial(table.__getitem__, level)
        elif level["name"] is not None and level["name"] not in names:
            limits = level["start"], level["stop"], level["step"]
            if len(range(*limits)) == len(table):
                levels[level["name"]] = partial(np.arange, *limits)
    return levels


def named_ends(names: Sequence[Any]) -> tuple[str, str] | None:
    """The source and the target, if these names tell them."""
    if not all(isinstance(name, str) for name in names):
        return None
    found = choose_ends(list(map(_sampled, names)), [], 0, [None, None], [], None, False)
    return (names[found[0][0]], names[found[0][1]]) if found and found[1] == "named" else None


def as_frame(source: Any, has_names: bool) -> Frame | None:
    """`has_names` tells whether the caller named a column, and so means a mapping as a table."""
    if hasattr(type(source), "collect_schema") and hasattr(type(source), "collect"):
        source = source.collect()
    if isinstance(source, np.ndarray):
        return Frame(list(source.dtype.names), source.__getitem__) if source.dtype.names else None
    if isinstance(source, dict):
        # Keys such as "node1" and "node2" may as well be vertices, with their neighbours.
        ends = named_ends([key for key in islice(source, _SAMPLE_COLUMNS) if isinstance(key, str)])
        is_meant = has_names or ("source" in source and "target" in source)
        is_meant = is_meant or (ends is not None and ends[0].lower() in ("source", "src", "from"))
        return Frame(list(source), source.__getitem__) if is_meant else None
    if isinstance(source, Sequence) and len(source) and isinstance(source[0], Mapping):
        return Frame(list(source[0]), lambda name: [record.get(name) for record in source])
    # A frame in memory gives a column at a time, so those that are not wanted cost nothing and
    # can be of any type. A query or a reader is run once, so that its columns stay in step.
    is_in_memory = any(hasattr(type(source), name) for name in ("iloc", "get_column", "column"))
    if is_table(source) and (is_in_memory or not offers_arrow(source)):
        names = source.column_names if hasattr(type(source), "column_names") else source.columns
        return _with_index(Frame(list(names), source.__getitem__), _index_of(source, list(names)))
    if offers_arrow(source) and not is_in_memory:
        table = ArrowColumn(source)
        if (fields := table.fields()) is not None:
            if (row := table.first_null()) is not None:
                raise missing_value("edge", None, row)
            return Frame([name for name, _ in fields], dict(fields).__getitem__)
    return None
