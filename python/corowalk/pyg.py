"""PyG's `Node2Vec` and `MetaPath2Vec`, with corowalk's walks and with weights.

Import them from here in place of `torch_geometric.nn`. Loaders, losses and saved parameters are
PyG's own, and pyg-lib is not needed. Seeds come from torch's generator.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch_geometric import nn

from ._graph import Graph
from ._relations import of_relations
from .compat import _as_given, _draw_seed, _multigraph, _repeat_dead_ends, _walk

__all__ = ["MetaPath2Vec", "Node2Vec"]


def _windows(walks: NDArray[Any], size: int, like: torch.Tensor) -> torch.Tensor:
    """Every stretch of `size` vertices, those that begin a walk first."""
    windows = np.lib.stride_tricks.sliding_window_view(walks, size, axis=1)
    return _as_given(windows.swapaxes(0, 1).copy().reshape(-1, size), like)


class Node2Vec(nn.Node2Vec):
    """`torch_geometric.nn.Node2Vec` for any `p` and `q`, with an `edge_weight` for each edge."""

    def __init__(
        self,
        edge_index: torch.Tensor,
        embedding_dim: int,
        walk_length: int,
        context_size: int,
        walks_per_node: int = 1,
        p: float = 1.0,
        q: float = 1.0,
        num_negative_samples: int = 1,
        num_nodes: int | None = None,
        sparse: bool = False,
        *,
        edge_weight: torch.Tensor | None = None,
    ) -> None:
        if walk_length < context_size:
            raise ValueError(f"walk_length must be at least the context_size of {context_size}")
        # PyG's own constructor refuses to run without pyg-lib.
        torch.nn.Module.__init__(self)
        self.graph = _multigraph(edge_index, num_nodes, edge_weight)
        # What PyG's methods read. Its argument counts vertices, and its attribute steps.
        self.walk_length, self.context_size = walk_length - 1, context_size
        self.walks_per_node, self.num_negative_samples = walks_per_node, num_negative_samples
        self.p, self.q, self.EPS = p, q, 1e-15
        self.num_nodes, self.embedding_dim = len(self.graph), embedding_dim
        self.embedding = torch.nn.Embedding(self.num_nodes, embedding_dim, sparse=sparse)
        # Checks p and q, and builds the tables once for all of a loader's workers.
        _walk(self.graph, self.graph.ids[:1], self.walk_length, p, q, seed=0)

    def pos_sample(self, batch: torch.Tensor) -> torch.Tensor:
        starts = batch.repeat(self.walks_per_node).cpu().numpy()
        walks = _walk(self.graph, starts, self.walk_length, self.p, self.q, _draw_seed(batch))
        _repeat_dead_ends(walks)
        return _windows(walks, self.context_size, batch)


class MetaPath2Vec(nn.MetaPath2Vec):
    """`torch_geometric.nn.MetaPath2Vec`, with weights for the edge types in `edge_weight_dict`."""

    def __init__(
        self,
        edge_index_dict: Mapping[tuple[str, str, str], torch.Tensor],
        embedding_dim: int,
        metapath: Sequence[tuple[str, str, str]],
        *arguments: Any,
        edge_weight_dict: Mapping[tuple[str, str, str], torch.Tensor] | None = None,
        **keywords: Any,
    ) -> None:
        super().__init__(edge_index_dict, embedding_dim, metapath, *arguments, **keywords)
        for key in (*metapath, *(edge_weight_dict or ())):
            if key not in edge_index_dict:
                raise ValueError(f"there is no edge type {key!r} among {list(edge_index_dict)}")
        # Two edge types may share a name, or have that of a node type.
        relations = {(a, f"{a}:{name}:{b}", b): (a, name, b) for a, name, b in metapath}
        edges = {own: edge_index_dict[key] for own, key in relations.items()}
        weights = {own: (edge_weight_dict or {}).get(key) for own, key in relations.items()}
        counts = {name: self.end[name] - self.start[name] for name in self.start}
        columns = of_relations(edges, weights, None, counts, directed=True)
        columns.rows.multigraph = True
        self.graph = Graph._build(columns, quiet=True)
        self._edge_path = [[f"{a}:{name}:{b}" for a, name, b in metapath]]
        first = metapath[0][0]
        self._starts = self.graph.ids[self.graph.numbers(np.arange(counts[first]), first)]
        # The embedding's row for each number. The last is for the padding of a walk.
        self._rows = np.full(len(self.graph) + 1, self.dummy_idx, np.int64)
        for name, count in counts.items():
            indices = np.arange(count)
            self._rows[self.graph.numbers(indices, name)] = self.start[name] + indices
        # Builds the tables once for all of a loader's workers.
        self._walks(self._starts[:1], seed=0)

    def _walks(self, starts: NDArray[Any], seed: int) -> NDArray[Any]:
        walks = self.graph.walks(
            starts=starts,
            walks=self.walks_per_node,
            steps=self.walk_length,
            edge_path=self._edge_path,
            seed=seed,
        )
        return self._rows[walks]

    def _pos_sample(self, batch: torch.Tensor) -> torch.Tensor:
        walks = self._walks(self._starts[batch.cpu().numpy()], _draw_seed(batch))
        return _windows(walks, self.context_size, batch)
