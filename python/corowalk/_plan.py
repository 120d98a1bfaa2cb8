"""A walk's keywords, settled once so that it can run any number of times."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from . import _native
from ._ids import Ids
from ._notes import log
from ._options import Progress, list_schemes
from ._progress import watching

Result = TypeVar("Result")


def fresh_seed() -> int:
    # From the system, so that forked workers differ; 53 bits, so that it survives JSON.
    seed = int.from_bytes(os.urandom(8), "little") >> 11
    log.debug("seed %d", seed)
    return seed


class Plan:
    """Does what needs Python's objects. The engine checks the values when the run is made."""

    def __init__(self, ids: Ids, weighted: bool, keywords: Mapping[str, Any]) -> None:
        options = dict(keywords)
        starts = options.pop("starts", None)
        self.ids = ids
        self.starts = None if starts is None else ids.numbers(starts)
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
