"""Chaining blocks into repeats within an error rate.

A chain may go on to any block within its depth, which grows with the errors that it can still
absorb: twice the rate times its length, less the errors it has. Each block takes the chain that
gives it the best score. Of each chain, the longest parts whose true distance is within the rate
and whose copies do not overlap are reported.
"""

import numpy as np

from indexes.jit import helper, inline, kernel
from indexes.structs import Bytes, Float64s, Int64s, Struct, grown
from seqdb.parallel import checkpoint
from seqdb.repeats.blocks import POINT, Blocks
from seqdb.repeats.distance import edit_distance
from seqdb.repeats.extension import Front, advance, plain_run, reach_of, start_front
from seqdb.repeats.fixed_errors import ROW
from seqdb.repeats.strips import STRIP_BITS, sort_by_strips, within_strip
from seqdb.repeats.whole import Copies

_LEAST_DEPTH, _MOST_DEPTH = 100, 10_000
_OVERLAP = 64  # by which a block may start before the last one's end
_SHORTFALL = 0.15  # the share of the wanted length that spare errors may make up
_MOST_SPARE = 64
# A long repeat's end is judged by a window of this share of its length, not symbol by symbol.
_END_SHARE, _SHORTEST_END, _LONGEST_END = 32, 64, 200
_STEPS_PER_CALL = 1 << 25
Pair = tuple[int, int, int, int]


class _Chains(Struct):
    rate: float
    tolerance: float
    least: int
    shortest: int  # of a part that may yet be completed
    front: Front
    tips: Int64s
    blocks: Blocks
    order: Int64s
    keys: Int64s
    # By block, of the best chain that ends in it.
    scores: Float64s
    previous: Int64s
    errors: Int64s
    origins: Int64s
    is_used: Bytes
    done: int
    steps: int
    path: Int64s  # the points of the chain in hand
    pending: Int64s  # its parts that are yet to be searched
    scratch: Int64s
    found: Int64s
    count: int


