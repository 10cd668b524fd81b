"""Ranges of the suffix array that seeds have found, on their way to becoming candidates."""

import numpy as np

from indexes.bits import prefetch
from indexes.jit import helper, inline
from indexes.layout import Shard
from indexes.structs import Int64s, Struct
from seqdb import limits
from seqdb.search.job import Job, pack_candidate

_RECENT = 1 << 10
_AHEAD = 8


class Ranges(Struct):
    probes: Int64s
    offsets: Int64s  # of the seed in its probe
    lows: Int64s
    highs: Int64s
    count: int
    done: int
    recent: Int64s  # diagonals already proposed for this probe, by their low bits
    stamp: int  # changes with the probe, so that `recent` needs no clearing
    stamped_probe: int

    @classmethod
    def new(cls) -> "Ranges":
        room = 2 * limits.PATTERN_LENGTH
        columns = ("probes", "offsets", "lows", "highs")
        arrays = {name: np.empty(room, np.int64) for name in columns}
        return cls(**arrays, recent=np.zeros(_RECENT, np.int64))


@inline
def add_range(ranges: Ranges, probe: int, offset: int, low: int, high: int) -> None:
    at = ranges.count
    ranges.probes[at], ranges.offsets[at] = probe, offset
    ranges.lows[at], ranges.highs[at] = low, high
    ranges.count = at + (high > low)


@helper
def expand(ranges: Ranges, job: Job, shard: Shard) -> bool:
    """Turn ranges into candidates. Return whether the candidates filled up first."""
    positions, items, recent = shard.suffix.positions, job.candidates.items, ranges.recent
    count = job.candidates.count
    for at in range(ranges.done, ranges.count):
        prefetch(positions, ranges.lows[min(at + _AHEAD, ranges.count - 1)])
        probe, offset, low = ranges.probes[at], ranges.offsets[at], ranges.lows[at]
        if probe != ranges.stamped_probe or at == 0:
            ranges.stamped_probe, ranges.stamp = probe, ranges.stamp % (1 << 30) + 1
            for slot in range(_RECENT if ranges.stamp == 1 else 0):
                recent[slot] = 0
        stamp, high = ranges.stamp, min(ranges.highs[at], low + len(items) - count)
        for rank in range(low, high):
            diagonal = positions[rank] - offset
            items[count] = pack_candidate(probe, diagonal)
            stamped = pack_candidate(stamp, diagonal)
            count += recent[diagonal & (_RECENT - 1)] != stamped
            recent[diagonal & (_RECENT - 1)] = stamped
        if high < ranges.highs[at]:
            ranges.lows[at], ranges.done, job.candidates.count = high, at, count
            return True
    ranges.count = ranges.done = 0
    job.candidates.count = count
    return False
