"""Weights, labels and vertex types, as the engine takes them."""

from __future__ import annotations

from numbers import Number
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arrow import offers_arrow, python_values
from ._factorize import Distinct, Positions, factorize
from ._notes import counted, look_alikes
from ._values import as_column, as_list, as_objects, as_values, is_missing

Named: TypeAlias = tuple[list[str], Positions]

_NO_TYPE = 2**32 - 1


def weights_of(column: Any) -> NDArray[np.float32]:
    """A copy, which the graph may keep."""
    values = as_values(column, "weights", "weight")
    try:
        given = np.asarray(values)
    except ValueError:
        given = as_objects(as_list(values))
    if given.dtype.kind not in "biuf" or given.ndim != 1:
        for weight in as_list(values):
            if not isinstance(weight, Number) or isinstance(weight, complex | np.complexfloating):
                raise ValueError(f"the weight {weight!r} is not a real number")
        try:
            given = given.real.astype(np.float64)
        except OverflowError:
            raise ValueError("a weight is above the limit of 3.4e38; scale them down") from None
    # The engine names the edge of a weight that is negative, NaN or too large.
    with np.errstate(over="ignore", under="ignore"):
        weights = given.astype(np.float32)
    if np.count_nonzero(weights) != np.count_nonzero(given):
        lost = given[(weights == 0) & (given != 0)][0]
        raise ValueError(f"the weight {lost} is too small for 32 bits; scale the weights up")
    return weights


def labels_of(column: Any, notes: list[str]) -> Named:
    distinct, (positions,) = factorize([as_column(column, "labels", "label")], "label")
    names = list(map(str, distinct.tolist()))
    notes += look_alikes(names, "labels")
    return names, positions


def types_of(given: Any, distinct: int | Distinct, notes: list[str]) -> Named:
    """From a mapping, or a type for each id in order."""
    ids = range(distinct) if isinstance(distinct, int) else distinct.tolist()
    if hasattr(given, "items"):
        values = _types_by_id(dict(given.items()), ids, notes)
    else:
        # A null is allowed here, and means no type.
        listed = python_values(given) if offers_arrow(given) else None
        values = as_list(as_values(given, "vertex_types", "type")) if listed is None else listed
    is_typed = np.array([not is_missing(value) for value in values], bool)
    if len(values) == len(ids) and not is_typed.all():
        example = ids[int(is_typed.argmin())]
        if not is_typed.any():
            raise ValueError(f"vertex_types gives no vertex a type; give one to {example!r}")
        count = counted(len(ids) - int(is_typed.sum()), "vertex has", "vertices have")
        notes.append(f"{count} no type, such as {example!r}; a metapath never enters such a vertex")
    typed = [value for value, has_type in zip(values, is_typed, strict=True) if has_type]
    kinds, (positions,) = factorize([typed], "vertex type")
    types = np.full(len(values), _NO_TYPE, np.uint32)
    types[is_typed] = positions
    names = list(map(str, kinds.tolist()))
    notes += look_alikes(names, "types")
    return names, types


def _types_by_id(types: dict[Any, Any], ids: range | list[Any], notes: list[str]) -> list[Any]:
    example, known = next(iter(types), None), len(types)
    values = [types.pop(id, None) for id in ids]
    if ids and known and len(types) == known:
        raise ValueError(
            f"vertex_types matches no id: its keys are such as {example!r}, "
            f"and the graph's ids such as {ids[0]!r}"
        )
    if types:
        count = counted(len(types), "id", "ids")
        notes.append(
            f"vertex_types has {count} that the graph lacks, such as {next(iter(types))!r}"
        )
    return values
