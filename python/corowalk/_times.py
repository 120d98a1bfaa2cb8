"""Times as the integers that the engine compares, and back.

As in a file, dates become seconds since 1970, and fractions are scaled by a power of ten.
"""

from __future__ import annotations

from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._values import Values, as_integers, as_list, as_objects, as_values, is_missing

NUMBER, DATE, DURATION, FLOAT_BITS, RANK = range(5)
# Each has three more decimals than the one before.
_UNITS = ["s", "ms", "us", "ns", "ps", "fs", "as"]
# So many values are tried first, to spare a pass over all.
_FIRST = 1000


class TimeUnit(NamedTuple):
    kind: int = NUMBER
    decimals: int = 0


Times = tuple[NDArray[np.int64], TimeUnit]


def times_of(values: Values) -> Times:
    """Those that no integer of 64 bits can stand for become their ranks."""
    if (integers := as_integers(values)) is not None:
        return integers.copy(), TimeUnit()
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "fmM":
        return _of_objects(as_list(values))
    if len(faults := values[np.isnan(values)]):
        raise _no_time(faults[0])
    if values.dtype.kind != "f":
        return _of_counts(values)
    return _of_floats(values.astype(np.float64)) if values.itemsize <= 8 else _ranks(values)


def _no_time(value: object) -> ValueError:
    return ValueError(f"the time {value!r} is neither a number nor a date")


def _of_objects(times: list[Any]) -> Times:
    kinds = set(map(type, times))

    def are_all(*wanted: type) -> bool:
        return all(issubclass(kind, wanted) for kind in kinds)

    if are_all(str):
        return _of_texts(times)
    for time in times:
        if is_missing(time) or isinstance(time, str | bytes):
            raise _no_time(time)
    if are_all(date, np.datetime64) or are_all(timedelta, np.timedelta64):
        return _of_counts(np.array(list(map(_as_numpy, times))))
    with suppress(OverflowError, ValueError):
        if are_all(float, int) and (floats := np.array(times, np.float64)).tolist() == times:
            return _of_floats(floats)
        if are_all(Decimal, int):
            return _of_texts(times)
    return _ranks(as_objects(times))


def _of_texts(times: list[Any]) -> Times:
    texts = _native.Texts.of_objects(as_objects([str.__str__(str(time)) for time in times]))
    assert texts is not None
    integers, hints = _native.parse_times(texts)
    return integers, TimeUnit(hints[0], hints[1])


def _as_numpy(time: Any) -> Any:
    """In UTC. Python itself compares two times of one zone by the clock, which may be set back."""
    if hasattr(time, "to_numpy"):
        return time.to_numpy()
    if isinstance(time, datetime) and (offset := time.utcoffset()) is not None:
        return np.datetime64(time.replace(tzinfo=None)) - np.timedelta64(offset)
    is_duration = isinstance(time, timedelta | np.timedelta64)
    return np.timedelta64(time) if is_duration else np.datetime64(time)


def _of_counts(times: NDArray[Any]) -> Times:
    unit = own if (own := np.datetime_data(times.dtype)[0]) in _UNITS else "s"
    counts = times.astype(f"{times.dtype.kind}8[{unit}]", copy=False).view(np.int64)
    decimals = zeros = 3 * _UNITS.index(unit)
    while zeros and ((counts[:_FIRST] % 10**zeros).any() or (counts % 10**zeros).any()):
        zeros -= 1
    kind = DATE if times.dtype.kind == "M" else DURATION
    return counts // 10**zeros, TimeUnit(kind, decimals - zeros)


def _of_floats(times: NDArray[np.float64]) -> Times:
    def scaled(some: NDArray[np.float64], scale: int) -> NDArray[np.float64] | None:
        with np.errstate(over="ignore"):
            whole = np.rint(some * scale)
        return whole if ((whole / scale == some) & (abs(whole) < 2**53)).all() else None

    for decimals in range(16):
        may_fit = scaled(times[:_FIRST], 10**decimals) is not None
        if may_fit and (whole := scaled(times, 10**decimals)) is not None:
            return whole.astype(np.int64), TimeUnit(NUMBER, decimals)
    # Adding 0 turns -0.0 into 0.0.
    return _flip_negatives((times + 0.0).view(np.int64)), TimeUnit(FLOAT_BITS)


def _flip_negatives(bits: NDArray[np.int64]) -> NDArray[np.int64]:
    """Puts the bits of floats in the order of their values, or undoes that."""
    return np.where(bits < 0, bits ^ np.iinfo(np.int64).max, bits)


def _ranks(times: NDArray[Any]) -> Times:
    try:
        return np.unique(times, return_inverse=True)[1].astype(np.int64, copy=False), TimeUnit(RANK)
    except TypeError as error:
        raise ValueError(f"the times cannot be put in order: {error}") from None


def as_given(times: NDArray[np.int64], unit: TimeUnit) -> NDArray[Any]:
    """The inverse of `times_of`. Dates are in UTC."""
    kind, decimals = unit
    if kind == FLOAT_BITS:
        return _flip_negatives(times).view(np.float64)
    thousands, scale = -(-decimals // 3), 10 ** (-decimals % 3)
    fits = thousands < len(_UNITS) and int(abs(times).max(initial=0)) * scale < 2**63
    if kind in (DATE, DURATION) and fits:
        return np.asarray(times * scale).view(
            f"{'M' if kind == DATE else 'm'}8[{_UNITS[thousands]}]"
        )
    return times / 10.0**decimals if decimals else times


def as_text(time: Any) -> str:
    """A time or a span as the command takes it."""
    if isinstance(time, date | np.datetime64):
        return str(_as_numpy(time) + np.timedelta64(0, "s"))
    if isinstance(time, timedelta | np.timedelta64):
        return f"{_as_numpy(time) / np.timedelta64(1, 's')}s"
    return str(time.item() if hasattr(time, "item") else time)


def start_times(
    given: Any, graph: _native.Graph
) -> tuple[NDArray[np.int64], NDArray[np.float64]] | list[str]:
    """Whole parts and fractions in the graph's unit, or else texts for the engine to convert."""
    values = as_values(given, "start_times", "time")
    if isinstance(values, np.ndarray) and values.dtype.kind in "iufmM":
        times, unit = times_of(values)
        if unit == _native.time_unit(graph) and unit.kind != RANK:
            return times, np.zeros(len(times))
    return list(map(as_text, as_list(values)))


def of_steps(graph: _native.Graph, arcs: NDArray[Any]) -> NDArray[Any]:
    """The time of each arc. -1 gives NaT, NaN, or among integers the lowest one."""
    is_step = arcs >= 0
    found = _native.arc_times(graph, arcs[is_step].astype(np.int64, copy=False))
    given = as_given(found, TimeUnit(*_native.time_unit(graph)))
    missing = {"i": np.iinfo(np.int64).min, "f": np.nan}.get(given.dtype.kind, "NaT")
    times = np.full(arcs.shape, missing, given.dtype)
    times[is_step] = given
    return times
