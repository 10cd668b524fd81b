"""The polyphase Q-gram index (Srikantha et al., 2010). `layout.PolyphaseIndex` explains it.

Only every M-th symbol of the text is indexed. Wherever a string occurs, one of its M phases (its
own every M-th symbol, from some offset) lies on those symbols, so looking up all phases finds it.
"""

import numpy as np

from indexes.bits import as_word
from indexes.jit import inline, kernel
from indexes.layout import UNKNOWN, PolyphaseIndex, Text
from indexes.packing import Parts
from indexes.structs import Bytes, Int32s, Int64s
from indexes.text import symbol_at

DEFAULT_DOWNSAMPLE = 23
_PATTERN_LENGTH = 300  # which the default Q must serve
_SAMPLES_PER_BUCKET = 2.5  # at least, under the default Q
_FEWEST_BUCKETS = 1024
_STEP = 1 << 22


def build_polyphase_index(text: Text, downsample: int | None, qgram: int | None) -> Parts:
    downsample = downsample or DEFAULT_DOWNSAMPLE
    samples = -(-text.length // downsample)
    if qgram is None:
        qgram = 1
        while (
            text.radix ** (qgram + 1) * _SAMPLES_PER_BUCKET <= samples
            and downsample * (qgram + 1) <= _PATTERN_LENGTH
        ):
            qgram += 1
    index = PolyphaseIndex(
        downsample=downsample,
        qgram=qgram,
        entry_bytes=3 if samples < 1 << 24 else 4,
        buckets=np.zeros(min(text.radix**qgram, max(samples, _FEWEST_BUCKETS)) + 1, np.int32),
    )
    # A counting sort: sizes, then places.
    for first in range(0, samples, _STEP):
        _distribute(index, text, first, min(first + _STEP, samples), index.buckets[1:], False)
    np.cumsum(index.buckets, out=index.buckets)
    index.entries = np.zeros(int(index.buckets[-1]) * index.entry_bytes, np.uint8)
    places = index.buckets.copy()
    for first in range(0, samples, _STEP):
        _distribute(index, text, first, min(first + _STEP, samples), places, True)
    for name in ("downsample", "qgram", "entry_bytes", "buckets", "entries"):
        yield name, getattr(index, name)


@kernel
def _distribute(
    index: PolyphaseIndex, text: Text, first: int, last: int, places: Int32s, write: bool
) -> None:
    """Count or enter the Q-grams that end at some samples and hold no unknown symbol."""
    leading = 1
    for _ in range(index.qgram - 1):
        leading *= text.radix
    value, plain = 0, 0
    for sample in range(max(first - index.qgram + 1, 0), last):
        symbol = symbol_at(text, sample * index.downsample)
        plain = 0 if symbol == UNKNOWN else plain + 1
        value = value % leading * text.radix + symbol if plain else 0
        if plain >= index.qgram and sample >= first:
            bucket = value % (len(index.buckets) - 1)
            if write:
                at = as_word(places[bucket]) * index.entry_bytes
                for byte in range(index.entry_bytes):
                    index.entries[at + byte] = (sample - index.qgram + 1) >> (8 * byte)
            places[bucket] += 1


@inline
def bucket_of(index: PolyphaseIndex, radix: int, symbols: Bytes, start: int) -> int:
    """The bucket of the Q-gram of every M-th symbol from `start`, or -1 unless all are plain."""
    value, highest = 0, 0
    for step in range(index.qgram):
        symbol = as_word(symbols[start + step * index.downsample])
        value, highest = value * radix + symbol, max(highest, symbol)
    if highest >= radix:
        return -1
    return value if value < len(index.buckets) - 1 else value % (len(index.buckets) - 1)


@inline
def sample_at(index: PolyphaseIndex, entry: int) -> int:
    entries, at = index.entries, entry * index.entry_bytes
    sample = as_word(entries[at]) | entries[at + 1] << 8 | entries[at + 2] << 16
    return sample | entries[at + 3] << 24 if index.entry_bytes == 4 else sample


@inline
def survives(index: PolyphaseIndex, buckets: Int64s, sample: int, known: int) -> bool:
    """Beam pruning: whether non-overlapping Q-grams follow one another from `sample` on.

    One of them is `known` to be there. A bucket of -1 cannot be looked up, and prunes nothing.
    """
    for number in range(len(buckets)):
        bucket, wanted = buckets[number], sample + number * index.qgram
        if bucket < 0 or number == known:
            continue
        low = index.buckets[bucket] + 0
        high = end = index.buckets[bucket + 1] + 0
        while low < high:
            middle = (low + high) >> 1
            if sample_at(index, middle) < wanted:
                low = middle + 1
            else:
                high = middle
        if low == end or sample_at(index, low) != wanted:
            return False
    return True
