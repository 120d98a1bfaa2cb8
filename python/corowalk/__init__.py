"""Exact random walks on graphs: DeepWalk, node2vec, metapath2vec, personalized PageRank.

    graph = corowalk.Graph.read("edges.csv")
    graph.embed(p=2, q=0.5).most_similar("Alder")

Begin with `Graph`. `WalkOptions` and `ReadOptions` describe the keywords of its methods.
`corowalk.pyg` has PyG's models, and `corowalk.compat` stand-ins for other libraries' functions.
"""

from . import compat
from ._corpus import Corpus
from ._embedding import Embedding
from ._graph import Graph
from ._native import VERSION as _VERSION
from ._options import ReadOptions, RunOptions, WalkOptions
from ._pagerank import PageRankOptions
from ._ragged import RaggedWalks
from ._rankings import Rankings
from ._training import CorpusOptions, EmbedOptions, embed

__version__: str = _VERSION
__all__ = [
    "Corpus",
    "CorpusOptions",
    "EmbedOptions",
    "Embedding",
    "Graph",
    "PageRankOptions",
    "RaggedWalks",
    "Rankings",
    "ReadOptions",
    "RunOptions",
    "WalkOptions",
    "compat",
    "embed",
]
