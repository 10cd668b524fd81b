"""Cutting a pattern into pieces, so that every hit has one piece within its own allowance.

With k errors and allowances e(i) such that the sum of e(i) + 1 is k + 1, not every piece can
exceed its allowance. The planner and the engines cut by these same rules.
"""

from indexes.bits import popcount
from indexes.jit import inline
from indexes.layout import Shard
from seqdb.search.job import Job

MOST_PIECE_ERRORS = 3
LONGEST_WINDOW = 15
_SYMBOLS_PER_ERROR = 2  # a piece that allows an error needs about this many more to filter as well


@inline
def piece_of(length: int, limit: int, pieces: int, number: int) -> tuple[int, int, int]:
    """One piece's start, length and allowance. The first pieces allow the most."""
    errors = limit + 1 - pieces
    allowance, extra = errors // pieces, errors % pieces
    bonus = _SYMBOLS_PER_ERROR if length >= 3 * (limit + 1) else 1
    shared, before = length - bonus * errors, allowance * number + min(number, extra)
    allowance += number < extra
    start = shared * number // pieces + bonus * before
    end = shared * (number + 1) // pieces + bonus * (before + allowance)
    return start, end - start, allowance


@inline
def window_depth(shard: Shard) -> int:
    """How many symbols of a piece with errors to look up: past this, most lookups find nothing."""
    return min(shard.suffix.width + min(shard.suffix.tail_width, 2), LONGEST_WINDOW)


@inline
def least_ambiguous_window(job: Job, at: int, length: int, width: int) -> int:
    """Where, among `length` classes from `at`, `width` in a row stand for the fewest symbols."""
    classes, sets = job.probes.classes, job.rules.class_sets
    best, least, members = at, 1 << 30, 0
    for end in range(at, at + length):
        members += popcount(sets[classes[end]])
        if end - at >= width:
            members -= popcount(sets[classes[end - width]])
        if end - at >= width - 1 and members < least:
            best, least = end - width + 1, members
    return best
