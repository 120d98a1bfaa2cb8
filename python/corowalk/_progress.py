"""Showing how far a run is."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ._options import Progress

_WIDTH = 30
_SECONDS_BETWEEN_DRAWINGS = 0.1


class _Bar:
    """Plain text and carriage returns on `sys.stderr`, which terminals and notebooks both show."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._began = time.monotonic()
        self._drawn = -_SECONDS_BETWEEN_DRAWINGS

    def __call__(self, done: int, total: int) -> None:
        seconds = time.monotonic() - self._began
        if done < total and seconds < self._drawn + _SECONDS_BETWEEN_DRAWINGS:
            return
        self._drawn = seconds
        bar = "#" * (_WIDTH * done // total if total else _WIDTH)
        line = f"\r[{bar:{_WIDTH}}] {done:,}/{total:,} {self._unit}, {seconds:.1f} s"
        print(line, end="", file=sys.stderr, flush=True)


@contextmanager
def watching(
    progress: Progress, total: int, unit: str = "walks"
) -> Iterator[Callable[[int], object]]:
    """Gives a function to call with the walks done. The first and last calls are made here."""
    show = progress if callable(progress) else _Bar(unit)
    show(0, total)
    try:
        yield lambda done: done < total and show(done, total)
        if total:
            show(total, total)
    finally:
        if isinstance(show, _Bar):
            print(file=sys.stderr, flush=True)
