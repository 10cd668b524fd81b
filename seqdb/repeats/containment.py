"""Dropping a repeat that lies within another on the same alignment."""

import numpy as np

from indexes.jit import kernel
from indexes.structs import Bytes, Int64s
from seqdb.repeats.strips import STRIP_BITS, sort_by_strips, within_strip
from seqdb.repeats.whole import (
    DISTANCE,
    END1,
    END2,
    ORIENTATION,
    PAIR_COLUMNS,
    REVERSE_COMPLEMENT,
    REVERSED,
    START1,
    START2,
)

_STEP = 1 << 14


def uncontained(pairs: Int64s) -> Int64s:
    """Of equal pairs, one is kept."""
    order, keys = sort_by_strips(pairs[:, START1], pairs[:, START2])
    pairs, is_dropped = pairs[order], np.zeros(len(pairs), np.uint8)
    for first in range(0, len(pairs), _STEP):
        _mark(pairs.ravel(), keys, is_dropped, first, min(first + _STEP, len(pairs)))
    return pairs[is_dropped == 0]


@kernel
def _mark(pairs: Int64s, keys: Int64s, is_dropped: Bytes, first: int, last: int) -> None:
    for number in range(first, last):
        if is_dropped[number]:
            continue
        outer = pairs[number * PAIR_COLUMNS : (number + 1) * PAIR_COLUMNS]
        is_mirrored = outer[ORIENTATION] == REVERSE_COMPLEMENT or outer[ORIENTATION] == REVERSED
        for strip in range(outer[START1] >> STRIP_BITS, (outer[END1] >> STRIP_BITS) + 1):
            low, high = within_strip(keys, strip, outer[START2], outer[END2])
            for other in range(low, high):
                inner = pairs[other * PAIR_COLUMNS : (other + 1) * PAIR_COLUMNS]
                lead = outer[END2] - inner[END2] if is_mirrored else inner[START2] - outer[START2]
                if (
                    other != number
                    and inner[ORIENTATION] == outer[ORIENTATION]
                    and outer[START1] <= inner[START1]
                    and inner[END1] <= outer[END1]
                    and inner[END2] <= outer[END2]
                    and abs(inner[START1] - outer[START1] - lead)
                    <= outer[DISTANCE] + inner[DISTANCE]
                ):
                    is_dropped[other] = 1
