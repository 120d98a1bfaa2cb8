"""The sources and keywords of personalized PageRank, and the calls that rank."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from . import _native
from ._ids import Ids
from ._notes import counted, tell
from ._options import RunOptions, Schemes, Vertices, check_names
from ._plan import Plan
from ._progress import watching
from ._rankings import Rankings
from ._selection import Pairs, Selector, is_file, read, types_of

Result = TypeVar("Result")
_NUMBER = Real | np.bool_


class PageRankOptions(RunOptions, total=False):
    """The keywords of `Graph.ppr` and `Graph.ppr_each`.

    restart: The probability of jumping back to a source, as a walk also does from a dead end.
        It is 1 - alpha of `networkx.pagerank`, and the alpha of PyG's `get_ppr`. Default: 0.15.
    tolerance: A score p has a standard error of at most tolerance * sqrt(p). Half of it takes up
        to four times as long. Default: 0.002 for `ppr`, and 0.008 for `ppr_each`.
    walks: In place of a tolerance: so many walks from each source, and no push.
    top: Keeps only so many scores of a ranking. Default: all for `ppr`, and 20 for `ppr_each`.
        "all" or `len(graph)` keeps all.
    weighted: Whether steps follow the weights. Default: `Graph.weighted`.
    target_type: Ranks only the vertices of this type. Their scores stay as they are.
    exclude_neighbors: Leaves out the source and the vertices that it has an edge to.
    exclude_sources: Leaves out the sources.
    exclude: Leaves out these vertices: ids, a boolean mask by number, a `pathlib.Path`, or a
        mapping from types to their own ids, such as {"item": [1, 2]}.
    candidates: Ranks only these vertices, in the same forms.
    degree_penalty: Each score is divided by max(1, degree) to this power, before `top`.
    source_type: The sources are this type's own ids: 1 in place of "user:1". It is also the type
        of `ppr_each`'s default sources.
    skip_missing: A source that the graph lacks gets a note, and is no error.
    reverse: Steps go against the direction of the edges.
    metapath: Vertex types for the steps to follow, as "item,user,item" or a list of names. Sources
        have the first type, which is also the default `target_type`.

    `RunOptions` has the rest: seed, progress and tuning.
    """

    restart: float | None
    tolerance: float | None
    walks: int | None
    top: int | None
    weighted: bool | None
    target_type: str | None
    exclude_neighbors: bool | None
    metapath: Schemes | None
    exclude_sources: bool | None
    exclude: Vertices | None
    candidates: Vertices | None
    degree_penalty: float | None
    source_type: str | None
    skip_missing: bool | None
    reverse: bool | None


class _SourceReader:
    """Finds the sources of one call, and tells of those that it skips."""

    def __init__(self, ids: Ids, options: PageRankOptions) -> None:
        self._ids, self._type = ids, options.get("source_type")
        self._skipped: list[Any] | None = [] if options.get("skip_missing") else None
        self._selector = Selector(ids, "source", self._type, self._skipped)

    def listed(self, given: Any) -> Pairs:
        """The numbers of the sources, and their weights."""
        if is_file(self._ids, given):
            if self._type is not None:
                raise ValueError('a file lists whole ids, such as "user:1"; leave source_type out')
            return read(self._ids, given, "sources" if self._skipped is None else "known sources")[
                0
            ]
        if isinstance(given, Mapping):
            return self._selector.weights(given)
        numbers = self._selector.vertices(given)
        return numbers, np.ones(len(numbers))

    def tell(self) -> None:
        if self._skipped:
            count, first = counted(len(self._skipped), "source", "sources"), self._skipped[0]
            first = first.item() if isinstance(first, np.generic) else first
            tell([f"skipped {count} that the graph lacks, such as {first!r}"])


def rank(ids: Ids, weighted: bool, source: Any, options: PageRankOptions) -> dict[Any, float]:
    check_names(options, PageRankOptions)
    if source is None:
        raise ValueError("ppr needs at least one source")
    plan, reader = _plan(ids, weighted, options), _SourceReader(ids, options)
    if not isinstance(source, Mapping) and not is_file(ids, source):
        source = _plain_sources(ids, source)
    sources, weights = reader.listed(source)
    reader.tell()
    ranker = _native.Ranker(ids.graph, sources, weights, plan.options)
    unit = "rankings" if options.get("walks") is None else "walks"
    numbers, scores = _watch(plan, ranker.total(False), unit, ranker.blended)
    return dict(zip(ids.of(numbers), scores.tolist(), strict=True))


def rank_each(
    ids: Ids, weighted: bool, sources: Any, shard: tuple[int, int] | None, options: PageRankOptions
) -> Rankings:
    check_names(options, PageRankOptions)
    plan, reader = _plan(ids, weighted, {**options, "shard": shard}), _SourceReader(ids, options)
    if isinstance(sources, Iterator):
        sources = list(sources)
    if _are_baskets(sources):
        return _rank_baskets(plan, reader, list(sources))
    numbers = None
    if sources is not None:
        numbers, weights = reader.listed(sources)
        reader.tell()
        if (weights != 1).any():
            tell(["ppr_each ranks from one source at a time, so their weights are not used"])
    elif options.get("source_type") is not None:
        numbers = types_of(ids).members(str(options["source_type"]))
    ranker = _native.Ranker(ids.graph, numbers, None, plan.options)
    return Rankings(ids, _watch(plan, ranker.total(True), "sources", ranker.each))


def _are_baskets(sources: Any) -> bool:
    """Whether they are mappings, lists or sets, none of which can be an id."""
    if not isinstance(sources, list | tuple) and getattr(sources, "dtype", None) != np.dtype(
        object
    ):
        return False
    return isinstance(next(iter(sources), None), Mapping | list | set | np.ndarray)


def _rank_baskets(plan: Plan, reader: _SourceReader, baskets: list[Any]) -> Rankings:
    """A basket with no known source gets an empty ranking, so that the rest stay in place."""
    index, count = plan.options.pop("shard") or (0, 1)
    if not 0 <= index < count:
        raise ValueError(f"there is no shard {index} of {count}; shards count from 0")
    places = np.arange(len(baskets) * index // count, len(baskets) * (index + 1) // count)
    listed = [reader.listed(baskets[place]) for place in places]
    reader.tell()
    lengths = np.array([len(numbers) for numbers, _ in listed], np.int64)
    numbers = np.concatenate([np.empty(0, np.int64), *(numbers for numbers, _ in listed)])
    weights = np.concatenate([np.empty(0), *(weights for _, weights in listed)])
    plan.options["ends"] = np.cumsum(lengths[lengths > 0]).tolist()
    ranker = _native.Ranker(plan.ids.graph, numbers, weights, plan.options)
    _, offsets, targets, scores = _watch(plan, ranker.total(True), "baskets", ranker.each)
    offsets = offsets[np.append(0, np.cumsum(lengths > 0))]
    return Rankings(plan.ids, [places, offsets, targets, scores], are_baskets=True)


def _plan(ids: Ids, weighted: bool, keywords: Mapping[str, Any]) -> Plan:
    plan = Plan(ids, weighted, keywords)
    options = plan.options
    for name in ("source_type", "skip_missing"):
        options.pop(name, None)
    if isinstance(options.get("top"), str) and options["top"] == "all":
        options["top"] = ids.graph.vertex_count
    for name, least in [("walks", 1), ("top", 0)]:
        if (count := options.get(name)) is not None:
            if operator.index(count) < least:
                raise ValueError(f"{name} must be at least {least}, not {count}")
            options[name] = min(count, 2**63)
    if options.get("target_type") is not None:
        options["target_type"] = str(options["target_type"])
    if options.get("metapath") is not None:
        if len(options["metapath"]) != 1 or "edge_path" in options:
            raise ValueError('PageRank follows one metapath of vertex types, such as "A,P,A"')
        options["metapath"] = options["metapath"][0]
    return plan


def _watch(
    plan: Plan, total: int, unit: str, run: Callable[[Callable[[int], object] | None], Result]
) -> Result:
    if not plan.progress:
        return run(None)
    with watching(plan.progress, total, unit) as watcher:
        return run(watcher)


def _plain_sources(ids: Ids, source: Any) -> Any:
    """Refuses the forms that could be ids, or as well a weight for each id."""
    if _may_map_ids(ids, source):
        raise ValueError(
            "source is a series with ids in its index; give source.to_dict() if its values are "
            "weights, or else source.index or source.to_numpy(), whichever holds the sources"
        )
    values, shape = ids.select(source, "source")
    if shape == (ids.graph.vertex_count,) and all(isinstance(value, _NUMBER) for value in values):
        numbers = np.asarray(values)
        # Ids that are meant as ids do not repeat in a list as long as the graph.
        has_repeats = len(np.unique(numbers)) < len(numbers)
        is_one_hot = numbers.any() and bool(((numbers == 0) | (numbers == 1)).all())
        if has_repeats and (is_one_hot or numbers.dtype.kind in "fb"):
            raise ValueError(
                "source has a value for each vertex, but it takes ids; for a one-hot array give "
                "graph.ids[array != 0], and for weights dict(zip(graph.ids, array))"
            )
    return values if len(shape) < 2 else source


def _may_map_ids(ids: Ids, source: Any) -> bool:
    """Whether it is a pandas series such as a dictionary or `value_counts` gives, and no column."""
    if not hasattr(source, "iloc"):
        return False
    name, keys = getattr(source, "name", ""), list(source.index)
    is_keyed = name in ("count", "proportion") or (name is None and keys != list(range(len(keys))))
    return is_keyed and bool((ids.find(keys) >= 0).all())
