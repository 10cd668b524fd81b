"""The suffix engine's exact seeds: of k + 1 disjoint pieces, a hit holds one unchanged.

Probes go through each lookup step in groups, so that their cache misses overlap. Evenly cut pieces
serve most probes. Where they are too common, as in repeats, a dynamic program over the index's
counts finds rarer ones, on a grid that gets finer as long as that can pay.
"""

import numpy as np

from indexes.bits import prefetch
from indexes.jit import helper, inline, kernel
from indexes.layout import LONG_LCP, UNKNOWN, Shard
from indexes.simd import lane_bits, load
from indexes.structs import Int64s, Struct
from indexes.suffix.lookup import bucket_interval, key_of, tail_interval
from indexes.text import symbol_at
from seqdb import limits
from seqdb.search.job import SEEDS, Job, spend
from seqdb.search.planner import verification_cost
from seqdb.search.ranges import Ranges, add_range, expand
from seqdb.search.waves import matching_run

_GROUP = 256  # seeds looked up together
_ROUND = 1024  # ranges gathered before they are expanded
_GRID_LENGTH, _GRID_CELLS, _GRID_SIZES = 1024, 1 << 15, 9
_GRID_COST = 1000.0  # nanoseconds a symbol on the finest grid
_FEW = 24  # candidates that are cheaper to verify than to narrow down
_MANY = 1 << 50


class Seeds(Struct):
    ranges: Ranges
    next_probe: int
    starts: Int64s  # of each seed of the group, in the probes' classes
    sizes: Int64s
    lows: Int64s  # its ranks
    highs: Int64s
    buckets: Int64s  # its key
    tails: Int64s
    searches: Int64s  # for each seed being narrowed: its number, upper bound, and whether found
    counts: Int64s  # by position and size on the grid
    totals: Int64s  # the fewest candidates, by seeds placed and position
    choices: Int64s

    @classmethod
    def new(cls, ranges: Ranges) -> "Seeds":
        room = limits.PATTERN_LENGTH + _GROUP
        sizes = dict.fromkeys(("starts", "sizes", "lows", "highs", "buckets", "tails"), room)
        sizes |= {"counts": _GRID_LENGTH * _GRID_SIZES, "totals": _GRID_CELLS}
        sizes |= {"choices": _GRID_CELLS, "searches": 3 * room}
        arrays = {name: np.empty(size, np.int64) for name, size in sizes.items()}
        return cls(ranges=ranges, **arrays)


@kernel
def propose(seeds: Seeds, job: Job, shard: Shard) -> bool:
    """Add candidates, and return whether there are more to come."""
    probes, ranges = job.probes, seeds.ranges
    while not expand(ranges, job, shard):
        if seeds.next_probe == 2 * probes.queries:
            seeds.next_probe = 0
            return False
        while ranges.count < _ROUND and seeds.next_probe < 2 * probes.queries:
            first, count = seeds.next_probe, 0
            while count < _GROUP and seeds.next_probe < 2 * probes.queries:
                probe = seeds.next_probe
                seeds.next_probe += 1
                if job.engines[probe] == SEEDS:
                    length, pieces = probes.lengths[probe >> 1], probes.limits[probe >> 1] + 1
                    size = length // pieces
                    for piece in range(pieces):
                        seeds.starts[count] = probes.starts[probe] + piece * size
                        seeds.sizes[count] = size
                        count += 1
            _look_up(seeds, job, shard, 0, count)
            for is_final in range(2):
                _narrow(seeds, job, shard, count)
                seed = 0
                for probe in range(first, seeds.next_probe):
                    if job.engines[probe] == SEEDS:
                        last = seed + probes.limits[probe >> 1] + 1
                        if is_final:
                            _queue(seeds, job, probe, seed, last)
                        else:
                            _improve(seeds, job, shard, probe, seed, last)
                        seed = last
    return True


@helper
def _look_up(seeds: Seeds, job: Job, shard: Shard, first: int, last: int) -> None:
    index = shard.suffix
    for seed in range(first, last):
        bucket, tail = key_of(shard, job.probes.classes, seeds.starts[seed], seeds.sizes[seed])
        seeds.buckets[seed], seeds.tails[seed] = bucket, tail
        prefetch(index.table, bucket)
    for seed in range(first, last):
        low, high = bucket_interval(shard, seeds.buckets[seed], seeds.sizes[seed])
        seeds.lows[seed], seeds.highs[seed] = low, high
        prefetch(index.tails, low)
    for seed in range(first, last):
        seeds.lows[seed], seeds.highs[seed] = tail_interval(
            shard, seeds.lows[seed], seeds.highs[seed], seeds.tails[seed], seeds.sizes[seed]
        )


@inline
def _total(seeds: Seeds, first: int, last: int) -> int:
    total = 0
    for seed in range(first, last):
        total += seeds.highs[seed] - seeds.lows[seed]
    return total


@inline
def _improve(seeds: Seeds, job: Job, shard: Shard, probe: int, first: int, last: int) -> None:
    """Look for rarer seeds while that is cheaper than verifying these."""
    length = job.probes.lengths[probe >> 1]
    cost = verification_cost(job.rules.edits != 0, length, last - first - 1)
    total, step = _total(seeds, first, last), 4
    if length <= _GRID_LENGTH and (length + 1) * (last - first + 1) <= _GRID_CELLS:
        while step and last - first > 1 and total * cost * step * step > _GRID_COST * length:
            if _place(seeds, job, shard, probe, first, last, step) < total:
                _look_up(seeds, job, shard, first, last)
                total = _total(seeds, first, last)
            step >>= 1


