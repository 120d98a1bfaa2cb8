"""From the edges that a walk took back to the rows of the input."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._attributes import Named
from ._factorize import Positions


@dataclass
class Rows:
    """An entry for each edge of the input. No array belongs to the user."""

    sources: Positions
    targets: Positions
    multigraph: bool = False
    weights: NDArray[np.float32] | None = None
    labels: Named | None = None
    times: NDArray[np.int64] | None = None


class EdgePositions:
    """Keeps the rows, so that only a graph that is asked for positions takes time to find them."""

    def __init__(self, rows: Rows, order: Positions, first_rows: Sequence[int]) -> None:
        self._input = rows, order, first_rows
        self._positions: NDArray[np.int64] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return EdgePositions, self._input

    def of(self, graph: _native.Graph, arcs: NDArray[Any]) -> NDArray[np.int64]:
        """The position of each arc. -1 stays."""
        if self._positions is None:
            rows, order, first_rows = self._input
            positions = _native.row_positions(graph, order, rows)
            if len(first_rows) > 1:
                firsts = np.array(first_rows)
                positions[:-1] -= firsts[firsts.searchsorted(positions[:-1], "right") - 1]
            self._positions = positions
        return np.asarray(self._positions[arcs])
