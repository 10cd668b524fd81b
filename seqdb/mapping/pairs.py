"""Proper pairs: what they are, how their insert sizes are estimated, and choosing the best.

In a batch of pairs, read r's mate is read r + half the batch.
"""

from typing import NamedTuple

import numpy as np

from indexes.jit import inline, kernel
from indexes.structs import Bytes, Int64s
from seqdb.mapping.choice import UNSEARCHED_PLACES, Choices, draw, mapping_quality
from seqdb.mapping.sam import Placements
from seqdb.strings import Strings

ORIENTATIONS = ("fr", "rf", "ff")
FR, RF, FF = range(3)
_DEFAULT_INSERT_SIZE = (0, 1000)
_FEWEST_PAIRS = 20  # for an estimate
_SURE = 30  # the mapping quality of a read that informs the estimate
_UNPAIRED = 1 << 30
_OVERRULED_QUALITY = 20  # the most for a read that fits better elsewhere on its own
SLASH, DOT, UNDERSCORE, ONE, TWO = b"/._12"


class Library(NamedTuple):
    orientation: int
    shortest: int
    longest: int

    def __str__(self) -> str:
        sizes = f"{self.shortest} to {self.longest}"
        return f"proper pairs: orientation {ORIENTATIONS[self.orientation]}, insert size {sizes}"


@inline
def _layout(hits: Placements, one: int, two: int) -> tuple[int, int]:
    """The orientation of two hits of a pair, or -1, and their insert size."""
    size = max(hits.ends[one], hits.ends[two]) - min(hits.starts[one], hits.starts[two])
    if hits.records[one] != hits.records[two]:
        return -1, size
    if hits.strands[one] == hits.strands[two]:
        ahead = hits.starts[two] - hits.starts[one]
        return (FF if (-ahead if hits.strands[one] else ahead) >= 0 else -1), size
    forward, reverse = (two, one) if hits.strands[one] else (one, two)
    return (FR if hits.starts[forward] < hits.ends[reverse] else RF), size


@kernel
def _measure(choices: Choices, orientations: Int64s, sizes: Int64s) -> None:
    for pair in range(len(sizes)):
        mate = pair + len(sizes)
        if min(choices.qualities[pair], choices.qualities[mate]) >= _SURE:
            one, two = choices.primaries[pair], choices.primaries[mate]
            orientations[pair], sizes[pair] = _layout(choices.hits, one, two)


def measure_pairs(choices: Choices) -> Int64s:
    """Two rows: each pair's orientation, or -1 unless both reads are surely placed, and size."""
    measured = np.full((2, len(choices.reads) // 2), -1)
    _measure(choices, measured[0], measured[1])
    return measured


def estimate_library(
    measured: Int64s, orientation: int | None, insert_size: tuple[int, int] | None
) -> Library:
    """Fill in what was not given: the commonest orientation, and far fences round the quartiles."""
    orientations, sizes = measured
    if orientation is None:
        orientation = int(np.bincount(orientations[orientations >= 0], minlength=1).argmax())
    sizes = sizes[orientations == orientation]
    if insert_size is None and len(sizes) >= _FEWEST_PAIRS:
        low, high = np.percentile(sizes, [25, 75])
        slack = max(3 * (high - low), 0.1 * high)
        insert_size = max(int(low - slack), 0), int(high + slack)
    return Library(orientation, *(insert_size or _DEFAULT_INSERT_SIZE))


@inline
def _fits(choices: Choices, library: Library, one: int, two: int) -> bool:
    orientation, size = _layout(choices.hits, one, two)
    is_kept = not (choices.is_dropped[one] or choices.is_dropped[two])
    in_range = library.shortest <= size <= library.longest
    return is_kept and orientation == library.orientation and in_range


@inline
def _is_before(hits: Placements, hit: int, other: int, shift: int) -> bool:
    place = (hits.records[other] << 32) + hits.starts[other] + shift
    return (hits.records[hit] << 32) + hits.starts[hit] < place


@kernel
def choose_pairs(choices: Choices, library: Library, totals: Int64s, is_settled: Bytes) -> None:
    """Make primary a proper pair with the fewest errors in all, where there is one.

    A pair is settled if it has each read at its own least distance, or an unmapped read: then no
    hit of a higher stratum can matter. `totals` is scratch space, for each hit's best pair.
    """
    hits, firsts, half = choices.hits, choices.firsts, len(is_settled)
    for pair in range(half):
        mate = pair + half
        is_settled[pair] = firsts[pair] == firsts[pair + 1] or firsts[mate] == firsts[mate + 1]
        if is_settled[pair]:
            continue
        least, ties, chosen, chosen_mate = _UNPAIRED, 0, 0, 0
        for read in (pair, mate):
            for hit in range(firsts[read], firsts[read + 1]):
                totals[hit] = _UNPAIRED
        for is_drawing in range(2):
            low, ties = firsts[mate], draw(choices.reads, pair, ties)
            for one in range(firsts[pair], firsts[pair + 1]):
                while low < firsts[mate + 1] and _is_before(hits, low, one, -library.longest):
                    low += 1
                for two in range(low, firsts[mate + 1]):
                    if not _is_before(hits, two, one, library.longest):
                        break
                    if not _fits(choices, library, one, two):
                        continue
                    total = hits.distances[one] + hits.distances[two]
                    totals[one], totals[two] = min(totals[one], total), min(totals[two], total)
                    if total < least:
                        least, ties = total, 0
                    if total == least:
                        if is_drawing and ties == 0:
                            chosen, chosen_mate = one, two
                        ties += -1 if is_drawing else 1
        if least == _UNPAIRED:
            continue
        is_settled[pair] = 1
        for read, hit in ((pair, chosen), (mate, chosen_mate)):
            best = second = 0
            for other in range(firsts[read], firsts[read + 1]):
                best, second = (
                    best + (totals[other] == least),
                    second + (totals[other] == least + 1),
                )
            is_searched = hits.distances[hit] < choices.limits[read]
            quality = mapping_quality(best, second + (0.0 if is_searched else UNSEARCHED_PLACES))
            if hits.distances[hit] > hits.distances[choices.primaries[read]]:
                quality, is_settled[pair] = min(quality, _OVERRULED_QUALITY), 0
            choices.primaries[read], choices.qualities[read] = hit, quality
            choices.is_proper[read] = 1


@kernel
def match_names(names: Strings, cuts: Bytes) -> int:
    """Return the first pair whose names differ, or -1. Note endings such as /1 and /2 in `cuts`."""
    data, offsets, half = names.data, names.offsets, len(cuts) // 2
    for pair in range(half):
        one, two = offsets[pair], offsets[pair + half]
        size, same = offsets[pair + 1] - one, 0
        if size != offsets[pair + half + 1] - two:
            return pair
        while same < size and data[one + same] == data[two + same]:
            same += 1
        if same < size:
            is_numbered = same == size - 1 >= 2 and data[one + same] + data[two + same] == ONE + TWO
            mark = data[one + same - 1] if is_numbered else 0
            if mark != SLASH and mark != DOT and mark != UNDERSCORE:
                return pair
            cuts[pair] = cuts[pair + half] = 2
    return -1
