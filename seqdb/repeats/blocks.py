"""Growing seeds into blocks: stretches where the two copies keep resembling each other.

A side grows while it gains more in length than its errors cost, and ends where that score was
highest. A block is a list of points on its alignment: a position in each copy, and the errors
so far.
"""

import numpy as np

from indexes.bits import prefetch
from indexes.jit import helper, kernel
from indexes.structs import Int64s, Struct, grown
from indexes.text import common_extension
from seqdb.parallel import checkpoint
from seqdb.repeats.extension import Front, advance, reach_of, start_front
from seqdb.repeats.whole import Copies

POINT = 3
SEED_SHIFT = 40  # a seed is its first position, less an origin, above its second
_DROP = 30.0  # symbols: how far the score may fall before a side is given up
_LAG = 36  # symbols of both copies: how far a diagonal may trail the leader
_SPACING = 24  # between points
_WIDEST_DRIFT = 1 << 16
_BAND_BITS, _BANDS = 4, 1 << 16
_WAVES_PER_CALL = 1 << 22


class Blocks(Struct):
    points: Int64s
    firsts: Int64s  # block b has the points from firsts[b] to firsts[b + 1]
    count: int


class _Work(Struct):
    seeds: Int64s
    origin: int
    done: int
    waves: int
    tolerance: float  # the error rate at which the score is level
    least: int
    front: Front
    covered: Int64s  # by band of diagonals: which band, and where its last block ended


def grow_blocks(copies: Copies, seeds: Int64s, origin: int, tolerance: float, least: int) -> Blocks:
    """The blocks of some sorted seeds. A seed within an earlier block makes none."""
    work = _Work(
        seeds=seeds,
        origin=origin,
        tolerance=tolerance,
        least=least,
        front=Front.new(_WIDEST_DRIFT),
        covered=np.zeros(2 * _BANDS, np.int64),
    )
    blocks = Blocks(points=np.empty(1 << 16, np.int64), firsts=np.zeros(len(seeds) + 1, np.int64))
    while work.done < len(seeds):
        checkpoint()
        if _grow(copies, work, blocks):
            blocks.points = grown(blocks.points, 2 * len(blocks.points))
    return blocks


@helper
def _extend(copies: Copies, work: _Work, points: Int64s, at: int) -> int:
    """Write a side's points from the seed outwards. Return where they end, or -1 for no room."""
    front, best, errors, first = work.front, 0.0, 0, at
    while at + POINT <= len(points):
        if errors == 0:
            points[at], points[at + 1], points[at + 2], at = front.one, front.two, 0, at + POINT
        leader, errors = advance(front, copies), errors + 1
        taken = reach_of(front, leader)
        score = taken + leader / 2 - errors / work.tolerance
        if score < best - _DROP:
            work.waves += errors
            return at
        if score > best and at + POINT <= len(points):
            is_close = at - first > POINT and abs(points[at - 3] - points[at - 6]) < _SPACING
            best, at = score, at - POINT * is_close
            points[at] = front.one + front.direction * taken
            points[at + 1] = front.two + front.direction * (taken + leader)
            points[at + 2], at = errors * front.direction, at + POINT
        while 2 * reach_of(front, front.low) + front.low < 2 * taken + leader - _LAG:
            front.low += 1
        while 2 * reach_of(front, front.high) + front.high < 2 * taken + leader - _LAG:
            front.high -= 1
    return -1


@kernel
def _grow(copies: Copies, work: _Work, blocks: Blocks) -> bool:
    """Return whether the points ran out of room."""
    points, covered, seeds = blocks.points, work.covered, work.seeds
    work.waves = 0
    while work.done < len(seeds) and work.waves < _WAVES_PER_CALL:
        ahead = seeds[min(work.done + 4, len(seeds) - 1)] & (1 << SEED_SHIFT) - 1
        prefetch(copies.two.planes, (ahead >> 6) * copies.two.depth)
        one = work.origin + (seeds[work.done] >> SEED_SHIFT)
        two = seeds[work.done] & (1 << SEED_SHIFT) - 1
        band = two - one >> _BAND_BITS
        slot = 2 * (band & _BANDS - 1)
        is_covered = covered[slot] == band and one < covered[slot + 1]
        if is_covered or (copies.is_same and 2 * (two - one) < work.least):
            work.done += 1
            continue
        length = common_extension(copies.one, one, copies.two, two)
        first = blocks.firsts[blocks.count]
        start_front(work.front, copies, one, two, length, -1)
        middle = _extend(copies, work, points, first)
        start_front(work.front, copies, one, two, length, 1)
        end = _extend(copies, work, points, middle) if middle > 0 else -1
        if end < 0:
            return True
        for at in range(first, first + (middle - first) // (2 * POINT) * POINT):
            other = middle - POINT - (at - first) // POINT * POINT + (at - first) % POINT
            points[at], points[other] = points[other], points[at]
        for at in range(first, end - POINT, POINT):
            bands = (
                points[at + 1] - points[at] >> _BAND_BITS,
                points[at + 4] - points[at + 3] >> _BAND_BITS,
            )
            for band in range(min(bands[0], bands[1]), max(bands[0], bands[1]) + 1):
                slot = 2 * (band & _BANDS - 1)
                covered[slot], covered[slot + 1] = band, points[at + POINT]
        if 2 * (points[end - POINT] - points[first]) < work.least:  # too short to be worth trimming
            for column in range(POINT):
                points[first + POINT + column] = points[end - POINT + column]
            end = first + 2 * POINT
        blocks.count, work.done = blocks.count + 1, work.done + 1
        blocks.firsts[blocks.count] = end
    return False
