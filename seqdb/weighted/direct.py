"""The direct engine, and the exact sum that decides for every engine.

Costs are rounded down to bytes, so that 32 windows take one shuffle and one addition a row and
none is lost. The dearest rows come first, and a block of windows is left once all are over budget.
"""

import numpy as np

from indexes.bits import trailing_zeros
from indexes.jit import kernel
from indexes.simd import convert, lane_bits, load, lookup, minimum, splat
from indexes.structs import Bytes, Float64s, Int64s
from seqdb.parallel import checkpoint
from seqdb.weighted.weights import CODES

BLOCK = 32
_ROWS_PER_CHECK = 8
_LARGEST_BUDGET = 60_000  # with the rows between two checks, a sum still fits 16 bits
_ROUNDING = 1e-11  # of the terms' size: 0.1 + 0.2 is on a threshold of 0.3
_CELLS_PER_CALL = 1 << 27


def direct_candidates(
    codes: Bytes, count: int, costs: Float64s, budget: float, radix: int
) -> Int64s:
    """Of the first `count` windows, those that may be within budget. No cost is negative."""
    scale = min(255 / max(costs.max(), 1e-300), _LARGEST_BUDGET / max(budget, 1e-300))
    order = np.argsort(-costs[:, :radix].mean(axis=1), kind="stable")
    levels = np.floor(costs[order] * scale).astype(np.uint8).ravel()
    starts, found = np.empty(count + BLOCK, np.int64), 0
    step = BLOCK * (_CELLS_PER_CALL // len(order))
    for first in range(0, count, step):
        checkpoint()
        last = min(first + step, count)
        found += _filter(codes, first, last, order, levels, int(budget * scale) + 1, starts[found:])
    return starts[:found]


@kernel
def _filter(
    codes: Bytes, first: int, last: int, order: Int64s, levels: Bytes, limit: int, starts: Int64s
) -> int:
    found = 0
    for block in range(first, last, BLOCK):
        sums, alive, row = splat(0, np.uint16, BLOCK), -1, 0
        while alive and row < len(order):
            stop = min(row + _ROWS_PER_CHECK, len(order))
            for each in range(row, stop):
                symbols = load(codes, block + order[each], BLOCK)
                sums += convert(lookup(load(levels, each * CODES, CODES), symbols), np.uint16)
            sums, row = minimum(sums, limit + 1), stop
            alive = lane_bits(sums <= limit)
        while alive:
            starts[found] = block + trailing_zeros(alive)
            found += starts[found] < last
            alive &= alive - 1
    return found


def exact_sums(codes: Bytes, starts: Int64s, weights: Float64s) -> tuple[Float64s, Float64s]:
    """Some windows' sums, and how far each may be off by rounding."""
    sums, sizes = np.empty((2, len(starts)))
    step = _CELLS_PER_CALL // len(weights)
    for first in range(0, len(starts), step):
        checkpoint()
        _sum(codes, starts[first : first + step], weights.ravel(), sums[first:], sizes[first:])
    return sums, sizes * _ROUNDING


def greatest_rounding(weights: Float64s) -> float:
    return float(2 * _ROUNDING * np.abs(weights).max(axis=1).sum())


@kernel
def _sum(codes: Bytes, starts: Int64s, weights: Float64s, sums: Float64s, sizes: Float64s) -> None:
    for window in range(len(starts)):
        total = size = 0.0
        for row in range(len(weights) // CODES):
            weight = weights[row * CODES + codes[starts[window] + row]]
            total, size = total + weight, size + abs(weight)
        sums[window], sizes[window] = total, size
