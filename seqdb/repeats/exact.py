"""Exact pairs in any orientation, across all shards.

Direct pairs within one shard come straight from its stored index. For any others, sampled lookups
in the stored indexes first mark the words of the text that can lie in a pair. Only those, with
their turned form, are indexed together in memory.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from indexes.jit import kernel
from indexes.layout import FRONT_PADDING, UNKNOWN, Shard, Shards
from indexes.structs import Bytes, Int64s
from indexes.suffix.intervals import supermaximal_pairs, tandem_pairs
from indexes.suffix.joint import MOST_SYMBOLS, joint_index
from indexes.suffix.lookup import find_interval
from indexes.suffix.pairs import Pairs, maximal_pairs
from seqdb.errors import LimitError
from seqdb.parallel import Workers, checkpoint
from seqdb.repeats.whole import DIRECT, Whole, is_mirrored, turned

KINDS = {"maximal": maximal_pairs, "supermaximal": supermaximal_pairs, "tandem": tandem_pairs}
_SAMPLES_PER_TASK = 1 << 17
_RARITY = 2000  # a key is long enough when one in so many is found by chance


@dataclass
class Skipped:
    """What `max_copies` left out."""

    families: int = 0
    copies: int = 0


@kernel
def _mark(
    shards: Shards, codes: Bytes, samples: Int64s, width: int, step: int, needed: int, marks: Bytes
) -> None:
    """Mark the words near each sample whose key occurs often enough."""
    for number in range(len(samples)):
        at, found = samples[number], 0
        for shard in range(len(shards.items)):
            low, high = find_interval(shards.items[shard], codes, at, width)
            found += high - low
        if found >= needed:
            for word in range(
                max(at - step, 0) >> 6, min((at + width + step >> 6) + 1, len(marks))
            ):
                marks[word] = 1


def _words_in_pairs(
    whole: Whole, codes: Bytes, orientation: int, least: int, workers: Workers
) -> Bytes:
    """Whether each word may lie in a pair, or beside one. A pair holds a whole sampled key."""
    rare = math.ceil(math.log(len(codes) * _RARITY, 4 if whole.radix == 4 else 12))
    if rare > least:
        return np.ones(len(codes) // 64, np.uint8)
    width, marks = max(rare, min(least // 2, 64)), np.zeros(len(codes) // 64, np.uint8)
    step, other = least - width + 1, np.ascontiguousarray(turned(codes, orientation))
    needed, stop = 1 + (orientation == DIRECT), len(codes) - width + 1

    def mark(first: int) -> None:
        samples = np.arange(first, min(first + step * _SAMPLES_PER_TASK, stop), step)
        _mark(whole.collection.all_shards, other, samples, width, step, needed, marks)

    for _ in workers.map(mark, range(0, stop, step * _SAMPLES_PER_TASK)):
        pass
    return marks[::-1] if is_mirrored(orientation) else marks


def _joint(
    whole: Whole, orientation: int, least: int, workers: Workers
) -> tuple[Shard, Int64s, int]:
    """The index, the word of the whole or turned text that each of its words is, and its border."""
    codes = whole.codes()
    marks = _words_in_pairs(whole, codes, orientation, least, workers).astype(bool)
    words = np.flatnonzero(marks | np.roll(marks, 1))  # the word after a run keeps it apart
    if 64 * len(words) * (1 + (orientation != DIRECT)) > MOST_SYMBOLS:
        raise LimitError(
            f"over {MOST_SYMBOLS:,} symbols lie in matches of length {least}; ask for longer ones"
        )
    kept = codes.reshape(-1, 64)[words]
    del codes
    kept[~marks[words]] = UNKNOWN
    parts = [kept.ravel()]
    origins: list[Any] = [[0], words]
    if orientation != DIRECT:
        parts.append(turned(parts[0], orientation))
        origins += [[0], len(marks) - 1 - words[::-1] if is_mirrored(orientation) else words]
    border = (FRONT_PADDING + kept.size + 1) * (orientation != DIRECT)
    return joint_index(parts, whole.radix, workers.threads), 64 * np.concatenate(origins), border


def exact_pairs(
    whole: Whole,
    kind: str,
    orientation: int,
    least: int,
    most_copies: int,
    skipped: Skipped,
    workers: Workers,
) -> Iterator[Int64s]:
    """Rows of a position in the whole text, one in the turned text, and a length.

    A direct pair comes once, with its lower position first. Any other comes both ways round.
    """

    def pairs_in(shard: Shard, border: int) -> Iterator[Int64s]:
        state = Pairs(least=least, border=border, most_copies=most_copies)
        for rows in KINDS[kind](shard, state):
            checkpoint()
            if len(rows):
                yield rows.astype(np.int64)
        skipped.families += state.skipped_blocks
        skipped.copies += state.skipped_suffixes

    shards = whole.collection.shards
    if orientation == DIRECT and (len(shards) == 1 or kind == "tandem"):
        for shard, shift in zip(shards, whole.shifts, strict=True):
            for rows in pairs_in(shard, 0):
                rows[:, :2] += shift
                yield rows
        return
    shard, origins, border = _joint(whole, orientation, least, workers)
    for rows in pairs_in(shard, border):
        rows[:, :2] = origins[rows[:, :2] >> 6] | rows[:, :2] & 63
        yield rows
