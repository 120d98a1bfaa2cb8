"""Holding edges out of a graph, to test link prediction on."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from . import _native
from ._ids import Ids, attach_ids
from ._plan import fresh_seed


def split_edges(
    ids: Ids, fraction: float, seed: int | None, connected: bool, by_time: bool
) -> tuple[Ids, NDArray[Any], NDArray[Any]]:
    """The training graph, the positives and the negatives."""
    seed = fresh_seed() if seed is None else seed
    options = {"seed": seed, "connected": connected, "by_time": by_time}
    graph, (old, *pairs) = _native.split_edges(ids.graph, fraction, options)
    train = attach_ids(graph, ids.array[old] if ids.are_integers or ids.are_objects else None)
    if ids.own_ids is not None:
        train.own_ids = ids.own_ids[old]
    positives, negatives = (ids.array[numbers].reshape(-1, 2) for numbers in pairs)
    return train, positives, negatives
