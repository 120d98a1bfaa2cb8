"""The graph, and everything that can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _containers, _edges, _native, _queries, _relations, _times
from ._columns import Columns
from ._corpus import Corpus
from ._embedding import Embedding
from ._hints import Hints
from ._ids import Ids, attach_ids
from ._notes import TABS, tell, tell_of_name
from ._options import Path, ReadOptions, RunOptions, Schemes, Vertices, WalkOptions, check_names
from ._pagerank import PageRankOptions, rank, rank_each
from ._plan import Plan
from ._positions import EdgePositions
from ._ragged import Numbers, RaggedWalks
from ._rankings import Rankings
from ._split import split_edges
from ._times import TimeUnit
from ._training import EmbedOptions, embed_graph
from ._types import VertexTypes, integer_types, own_ids_of
from ._values import as_objects

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Graph:
    """An immutable graph. Make one with `read` or a `from_` method.

    An array of walks holds numbers, and `ids[number]` is the vertex's id. Where the ids are the
    integers 0 to n - 1, each is its own number.

    A graph keeps the tables that its walks build, so later calls are cheap. It can be pickled,
    shared between threads, and used after a fork.
    """

    # The default also serves a graph that was pickled without one.
    _time_unit = TimeUnit()

    def __init__(
        self, ids: Ids, weighted: bool, notes: Sequence[str] = (), inputs: Sequence[str] = ()
    ) -> None:
        if not isinstance(ids, Ids):
            raise TypeError("make a graph with Graph.read or one of the Graph.from_ methods")
        self._ids = ids
        self._weighted = weighted
        self._notes = tuple(notes)
        self._inputs = tuple(inputs)
        # A graph that was read has neither.
        self._positions: EdgePositions | None = None
        self._own_ids: NDArray[Any] | None = None

    @classmethod
    def _build(cls, columns: Columns, quiet: bool = False) -> Graph:
        built = columns.build()
        graph = cls(built.ids, columns.rows.weights is not None, columns.notes)
        graph._positions, graph._own_ids = built.positions, built.own_ids
        graph._time_unit, built.ids.own_ids = columns.time_unit, built.own_ids
        _native.set_time_unit(built.ids.graph, columns.time_unit)
        tell(() if quiet else columns.notes)
        return graph

    @classmethod
    def read(
        cls,
        path: Path | None = None,
        *,
        edges: Mapping[str, Path] | None = None,
        integer_ids: bool = False,
        **options: Unpack[ReadOptions],
    ) -> Graph:
        """Reads a file in any of the command's formats, which is detected.

        Args:
            path: The file, a folder of parts, or "-" for standard input.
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
        graph, notes, hints = _native.read(path, relations, options)
        tell(notes)
        given: Mapping[str, Any] = options
        files = [path, given.get("vertex_types"), *(given.get("parts") or ())]
        files += [file for _, _, file in relations]
        inputs = [os.path.abspath(file) for file in files if file and file != "-"]
        walked = [entry for folder in inputs for entry in os.walk(folder)]
        inputs += [os.path.join(folder, name) for folder, _, names in walked for name in names]
        weighted = bool(options.get("weighted")) or options.get("weight_column") is not None
        ids = attach_ids(graph, graph.integer_ids() if integer_ids else None)
        read = cls(ids, weighted, notes, inputs)
        read._time_unit = Hints.parse(hints).time_unit
        return read

    @classmethod
    def load(cls, path: Path) -> Graph:
        """Gives back the graph that `save` stored, with its weights in use and its integer ids.

        `read` opens the same file as it does any other: with ids as text, and weights on request.
        """
        graph, _, stored = _native.read(path, [], {"format": "cwg"})
        hints = Hints.parse(stored)
        ids = attach_ids(graph, graph.integer_ids() if hints.has_integer_ids else None)
        loaded = cls(
            ids, graph.has_weights and not hints.ignores_weights, (), [os.path.abspath(path)]
        )
        loaded._time_unit = hints.time_unit
        if hints.integer_types:
            loaded._own_ids = ids.own_ids = own_ids_of(ids, hints.integer_types)
        return loaded

    @overload
    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Any],
        targets: Iterable[Hashable],
        *,
        weights: Iterable[float] | None = None,
        labels: Iterable[Hashable] | None = None,
        times: Iterable[Any] | None = None,
        vertices: Iterable[Hashable] = (),
        vertex_types: Mapping[Any, Hashable] | None = None,
        directed: bool = False,
        multigraph: bool = False,
        bipartite: bool | tuple[str, str] = False,
    ) -> Graph: ...
    @overload
    @classmethod
    def from_edges(
        cls,
        edges: Any,
        targets: None = None,
        *,
        weights: Iterable[float] | Hashable | None = None,
        labels: Iterable[Hashable] | Hashable | None = None,
        times: Iterable[Any] | Hashable | None = None,
        vertices: Iterable[Hashable] = (),
        vertex_types: Mapping[Any, Hashable] | None = None,
        directed: bool = False,
        multigraph: bool = False,
        source: Hashable | None = None,
        target: Hashable | None = None,
        bipartite: bool | tuple[str, str] = False,
    ) -> Graph: ...
    @classmethod  # type: ignore[misc]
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
        source: Hashable | None = None,
        target: Hashable | None = None,
        bipartite: bool | tuple[str, str] = False,
    ) -> Graph:
        """Builds a graph whose ids are any hashable values. A whole float, as 13.0, is the id 13.

        Args:
            edges: A data frame of pandas, polars or Arrow; pairs, or triples with a weight; an
                array with a row for each; or a mapping from pairs to weights. With `targets`, the
                column of sources.
            weights, labels, times: A value for each edge, or the name of a frame's column. Times
                are numbers, dates or durations, or text such as "2024-01-31".
            vertices: More ids, for vertices that may have no edge. With `bipartite`, a mapping
                from each type to its ids or their count.
            vertex_types: The type of each id that has one.
            multigraph: Keeps repeated edges apart. Otherwise rows with the same ends, label and
                time are one edge, and their weights add up. When undirected, a-b and b-a are that
                edge listed from both ends, and it takes the larger total.
            source, target: The names of a frame's two ends. Default: chosen as in a file, by known
                names such as "src" and "dst", or else by position, with a note if that is a guess.
                A named pandas index counts as the first columns.
            bipartite: Sources and targets are different vertices, with ids such as "user:1". Their
                types are the two names given here, else the columns' names, else left and right.
        """
        if vertex_types is not None and not hasattr(vertex_types, "items"):
            raise TypeError("vertex_types must be a mapping from ids to types")
        if vertex_types is not None and bipartite:
            raise ValueError("bipartite gives every vertex its type; leave vertex_types out")
        if targets is None:
            is_named = isinstance(bipartite, Iterable)
            types = _relations.type_names(bipartite, (None, None)) if is_named else None
            table = _edges.of_edges(edges, source, target, (weights, labels, times), types)
        elif source is None and target is None:
            table = _edges.of_columns(edges, targets)
        else:
            raise TypeError("give either a column of targets, or a frame with source and target")
        edge_values = (
            table.choose_weights(weights),
            table.attribute(labels, "labels"),
            table.attribute(times, "times"),
        )
        columns = _containers.of_table(table, vertices, directed, bipartite)
        columns.rows.multigraph = multigraph
        columns.notes += table.notes
        columns.row_word = table.row_word
        return cls._build(columns.describe(*edge_values, vertex_types))

    @classmethod
    def from_relations(
        cls,
        relations: Any,
        *,
        weights: Mapping[Any, Any] | str | None = None,
        times: Mapping[Any, Any] | str | None = None,
        vertices: Mapping[str, int | Iterable[Hashable]] | None = None,
        directed: bool | None = None,
        multigraph: bool = False,
    ) -> Graph:
        """Builds a graph of several types, each of which counts its own ids.

        The graph's ids are such as "user:1", and `typed_ids` takes them apart.

        Args:
            relations: A mapping from ("user", "rates", "item") or ("user", "item") to edges, or
                PyG's `HeteroData`. The middle name becomes a label. Edges are an integer array or
                tensor of shape (2, edges), a tuple of two columns, or what `from_edges` takes. A
                frame's ends are the columns that are named as the types, if it has them.
            weights, times: A mapping from relations to their values or to the name of a column,
                or one name for all frames. A relation with no weights has weights of 1.
            vertices: For each type, more ids, or the count of its indices.
            directed: Default: directed, as in PyG, if all relations have the shape (2, edges) and
                one of them leaves each type. Otherwise edges go both ways.
            multigraph: As in `from_edges`.
        """
        columns = _relations.of_relations(relations, weights, times, vertices, directed)
        columns.rows.multigraph = multigraph
        return cls._build(columns)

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
            edge_index: Or PyG's `Data`, which brings its `num_nodes` and `edge_weight`.
            num_nodes: Default: an `EdgeIndex`'s `sparse_size`, or one more than the highest index.
            vertex_types: The type of each index.
            directed: As in PyG, a column is an edge one way. False makes it go both ways.
            multigraph: Keeps repeated edges apart, as PyG and `compat.random_walk` do. Otherwise
                they are merged, with a note.

        The other arguments are those of `from_edges`.
        """
        if hasattr(type(edge_index), "to_heterogeneous"):
            data, edge_index = edge_index, edge_index.edge_index
            num_nodes = data.num_nodes if num_nodes is None else num_nodes
            weights = data.edge_weight if weights is None else weights
        columns = _containers.of_edge_index(edge_index, num_nodes, directed)
        columns.rows.multigraph = multigraph
        return cls._build(columns.describe(weights, labels, times, vertex_types))

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        *,
        directed: bool | None = None,
        weighted: bool = True,
        vertex_types: Iterable[Hashable] | None = None,
        bipartite: bool | tuple[str, str] | None = None,
    ) -> Graph:
        """Builds a graph of indices with an edge from i to j where `matrix[i, j]` is not 0.

        Args:
            matrix: A sparse matrix or array of any format. It is not changed.
            directed: Default: unless the matrix is symmetric or the graph bipartite.
            weighted: Whether the values are weights. Walks follow them unless all are equal.
            vertex_types: The type of each index.
            bipartite: Rows and columns are different vertices, with ids such as "row:1" and
                "column:1", or with the two types named here. Default: unless the matrix is square.
        """
        columns = _containers.of_scipy(matrix, directed, weighted, bipartite)
        if vertex_types is not None and columns.types is not None:
            raise ValueError("the graph is bipartite; name its two types with bipartite=(a, b)")
        graph = cls._build(columns.describe(None, None, None, vertex_types))
        # Equal weights give the distribution of none, whose steps are faster.
        weights = columns.rows.weights
        graph._weighted = weights is not None and bool((weights != weights[:1]).any())
        return graph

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

    @classmethod
    def from_igraph(
        cls,
        graph: Any,
        *,
        weight: Hashable | None = "weight",
        label: Hashable | None = None,
        time: Hashable | None = None,
        vertex_type: Hashable | None = None,
        id_attribute: Hashable | None = "name",
    ) -> Graph:
        """Builds a graph with the vertices, direction and parallel edges of an igraph graph.

        Args:
            id_attribute: The vertex attribute of ids. With None, or if the graph has no names,
                the ids are igraph's indices.

        The other arguments are those of `from_networkx`.
        """
        columns = _containers.of_igraph(graph, weight, label, time, vertex_type, id_attribute)
        return cls._build(columns)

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
        """What was guessed, merged or left out. The logger "corowalk" had these as warnings."""
        return self._notes

    def __len__(self) -> int:
        return self.vertex_count

    def __contains__(self, id: object) -> bool:
        return bool(self._ids.find([id])[0] >= 0)

    @cached_property
    def _types(self) -> VertexTypes:
        return VertexTypes(self._ids, self._own_ids)

    def numbers(self, ids: Any, vertex_type: str | None = None) -> Any:
        """The number of an id, or an array of the numbers of several: the inverse of `ids`.

        With `vertex_type`, the ids are that type's own: 1 in place of "user:1".
        """
        values, shape = _queries.select(self._ids, ids, "ids")
        if vertex_type is None:
            return _queries.shaped(self._ids.numbers(values), shape)
        return _queries.shaped(self._types.numbers(str(vertex_type), values), shape)

    def typed_ids(self, numbers: Any) -> tuple[NDArray[Any], NDArray[Any]]:
        """The type of each number, and its id within that type, as two arrays of their shape.

        The padding of a walk has the type None, and the id -1 if all ids are integers, else None.
        """
        return self._types.split(numbers)

    def degree(self, ids: Any = None) -> Any:
        """The edges out of an id, or an array for several. Default: of every vertex, by number.

        A self-loop counts once.
        """
        numbers = np.asarray(_queries.all_numbers(self._ids) if ids is None else self.numbers(ids))
        degrees = _native.degrees(self._ids.graph, numbers.astype(np.int64, copy=False).ravel())
        return _queries.shaped(degrees, numbers.shape)

    def neighbors(self, ids: Any) -> Any:
        """An array with the target of each edge out of an id, or a list of them for several."""
        return _queries.neighbors(self._ids, ids)

    def has_edge(self, sources: Any, targets: Any) -> Any:
        """Whether an edge leads from one id to another, or an array for several, which broadcast.

        An id that the graph lacks has no edges.
        """
        return _queries.has_edge(self._ids, sources, targets)

    @overload
    def edges(self, *, data: Literal[False] = False) -> NDArray[Any]: ...
    @overload
    def edges(self, *, data: Literal[True]) -> dict[str, NDArray[Any]]: ...
    def edges(self, *, data: bool = False) -> NDArray[Any] | dict[str, NDArray[Any]]:
        """The ids of each edge's ends, in an array of shape (edge_count, 2).

        Args:
            data: Gives the columns of a data frame: "source", "target", and "weight", "label"
                and "time" if the graph has them. Dates are `datetime64` in UTC.
        """
        columns = _queries.edge_columns(self._ids, data, self._time_unit)
        return columns if data else np.stack([columns["source"], columns["target"]], axis=1)

    def to_scipy(self) -> Any:
        """The adjacency matrix by numbers, as a `csr_array` of weights, or else of ones.

        Parallel edges add up, and an undirected graph is symmetric.
        """
        return _queries.to_scipy(self._ids)

    def _plan(self, options: WalkOptions, wants_ids: bool | None = None) -> Plan:
        check_names(options, WalkOptions)
        if wants_ids and options.get("show_labels"):
            raise ValueError("an array of ids has no labels; use corpus, or leave ids out")
        return Plan(self._ids, self._weighted, options)

    @overload
    def walks(
        self,
        *,
        ragged: Literal[False] = False,
        dtype: DTypeLike | None = None,
        ids: bool | None = None,
        **options: Unpack[WalkOptions],
    ) -> Numbers: ...
    @overload
    def walks(
        self,
        *,
        ragged: Literal[True],
        dtype: DTypeLike | None = None,
        ids: bool | None = None,
        **options: Unpack[WalkOptions],
    ) -> RaggedWalks: ...
    def walks(
        self,
        *,
        ragged: bool = False,
        dtype: DTypeLike | None = None,
        ids: bool | None = None,
        **options: Unpack[WalkOptions],
    ) -> Numbers | RaggedWalks:
        """Takes walks, as an array of shape (walks, steps + 1) of numbers, padded with -1.

        With `stop` and no `steps`, the array is as wide as the longest walk. With `show_labels`,
        the odd columns hold positions in `labels`, and -1 for a jump.

        Args:
            ragged: Gives `RaggedWalks`, with no padding.
            dtype: `int32`, the default if every number fits, or `int64`.
            ids: Gives ids in place of numbers. Their padding is -1 if they are integers other than
                -1, and else None. Default: numbers, with a note if integer ids differ from them.
            options: `steps=80`, `walks=10`, `p=1`, `q=1`, `starts`, `seed`, `weighted`, `stop`,
                `restart`, `metapath`, `edge_path`, `temporal`, `progress`: see `WalkOptions`.
        """
        is_wide = self.vertex_count > 2**31
        if dtype is not None:
            if np.dtype(dtype) != np.int64 and (is_wide or np.dtype(dtype) != np.int32):
                raise ValueError(f"dtype must be int64, or int32 if that fits, not {dtype!r}")
            is_wide = np.dtype(dtype) == np.int64
        plan = self._plan(options, ids)
        if ragged:
            values, offsets = plan.finish(lambda run, watcher: run.ragged(is_wide, watcher))
            return RaggedWalks(self._ids.of_walks(values, ids), offsets)
        rows = plan.finish(lambda run, watcher: run.padded(is_wide, watcher))
        return self._ids.of_walks(rows, ids)

    def walks_with_edges(
        self,
        *,
        data: Literal["row", "time"] = "row",
        ids: bool | None = None,
        **options: Unpack[WalkOptions],
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The array of `walks`, and one of shape (walks, steps) with the edge that each step took.

        An edge is its position in the input: a row of the frame or of its relation, an entry of
        `matrix.tocoo()`, or a place among the edges of a networkx or igraph graph. Of merged rows
        it is the first, with those that list the edge in the step's direction before the others.
        Jumps and padding are -1.

        Args:
            data: "time" gives each edge's time in place of its position, also for a graph that was
                read. Jumps and padding are then NaT, NaN, or among integers the lowest `int64`.
            ids: As in `walks`.
        """
        graph, positions = self._ids.graph, self._positions if data == "row" else None
        if data not in ("row", "time") or (data == "time" and not graph.has_times):
            raise ValueError(f'data must be "row", or "time" if the graph has times, not {data!r}')
        if data == "row" and positions is None:
            raise ValueError(
                "a graph that was read does not keep the rows of its file; "
                'load them into a data frame, and use Graph.from_edges, or give data="time"'
            )
        plan = self._plan(options, ids)
        plan.options["show_arcs"] = True
        rows = plan.finish(lambda run, watcher: run.padded(True, watcher))
        walks, arcs = rows.astype(np.int64, copy=False), rows[:, 1::2]
        edges = _times.of_steps(graph, arcs) if positions is None else positions.of(graph, arcs)
        if options.get("show_labels"):
            walks[:, 1::2] = self._arc_labels[arcs]
        else:
            walks = np.ascontiguousarray(walks[:, ::2])
        return self._ids.of_walks(walks, ids), edges

    @cached_property
    def _arc_labels(self) -> NDArray[np.int64]:
        """The label of each arc, and then -1, which jumps and padding index."""
        return np.append(_native.arc_labels(self._ids.graph).astype(np.int64), -1)

    def corpus(self, *, text: bool = False, **options: Unpack[WalkOptions]) -> Corpus:
        """The walks of `walks` as lists of ids, in flat memory, for `gensim.models.Word2Vec`.

        Every pass gives the same walks. gensim ignores what follows the first 10,000 ids of one.

        Args:
            text: Gives each id as `str`, as files spell it. Use it with gensim, which takes an
                integer key for a position: `wv[1]` may be the vector of another vertex.
            options: See `WalkOptions`.
        """
        return Corpus(self._plan(options), text)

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
            tell([TABS])
        if output_format is None:
            tell_of_name(path, "jsonl npy", "text, with a walk a line")

    def embed(self, **options: Unpack[EmbedOptions]) -> Embedding:
        """Trains a vector for each vertex, by skip-gram on walks that are never stored.

        One seed gives the same vectors with any number of threads.

        Args:
            options: `dimensions=128`, `window=10`, `negatives=5`, `epochs=2`, `init`, and the
                walk's `p`, `q`, `steps`, `walks`, `metapath`, `seed`, `progress`: see
                `EmbedOptions`.
        """
        return embed_graph(self._ids, self._weighted, self._inputs, options)

    def split_edges(
        self,
        fraction: float,
        *,
        seed: int | None = None,
        connected: bool = False,
        by_time: bool = False,
    ) -> tuple[Graph, NDArray[Any], NDArray[Any]]:
        """Holds out a fraction of the linked pairs of vertices, to test link prediction on.

        It gives a graph with every vertex and the other edges, and two arrays of ids of the shape
        (pairs, 2): the positives, and as many negatives, which no edge links. Each negative has the
        vertex types of the positive in its row.

        Args:
            connected: Keeps a spanning forest, so that no component falls apart.
            by_time: Holds out the pairs that were linked last. The graph ends before them.
        """
        ids, positives, negatives = split_edges(self._ids, fraction, seed, connected, by_time)
        train = type(self)(ids, self._weighted, (), self._inputs)
        train._own_ids, train._time_unit = ids.own_ids, self._time_unit
        return train, positives, negatives

    def ppr(
        self,
        source: Hashable | Iterable[Hashable],
        *,
        restart: float = 0.15,
        walks: int | None = None,
        top: int | None = None,
        weighted: bool | None = None,
        tolerance: float | None = None,
        target_type: str | None = None,
        exclude_neighbors: bool = False,
        metapath: Schemes | None = None,
        exclude_sources: bool = False,
        exclude: Vertices | None = None,
        candidates: Vertices | None = None,
        degree_penalty: float = 0.0,
        source_type: str | None = None,
        skip_missing: bool = False,
        reverse: bool = False,
        **options: Unpack[RunOptions],
    ) -> dict[Any, float]:
        """Personalized PageRank: the score of each id that was reached, highest first.

        `PageRankOptions` describes the keywords.

        Args:
            source: An id, or several, which count equally. Or a mapping from ids to weights, as
                networkx's `personalization`, or the `pathlib.Path` of a file of ids and weights.
        """
        keywords: PageRankOptions = {
            "restart": restart,
            "walks": walks,
            "top": top,
            "weighted": weighted,
            "tolerance": tolerance,
            "target_type": target_type,
            "exclude_neighbors": exclude_neighbors,
            "metapath": metapath,
            "exclude_sources": exclude_sources,
            "exclude": exclude,
            "candidates": candidates,
            "degree_penalty": degree_penalty,
            "source_type": source_type,
            "skip_missing": skip_missing,
            "reverse": reverse,
            **options,
        }
        return rank(self._ids, self._weighted, source, keywords)

    def ppr_each(
        self,
        sources: Hashable | Iterable[Hashable] | None = None,
        *,
        shard: tuple[int, int] | None = None,
        **options: Unpack[PageRankOptions],
    ) -> Rankings:
        """A ranking by personalized PageRank from each source, on every core.

        Args:
            sources: An id, several, or the `pathlib.Path` of a file of them. Default: every
                vertex by number, or with a `metapath` those of its first type. A list of mappings
                from ids to weights, or of lists of ids, gives a ranking for each such basket.
            shard: (i, n) takes part i, from 0, of n of the sources. It needs a seed.
            options: `top=20`, `restart=0.15`, `tolerance=0.008`, `weighted`, `target_type`,
                `exclude_neighbors`, `metapath`, `seed`, `progress`: see `PageRankOptions`.
        """
        return rank_each(self._ids, self._weighted, sources, shard, options)

    def save(self, path: Path) -> None:
        """Stores the graph as `.cwg`, which `load`, `read` and the command open with no parsing.

        Ids other than text and integers are stored as text; pickling keeps them as they are.
        """
        ids, own_ids = self._ids, self._own_ids
        hints = Hints(
            self._time_unit,
            has_integer_ids=ids.are_integers,
            ignores_weights=ids.graph.has_weights and not self._weighted,
            integer_types=0 if own_ids is None else integer_types(ids, own_ids),
        )
        ids.graph.save(path, self._inputs, bytes(hints))
        tell_of_name(path, "cwg", "a stored graph")
        if ids.are_objects:
            tell(["the ids were stored as text; pickling keeps them as they are"])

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