@inline
def _queue(seeds: Seeds, job: Job, probe: int, first: int, last: int) -> None:
    if spend(job, probe, _total(seeds, first, last) + 0.0):
        for seed in range(first, last):
            offset = seeds.starts[seed] - job.probes.starts[probe]
            add_range(seeds.ranges, probe, offset, seeds.lows[seed], seeds.highs[seed])


@helper
def _place(
    seeds: Seeds, job: Job, shard: Shard, probe: int, first: int, last: int, step: int
) -> int:
    """The fewest candidates of seeds on a grid. If the present seeds have more, replace them."""
    start, length = job.probes.starts[probe], job.probes.lengths[probe >> 1]
    key_width, pieces = shard.suffix.width + shard.suffix.tail_width, last - first
    points, longest = length // step, -(-key_width // step)
    shortest = max(min(length // pieces // step - (step < 4) - (step < 2), longest), 1)
    longest = min(longest, shortest + _GRID_SIZES - 1)
    counts, totals, choices = seeds.counts, seeds.totals, seeds.choices

    for point in range(points - shortest + 1):
        size = min(longest, points - point) * step
        bucket, tail = key_of(shard, job.probes.classes, start + point * step, size)
        totals[point], choices[point] = bucket, tail
        prefetch(shard.suffix.table, bucket)
    for point in range(points - shortest + 1):
        prefetch(shard.suffix.tails, shard.suffix.table[max(totals[point], 0)])
    for point in range(points - shortest + 1):
        low = high = 0
        for span in range(shortest, min(longest, points - point) + 1):
            if span == shortest or (span - 1) * step < shard.suffix.width:
                low, high = bucket_interval(shard, totals[point], span * step)
            low, high = tail_interval(shard, low, high, choices[point], span * step)
            # A key that holds an unmatchable class says nothing of the seeds shorter than it.
            is_sure = totals[point] >= 0 or span == min(longest, points - point)
            counts[point * _GRID_SIZES + span - shortest] = high - low if is_sure else _MANY

    width = points + 1
    for point in range(width):
        totals[point] = 0
    for placed in range(1, pieces + 1):
        least = _MANY
        for point in range(width):
            choice = 0  # no seed ends here
            for span in range(shortest, min(longest, point) + 1):
                count = counts[(point - span) * _GRID_SIZES + span - shortest]
                if totals[(placed - 1) * width + point - span] + count < least:
                    least, choice = totals[(placed - 1) * width + point - span] + count, span
            totals[placed * width + point], choices[placed * width + point] = least, choice

    least = totals[pieces * width + points]
    if least < _total(seeds, first, last):
        point, end = points, length
        for placed in range(pieces, 0, -1):
            while choices[placed * width + point] == 0:
                point -= 1
            point -= choices[placed * width + point]
            # Each seed runs on to the next, which can only make it rarer.
            seeds.starts[first + placed - 1] = start + point * step
            seeds.sizes[first + placed - 1], end = end - point * step, point * step
    return least


@helper
def _narrow(seeds: Seeds, job: Job, shard: Shard, count: int) -> None:
    """Cut common seeds' ranges down to the suffixes that go on as they do past their keys.

    The binary searches advance in step. Each finds the first such suffix; the LCPs give the rest.
    """
    index, text, searches, lows = shard.suffix, shard.text, seeds.searches, seeds.lows
    active = 0
    for seed in range(count):
        low, high = lows[seed], seeds.highs[seed]
        if high - low > _FEW and seeds.sizes[seed] > index.width + index.tail_width:
            searches[active], searches[active + 1], searches[active + 2] = seed, high, 0
            prefetch(index.positions, (low + high) >> 1)
            active += 3
    while active:
        for at in range(0, active, 3):
            word = (index.positions[(lows[searches[at]] + searches[at + 1]) >> 1] >> 6) * text.depth
            prefetch(text.planes, word)
            prefetch(text.planes, word + 2 * text.depth - 1)
        kept = 0
        for at in range(0, active, 3):
            seed, high, found = searches[at], searches[at + 1], searches[at + 2]
            low, start, size = lows[seed], seeds.starts[seed], min(seeds.sizes[seed], LONG_LCP)
            middle = (low + high) >> 1
            position = index.positions[middle] + 0
            same = matching_run(job, start, text, position, size, False)
            symbol = (symbol_at(text, position + same) + 1) & UNKNOWN  # unknown sorts first
            if same < size and symbol <= job.probes.classes[start + same]:
                low = middle + 1
            else:
                high, found = middle, same == size
            lows[seed] = low
            if low < high:
                searches[kept], searches[kept + 1], searches[kept + 2] = seed, high, found
                prefetch(index.positions, (low + high) >> 1)
                prefetch(index.lcp, low if high - low < 8 else 0)
                kept += 3
                continue
            end, high = seeds.highs[seed], low + found
            while found and high + 32 <= end and not lane_bits(load(index.lcp, high, 32) < size):
                high += 32
            while found and high < end and index.lcp[high] >= size:
                high += 1
            seeds.highs[seed], seeds.sizes[seed] = high, 0  # so that it is not narrowed twice
        active = kept
