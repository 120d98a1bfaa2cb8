"""What a stored graph keeps for Python alone, in 20 bytes of its header.

`docs/stored-graph.md` describes them.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass

from ._times import TimeUnit

_LAYOUT = struct.Struct("<BBBx16s")
_INTEGER_IDS, _IGNORES_WEIGHTS = 1, 2
# This type's bit stands for all later ones too.
LAST_TYPE = 127


@dataclass(frozen=True)
class Hints:
    time_unit: TimeUnit
    has_integer_ids: bool = False
    ignores_weights: bool = False
    # In a graph whose ids are "type:id", a bit for each type whose own ids are integers.
    integer_types: int = 0

    @classmethod
    def parse(cls, stored: bytes) -> Hints:
        kind, decimals, flags, types = _LAYOUT.unpack(stored)
        switches = bool(flags & _INTEGER_IDS), bool(flags & _IGNORES_WEIGHTS)
        return cls(TimeUnit(kind, decimals), *switches, int.from_bytes(types, "little"))

    def __bytes__(self) -> bytes:
        flags = _INTEGER_IDS * self.has_integer_ids + _IGNORES_WEIGHTS * self.ignores_weights
        return _LAYOUT.pack(*self.time_unit, flags, self.integer_types.to_bytes(16, "little"))
