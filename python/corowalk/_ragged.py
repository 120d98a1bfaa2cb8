"""Walks of different lengths, with no padding."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

Numbers: TypeAlias = NDArray[np.signedinteger[Any]]


class RaggedWalks(Sequence[Numbers]):
    """A sequence of walks, each a view of one flat array.

    Attributes:
        values: The numbers of all walks, end to end.
        offsets: Walk `i` is `values[offsets[i]:offsets[i + 1]]`.
    """

    values: Numbers
    offsets: NDArray[np.int64]

    def __init__(self, values: Numbers, offsets: NDArray[np.int64]) -> None:
        self.values = values
        self.offsets = offsets

    @property
    def lengths(self) -> NDArray[np.int64]:
        """The length of each walk."""
        return np.diff(self.offsets)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, index: int) -> Numbers: ...
    @overload
    def __getitem__(self, index: slice) -> list[Numbers]: ...
    def __getitem__(self, index: int | slice) -> Numbers | list[Numbers]:
        if isinstance(index, slice):
            return [self[walk] for walk in range(len(self))[index]]
        walk = range(len(self))[index]
        return self.values[self.offsets[walk] : self.offsets[walk + 1]]

    def __iter__(self) -> Iterator[Numbers]:
        return (self.values[start:end] for start, end in pairwise(self.offsets))

    def __repr__(self) -> str:
        return f"<corowalk.RaggedWalks: {len(self):,} walks, {len(self.values):,} values>"
