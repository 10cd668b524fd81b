"""Building blocks for your own aligner, to call from `@numba.njit` code or from Python.

Each takes `db.index` first, and reads the database in place. A record is its number in
`db.references`, positions are 0-based within it, and *codes* are what `encode` returns. A bad
argument raises `seqdb.UsageError`. docs/embedding.md has an example.
"""

import numpy as np

from indexes.jit import inline, kernel
from indexes.layout import UNKNOWN, Shards, Text
from indexes.structs import Bytes, Int64s
from indexes.suffix.lookup import find_interval
from indexes.text import record_at, shard_of, symbol_at
from seqdb.errors import UsageError

__all__ = [
    "encode",
    "interval_size",
    "locate",
    "longest_common_extension",
    "reverse_complement",
    "suffix_interval",
    "verify_edits",
    "verify_mismatches",
]

_FAR = 1 << 60


@kernel
def encode(index: Shards, letters: Bytes) -> Bytes:
    """Bytes, or an array of them, as codes. A letter that is not plain matches nothing."""
    codes = np.empty(len(letters), np.uint8)
    for at in range(len(letters)):
        codes[at] = index.symbols[letters[at] & 255]
    return codes


@kernel
def reverse_complement(index: Shards, codes: Bytes) -> Bytes:
    """The codes of the other strand."""
    if index.items[0].text.radix != 4:
        raise UsageError("proteins have no reverse complement")
    turned = np.empty(len(codes), np.uint8)
    for at in range(len(codes)):
        turned[len(codes) - 1 - at] = 3 - codes[at] if 0 <= codes[at] < 4 else UNKNOWN
    return turned


@kernel
def suffix_interval(index: Shards, codes: Bytes, start: int, end: int) -> Int64s:
    """The occurrences of `codes[start:end]`, as a value for `interval_size` and `locate`."""
    if not 0 <= start < end <= len(codes):
        raise UsageError("start and end must mark a part of the codes that is not empty")
    seed = np.empty(end - start, np.uint8)
    for at in range(end - start):
        seed[at] = codes[start + at] if 0 <= codes[start + at] < UNKNOWN else UNKNOWN
    interval = np.empty(2 * len(index.items), np.int64)
    for number in range(len(index.items)):
        low, high = find_interval(index.items[number], seed, 0, len(seed))
        interval[2 * number], interval[2 * number + 1] = low, high
    return interval


@inline
def _check_interval(index: Shards, interval: Int64s) -> None:
    is_sound = len(interval) == 2 * len(index.items)
    for number in range(len(index.items) if is_sound else 0):
        suffixes = len(index.items[number].suffix.positions)
        is_sound = is_sound and 0 <= interval[2 * number] <= interval[2 * number + 1] <= suffixes
    if not is_sound:
        raise UsageError("the interval must come from suffix_interval on the same index")


@kernel
def interval_size(index: Shards, interval: Int64s) -> int:
    """How many occurrences an interval holds."""
    _check_interval(index, interval)
    size = 0
    for number in range(len(index.items)):
        size += interval[2 * number + 1] - interval[2 * number]
    return size


@kernel
def locate(index: Shards, interval: Int64s, occurrence: int) -> tuple[int, int]:
    """The record and position of an occurrence. They are numbered from 0, in no set order."""
    _check_interval(index, interval)
    for number in range(len(index.items)):
        shard, size = index.items[number], interval[2 * number + 1] - interval[2 * number]
        if 0 <= occurrence < size:
            position = shard.suffix.positions[interval[2 * number] + occurrence] + 0
            record = record_at(shard.text, position)
            return shard.first_record + record, position - shard.text.starts[record]
        occurrence -= size
    raise UsageError("the occurrence must be from 0 to one less than the interval's size")


@inline
def _record(index: Shards, record: int) -> tuple[Text, int, int]:
    """A record's text, its start there, and its length."""
    if not 0 <= record < index.first_records[len(index.items)]:
        raise UsageError("the record must be a number from 0 to one less than their count")
    shard = index.items[shard_of(index, record)]
    starts, number = shard.text.starts, record - shard.first_record
    return shard.text, starts[number], starts[number + 1] - 1 - starts[number]


@inline
def _differs(text: Text, position: int, code: int) -> bool:
    return code == UNKNOWN or symbol_at(text, position) != code


@kernel
def longest_common_extension(
    index: Shards, codes: Bytes, offset: int, record: int, position: int
) -> int:
    """How many codes from `offset` on match the record from `position` on."""
    text, origin, size = _record(index, record)
    if not (0 <= offset <= len(codes) and 0 <= position <= size):
        raise UsageError("the offset must lie in the codes, and the position in the record")
    length, most = 0, min(len(codes) - offset, size - position)
    while length < most and not _differs(text, origin + position + length, codes[offset + length]):
        length += 1
    return length


@kernel
def verify_mismatches(index: Shards, codes: Bytes, record: int, start: int, limit: int) -> int:
    """The mismatches of the codes laid at `start`; -1 if over `limit`, or off the record."""
    text, origin, size = _record(index, record)
    if limit < 0:
        raise UsageError("the limit must not be negative")
    if not 0 <= start <= size - len(codes):
        return -1
    count = 0
    for at in range(len(codes)):
        count += _differs(text, origin + start + at, codes[at])
        if count > limit:
            return -1
    return count


@kernel
def verify_edits(
    index: Shards, codes: Bytes, record: int, start: int, limit: int
) -> tuple[int, int, int]:
    """The best alignment that strays at most `limit` from the codes laid at `start`.

    Returns its distance, start and end, with the fewest gaps among equals; or -1 three times if it
    has over `limit` edits. `start` may lie off the record.
    """
    text, origin, size = _record(index, record)
    if not 0 <= limit < min(len(codes), 1 << 18):
        raise UsageError("the limit must be at least 0, and less than the number of codes")
    if not -len(codes) - limit <= start <= size + limit:
        return -1, -1, -1
    # A cell holds errors, then gaps, then the diagonal that its alignment started on.
    error, gap, width = 1 << 40, (1 << 40) + (1 << 20), 2 * limit + 1
    cells = np.empty(width + 1, np.int64)
    for band in range(width + 1):
        cells[band] = band if band < width and 0 <= start - limit + band <= size else _FAR
    chosen = 0
    for row in range(len(codes)):
        left, chosen = _FAR, 0
        for band in range(width):
            end, best = start - limit + band + row + 1, _FAR
            if 0 <= end <= size:
                across = cells[band] + error * _differs(text, origin + end - 1, codes[row])
                best = min(across, min(cells[band + 1], left) + gap)
            cells[band] = left = best if best >> 40 <= limit else _FAR
            chosen = band if left >> 20 < cells[chosen] >> 20 else chosen
        if cells[chosen] == _FAR:
            return -1, -1, -1
    first = start - limit
    return cells[chosen] >> 40, first + (cells[chosen] & 0xFFFFF), first + chosen + len(codes)
