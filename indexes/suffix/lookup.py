"""Finding strings in the suffix index. Strings are arrays of symbol codes."""

from indexes.jit import inline, kernel
from indexes.layout import LCP_SAMPLING, LONG_LCP, UNKNOWN, Shard
from indexes.structs import Bytes
from indexes.text import common_extension, symbol_at


@inline
def lcp_at(shard: Shard, rank: int) -> int:
    """How many symbols the suffix at `rank` shares with the one before. Amortized O(1)."""
    index = shard.suffix
    shared = index.lcp[rank] + 0
    if shared < LONG_LCP:
        return shared
    position, before = index.positions[rank], index.positions[rank - 1]
    shared = max(shared, index.lcp_samples[position // LCP_SAMPLING] - position % LCP_SAMPLING)
    return shared + common_extension(shard.text, position + shared, shard.text, before + shared)


@inline
def first_tail_from(tails: Bytes, low: int, high: int, tail: int) -> int:
    """The first rank of one bucket whose tail is at least `tail`."""
    size = high - low
    while size > 0:
        half = size >> 1
        below = tails[low + half] < tail
        low = low + half + 1 if below else low
        size = size - half - 1 if below else half
    return low


@inline
def key_interval(shard: Shard, symbols: Bytes, start: int, length: int) -> tuple[int, int]:
    """The ranks whose keys start as some plain symbols do, without reading the text.

    Beside every suffix that starts with as much of the string as a key holds, they include any
    that end within it and were filled up with zeros.
    """
    index, radix = shard.suffix, shard.text.radix
    bucket, buckets, tail, tails = 0, 1, 0, 1
    for offset in range(index.width):
        bucket = bucket * radix + (symbols[start + offset] if offset < length else 0)
        buckets *= 1 if offset < length else radix
    low, high = index.table[bucket] + 0, index.table[bucket + buckets] + 0
    if length <= index.width:
        return low, high
    for offset in range(index.width, index.width + index.tail_width):
        tail = tail * radix + (symbols[start + offset] if offset < length else 0)
        tails *= 1 if offset < length else radix
    low = first_tail_from(index.tails, low, high, tail)
    return low, first_tail_from(index.tails, low, high, tail + tails)


@kernel
def find_interval(shard: Shard, symbols: Bytes, start: int, length: int) -> tuple[int, int]:
    """The ranks of exactly the suffixes that start with `symbols[start : start + length]`."""
    for offset in range(length):
        if symbols[start + offset] >= shard.text.radix:
            return 0, 0
    low, end = key_interval(shard, symbols, start, length)
    first = low
    for least_order in range(2):  # the first suffix not below the string, then the first above
        first, high = low, end
        while low < high:
            middle = (low + high) >> 1
            position, order = shard.suffix.positions[middle], 0
            for offset in range(length):
                symbol = symbol_at(shard.text, position + offset)
                order = -1 if symbol == UNKNOWN else symbol - symbols[start + offset]
                if order:
                    break
            if order < least_order:
                low = middle + 1
            else:
                high = middle
    return first, low
