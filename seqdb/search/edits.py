"""The k-difference verifier: sixteen candidates at once, by banded bit vectors (Hyyrö, 2003).

A lane is a band of 16 or 32 diagonals that starts k before its candidate's. It holds one row of the
distance matrix, as the first cell and the rises and falls from each cell to the next.

A band gives upper bounds, and a hit's own band gives its true distance, so the least over all
candidates is exact. Lanes take unknown symbols for plain ones, which can only lower a distance. The
few survivors near one, and long patterns and wide bands, go to `waves`.
"""

import numpy as np

from indexes.bits import as_word, low_bits, trailing_zeros
from indexes.jit import inline, kernel
from indexes.layout import Text
from indexes.simd import convert, lane_bits, load, minimum, store
from indexes.structs import Int64s, Struct
from indexes.text import is_plain, record_at
from seqdb import limits
from seqdb.search.job import Job, add_end, room_in, unpack_candidate
from seqdb.search.lanes import (
    BLOCK,
    LANES,
    MOST_CLASSES,
    Lanes,
    NarrowLanes,
    match_classes,
    new_planes,
    shifted,
    stage,
)
from seqdb.search.mismatches import AHEAD, prefetch_candidate, verify_gapless
from seqdb.search.planner import LANE_ERRORS, LANE_LENGTH
from seqdb.search.waves import band_distances

_STEPS_PER_CALL = 1 << 23
_ROWS_PER_STEP = 2  # what a step of a wave costs, in rows of the lanes


class Bands(Struct):
    planes: Lanes
    matches: Lanes
    narrow_planes: NarrowLanes  # the same memory
    narrow_matches: NarrowLanes
    distances: Lanes  # by diagonal and lane
    waves: Int64s

    @classmethod
    def new(cls) -> "Bands":
        planes, matches = new_planes(), np.empty(MOST_CLASSES * BLOCK, np.uint32)
        return cls(
            planes=planes,
            matches=matches,
            narrow_planes=planes.view(np.uint16),
            narrow_matches=matches.view(np.uint16),
            distances=np.empty(32 * LANES, np.uint32),
            waves=np.empty(4 * limits.PATTERN_LENGTH + 3, np.int64),
        )


@kernel
def verify(job: Job, text: Text, bands: Bands) -> bool:
    """Turn candidates into ends. Return whether some are left, for want of room or time."""
    candidates, at, steps = job.candidates, job.candidates.done, 0
    for ahead in range(at, at + AHEAD):
        prefetch_candidate(job, text, ahead)
    while at < candidates.count:
        probe, diagonal = unpack_candidate(candidates.items[at])
        length, limit = job.probes.lengths[probe >> 1], job.probes.limits[probe >> 1]
        count = 1
        in_lanes = 0 < limit <= LANE_ERRORS and length <= LANE_LENGTH
        while in_lanes and count < LANES and at + count < candidates.count:
            if candidates.items[at + count] >> 32 != probe:
                break
            count += 1
        if room_in(job.ends) < count * (2 * limit + 1) or steps > _STEPS_PER_CALL:
            candidates.done = at
            return True
        for ahead in range(at + AHEAD, at + AHEAD + count):
            prefetch_candidate(job, text, ahead)
        # A few candidates would leave most lanes idle.
        in_lanes = in_lanes and count * (2 * limit + 1) * (limit + 1) * _ROWS_PER_STEP > length
        survivors = low_bits(count)
        if limit == 0:
            survivors, steps = 0, steps + verify_gapless(job, text, probe, diagonal)
        elif in_lanes and 2 * limit < 16:
            survivors = _run_lanes(
                job, text, bands, bands.narrow_planes, bands.narrow_matches, at, count
            )
        elif in_lanes:
            survivors = _run_lanes(job, text, bands, bands.planes, bands.matches, at, count)
        steps += length * in_lanes
        while survivors:
            lane = trailing_zeros(survivors)
            survivors &= survivors - 1
            diagonal = unpack_candidate(candidates.items[at + lane])[1]
            if in_lanes and is_plain(text, diagonal - limit, diagonal + length + limit):
                for band in range(2 * limit + 1):
                    distance = as_word(bands.distances[band * LANES + lane])
                    if distance <= limit:
                        add_end(job, probe, diagonal + length - limit + band, distance)
            else:
                _run_waves(job, text, bands, probe, diagonal)
                steps += (2 * limit + 1) * (limit + 1 + (length >> 6))
        at += count
    candidates.count = candidates.done = 0
    return False


@inline
def _run_lanes(
    job: Job,
    text: Text,
    bands: Bands,
    planes: Lanes | NarrowLanes,
    matches: Lanes | NarrowLanes,
    first: int,
    count: int,
) -> int:
    """Fill in `bands.distances`, and return a bit for each candidate that may be a hit."""
    probe = job.candidates.items[first] >> 32
    at, length = job.probes.starts[probe], job.probes.lengths[probe >> 1]
    limit, classes, bits = job.probes.limits[probe >> 1], job.probes.classes, 8 * matches.itemsize
    rises = falls = cell = load(planes, 0, LANES) & 0
    alive, outside = low_bits(count), 0
    for top in range(0, length, 32):
        lanes = alive
        while lanes:
            lane = trailing_zeros(lanes)
            lanes &= lanes - 1
            position = unpack_candidate(job.candidates.items[first + lane])[1] - limit + top
            if 0 <= position < text.length - 128:
                stage(planes, lane, text, position)
            else:
                outside |= 1 << lane
        match_classes(bands.matches, 0, bands.planes, job.rules, job.probes.present[probe])
        for row in range(min(32, length - top)):
            word = (as_word(classes[at + top + row]) * (64 // bits) + row // bits) * LANES
            level = shifted(matches, word, word + LANES, row % bits) | falls
            level |= ((level & rises) + rises) ^ rises  # no dearer than the diagonal neighbour
            up, down = falls | ~(level | rises), rises & level
            cell += ~level & 1
            level >>= 1
            rises, falls = down | ~(level | up), level & up
        distance, least, rising, falling = cell, cell, rises, falls
        for band in range(2 * limit + 1):
            store(bands.distances, band * LANES, convert(distance, np.uint32))
            least = minimum(least, distance)
            distance += (rising & 1) - (falling & 1)
            rising, falling = rising >> 1, falling >> 1
        alive &= lane_bits(least <= limit) & ~outside
        if not alive:
            break
    return alive | outside


@inline
def _run_waves(job: Job, text: Text, bands: Bands, probe: int, diagonal: int) -> None:
    length, limit = job.probes.lengths[probe >> 1], job.probes.limits[probe >> 1]
    first_end = diagonal + length - limit
    for record in range(record_at(text, first_end), record_at(text, first_end + 2 * limit) + 1):
        if text.starts[record + 1] - 1 - text.starts[record] >= length - limit:
            band_distances(job, probe, text, record, diagonal, False, bands.waves)
            for band in range(2 * limit + 1):
                if bands.waves[band] <= limit:
                    add_end(job, probe, first_end + band, bands.waves[band])
