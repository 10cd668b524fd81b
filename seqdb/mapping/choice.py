"""Choosing each read's primary hit, its mapping quality, and the lines that it gets in SAM."""

import math

import numpy as np

from indexes.jit import inline, kernel
from indexes.structs import Bytes, Int64s, Struct
from seqdb.hits import Hits
from seqdb.mapping import sam
from seqdb.mapping.sam import LINE_COLUMNS, NO_HIT, Placements
from seqdb.strings import Sequences

NEXT_STRATUM_WEIGHT = 0.005
"""How much less likely a place is for needing one more error: a 1.5% error rate over 3 bases."""

UNSEARCHED_PLACES = 0.1  # assumed in a next stratum that lies beyond the limit
HIGHEST_QUALITY = 60
NO_QUALITY = 255


class Choices(Struct):
    reads: Sequences
    hits: Placements
    limits: Int64s
    firsts: Int64s  # read r has the hits from firsts[r] to firsts[r + 1]
    is_dropped: Bytes  # by hit: a better one shares its start
    primaries: Int64s  # by read
    qualities: Int64s
    is_proper: Bytes

    @classmethod
    def new(cls, reads: Sequences, hits: Hits, limits: Int64s) -> "Choices":
        names = [field.name for field in Placements._fields]
        placements = Placements(**dict(zip(names, [*hits._numbers, hits._cigars], strict=True)))
        return cls(
            reads=reads,
            hits=placements,
            limits=limits,
            firsts=np.searchsorted(placements.queries, np.arange(len(reads) + 1)),
            is_dropped=np.zeros(len(hits), np.uint8),
            primaries=np.full(len(reads), NO_HIT),
            qualities=np.zeros(len(reads), np.int64),
            is_proper=np.zeros(len(reads), np.uint8),
        )

    def lines(self, is_paired: bool, secondaries: bool) -> Int64s:
        """Pairs are reads r and r + half the batch."""
        rows = len(self.reads) + (len(self.is_dropped) if secondaries else 0)
        lines = np.empty(rows * LINE_COLUMNS, np.int64)
        return lines[: _write_lines(self, is_paired, secondaries, lines)]


@inline
def mapping_quality(best: int, second: float) -> int:
    """From the number of places in the best stratum and in the next."""
    wrong = 1 - 1 / (best + NEXT_STRATUM_WEIGHT * second)
    return min(int(0.5 - 10 * math.log10(max(wrong, 1e-9))), HIGHEST_QUALITY)


@inline
def draw(reads: Sequences, read: int, count: int) -> int:
    """A number below `count` from a hash (FNV-1a) of the read's name and letters."""
    value = 0
    if count > 1:
        for at in range(reads.names.offsets[read], reads.names.offsets[read + 1]):
            value = (value ^ reads.names.data[at]) * 0x1000193 & 0xFFFFFFFF
        for at in range(reads.letters.offsets[read], reads.letters.offsets[read + 1]):
            value = (value ^ (reads.letters.data[at] | 32)) * 0x1000193 & 0xFFFFFFFF
        for _ in range(2):
            value = (value ^ value >> 16) * 0x45D9F3B & 0xFFFFFFFF
    return value * count >> 32


@inline
def _drop_shared_starts(choices: Choices, first: int, last: int, length: int) -> None:
    hits = choices.hits
    for hit in range(first + 1, last):
        other = hit - 1
        while other >= first and hits.starts[other] == hits.starts[hit]:
            is_rival = hits.records[other] == hits.records[hit] and not choices.is_dropped[other]
            if is_rival and hits.strands[other] == hits.strands[hit]:
                is_even = hits.ends[hit] - hits.starts[hit] == length  # which wins a tie
                wins = 2 * hits.distances[hit] - is_even < 2 * hits.distances[other]
                choices.is_dropped[other if wins else hit] = 1
                break
            other -= 1


@kernel
def choose_singly(choices: Choices, merge_starts: bool) -> None:
    hits, offsets = choices.hits, choices.reads.letters.offsets
    for read in range(len(choices.primaries)):
        first, last = choices.firsts[read], choices.firsts[read + 1]
        if first == last:
            continue
        if merge_starts:
            _drop_shared_starts(choices, first, last, offsets[read + 1] - offsets[read])
        least, best, second = choices.limits[read], 0, 0
        for hit in range(first, last):
            least = min(least, hits.distances[hit])
        for hit in range(first, last):
            best += hits.distances[hit] == least and not choices.is_dropped[hit]
            second += hits.distances[hit] == least + 1 and not choices.is_dropped[hit]
        is_searched = least < choices.limits[read]
        choices.qualities[read] = mapping_quality(
            best, second if is_searched else UNSEARCHED_PLACES
        )
        remaining = draw(choices.reads, read, best)
        for hit in range(first, last):
            if hits.distances[hit] == least and not choices.is_dropped[hit]:
                choices.primaries[read] = hit if remaining == 0 else choices.primaries[read]
                remaining -= 1


@inline
def _add_line(choices: Choices, lines: Int64s, at: int, read: int, hit: int, mate: int) -> int:
    """`mate` is the other read of the pair, or -1."""
    hits, is_primary = choices.hits, hit == choices.primaries[read]
    flag = sam.UNMAPPED if hit == NO_HIT else sam.REVERSE * hits.strands[hit]
    other, template = NO_HIT if mate < 0 else choices.primaries[mate], 0
    if mate >= 0:
        flag |= sam.PAIRED | (sam.FIRST if read < mate else sam.LAST)
        flag |= sam.MATE_UNMAPPED if other == NO_HIT else sam.MATE_REVERSE * hits.strands[other]
        flag |= sam.PROPER if is_primary and choices.is_proper[read] else 0
    if hit != NO_HIT and other != NO_HIT and hits.records[hit] == hits.records[other]:
        start, other_start = hits.starts[hit], hits.starts[other]
        template = max(hits.ends[hit], hits.ends[other]) - min(start, other_start)
        ours = 4 * start + 2 * hits.strands[hit] + (read > mate)
        template *= 1 if ours < 4 * other_start + 2 * hits.strands[other] + (mate > read) else -1
    lines[at + sam.READ], lines[at + sam.HIT], lines[at + sam.MATE_HIT] = read, hit, other
    lines[at + sam.FLAG] = flag if is_primary else flag | sam.SECONDARY
    lines[at + sam.QUALITY] = choices.qualities[read] if is_primary else 0
    lines[at + sam.TEMPLATE] = template
    return at + LINE_COLUMNS


@kernel
def _write_lines(choices: Choices, is_paired: bool, secondaries: bool, lines: Int64s) -> int:
    count, at = len(choices.primaries), 0
    for number in range(count):
        read, mate = number, -1
        if is_paired:
            read = (number >> 1) + (number & 1) * (count >> 1)
            mate = (number >> 1) + (1 - (number & 1)) * (count >> 1)
        at = _add_line(choices, lines, at, read, choices.primaries[read], mate)
        for hit in range(choices.firsts[read], choices.firsts[read + 1] if secondaries else 0):
            if hit != choices.primaries[read] and not choices.is_dropped[hit]:
                at = _add_line(choices, lines, at, read, hit, mate)
    return at
