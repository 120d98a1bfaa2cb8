"""A walk's keywords, settled once so that it can run any number of times."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native, _times
from ._ids import Ids
from ._notes import log, tell
from ._options import Progress, list_schemes
from ._progress import watching
from ._selection import Selector, is_file, read

Result = TypeVar("Result")
_TIMES = ("start_time", "time_window", "time_decay")


def fresh_seed() -> int:
    # From the system, so that forked workers differ; 53 bits, so that it survives JSON.
    seed = int.from_bytes(os.urandom(8), "little") >> 11
    log.debug("seed %d", seed)
    return seed


class Plan:
    """Does what needs Python's objects. The engine checks the values when the run is made."""

    def __init__(self, ids: Ids, weighted: bool, keywords: Mapping[str, Any]) -> None:
        options = dict(keywords)
        self.ids = ids
        self.starts = _take_starts(options, ids)
        self.progress: Progress = options.pop("progress", None)
        if options.get("weighted") is None:
            options["weighted"] = weighted
        if options.get("seed") is None:
            if options.get("shard") is not None:
                raise ValueError("shards are parts of one run, so give them all one seed")
            options["seed"] = fresh_seed()
        for name in ("metapath", "edge_path"):
            if options.get(name) is not None:
                options[name] = list_schemes(options[name])
        if options.get("metapath") is not None:
            _split_edge_types(options, ids.graph)
        _settle_rules(options, ids)
        _check_attributes(options, ids.graph)
        self.options = options

    def run(self) -> _native.Run:
        return _native.Run(self.ids.graph, self.starts, self.options)

    def finish(
        self, receive: Callable[[_native.Run, Callable[[int], object] | None], Result]
    ) -> Result:
        """Calls `receive` with a run and its watcher."""
        run = self.run()
        if not self.progress:
            return receive(run, None)
        with watching(self.progress, run.count) as watcher:
            return receive(run, watcher)


def _take_starts(options: dict[str, Any], ids: Ids) -> NDArray[np.int64] | None:
    """Gives the numbers of the starts, and leaves their times as the engine takes them."""
    starts, times = options.pop("starts", None), options.get("start_times")
    if starts is None:
        numbers = None
    elif is_file(ids, starts):
        (numbers, _), own_times = read(ids, starts, "starts")
        if times is None:
            options["start_times"] = own_times
    else:
        numbers = Selector(ids, "starts").vertices(starts)
    if times is not None:
        options["start_times"] = settled = _times.start_times(times, ids.graph)
        count = len(settled[0] if isinstance(settled, tuple) else settled)
        if numbers is None or count != len(numbers):
            raise ValueError(
                f"start_times has {count:,} times; give starts with as many ids, or one start_time"
            )
    return numbers


def _settle_rules(options: dict[str, Any], ids: Ids) -> None:
    """Turns ids into numbers, and times into text."""
    for name, given in list(options.items()):
        if given is None:
            continue
        if name in ("avoid", "stop_at", "exclude", "candidates"):
            options[name] = Selector(ids, name).vertices(given)
        elif name == "vertex_weights":
            options[name] = Selector(ids, name).weights(given)
        elif name == "label_weights" and hasattr(given, "items"):
            options[name] = [(str(label), weight) for label, weight in given.items()]
        elif name in _TIMES:
            options[name] = _times.as_text(given)
    if options.get("reverse") is True and not ids.graph.directed:
        tell(["reverse changes nothing in an undirected graph; give directed=True"])


def _split_edge_types(options: dict[str, Any], graph: _native.Graph) -> None:
    """Turns a metapath as PyG writes it, a list of (type, relation, type), into two paths."""
    steps = options["metapath"]
    if any(len(step) != 3 for step in steps) or not graph.has_labels:
        return
    labels = [label for _, label, _ in steps]
    if not set(labels).isdisjoint(graph.type_names()) or set(labels).isdisjoint(graph.labels()):
        return
    if options.get("edge_path") is not None:
        raise ValueError("a metapath of edge types names the labels too; leave edge_path out")
    for before, after in pairwise(steps):
        if before[2] != after[0]:
            raise ValueError(f"in the metapath, {tuple(after)} cannot follow {tuple(before)}")
    options["metapath"] = [[steps[0][0], *(target for _, _, target in steps)]]
    options["edge_path"] = [labels]


def _check_attributes(options: Mapping[str, Any], graph: _native.Graph) -> None:
    """The engine would advise an option of reading, which a graph built in memory has not."""
    is_temporal = options.get("temporal") is True or options.get("backward") is True
    is_temporal |= any(options.get(name) is not None for name in (*_TIMES, "start_times"))
    is_labeled = any(options.get("edge_path") or ()) or bool(options.get("label_weights"))
    needs = [
        (options["weighted"] is True, graph.has_weights, "weights", "weighted"),
        (is_temporal, graph.has_times, "times", "times"),
        (is_labeled, graph.has_labels, "labels", "labels"),
    ]
    for is_needed, is_present, name, switch in needs:
        if is_needed and not is_present:
            advice = f"build it with `{name}`, or read it with `{switch}=True`"
            raise ValueError(f"the walk needs {name}, and the graph has no {name}; {advice}")