def stitch(copies: Copies, blocks: Blocks, rate: float, tolerance: float, least: int) -> Int64s:
    firsts, points = blocks.firsts[: blocks.count + 1], blocks.points
    starts, lasts = points[firsts[:-1]], firsts[1:] - POINT
    errors = points[lasts + 2] - points[firsts[:-1] + 2]
    order, keys = sort_by_strips(starts, points[firsts[:-1] + 1])
    chains = _Chains(
        rate=rate,
        tolerance=tolerance,
        least=least,
        shortest=least - int(least * _SHORTFALL),
        front=Front.new(_MOST_SPARE),
        tips=np.empty(4 * _MOST_SPARE + 4, np.int64),
        blocks=blocks,
        order=order,
        keys=keys,
        scores=(points[lasts] - starts) * tolerance - errors,
        previous=np.full(blocks.count, -1),
        errors=errors,
        origins=starts,
        is_used=np.zeros(blocks.count, np.uint8),
        scratch=np.empty(2 * _MOST_DEPTH + 1024, np.int64),
    )
    while chains.done < blocks.count:
        checkpoint()
        _link(copies, chains)
    spans = points[lasts] - chains.origins
    ends = np.flatnonzero(spans >= chains.shortest * (1 - rate))
    chains.order, chains.done = ends[np.argsort(-chains.scores[ends], kind="stable")], 0
    longest = 2 * int(spans.max(initial=0)) + 1024
    chains.scratch = grown(chains.scratch, longest)
    chains.path, chains.pending = np.empty((2, int(firsts[-1])), np.int64)
    while chains.done < len(ends):
        checkpoint()
        chains.found = grown(
            chains.found, ROW * (chains.count + 4 * (longest // chains.shortest + 256))
        )
        _report(copies, chains, longest // chains.shortest + 1)
    return chains.found[: ROW * chains.count].reshape(-1, ROW)


@kernel
def _link(copies: Copies, chains: _Chains) -> None:
    points, firsts, steps = chains.blocks.points, chains.blocks.firsts, 0
    while chains.done < len(chains.order) and steps < _STEPS_PER_CALL:
        block, chains.done = chains.order[chains.done], chains.done + 1
        last = firsts[block + 1] - POINT
        one, two = points[last], points[last + 1]
        spare = 2 * chains.rate * (one - chains.origins[block]) - chains.errors[block]
        depth = min(max(int(spare), _LEAST_DEPTH), _MOST_DEPTH)
        stop1 = min(one + depth, plain_run(copies, one - 1, False)[1] - 1)
        stop2 = min(two + depth, plain_run(copies, two - 1, True)[1] - 1)
        for strip in range(one - _OVERLAP >> STRIP_BITS, (stop1 >> STRIP_BITS) + 1):
            low, high = within_strip(chains.keys, strip, two - _OVERLAP, stop2)
            steps += 100 + high - low
            for at in range(max(low, chains.done), high):
                other = chains.order[at]
                first, end = firsts[other], firsts[other + 1] - POINT
                if not one - _OVERLAP <= points[first] <= stop1:
                    continue
                shift = max(one - points[first], two - points[first + 1], 0)
                next1, next2 = points[first] + shift, points[first + 1] + shift
                if next1 >= points[end] or next2 >= points[end + 1]:
                    continue
                own = points[end + 2] - points[first + 2]
                gain = chains.scores[block] + (points[end] - one) * chains.tolerance - own
                most = min(int(gain - chains.scores[other]), max(next1 - one, next2 - two))
                gap = edit_distance(copies, one, next1, two, next2, most, chains.scratch)
                steps += (next1 - one) * (1 + (max(most, 0) >> 6))
                if gap <= most and gain - gap > chains.scores[other]:
                    chains.scores[other], chains.previous[other] = gain - gap, block
                    chains.errors[other] = chains.errors[block] + gap + own
                    chains.origins[other] = chains.origins[block]


@inline
def _trace(chains: _Chains, block: int) -> int:
    """Lay the points of a chain's unused blocks at the end of `path`, and return their start."""
    points, firsts, path = chains.blocks.points, chains.blocks.firsts, chains.path
    top = len(path)
    while block >= 0 and not chains.is_used[block]:
        chains.is_used[block], last = 1, firsts[block + 1] - POINT
        for at in range(last, firsts[block] - 1, -POINT):
            if top == len(path) or (points[at] < path[top] and points[at + 1] < path[top + 1]):
                top -= POINT
                path[top], path[top + 1] = points[at], points[at + 1]
                path[top + 2] = chains.errors[block] - points[last + 2] + points[at + 2]
        block = chains.previous[block]
    return top


@inline
def _overlap(copies: Copies, end1: int, start2: int, end2: int) -> int:
    """How far both ends must go back for the copies not to overlap."""
    return max((end1 + end2 - copies.mirror + 1) // 2 if copies.mirror else end1 - start2, 0)


@helper
def _longest_part(
    copies: Copies, path: Int64s, low: int, high: int, rate: float
) -> tuple[int, int]:
    """The two points furthest apart whose errors, as chained, are within a rate."""
    longest, best, reached = 0, (low, low), low
    for first in range(low, high, POINT):
        while reached < high and path[reached] - path[first] <= longest:
            reached += POINT
        for last in range(reached, high, POINT):
            excess = _overlap(copies, path[last], path[first + 1], path[last + 1])
            length = max(path[last] - path[first], path[last + 1] - path[first + 1]) - excess
            if length > longest and path[last + 2] - path[first + 2] <= rate * length:
                longest, best = length, (first, last)
            if excess:
                break
    return best


@helper
def _distance(copies: Copies, chains: _Chains, pair: Pair, estimate: int, most: int) -> int:
    """As `edit_distance`. The estimate nearly always bounds it, and gives a narrower band."""
    start1, end1, start2, end2 = pair
    bound = min(estimate + 8, most)
    distance = edit_distance(copies, start1, end1, start2, end2, bound, chains.scratch)
    if bound < distance and bound < most:
        distance = edit_distance(copies, start1, end1, start2, end2, most, chains.scratch)
    chains.steps += (end1 - start1) * (2 + (bound >> 6))
    return distance


@helper
def _try(copies: Copies, chains: _Chains, pair: Pair, estimate: int) -> bool:
    """Report a pair if it is long enough, does not overlap, and is truly within the rate."""
    start1, end1, start2, end2 = pair
    length = max(end1 - start1, end2 - start2)
    if length < chains.least or _overlap(copies, end1, start2, end2):
        return False
    most = int(chains.rate * length + 1e-9)
    distance = _distance(copies, chains, pair, estimate, most)
    if distance <= most:
        at, chains.count = ROW * chains.count, chains.count + 1
        chains.found[at], chains.found[at + 1], chains.found[at + 4] = start1, end1, distance
        chains.found[at + 2], chains.found[at + 3] = start2, end2
    return distance <= most


@helper
def _complete(copies: Copies, chains: _Chains, pair: Pair, estimate: int) -> bool:
    """Spend a pair's spare errors at its two ends, if that makes it long enough."""
    start1, end1, start2, end2 = pair
    most, front, tips = int(chains.rate * chains.least + 1e-9), chains.front, chains.tips
    distance = _distance(copies, chains, pair, estimate, most + 1)
    spare = min(most + 1 - distance, _MOST_SPARE)
    for side in range(2):
        start_front(
            front,
            copies,
            end1 - 1 if side else start1,
            end2 - 1 if side else start2,
            side,
            2 * side - 1,
        )
        for errors in range(spare + 1):
            leader, at = advance(front, copies) if errors else 0, 4 * errors + 2 * side
            tips[at], tips[at + 1] = reach_of(front, leader), reach_of(front, leader) + leader
    for errors in range(1, spare + 1):
        for left in range(errors + 1):
            before, after = 4 * left, 4 * (errors - left) + 2
            one = start1 - tips[before], end1 + tips[after]
            two = start2 - tips[before + 1], end2 + tips[after + 1]
            length = max(one[1] - one[0], two[1] - two[0])
            is_close = distance + errors <= chains.rate * length + 1
            if is_close and _try(
                copies, chains, (one[0], one[1], two[0], two[1]), distance + errors
            ):
                return True
    return False


@helper
def _fading(copies: Copies, chains: _Chains, point: int, direction: int, window: int) -> int:
    """How far past a point the window at that end is still within twice the rate."""
    one, two = chains.path[point], chains.path[point + 1]
    low1, high1 = plain_run(copies, one - (direction > 0), False)
    low2, high2 = plain_run(copies, two - (direction > 0), True)
    most = int(2 * chains.rate * window)
    for reach in range(min(2 * most, window), 0, -4):
        shift = reach - window if direction > 0 else -reach
        start1, start2 = one + shift, two + shift
        end1, end2 = start1 + window, start2 + window
        is_plain = low1 <= start1 and end1 <= high1 and low2 <= start2 and end2 <= high2
        if (
            is_plain
            and edit_distance(copies, start1, end1, start2, end2, most, chains.scratch) <= most
        ):
            return reach
    return 0


@inline
def _accept(copies: Copies, chains: _Chains, first: int, last: int) -> bool:
    path = chains.path
    excess = _overlap(copies, path[last], path[first + 1], path[last + 1])
    start1, end1, start2, end2 = (
        path[first],
        path[last] - excess,
        path[first + 1],
        path[last + 1] - excess,
    )
    length, errors = max(end1 - start1, end2 - start2), path[last + 2] - path[first + 2]
    if end1 <= start1 or end2 <= start2 or length < chains.shortest:
        return False
    if length < chains.least:
        return _complete(copies, chains, (start1, end1, start2, end2), errors)
    window = min(length // _END_SHARE, _LONGEST_END)
    if window >= _SHORTEST_END and not excess:
        before = _fading(copies, chains, first, -1, window)
        after = _fading(copies, chains, last, 1, window)
        wider = start1 - before, end1 + after, start2 - before, end2 + after
        if before + after and _try(copies, chains, wider, errors + before + after):
            return True
    return _try(copies, chains, (start1, end1, start2, end2), errors)


@kernel
def _report(copies: Copies, chains: _Chains, most_parts: int) -> None:
    path, pending, chains.steps = chains.path, chains.pending, 0
    while chains.done < len(chains.order) and chains.steps < _STEPS_PER_CALL:
        if ROW * (chains.count + most_parts) > len(chains.found):
            return
        pending[0], pending[1], height = _trace(chains, chains.order[chains.done]), len(path), 2
        chains.done += 1
        while height:
            height -= 2
            low, high = pending[height], pending[height + 1]
            tried = low, low
            # The chained errors are only an estimate, so start a little above the rate.
            for share in (1.05, 1.0, 0.9, 0.7):
                first, last = _longest_part(copies, path, low, high, chains.rate * share)
                if first == last or (first == tried[0] and last == tried[1]):
                    continue
                tried = first, last
                if _accept(copies, chains, first, last):
                    pending[height], pending[height + 1] = low, first + POINT
                    pending[height + 2], pending[height + 3], height = last, high, height + 4
                    break
