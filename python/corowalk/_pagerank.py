"""The sources and keywords of personalized PageRank, and the calls that rank."""

from __future__ import annotations

import operator
import os
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._ids import Ids
from ._notes import tell
from ._options import RunOptions, Schemes, check_names
from ._plan import Plan
from ._progress import watching
from ._rankings import Rankings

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
    weighted: Whether steps follow the weights. Default: `Graph.weighted`.
    target_type: Ranks only the vertices of this type. Their scores stay as they are.
    exclude_neighbors: Leaves out the source and the vertices that it has an edge to.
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


def rank(ids: Ids, weighted: bool, source: Any, options: PageRankOptions) -> dict[Any, float]:
    check_names(options, PageRankOptions)
    if source is None:
        raise ValueError("ppr needs at least one source")
    plan = _plan(ids, weighted, options)
    ranker = _native.Ranker(ids.graph, *_weighted_sources(ids, source), plan.options)
    unit = "rankings" if options.get("walks") is None else "walks"
    numbers, scores = _watch(plan, ranker.total(False), unit, ranker.blended)
    return dict(zip(ids.of(numbers), scores.tolist(), strict=True))


def rank_each(
    ids: Ids, weighted: bool, sources: Any, shard: tuple[int, int] | None, options: PageRankOptions
) -> Rankings:
    check_names(options, PageRankOptions)
    plan = _plan(ids, weighted, {**options, "shard": shard})
    numbers, weights = None, None
    if isinstance(sources, Mapping) or _is_file(ids, sources):
        numbers, weights = _weighted_sources(ids, sources)
    elif sources is not None:
        numbers = ids.starts(sources)
    if weights is not None and (weights != 1).any():
        tell(["ppr_each ranks from one source at a time, so their weights are not used"])
    ranker = _native.Ranker(ids.graph, numbers, None, plan.options)
    return Rankings(ids, _watch(plan, ranker.total(True), "sources", ranker.each))


def _plan(ids: Ids, weighted: bool, keywords: Mapping[str, Any]) -> Plan:
    plan = Plan(ids, weighted, keywords)
    options = plan.options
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


def _is_file(ids: Ids, source: Any) -> bool:
    return isinstance(source, os.PathLike) and ids.find([source])[0] < 0


def _weighted_sources(
    ids: Ids, source: Any
) -> tuple[NDArray[np.int64], NDArray[np.float64] | None]:
    """The numbers of the sources, and their weights unless they count equally."""
    if isinstance(source, Mapping):
        if strangers := [value for value in source.values() if not isinstance(value, _NUMBER)]:
            raise TypeError(f"the weight of a source must be a number, not {strangers[0]!r}")
        return ids.numbers(list(source)), np.array(list(source.values()), np.float64)
    if _is_file(ids, source):
        numbers, weights, notes = _native.read_sources(ids.graph, source)
        tell(notes)
        return numbers, weights
    return ids.starts(_plain_sources(ids, source)), None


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
