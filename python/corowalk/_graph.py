"""The graph, and everything that can be asked of it."""

from __future__ import annotations

import operator
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _containers, _native
from ._columns import Columns
from ._corpus import Corpus
from ._ids import Ids, attach_ids
from ._notes import tell
from ._options import Path, ReadOptions, RunOptions, WalkOptions, check_names
from ._plan import Plan
from ._ragged import Numbers, RaggedWalks
from ._values import as_objects, as_values

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Graph:
    """An immutable graph. Make one with `read` or a `from_` method.

    An array of walks holds numbers, and `ids[number]` is the vertex's id. Where the ids are the
    integers 0 to n - 1, each is its own number.

    A graph keeps the tables that its walks build, so later calls are cheap. It can be pickled,
    shared between threads, and used after a fork.
    """

    def __init__(
        self, ids: Ids, weighted: bool, notes: Sequence[str] = (), inputs: Sequence[str] = ()
    ) -> None:
        if not isinstance(ids, Ids):
            raise TypeError("make a graph with Graph.read or one of the Graph.from_ methods")
        self._ids = ids
        self._weighted = weighted
        self._notes = tuple(notes)
        self._inputs = tuple(inputs)

    @classmethod
    def _build(cls, columns: Columns) -> Graph:
        return cls(columns.build(), columns.weights is not None)

    @classmethod
    def read(
        cls,
        path: Path | None = None,
        *,
        edges: Mapping[str, Path] | None = None,
        integer_ids: bool = False,
        **options: Unpack[ReadOptions],
    ) -> Graph:
        """Reads an edge list, CSV, adjacency list, Matrix Market, METIS, DIMACS, Pajek, GML,
        GraphML or `.cwg` file, perhaps compressed with gzip or zstd.

        Args:
            path: The file, or "-" for standard input.
            edges: In place of `path`, a file for each relation, as in {"paper:author": file}.
                The ids are then such as "paper:12".
            integer_ids: Gives ids as `int`. Otherwise they are text, as the file spells them.
            options: `directed`, `weighted`, `labels`, `times`, `multigraph`, `vertex_types`,
                `weight_column` and the command's other input options: see `ReadOptions`.
        """
        check_names(options, ReadOptions)
        if (path is None) == (not edges):
            raise ValueError("give either a path, or edges with a file for each relation")
        relations = [_relation(name, file) for name, file in (edges or {}).items()]
        graph, notes = _native.read(path, relations, options)
        tell(notes)
        files = [path, options.get("vertex_types"), *(file for _, _, file in relations)]
        inputs = [os.path.abspath(file) for file in files if file and file != "-"]
        weighted = bool(options.get("weighted")) or options.get("weight_column") is not None
        ids = attach_ids(graph, graph.integer_ids() if integer_ids else None)
        return cls(ids, weighted, notes, inputs)

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Any],
        targets: Iterable[Hashable] | None = None,
        *,
        weights: Iterable[float] | None = None,
        labels: Iterable[Hashable] | None = None,
        times: Iterable[Any] | None = None,
        vertices: Iterable[Hashable] = (),
        vertex_types: Mapping[Any, Hashable] | None = None,
        directed: bool = False,
        multigraph: bool = False,
    ) -> Graph:
        """Builds a graph whose ids are any hashable values.

        Args:
            edges: Pairs, an array of shape (edges, 2), or a data frame of two columns. With
                `targets`, the column of sources.
            weights, labels, times: A value for each edge. Times are numbers or dates.
            vertices: More ids, for vertices that may have no edge.
            vertex_types: The type of each id that has one.
            multigraph: Keeps repeated edges apart. Otherwise they are one, and their weights add.
        """
        if vertex_types is not None and not hasattr(vertex_types, "items"):
            raise TypeError("vertex_types must be a mapping from ids to types")
        if targets is None:
            ends = _containers.split_pairs(edges)
        else:
            ends = as_values(edges, "sources"), as_values(targets, "targets")
        columns = _containers.of_ids(as_values(vertices, "vertices"), *ends, directed)
        columns.multigraph = multigraph
        return cls._build(columns.describe(weights, labels, times, vertex_types))

    @classmethod
    def from_edge_index(
        cls,
        edge_index: Any,
        num_nodes: int | None = None,
        *,
        weights: Iterable[float] | None = None,
        labels: Iterable[Hashable] | None = None,
        times: Iterable[Any] | None = None,
        vertex_types: Iterable[Hashable] | None = None,
        directed: bool = True,
        multigraph: bool = False,
    ) -> Graph:
        """Builds a graph of indices from an array or tensor of shape (2, edges), as PyG has it.

        Args:
            num_nodes: Default: one more than the highest index.
            vertex_types: The type of each index.
            directed: As in PyG, a column is an edge one way. False makes it go both ways.

        The other arguments are those of `from_edges`.
        """
        columns = _containers.of_edge_index(edge_index, num_nodes, directed)
        columns.multigraph = multigraph
        return cls._build(columns.describe(weights, labels, times, vertex_types))

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        *,
        directed: bool | None = None,
        weighted: bool = True,
        vertex_types: Iterable[Hashable] | None = None,
    ) -> Graph:
        """Builds a graph of indices with an edge from i to j where `matrix[i, j]` is not 0.

        Args:
            matrix: A square sparse matrix or array of any format. It is not changed.
            directed: Default: unless the matrix is symmetric.
            weighted: Whether the values are weights. Walks follow them unless all are equal.
            vertex_types: The type of each index.
        """
        columns, values = _containers.of_scipy(matrix, directed, weighted)
        weights = columns.describe(values if weighted else None, None, None, vertex_types).weights
        # Equal weights give the distribution of none, whose steps are faster.
        return cls(columns.build(), weights is not None and bool((weights != weights[:1]).any()))

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        weight: Hashable | None = "weight",
        label: Hashable | None = None,
        time: Hashable | None = None,
        vertex_type: Hashable | None = None,
    ) -> Graph:
        """Builds a graph with the nodes, direction and parallel edges of a networkx graph.

        Args:
            weight: The edge attribute of weights; an edge without it weighs 1. None reads none.
            label, time: The edge attributes of labels and times.
            vertex_type: The node attribute of types.
        """
        return cls._build(_containers.of_networkx(graph, weight, label, time, vertex_type))

    @property
    def ids(self) -> NDArray[Any]:
        """The id of each number: `int64` if all ids are integers, and else objects."""
        return self._ids.array

    @property
    def labels(self) -> NDArray[Any]:
        """The text of each edge label, by the number that `show_labels` gives it."""
        return as_objects(self._ids.graph.labels())

    @property
    def vertex_count(self) -> int:
        """The number of vertices."""
        return self._ids.graph.vertex_count

    @property
    def edge_count(self) -> int:
        """The number of edges. An undirected edge counts once."""
        return self._ids.graph.edge_count

    @property
    def directed(self) -> bool:
        """Whether edges are followed one way alone."""
        return self._ids.graph.directed

    @property
    def weighted(self) -> bool:
        """Whether walks follow the weights unless they are told otherwise."""
        return self._weighted

    @property
    def notes(self) -> tuple[str, ...]:
        """What `read` guessed or left out. The logger "corowalk" had these as warnings."""
        return self._notes

    def _plan(self, options: WalkOptions) -> Plan:
        check_names(options, WalkOptions)
        return Plan(self._ids, self._weighted, options)

    @overload
    def walks(
        self,
        *,
        ragged: Literal[False] = False,
        dtype: DTypeLike | None = None,
        **options: Unpack[WalkOptions],
    ) -> Numbers: ...
    @overload
    def walks(
        self,
        *,
        ragged: Literal[True],
        dtype: DTypeLike | None = None,
        **options: Unpack[WalkOptions],
    ) -> RaggedWalks: ...
    def walks(
        self,
        *,
        ragged: bool = False,
        dtype: DTypeLike | None = None,
        **options: Unpack[WalkOptions],
    ) -> Numbers | RaggedWalks:
        """Takes walks, as an array of shape (walks, steps + 1) of numbers, padded with -1.

        With `stop` and no `steps`, the array is as wide as the longest walk. With `show_labels`,
        the odd columns hold positions in `labels`, and -1 for a jump.

        Args:
            ragged: Gives `RaggedWalks`, with no padding.
            dtype: `int32`, the default if every number fits, or `int64`.
            options: `steps=80`, `walks=10`, `p=1`, `q=1`, `starts`, `seed`, `weighted`, `stop`,
                `restart`, `metapath`, `edge_path`, `temporal`, `progress`: see `WalkOptions`.
        """
        is_wide = self.vertex_count > 2**31
        if dtype is not None:
            if np.dtype(dtype) != np.int64 and (is_wide or np.dtype(dtype) != np.int32):
                raise ValueError(f"dtype must be int64, or int32 if that fits, not {dtype!r}")
            is_wide = np.dtype(dtype) == np.int64
        plan = self._plan(options)
        if ragged:
            return RaggedWalks(*plan.finish(lambda run, watcher: run.ragged(is_wide, watcher)))
        return plan.finish(lambda run, watcher: run.padded(is_wide, watcher))

    def corpus(self, **options: Unpack[WalkOptions]) -> Corpus:
        """The walks of `walks` as lists of ids, in flat memory, for `gensim.models.Word2Vec`.

        Every pass gives the same walks. `WalkOptions` describes the keywords.
        """
        return Corpus(self._plan(options))

    def write_walks(
        self, path: Path, *, output_format: str | None = None, **options: Unpack[WalkOptions]
    ) -> None:
        """Writes the file that the command would, in flat memory. It appears whole or not at all.

        Args:
            path: Text, as gensim's `corpus_file` wants it, unless the name ends in `.jsonl` or
                `.npy`. `.gz` and `.zst` compress.
            output_format: "text", "jsonl" or "npy", whatever the name.
            options: See `WalkOptions`.
        """
        plan = self._plan(options)
        if plan.finish(lambda run, watcher: run.write(path, output_format, self._inputs, watcher)):
            tell(["some names hold spaces, so tabs separate them"])

    def ppr(
        self,
        source: Hashable | Iterable[Hashable],
        *,
        restart: float = 0.15,
        walks: int | None = None,
        top: int | None = None,
        weighted: bool | None = None,
        **options: Unpack[RunOptions],
    ) -> dict[Any, float]:
        """Personalized PageRank by walks: the score of each id that was reached, highest first.

        Args:
            source: An id, or several, which count equally.
            restart: The probability of jumping back to a source, as a walk also does from a dead
                end. It is 1 - alpha of `networkx.pagerank`.
            walks: Walks from each source. Default: a million in all, for errors of about 0.001.
            top: Keeps only so many scores.
            weighted: Default: `Graph.weighted`.
            options: `seed`, `progress` and tuning: see `RunOptions`.
        """
        check_names(options, RunOptions)
        if hasattr(source, "items"):
            raise TypeError("sources count equally, so give a list of ids, not a mapping")
        walk = {"starts": source, "stop": restart, "weighted": weighted}
        plan = Plan(self._ids, self._weighted, {**options, **walk})
        for name, count, least in [("walks", walks, 1), ("top", top, 0)]:
            if count is not None and operator.index(count) < least:
                raise ValueError(f"{name} must be at least {least}, not {count}")
        sources = 0 if plan.starts is None else len(plan.starts)
        rounds = None if walks is None else min(walks, 2**63)
        plan.options["walks"] = _native.ppr_rounds(restart, rounds, sources)
        top = None if top is None else min(top, self.vertex_count)
        numbers, scores = plan.finish(lambda run, watcher: run.ranking(top, watcher))
        return dict(zip(self._ids.of(np.array(numbers, np.int64)), scores, strict=True))

    def save(self, path: Path) -> None:
        """Stores the graph as `.cwg`, which `read` and the command open with no parsing.

        Ids are stored as text; pickling keeps them as they are.
        """
        self._ids.graph.save(path, self._inputs)

    def __repr__(self) -> str:
        kind = ("directed" if self.directed else "undirected") + ", weighted" * self.weighted
        return (
            f"<corowalk.Graph: {self.vertex_count:,} vertices, {self.edge_count:,} edges, {kind}>"
        )


def _relation(name: str, file: Path) -> tuple[str, str, Path]:
    types = name.split(":") if isinstance(name, str) else []
    if len(types) != 2:
        raise ValueError(f"{name!r} is not a relation; write it as 'paper:author'")
    return types[0].strip(), types[1].strip(), file
