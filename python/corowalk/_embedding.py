"""Vectors for the vertices of a graph: training them, and asking them."""

from __future__ import annotations

import operator
from collections.abc import Hashable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._ids import Ids
from ._notes import counted, tell, tell_of_name
from ._options import Path, WalkOptions, check_names
from ._plan import Plan
from ._progress import watching


class EmbedOptions(WalkOptions, total=False):
    """The keywords of `Graph.embed`. `None` stands for the default.

    dimensions: The length of each vector. Default: 128.
    window: The most contexts on each side of a vertex. Default: 10.
    negatives: The random vertices that each pair is contrasted with. Default: 5.
    epochs: How often the walks are taken, each time afresh. Default: 2.
    learning_rate: The first rate, which falls in a straight line. Default: 0.025.
    subsample: word2vec's threshold, as a share of all visits, for dropping some visits of frequent
        vertices; 0 keeps all. Default: 0.001.
    typed_negatives: Whether negatives have the type of the vertex that is predicted, as in
        metapath2vec++.

    `WalkOptions` has the rest, but for `show_labels`.
    """

    dimensions: int | None
    window: int | None
    negatives: int | None
    epochs: int | None
    learning_rate: float | None
    subsample: float | None
    typed_negatives: bool | None


class Embedding:
    """A vector for each vertex, from `Graph.embed`. `embedding[id]` is that of an id.

    Attributes:
        vectors: A `float32` array of shape (vertices, dimensions). Row i belongs to `ids[i]`.
        losses: For each epoch, the mean loss of a pair with its negatives.
    """

    # Without this, Python would iterate by taking 0, 1, 2 and so on for ids.
    __iter__ = None

    def __init__(
        self, ids: Ids, vectors: NDArray[np.float32], losses: Sequence[float], inputs: Sequence[str]
    ) -> None:
        self.vectors = vectors
        self.losses = tuple(losses)
        self._ids = ids
        self._inputs = inputs

    @property
    def ids(self) -> NDArray[Any]:
        """The id of each row, as in `Graph.ids`."""
        return self._ids.array

    def __len__(self) -> int:
        return len(self.vectors)

    def __contains__(self, id: object) -> bool:
        return bool(self._ids.find([id])[0] >= 0)

    def __getitem__(self, ids: Any) -> NDArray[np.float32]:
        """The vector of an id, or an array of those of several. An unknown id is a `KeyError`."""
        values, shape = self._ids.select(ids, "ids")
        return self.vectors[self._numbers(values)].reshape(*shape, self.vectors.shape[1])

    def most_similar(self, id: Hashable, top: int = 10) -> list[tuple[Any, float]]:
        """The `top` other ids and their cosine similarity to `id`, highest first."""
        if operator.index(top) < 0:
            raise ValueError(f"top must be at least 0, not {top}")
        own = self._numbers([id])[0]
        lengths = np.sqrt(np.einsum("ij,ij->i", self.vectors, self.vectors))
        scale = np.maximum(lengths * lengths[own], np.finfo(np.float32).tiny)
        cosines = np.clip(self.vectors @ self.vectors[own] / scale, -1, 1)
        cosines[own] = -np.inf
        top = min(top, len(self) - 1)
        best = np.argpartition(-cosines, top)[:top]
        best = best[np.lexsort((best, -cosines[best]))]
        return list(zip(self._ids.of(best), cosines[best].tolist(), strict=True))

    def save(self, path: Path, *, output_format: str | None = None) -> None:
        """Writes the file that the command would. It appears whole or not at all.

        Args:
            path: word2vec's text, unless the name ends in `.bin` for its binary form, or in `.npy`
                for an array with `FILE.ids.txt` beside it. `.gz` and `.zst` compress.
            output_format: "text", "binary" or "npy", whatever the name.
        """
        values = np.ascontiguousarray(self.vectors, np.float32).ravel()
        dimensions = self.vectors.shape[1]
        _native.write_vectors(
            self._ids.graph, values, dimensions, path, output_format, self._inputs
        )
        if output_format is None:
            tell_of_name(path, "npy", "word2vec's text")

    def _numbers(self, ids: Any) -> NDArray[np.int64]:
        try:
            return self._ids.numbers(ids)
        except ValueError as error:
            raise KeyError(str(error)) from None

    def __repr__(self) -> str:
        return f"<corowalk.Embedding: {len(self):,} vertices, {self.vectors.shape[1]} dimensions>"


def train(ids: Ids, weighted: bool, inputs: Sequence[str], options: Mapping[str, Any]) -> Embedding:
    check_names(options, EmbedOptions)
    if options.get("show_labels"):
        raise ValueError("vectors are for vertices alone; leave show_labels out")
    walk = {name: options[name] for name in options.keys() & WalkOptions.__optional_keys__}
    model = _native.SkipGram({name: options[name] for name in options.keys() - walk.keys()})
    plan = Plan(ids, weighted, walk)
    run = plan.run()
    total = run.count * model.epochs
    with watching(plan.progress, total) if plan.progress else nullcontext() as watcher:
        values, dimensions, losses, untrained = model.train(run, watcher)
    if untrained:
        vertices = counted(untrained, "vertex, so its vector is", "vertices, so their vectors are")
        tell([f"no walk trained {vertices} small and random"])
    return Embedding(ids, values.reshape(-1, dimensions), losses, inputs)
