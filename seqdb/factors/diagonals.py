"""Sliding a window of mismatches down many diagonals at once, in time independent of k and L.

The paper keeps a cell's last L mismatches as a bit vector and counts them. Here those bits are rows
of a table of the text, by the query's class, so a step adds the bit that enters and takes the one
that leaves. Lanes hold that change as a byte, which a few rows cannot overflow.
"""

import numpy as np
from numpy.typing import NDArray

from indexes.bits import trailing_zeros
from indexes.jit import inline, kernel
from indexes.simd import convert, lane_bits, load, maximum, minimum, splat, store
from indexes.structs import Int32s, Int64s, Struct

LANES = 64
_ROWS = 120
FOUND_COLUMNS = 4  # record, diagonal, start in the query, distance


class Sweep(Struct):
    """A diagonal is a text position less a query position."""

    misses: NDArray[np.int8]  # by class and position: 1 for a mismatch
    rows: Int64s  # by query position i: where `misses` has text position i for its class
    length: int
    limit: int
    starts: Int64s  # of the records
    record: int
    last_record: int
    diagonal: int  # the next one of this record
    last_diagonal: int  # of the last record
    counts: Int32s
    found: Int64s
    count: int  # may pass the room in `found`; the block in hand is then left for the next call


@kernel
def sweep(state: Sweep) -> bool:
    """Add the pairs within the limit. Return whether there are diagonals left."""
    size = len(state.rows)
    while state.record <= state.last_record:
        first, end = state.starts[state.record], state.starts[state.record + 1] - 1
        last = end - state.length + 1
        last = min(last, state.last_diagonal) if state.record == state.last_record else last
        while state.diagonal < last and end - first >= state.length:
            before = state.count
            _sweep_block(state, first, end, min(last - state.diagonal, LANES))
            if state.count * FOUND_COLUMNS > len(state.found):
                state.count = before
                return True
            state.diagonal += LANES
        state.record += 1
        state.diagonal = end + 1 - (size - state.length)
    return False


@inline
def _sweep_block(state: Sweep, first: int, end: int, lanes: int) -> None:
    misses, rows, length, diagonal = state.misses, state.rows, state.length, state.diagonal
    top, bottom = max(first - diagonal - LANES, 0), min(end - diagonal, len(rows))
    counts = splat(0, np.int32, LANES)
    row = top
    while row < bottom:
        is_filling = row < top + length - 1
        stop = min(row + _ROWS, top + length - 1 if is_filling else bottom, bottom)
        change = splat(0, np.int8, LANES)
        if is_filling:
            for each in range(row, stop):
                change += load(misses, rows[each] + diagonal, LANES)
        else:
            room = convert(maximum(minimum(state.limit - counts, _ROWS + 2), -_ROWS - 2), np.int8)
            for each in range(row, stop):
                change += load(misses, rows[each] + diagonal, LANES)
                within = lane_bits(change <= room)
                if within:
                    store(state.counts, 0, counts + convert(change, np.int32))
                    _report(state, within, each - length + 1, first, end, lanes)
                change -= load(misses, rows[each - length + 1] + diagonal, LANES)
        counts, row = counts + convert(change, np.int32), stop


@inline
def _report(state: Sweep, within: int, offset: int, first: int, end: int, lanes: int) -> None:
    while within:
        number = trailing_zeros(within)
        within &= within - 1
        if number < lanes and first <= state.diagonal + number + offset <= end - state.length:
            at = state.count * FOUND_COLUMNS
            state.count += 1
            if at < len(state.found):
                state.found[at], state.found[at + 1] = state.record, state.diagonal + number - first
                state.found[at + 2], state.found[at + 3] = offset, state.counts[number]
