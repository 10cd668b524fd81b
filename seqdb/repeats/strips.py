"""Finding pairs that start near a point: sorted by strips of the first copy, then the second."""

import numpy as np

from indexes.jit import inline
from indexes.structs import Int64s
from indexes.text import count_at_most

STRIP_BITS = 10
_SECOND_BITS = 36


def sort_by_strips(ones: Int64s, twos: Int64s) -> tuple[Int64s, Int64s]:
    """The order of some pairs by their starts, and their keys in that order."""
    keys = ones >> STRIP_BITS << _SECOND_BITS | twos
    order = np.argsort(keys, kind="stable")
    return order, keys[order]


@inline
def within_strip(keys: Int64s, strip: int, low: int, high: int) -> tuple[int, int]:
    """The keys of one strip whose second start is from `low` to `high`."""
    first = end = count_at_most(keys, (strip << _SECOND_BITS) + max(low, 0) - 1)
    while end < len(keys) and keys[end] <= (strip << _SECOND_BITS) + high:
        end += 1
    return first, end
