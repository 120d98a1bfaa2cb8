"""The keywords that several methods share. `None` always stands for the default."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, TypeAlias, TypedDict

import numpy as np

Path: TypeAlias = str | os.PathLike[str]
Schemes: TypeAlias = str | Sequence[object]
# An id, several, a `pathlib.Path`, a mapping, a series or a boolean mask.
Vertices: TypeAlias = Hashable | Iterable[Any]
Span: TypeAlias = float | str | timedelta | np.timedelta64
Progress: TypeAlias = bool | Callable[[int, int], object] | None


class RunOptions(TypedDict, total=False):
    """The keywords of every run. Only `seed`, `sampler` and `presample` change its result.

    seed: The same seed gives the same result, as the command does. Default: a fresh one.
    progress: True for a bar on `sys.stderr`, or a function of the walks done and their total.
    threads: Default: the cores that this process may use.
    executor: "auto", "sequential", "coroutine", "explicit-ring" or "partitioned".
    sampler: "auto", "naive", "its", "alias", "rejection", "bounded-rejection" or "reservoir".
    presample: Draws the edges of busy vertices many at a time, just as exactly.
    ring: Walks in flight on each thread. Default: found by trial.
    lanes: Walks in each future, up to 64; 1 gives each walk its own. Default: chosen for the walk.
    memory: Bytes for optional indexes and buffers, or a size such as "4G".
    """

    seed: int | None
    progress: Progress
    threads: int | None
    executor: str | None
    sampler: str | None
    presample: bool | None
    ring: int | None
    lanes: int | None
    memory: int | str | None


class WalkOptions(RunOptions, total=False):
    """The keywords of `Graph.walks`, `Graph.corpus` and `Graph.write_walks`. They all combine.

    steps: Edges walked; a full walk has one vertex more. Default: 80, or no limit with `stop`.
    walks: Walks from each start, which come round by round. Default: 10.
    starts: An id, several, or the `pathlib.Path` of a file of them. Default: every vertex,
        shuffled by the seed each round.
    weighted: Whether steps follow the weights. Default: `Graph.weighted`.
    p, q: node2vec. The way back weighs 1/p, and a vertex that the previous one has no edge to
        weighs 1/q. Default: 1.
    node2vec_plus: node2vec+, for weighted graphs: an edge from the previous vertex counts by its
        weight, and not by being there.
    gamma: In node2vec+, an edge is strong from its vertex's mean weight plus so many standard
        deviations. Default: 0.
    stop: Before each step, the walk ends with this probability.
    restart: Each step is a jump to the start with this probability, as is one from a dead end.
    metapath: Vertex types to repeat, as "A,P,A" or ["A", "P", "A"], or a list of such schemes.
        Or edge types, as PyG lists them: [("A", "writes", "P"), ("P", "by", "A")].
    edge_path: Edge labels to repeat, in the same forms.
    temporal: Whether each edge must be strictly later than the one before.
    backward: Whether each edge must be strictly earlier instead. This and the next four options
        imply `temporal`. A walk's time is that of its last edge, and at first its start time.
    start_time: The time of every walk at its start, of the kind that the graph's times are.
    start_times: One for each of `starts`. A file of starts may have them in a column "time".
    time_window: An edge is at most this far from the walk's time. For dates, a `timedelta` or
        text such as "7d".
    time_decay: An edge's weight is times exp(-gap / time_decay), where gap is that distance.
    from_edges: The starts are the edges out of `starts`: each is the first step of `walks` walks.
    no_backtrack: No step goes to the vertex that the walk has just left.
    self_avoiding: No step goes to a vertex that the walk has passed.
    avoid: No step goes to one of these vertices: ids, a boolean mask by number, a `pathlib.Path`,
        or a mapping from types to their own ids, such as {"item": [1, 2]}.
    stop_at: The walk ends with the first step that reaches one of these, in the same forms.
    vertex_weights: An edge's weight is times its target's. A mapping or a series from ids, an
        array by number, or a `pathlib.Path`. A missing one is 1.
    label_weights: An edge's weight is times its label's, as in {"likes": 3}. A missing one is 1.
    reverse: Steps go against the direction of the edges.
    min_steps: Walks of fewer steps are left out.
    show_labels: Whether each edge's label stands between its vertices.
    shard: (i, n) takes part i, from 0, of n. It needs a seed.

    `RunOptions` has the rest: seed, progress and tuning.
    """

    steps: int | None
    walks: int | None
    starts: Hashable | Iterable[Hashable] | None
    weighted: bool | None
    p: float | None
    q: float | None
    node2vec_plus: bool | None
    gamma: float | None
    stop: float | None
    restart: float | None
    metapath: Schemes | None
    edge_path: Schemes | None
    temporal: bool | None
    backward: bool | None
    start_time: float | str | date | timedelta | np.generic | None
    start_times: Iterable[Any] | None
    time_window: Span | None
    time_decay: Span | None
    from_edges: bool | None
    no_backtrack: bool | None
    self_avoiding: bool | None
    avoid: Vertices | None
    stop_at: Vertices | None
    vertex_weights: Iterable[Any] | os.PathLike[str] | None
    label_weights: Mapping[Any, float] | str | None
    reverse: bool | None
    min_steps: int | None
    show_labels: bool | None
    shard: tuple[int, int] | None


class ReadOptions(TypedDict, total=False):
    """The keywords of `Graph.read`. Whatever is not given is detected.

    directed: Overrides what the file declares. With neither, a graph is undirected.
    weighted: Reads the file's weights, or else column 3, and makes walks follow them.
    labels, times: Reads edge labels or times, from a column with a known name or one left over.
    multigraph: Keeps every row as an edge, repeats too.
    bipartite: Sources and targets are two types of vertex, with ids such as "userId:1".
    id_attribute: The node attribute that names vertices in GraphML, GML, GEXF and node-link JSON.
    parts: Further files that hold more edges of the same graph.
    member: The file or folder to read from an archive, or the sheet of a workbook.
    vertex_types: A file of `id type` rows.
    source_column, target_column, weight_column, label_column, time_column: A name in the
        header, or a number from 1. The last three imply `weighted`, `labels` and `times`.
    format: "edgelist", "matrix", "adjlist", "mtx", "metis", "dimacs", "gml", "graphml", "gexf",
        "ntriples", "turtle", "jsonl", "json", "pajek", "sif", "cwg", "parquet", "feather", "xlsx".
    separator: "space", "tab", "comma", "semicolon", "pipe", "::", "->", or one character.
    header: Whether the first row names the columns.
    comments: Whether lines that start with # or % are skipped, as they are by default.
    encoding: Such as "utf-16le" or "windows-1251".
    decimal: "point" or "comma".
    date_order: "dmy" or "mdy".
    threads: The threads that read. Default: the cores that this process may use.
    """

    directed: bool | None
    weighted: bool | None
    labels: bool | None
    times: bool | None
    multigraph: bool | None
    bipartite: bool | None
    id_attribute: str | None
    parts: Sequence[Path] | None
    member: str | None
    vertex_types: Path | None
    source_column: str | int | None
    target_column: str | int | None
    weight_column: str | int | None
    label_column: str | int | None
    time_column: str | int | None
    format: str | None
    separator: str | None
    header: bool | None
    comments: bool | None
    encoding: str | None
    decimal: str | None
    date_order: str | None
    threads: int | None


def check_names(options: Mapping[str, object], known: Any) -> None:
    """Refuses a keyword that the `TypedDict` called `known` lacks."""
    if not known.__optional_keys__.issuperset(options):
        stranger = min(options.keys() - known.__optional_keys__)
        choices = ", ".join(known.__annotations__)
        raise TypeError(f"there is no option {stranger!r}; choose from {choices}")


def list_schemes(schemes: Schemes) -> list[list[str]]:
    """Each scheme of types or labels as a list of names."""

    def is_scheme(item: object) -> bool:
        return "," in item if isinstance(item, str) else isinstance(item, Iterable)

    def names(scheme: Any) -> list[str]:
        if isinstance(scheme, str):
            return [name.strip() for name in scheme.split(",")]
        return [str(name) for name in scheme]

    if isinstance(schemes, str):
        return [names(schemes)]
    items = list(schemes)
    return [names(item) for item in items] if any(map(is_scheme, items)) else [names(items)]
