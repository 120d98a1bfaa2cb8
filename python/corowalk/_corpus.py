"""Walks as sentences of ids, taken anew on every pass."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._notes import GENSIM_SENTENCE_LENGTH, LONG_WALKS, tell
from ._plan import Plan
from ._progress import watching
from ._values import as_objects


class Corpus:
    """An iterable of walks, each a list of ids, which `Graph.corpus` gives.

    Every pass has the same walks. They are taken a few batches ahead on other threads, so memory
    stays flat however many there are.
    """

    def __init__(self, plan: Plan, text: bool = False) -> None:
        self._plan = plan
        self._text = text
        self._count = plan.run().count
        self._has_long_walks = False

    @property
    def seed(self) -> int:
        """The seed of every pass."""
        return int(self._plan.options["seed"])

    def __len__(self) -> int:
        return self._kept if self._plan.options.get("min_steps") else self._count

    @cached_property
    def _kept(self) -> int:
        """Only a pass over the walks tells how many are long enough."""
        return sum(len(offsets) - 1 for _, offsets in self._plan.run().batches())

    def __iter__(self) -> Iterator[list[Any]]:
        if not self._plan.progress:
            yield from self._sentences(lambda _: None)
            return
        with watching(self._plan.progress, self._count) as watcher:
            yield from self._sentences(watcher)

    def _sentences(self, watcher: Callable[[int], object]) -> Iterator[list[Any]]:
        done, ids = 0, self._plan.ids.texts if self._text else self._plan.ids.array
        labels = None
        if self._plan.options.get("show_labels"):
            # A jump has the number -1, and so the last name.
            labels = as_objects([*self._plan.ids.graph.labels(), "-"])
        for numbers, offsets in self._plan.run().batches():
            words = ids[numbers] if labels is None else _interleave(ids, labels, numbers, offsets)
            if (
                not self._has_long_walks
                and np.diff(offsets).max(initial=0) > GENSIM_SENTENCE_LENGTH
            ):
                self._has_long_walks = True
                tell([LONG_WALKS])
            tokens = words.tolist()
            for start, end in pairwise(offsets.tolist()):
                yield tokens[start:end]
            done += len(offsets) - 1
            watcher(done)
        if done < self._count:
            watcher(self._count)

    def __repr__(self) -> str:
        bound = "up to " if self._plan.options.get("min_steps") else ""
        return f"<corowalk.Corpus: {bound}{self._count:,} walks, seed {self.seed}>"


def _interleave(
    ids: NDArray[Any], labels: NDArray[Any], numbers: NDArray[np.int64], offsets: NDArray[np.int64]
) -> NDArray[Any]:
    """The odd places of each walk hold labels."""
    is_label = (np.arange(len(numbers)) - np.repeat(offsets[:-1], np.diff(offsets))) % 2 == 1
    words = np.empty(len(numbers), object)
    words[is_label] = labels[numbers[is_label]]
    words[~is_label] = ids[numbers[~is_label]]
    return words
