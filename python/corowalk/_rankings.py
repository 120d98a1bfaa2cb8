"""A ranking by personalized PageRank for each of many sources."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._ids import Ids
from ._selection import types_of
from ._values import as_integers, as_objects


class _Names:
    """The ids and types of some vertices, which a pickle holds in place of the graph."""

    def __init__(self, ids: Ids, numbers: NDArray[np.int64]) -> None:
        self.vertex_count, self._numbers = ids.graph.vertex_count, np.unique(numbers)
        self._ids = (
            ids.array[self._numbers] if ids.are_integers else as_objects(ids.of(self._numbers))
        )
        # Types are kept only if each has ids of its own, as "user:1" has the id 1.
        self._typed: tuple[NDArray[Any], NDArray[Any]] | None = None
        if ids.graph.type_names():
            types, own_ids = types_of(ids).split(self._numbers)
            if ids.own_ids is not None or own_ids.tolist() != self._ids.tolist():
                self._typed = types, own_ids

    def ids(self, numbers: NDArray[np.int64]) -> NDArray[Any]:
        return np.asarray(self._ids[self._numbers.searchsorted(numbers)])

    def own(self, numbers: NDArray[np.int64]) -> tuple[NDArray[Any] | None, NDArray[Any]]:
        """The types, if ids count within those, and the ids as the user gave them."""
        if self._typed is None:
            return None, self.ids(numbers)
        types, own_ids = (column[self._numbers.searchsorted(numbers)] for column in self._typed)
        return types, own_ids if (integers := as_integers(own_ids)) is None else integers


class Rankings:
    """The highest scores from each source, as flat arrays. Vertices are numbers, as in walks.

    A pickle holds the ids that the rankings name, and not the graph.

    Attributes:
        sources: The source of each ranking. For baskets it is the basket's position, here and in
            every other form.
        offsets: Ranking `i` lies at `offsets[i]:offsets[i + 1]` of the next two, highest first.
        targets: The vertices of all rankings, end to end.
        scores: Their scores.
    """

    sources: NDArray[np.int64]
    offsets: NDArray[np.int64]
    targets: NDArray[np.int64]
    scores: NDArray[np.float64]
    _are_baskets = False

    def __init__(self, ids: Ids, arrays: list[NDArray[Any]], are_baskets: bool = False) -> None:
        self._ids, self._are_baskets = ids, are_baskets
        self.sources, self.offsets, self.targets, self.scores = arrays

    @cached_property
    def _names(self) -> _Names:
        named = self.targets if self._are_baskets else np.append(self.sources, self.targets)
        return _Names(self._ids, named)

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "_names": self._names}
        state.pop("_ids", None)
        return state

    def __len__(self) -> int:
        return len(self.sources)

    def _for_each_score(self, of_sources: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(of_sources, np.diff(self.offsets))

    def _source_ids(self) -> NDArray[Any]:
        return self.sources if self._are_baskets else self._names.ids(self.sources)

    def _own_ends(self) -> list[tuple[NDArray[Any] | None, NDArray[Any]]]:
        """`_Names.own` of the source and of the target of each score."""
        sources = self._for_each_score(self.sources)
        return [
            (None, sources) if self._are_baskets else self._names.own(sources),
            self._names.own(self.targets),
        ]

    def padded(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Targets and scores with a row for each source. A short row is padded with -1 and 0."""
        lengths = np.diff(self.offsets)
        is_used = np.arange(lengths.max(initial=0)) < lengths[:, None]
        targets, scores = np.full(is_used.shape, -1, np.int64), np.zeros(is_used.shape)
        targets[is_used], scores[is_used] = self.targets, self.scores
        return targets, scores

    def to_columns(self) -> dict[str, NDArray[Any]]:
        """The columns of a data frame, with ids: "source", "target" and "score"."""
        sources, targets = self._for_each_score(self._source_ids()), self._names.ids(self.targets)
        return {"source": sources, "target": targets, "score": self.scores.copy()}

    def to_frame(self) -> Any:
        """A pandas frame of "source", "target" and "score", with the ids as they were given.

        Where each type has its own ids, those are 1 in place of "user:1", and the columns
        "source_type" and "target_type" follow.
        """
        import pandas as pd

        ends = dict(zip(("source", "target"), self._own_ends(), strict=True))
        columns = {name: own_ids for name, (_, own_ids) in ends.items()}
        types = {f"{name}_type": types for name, (types, _) in ends.items() if types is not None}
        return pd.DataFrame({**columns, "score": self.scores.copy(), **types})

    def to_dict(self) -> dict[Any, dict[Any, float]]:
        """For the id of each source, a dictionary such as `Graph.ppr` gives."""
        targets, scores = self._names.ids(self.targets).tolist(), self.scores.tolist()
        rankings = (
            dict(zip(targets[start:end], scores[start:end], strict=True))
            for start, end in pairwise(self.offsets.tolist())
        )
        return dict(zip(self._source_ids().tolist(), rankings, strict=True))

    def to_scipy(self) -> Any:
        """A `csr_array` of scores, with a row for each source and a column for each vertex."""
        from scipy.sparse import csr_array

        shape = (len(self), self._names.vertex_count)
        matrix = csr_array((self.scores, self.targets, self.offsets), shape=shape, copy=True)
        matrix.sort_indices()
        return matrix

    def to_pyg(self) -> tuple[Any, Any]:
        """The tensors `(edge_index, weight)` that PyG's `get_ppr` gives, with sources in row 0.

        The indices are the ids if those are integers, and in a graph from `HeteroData` the indices
        within the sources' type and within the targets'. Other ids give their numbers.
        """
        import torch

        weights = self.scores.astype(np.float32)
        return torch.from_numpy(self._edge_index()), torch.from_numpy(weights)

    def _edge_index(self) -> NDArray[np.int64]:
        ends = self._own_ends()
        if any(own_ids.dtype != np.int64 for _, own_ids in ends) and len(self.targets):
            return np.stack([self._for_each_score(self.sources), self.targets])
        for name, (types, _) in zip(("source", "target"), ends, strict=True):
            if types is not None and (types != types[:1]).any():
                raise ValueError(
                    f"the {name}s have several types, each with its own indices; give {name}_type"
                )
        return np.stack([own_ids for _, own_ids in ends]).astype(np.int64)

    def __repr__(self) -> str:
        return f"<corowalk.Rankings: {len(self):,} sources, {len(self.scores):,} scores>"
