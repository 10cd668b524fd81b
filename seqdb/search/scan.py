"""The scan: every position of the text, for many probes at once, in O(nm / 512) a probe.

Each lane takes a stretch of one record, and holds 32 text positions as bits. Sixteen stretches make
a tile, which is staged once and read by every probe. Mismatches are summed in bit-sliced counters
until all have overflowed. Edits use Myers's bit vectors (1999) along the text rather than along the
pattern, so a pattern of any length is only more rows.
"""

import numpy as np

from indexes.bits import as_word, leading_zeros, trailing_zeros
from indexes.jit import helper, inline, kernel
from indexes.layout import Shard, Text
from indexes.simd import lane_bits, load, minimum, splat, store
from indexes.structs import Int64s, Struct, grown
from indexes.text import record_at, unknown_window
from seqdb.search.job import SCAN, Job, add_candidate, add_end, room_in
from seqdb.search.lanes import (
    BLOCK,
    KNOWN_PLANE,
    LANES,
    Lanes,
    match_classes,
    new_planes,
    shifted,
    stage,
    stage_word,
)
from seqdb.search.planner import scan_rows

_STRETCH = 2048
_ROWS_PER_CALL = 1 << 24
_WORD_ROOM = 32 * LANES


class Scan(Struct):
    # Fixed for one scan.
    overlap: int  # how far before its first end a stretch starts
    stretch: int  # the most ends that it owns
    present: int  # the classes of all the probes
    stride: int  # from one staged block of 64 symbols to the next
    # The tile.
    next_end: int  # the last end that a stretch has been given
    origins: Int64s  # by lane
    lows: Int64s  # a lane owns the ends after this
    highs: Int64s  # up to this
    words: int
    planes: Lanes
    matches: Lanes
    # Progress through the tile.
    probe: int
    word: int
    carries: Lanes  # for edits, the last column's score and differences; otherwise the counters

    @classmethod
    def new(cls) -> "Scan":
        lanes = {name: np.zeros(LANES, np.int64) for name in ("origins", "lows", "highs")}
        return cls(**lanes, planes=new_planes())

    def start(self, job: Job) -> None:
        _survey(self, job)
        blocks = (self.overlap + self.stretch) // 64 + 3
        self.matches = grown(self.matches, blocks * self.stride)
        self.carries = grown(self.carries, (2 * self.overlap + 20) * LANES)


@kernel
def _survey(scan: Scan, job: Job) -> None:
    probes = job.probes
    scan.overlap = scan.present = scan.words = 0
    for probe in range(2 * probes.queries):
        if job.engines[probe] == SCAN:
            limit, edits = probes.limits[probe >> 1], job.rules.edits != 0
            rows = scan_rows(edits, probes.lengths[probe >> 1], limit)
            scan.overlap = max(scan.overlap, rows + limit * edits)
            scan.present |= probes.present[probe]
    share = (job.last_end - job.first_end) // LANES + 1
    scan.stretch = min(share, max(_STRETCH, 4 * scan.overlap))
    scan.stride = max(64 - leading_zeros(scan.present), job.rules.radix) * BLOCK
    scan.next_end, scan.probe = job.first_end, 2 * probes.queries


