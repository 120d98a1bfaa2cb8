"""A ranking by personalized PageRank for each of many sources."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._ids import Ids


class Rankings:
    """The highest scores from each source, as flat arrays. Vertices are numbers, as in walks.

    Attributes:
        sources: The source of each ranking.
        offsets: Ranking `i` lies at `offsets[i]:offsets[i + 1]` of the next two, highest first.
        targets: The vertices of all rankings, end to end.
        scores: Their scores.
    """

    sources: NDArray[np.int64]
    offsets: NDArray[np.int64]
    targets: NDArray[np.int64]
    scores: NDArray[np.float64]

    def __init__(self, ids: Ids, arrays: list[NDArray[Any]]) -> None:
        self._ids = ids
        self.sources, self.offsets, self.targets, self.scores = arrays

    def __len__(self) -> int:
        return len(self.sources)

    def _source_of_each_score(self) -> NDArray[np.int64]:
        return np.repeat(self.sources, np.diff(self.offsets))

    def padded(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Targets and scores with a row for each source. A short row is padded with -1 and 0."""
        lengths = np.diff(self.offsets)
        is_used = np.arange(lengths.max(initial=0)) < lengths[:, None]
        targets, scores = np.full(is_used.shape, -1, np.int64), np.zeros(is_used.shape)
        targets[is_used], scores[is_used] = self.targets, self.scores
        return targets, scores

    def to_columns(self) -> dict[str, NDArray[Any]]:
        """The columns of a data frame, with ids: "source", "target" and "score"."""
        ids = self._ids.array
        sources = ids[self._source_of_each_score()]
        return {"source": sources, "target": ids[self.targets], "score": self.scores.copy()}

    def to_dict(self) -> dict[Any, dict[Any, float]]:
        """For the id of each source, a dictionary such as `Graph.ppr` gives."""
        targets, scores = self._ids.of(self.targets), self.scores.tolist()
        rankings = (
            dict(zip(targets[start:end], scores[start:end], strict=True))
            for start, end in pairwise(self.offsets.tolist())
        )
        return dict(zip(self._ids.of(self.sources), rankings, strict=True))

    def to_scipy(self) -> Any:
        """A `csr_array` of scores, with a row for each source and a column for each vertex."""
        from scipy.sparse import csr_array

        shape = (len(self), self._ids.graph.vertex_count)
        matrix = csr_array((self.scores, self.targets, self.offsets), shape=shape, copy=True)
        matrix.sort_indices()
        return matrix

    def to_pyg(self) -> tuple[Any, Any]:
        """The tensors `(edge_index, weight)` that PyG's `get_ppr` gives, with sources in row 0."""
        import torch

        edge_index = np.stack([self._source_of_each_score(), self.targets])
        return torch.from_numpy(edge_index), torch.from_numpy(self.scores.astype(np.float32))

    def __repr__(self) -> str:
        return f"<corowalk.Rankings: {len(self):,} sources, {len(self.scores):,} scores>"
