"""Finding strings in the suffix index. Strings are arrays of symbol codes."""

import numpy as np

from indexes.bits import as_word, low_bits, popcount, shift_right
from indexes.jit import helper, inline
from indexes.layout import LCP_SAMPLING, LONG_LCP, UNKNOWN, Shard
from indexes.simd import convert, lane, lane_bits, load, reinterpret, reverse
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
def key_of(shard: Shard, symbols: Bytes, start: int, length: int) -> tuple[int, int]:
    """A string's bucket and tail, filled up with zeros. The bucket is -1 unless they are plain."""
    index, radix = shard.suffix, shard.text.radix
    if radix == 4 and start + 32 <= len(symbols):
        block, kept = load(symbols, start, 32), min(length, index.width + 4)
        # One multiplication gathers four codes into a byte, the first of them highest.
        packed = convert(reinterpret(block & 3, np.uint32) * 0x40100401 >> 24, np.uint8)
        key = lane(reinterpret(reverse(packed), np.int64), 0) & ~low_bits(64 - 2 * kept)
        key = shift_right(key, 56 - 2 * index.width)
        return (-1 if lane_bits(block > 3) & low_bits(kept) else key >> 8), key & 255
    bucket = tail = highest = 0
    for offset in range(index.width + index.tail_width):
        symbol = as_word(symbols[start + offset]) if offset < length else 0
        highest = max(highest, symbol)
        if offset < index.width:
            bucket = bucket * radix + symbol
        else:
            tail = tail * radix + symbol
    return (bucket if highest < radix else -1), tail


@inline
def _block(radix: int, key: int, free_symbols: int) -> tuple[int, int]:
    """The keys that agree with `key` in all but its last symbols."""
    if radix == 4:
        return key & (-1 << 2 * free_symbols), (key | ~(-1 << 2 * free_symbols)) + 1
    size = 1
    for _ in range(free_symbols):
        size *= radix
    return key - key % size, key - key % size + size


@inline
def bucket_interval(shard: Shard, bucket: int, length: int) -> tuple[int, int]:
    """The ranks whose buckets agree with `bucket` in up to `length` symbols."""
    index = shard.suffix
    if bucket < 0:
        return 0, 0
    first, last = _block(shard.text.radix, bucket, max(index.width - length, 0))
    return as_word(index.table[first]), as_word(index.table[last])


@inline
def _first_tail_from(tails: Bytes, low: int, high: int, tail: int) -> int:
    size = high - low
    while size > 1:  # without a branch that depends on the data
        half = size >> 1
        low += half * (tails[low + half - 1] < tail)
        size -= half
    return low + (tails[low] < tail)


@inline
def tail_interval(shard: Shard, low: int, high: int, tail: int, length: int) -> tuple[int, int]:
    """Narrow a bucket's ranks to the keys that agree in up to `length` symbols.

    Beside the suffixes that start so, they include any that end sooner and were filled up.
    """
    index = shard.suffix
    if length <= index.width or low == high:
        return low, high
    first, last = _block(shard.text.radix, tail, max(index.width + index.tail_width - length, 0))
    if high - low <= 32 and low + 32 <= len(index.tails):
        block, inside = load(index.tails, low, 32), low_bits(high - low)
        below, within = lane_bits(block < first), lane_bits(block <= last - 1)
        return low + popcount(below & inside), low + popcount(within & inside)
    tails = index.tails
    return _first_tail_from(tails, low, high, first), _first_tail_from(tails, low, high, last)


@helper
def find_interval(shard: Shard, symbols: Bytes, start: int, length: int) -> tuple[int, int]:
    """The ranks of exactly the suffixes that start with `symbols[start : start + length]`."""
    for offset in range(length):
        if symbols[start + offset] >= shard.text.radix:
            return 0, 0
    bucket, tail = key_of(shard, symbols, start, length)
    low, end = bucket_interval(shard, bucket, length)
    low, end = tail_interval(shard, low, end, tail, length)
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
