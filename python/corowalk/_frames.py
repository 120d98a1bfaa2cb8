"""Tables whose columns have names, from any library. None of those libraries is imported."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrow import missing_value, offers_arrow
from ._native import ArrowColumn
from ._values import is_table


@dataclass(frozen=True)
class Frame:
    names: list[Any]
    fetch: Callable[[Any], Any]

    def column(self, name: Hashable, keyword: str) -> Any:
        if name not in self.names:
            raise ValueError(f"{keyword} is {name!r}, but the columns are {self.names}")
        if self.names.count(name) > 1:
            raise ValueError(f"several columns are called {name!r}; rename them")
        return self.fetch(name)

    def ends(
        self, source: Hashable | None, target: Hashable | None, others: Sequence[Any] = ()
    ) -> tuple[Any, Any] | None:
        """The names of the two ends, if those not given can be told. `others` are not ends."""
        given = {"source": source, "target": target}
        free = [name for name in self.names if name not in (source, target, *others)]
        unnamed = [keyword for keyword, name in given.items() if name is None]
        if len(free) == len(unnamed):
            given |= zip(unnamed, free, strict=True)
        elif all(keyword in free for keyword in unnamed):
            given |= {keyword: keyword for keyword in unnamed}
        else:
            return None
        return given["source"], given["target"]


def as_frame(source: Any, has_names: bool) -> Frame | None:
    """`has_names` tells whether the caller named a column, and so means a mapping as a table."""
    if hasattr(type(source), "collect_schema") and hasattr(type(source), "collect"):
        source = source.collect()
    if isinstance(source, np.ndarray):
        return Frame(list(source.dtype.names), source.__getitem__) if source.dtype.names else None
    if isinstance(source, dict):
        is_meant = has_names or ("source" in source and "target" in source)
        return Frame(list(source), source.__getitem__) if is_meant else None
    if isinstance(source, Sequence) and len(source) and isinstance(source[0], Mapping):
        return Frame(list(source[0]), lambda name: [record.get(name) for record in source])
    # A frame in memory gives a column at a time, so those that are not wanted cost nothing and
    # can be of any type. A query or a reader is run once, so that its columns stay in step.
    is_in_memory = any(hasattr(type(source), name) for name in ("iloc", "get_column", "column"))
    if is_table(source) and (is_in_memory or not offers_arrow(source)):
        names = source.column_names if hasattr(type(source), "column_names") else source.columns
        return Frame(list(names), source.__getitem__)
    if offers_arrow(source) and not is_in_memory:
        table = ArrowColumn(source)
        if (fields := table.fields()) is not None:
            if (row := table.first_null()) is not None:
                raise missing_value("edge", None, row)
            return Frame([name for name, _ in fields], dict(fields).__getitem__)
    return None
