"""Repeats with at most K mismatches or edits (Kurtz et al., 2001).

One of length L holds an exact match of L // (K + 1). So each maximal pair that long is extended by
every split of K errors between its two sides, and nothing is missed.
"""

import numpy as np

from indexes.jit import inline, kernel
from indexes.structs import Int64s, Struct, grown
from seqdb.parallel import checkpoint
from seqdb.repeats.distance import edit_distance
from seqdb.repeats.extension import Front, advance, matching, reach_of, start_front
from seqdb.repeats.whole import Copies

ROW = 5  # two ranges and a distance
_STEPS_PER_CALL = 1 << 23


class _Work(Struct):
    least: int
    limit: int
    seed_length: int
    seeds: Int64s
    done: int
    front: Front
    tips: Int64s  # how much of each copy is taken: the left side's, then the right's
    firsts: Int64s  # of the tips, by side and errors
    scratch: Int64s
    needed: int  # in `scratch`
    found: Int64s
    count: int


def extend_seeds(copies: Copies, seeds: Int64s, least: int, limit: int, edits: bool) -> Int64s:
    work = _Work(
        least=least,
        limit=limit,
        seed_length=least // (limit + 1),
        seeds=seeds.ravel(),
        front=Front.new(limit),
        tips=np.empty(4 * (limit + 1) ** (1 + edits), np.int64),
        firsts=np.empty(2 * limit + 4, np.int64),
        found=np.empty(ROW * 1024, np.int64),
    )
    while work.done < len(seeds):
        checkpoint()
        count = (_with_edits if edits else _with_mismatches)(copies, work)
        work.found, work.scratch = grown(work.found, ROW * count), grown(work.scratch, work.needed)
    return work.found[: ROW * work.count].reshape(-1, ROW)


@inline
def _add(work: _Work, count: int, one: int, end1: int, two: int, end2: int, distance: int) -> int:
    at = ROW * count
    if at + ROW <= len(work.found):
        work.found[at], work.found[at + 1], work.found[at + 4] = one, end1, distance
        work.found[at + 2], work.found[at + 3] = two, end2
    return count + 1


@inline
def _mismatch_tips(copies: Copies, work: _Work, first: int) -> int:
    """Note how far each number of mismatches reaches, and return the most that can be used."""
    front, taken, errors = work.front, 0, 0
    room, sign = min(front.room_one, front.room_two), front.direction
    work.tips[first] = 0
    while errors < work.limit and taken < room:
        taken, errors = taken + 1, errors + 1
        taken += matching(
            copies, front.one + sign * taken, front.two + sign * taken, sign, room - taken
        )
        work.tips[first + errors] = taken
    return errors


@kernel
def _with_mismatches(copies: Copies, work: _Work) -> int:
    """Return how many rows there would be, had there been room for them."""
    tips, limit = work.tips, work.limit
    stop = min(work.done + _STEPS_PER_CALL // (limit + 8), len(work.seeds) // 3)
    for seed in range(work.done, stop):
        one, two, length = work.seeds[3 * seed], work.seeds[3 * seed + 1], work.seeds[3 * seed + 2]
        start_front(work.front, copies, one, two, length, -1)
        most_left = _mismatch_tips(copies, work, 0)
        start_front(work.front, copies, one, two, length, 1)
        most_right = _mismatch_tips(copies, work, limit + 1)
        errors, count = min(limit, most_left + most_right), work.count
        for left in range(most_left + 1):
            if left and tips[left] - tips[left - 1] > work.seed_length:
                break  # that earlier seed reports these
            if errors - left <= most_right:
                before, after = tips[left], length + tips[limit + 1 + errors - left]
                if before + after >= work.least:
                    count = _add(
                        work, count, one - before, one + after, two - before, two + after, errors
                    )
        if ROW * count > len(work.found):
            return count
        work.count, work.done = count, seed + 1
    return work.count


@inline
def _edit_tips(copies: Copies, work: _Work, side: int) -> None:
    """Note, for each number of edits, the tips that no other passes in both copies."""
    front, at = work.front, side * (len(work.tips) // 2)
    for errors in range(work.limit + 1):
        if errors:
            advance(front, copies)
        first = work.firsts[side * (work.limit + 2) + errors] = at
        for diagonal in range(front.low, front.high + 1):
            taken = reach_of(front, diagonal)
            while at > first and work.tips[at - 2] <= taken:
                at -= 2
            if taken >= 0 and (at == first or work.tips[at - 1] < taken + diagonal):
                work.tips[at], work.tips[at + 1], at = taken, taken + diagonal, at + 2
    work.firsts[side * (work.limit + 2) + work.limit + 1] = at


@kernel
def _with_edits(copies: Copies, work: _Work) -> int:
    tips, firsts, limit = work.tips, work.firsts, work.limit
    stop = min(work.done + 1 + _STEPS_PER_CALL // (limit + 4) ** 2, len(work.seeds) // 3)
    for seed in range(work.done, stop):
        one, two, length = work.seeds[3 * seed], work.seeds[3 * seed + 1], work.seeds[3 * seed + 2]
        if copies.is_same and two - one < work.least - 2 * limit:
            work.done = seed + 1  # so close that its copies must overlap
            continue
        for side in range(2):
            start_front(work.front, copies, one, two, length, 2 * side - 1)
            _edit_tips(copies, work, side)
        count = work.count
        for errors in range(limit + 1):
            rights = 2 * limit + 2 - errors
            for left in range(firsts[errors], firsts[errors + 1], 2):
                for right in range(firsts[rights], firsts[rights + 1], 2):
                    start1, end1 = one - tips[left], one + length + tips[right]
                    start2, end2 = two - tips[left + 1], two + length + tips[right + 1]
                    if max(end1 - start1, end2 - start2) < work.least:
                        continue
                    work.needed = end2 - start2 + 32
                    if work.needed > len(work.scratch):
                        return count
                    distance = edit_distance(
                        copies, start1, end1, start2, end2, limit, work.scratch
                    )
                    count = _add(work, count, start1, end1, start2, end2, distance)
        if ROW * count > len(work.found):
            return count
        work.count, work.done = count, seed + 1
    return work.count
