"""The edit distance of two plain ranges: Myers's bit vectors (1999) within Ukkonen's band."""

import numpy as np

from indexes.bits import as_word, shift_right
from indexes.jit import helper
from indexes.structs import Int64s
from indexes.text import plane_window
from seqdb.repeats.whole import Copies


@helper
def edit_distance(
    copies: Copies, start1: int, end1: int, start2: int, end2: int, most: int, scratch: Int64s
) -> int:
    """Exact if it is at most `most`, and otherwise some larger number.

    The first range is taken 64 rows at a time. `scratch` holds the differences along the last row
    between strips, and needs room for the second range and one word for each symbol code.
    """
    rows, columns, depth = end1 - start1, end2 - start2, copies.one.depth
    if min(rows, columns) == 0 or abs(rows - columns) > most:
        return max(rows, columns, 0) if min(rows, columns) == 0 else most + 1
    spare = (most - abs(rows - columns)) // 2
    before, after = max(rows - columns, 0) + spare, max(columns - rows, 0) + spare
    score = first = last = 0  # the score is that of column `first`, above the strip
    for top in range(0, rows, 64):
        height = min(64, rows - top)
        for symbol in range(copies.one.radix):
            same = -1
            for plane in range(depth):
                bits = plane_window(copies.one.planes, depth, plane, start1 + top)
                same &= bits ^ ((symbol >> plane & 1) - 1)
            scratch[columns + symbol] = same
        while last < min(top + height + after, columns):
            scratch[last], last = 1, last + 1
        while first < top - before:
            score, first = score + scratch[first], first + 1
        rises, falls = -1, 0
        for column in range(first, last):
            position, symbol = start2 + column, 0
            for plane in range(depth):
                word = copies.two.planes[(position >> 6) * depth + plane]
                symbol |= (word >> (position & 63) & 1) << plane
            same, entering = scratch[columns + symbol], scratch[column]
            level, same = same | falls, same | shift_right(entering, 63)
            same |= as_word(np.uint64(same & rises) + np.uint64(rises)) ^ rises
            up, down = falls | ~(same | rises), rises & same
            scratch[column] = (up >> height - 1 & 1) - (down >> height - 1 & 1)
            up, down = up << 1 | (entering > 0), down << 1 | shift_right(entering, 63)
            rises, falls = down | ~(level | up), up & level
        score += height
    for column in range(first, last):
        score += scratch[column]
    return score