@helper
def _stage_tile(scan: Scan, job: Job, text: Text) -> bool:
    """Deal out the next stretches, and return whether there were any."""
    record, longest = record_at(text, scan.next_end), 0
    for lane in range(LANES):
        while record + 2 < len(text.starts) and (
            max(scan.next_end, text.starts[record]) >= text.starts[record + 1] - 1
        ):
            record += 1
        low = max(scan.next_end, text.starts[record])
        high = min(low + scan.stretch, text.starts[record + 1] - 1, job.last_end)
        origin = max(low - scan.overlap, text.starts[record])
        if low >= high:
            origin = low = high = 0
        scan.origins[lane], scan.lows[lane], scan.highs[lane] = origin, low, high
        scan.next_end, longest = max(scan.next_end, high), max(longest, high - origin)
    scan.words = (longest + 31) // 32
    for block in range(scan.words // 2 + 2):
        for lane in range(LANES):
            position = min(scan.origins[lane] + 64 * block, text.length - 128)
            stage(scan.planes, lane, text, position)
            stage_word(scan.planes, KNOWN_PLANE, lane, ~unknown_window(text, position))
        match_classes(scan.matches, block * scan.stride, scan.planes, job.rules, scan.present)
    scan.probe = scan.word = 0
    return longest > 0


@inline
def _row_of(scan: Scan, word: int) -> int:
    return (word >> 1) * scan.stride + (word & 1) * LANES


@inline
def _has_work(scan: Scan, job: Job, text: Text) -> bool:
    """Move on to the next word of a probe that scans, staging tiles as needed."""
    while True:
        if scan.probe == 2 * job.probes.queries and not _stage_tile(scan, job, text):
            return False
        if job.engines[scan.probe] == SCAN and scan.word < scan.words:
            return True
        scan.probe, scan.word = scan.probe + 1, 0


@kernel
def scan_mismatches(scan: Scan, job: Job, shard: Shard) -> bool:
    """Add ends, and return whether there are more to come."""
    matches, counters, classes, rows = scan.matches, scan.carries, job.probes.classes, 0
    zero = splat(0, np.uint32, LANES)
    while rows < _ROWS_PER_CALL and room_in(job.ends) >= _WORD_ROOM:
        if not _has_work(scan, job, shard.text):
            return False
        probe, word = scan.probe, scan.word
        at, length = job.probes.starts[probe], job.probes.lengths[probe >> 1]
        limit = job.probes.limits[probe >> 1]
        scan.word = word + 1
        if 32 * word + length > 32 * scan.words:
            scan.word = scan.words
            continue
        # The counters start so high that they overflow at the first mismatch too many.
        depth = max(64 - leading_zeros(limit), 3)
        bias = (1 << depth) - 1 - limit
        for plane in range(depth):
            store(counters, plane * LANES, zero - (bias >> plane & 1))
        overflow, row = zero, 0
        while row < length and lane_bits(~overflow != 0):
            ones = twos = fours = zero
            first, second = _row_of(scan, word + (row >> 5)), _row_of(scan, word + (row >> 5) + 1)
            stop = min(row + 7, length, (row | 31) + 1)
            for offset in range(row, stop):
                block = as_word(classes[at + offset]) * BLOCK
                miss = ~shifted(matches, first + block, second + block, offset & 31)
                ones, miss = ones ^ miss, ones & miss
                twos, fours = twos ^ miss, fours | twos & miss
            carry, row = zero, stop
            for plane in range(depth):
                counter = load(counters, plane * LANES, LANES)
                store(counters, plane * LANES, counter ^ ones ^ carry)
                carry = counter & ones | carry & (counter ^ ones)
                ones, twos, fours = twos, fours, zero
            overflow |= carry
        rows += row
        store(counters, depth * LANES, ~overflow)
        lanes = lane_bits(~overflow != 0)
        while lanes:
            lane = trailing_zeros(lanes)
            lanes &= lanes - 1
            found = as_word(counters[depth * LANES + lane])
            while found:
                bit = trailing_zeros(found)
                found &= found - 1
                end, distance = scan.origins[lane] + 32 * word + bit + length, -bias
                for plane in range(depth):
                    distance += (as_word(counters[plane * LANES + lane]) >> bit & 1) << plane
                if scan.lows[lane] < end <= scan.highs[lane]:
                    add_end(job, probe, end, distance)
    return True


@kernel
def scan_edits(scan: Scan, job: Job, shard: Shard) -> bool:
    """Add ends, or candidates if the scan is a filter. Return whether there are more to come."""
    matches, carries, classes, work = scan.matches, scan.carries, job.probes.classes, 0
    zero = splat(0, np.uint32, LANES)
    while work < _ROWS_PER_CALL and min(room_in(job.ends), room_in(job.candidates)) >= _WORD_ROOM:
        if not _has_work(scan, job, shard.text):
            return False
        probe, word = scan.probe, scan.word
        length, limit = job.probes.lengths[probe >> 1], job.probes.limits[probe >> 1]
        rows = scan_rows(True, length, limit)
        at, first = job.probes.starts[probe] + length - rows, _row_of(scan, word)
        scan.word, work = word + 1, work + rows
        if word == 0:
            store(carries, 0, zero + rows)
            for row in range(rows):
                store(carries, (2 * row + 4) * LANES, zero + 1)
                store(carries, (2 * row + 5) * LANES, zero)
        rises = falls = zero
        for row in range(rows):
            carried = (2 * row + 4) * LANES
            up_in, down_in = load(carries, carried, LANES), load(carries, carried + LANES, LANES)
            same = load(matches, first + as_word(classes[at + row]) * BLOCK, LANES)
            level, same = same | falls, same | down_in
            same |= ((same & rises) + rises) ^ rises
            up, down = falls | ~(same | rises), rises & same
            store(carries, carried, up >> 31)
            store(carries, carried + LANES, down >> 31)
            up, down = up << 1 | up_in, down << 1 | down_in
            rises, falls = down | ~(level | up), up & level
        score = least = before = load(carries, 0, LANES)
        for bit in range(32):
            score += (rises >> bit & 1) - (falls >> bit & 1)
            least = minimum(least, score)
        store(carries, 0, score)
        lanes = lane_bits(least <= limit)
        if lanes:
            store(carries, LANES, before)
            store(carries, 2 * LANES, rises)
            store(carries, 3 * LANES, falls)
            _report_edits(scan, job, word, lanes, rows < length)
    return True


@inline
def _report_edits(scan: Scan, job: Job, word: int, lanes: int, is_filter: bool) -> None:
    probe = scan.probe
    while lanes:
        lane = trailing_zeros(lanes)
        lanes &= lanes - 1
        distance = as_word(scan.carries[LANES + lane])
        rises = as_word(scan.carries[2 * LANES + lane])
        falls = as_word(scan.carries[3 * LANES + lane])
        for bit in range(32):
            distance += (rises >> bit & 1) - (falls >> bit & 1)
            end = scan.origins[lane] + 32 * word + bit + 1
            if distance > job.probes.limits[probe >> 1]:
                continue
            if scan.lows[lane] < end <= scan.highs[lane]:
                if is_filter:
                    add_candidate(job, probe, end - job.probes.lengths[probe >> 1])
                else:
                    add_end(job, probe, end, distance)
