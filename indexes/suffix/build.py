"""Building the suffix index: libdivsufsort sorts, and one more pass gives the LCP and the keys.

That pass compares neighbours directly, up to LONG_LCP symbols. Longer values come from a sample
of the permuted LCP array (Kärkkäinen, Manzini and Puglisi, 2009), so time and space stay linear
on tandem arrays and near-identical genomes.
"""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from indexes.bits import as_word, prefetch, trailing_zeros
from indexes.jit import kernel
from indexes.layout import LCP_SAMPLING, LONG_LCP, UNKNOWN, SuffixIndex, Text
from indexes.packing import Parts, unpack
from indexes.simd import lane_bits, load
from indexes.structs import Bytes, Int32s
from indexes.text import common_extension

_STEP = 1 << 22  # ranks a kernel call, so that Ctrl-C is answered
_SUFFIXES_PER_BUCKET = 3.5  # at least; this keeps the table near one byte a symbol


def build_suffix_index(text: Text, threads: int) -> Parts:
    # The sorter sees unknown symbols as 0 and plain ones from 1, so the former sort first.
    ranked = unpack(text, 0, text.length)
    ranked += 1
    ranked &= UNKNOWN
    positions = _sort(ranked, threads)[text.length - np.count_nonzero(ranked) :]
    width = 1
    while text.radix ** (width + 1) * _SUFFIXES_PER_BUCKET <= len(positions):
        width += 1
    index = SuffixIndex(
        width=width,
        tail_width=4 if text.radix == 4 else 1,
        positions=positions,
        table=np.full(text.radix**width + 1, len(positions), np.int32),
        tails=np.empty(len(positions), np.uint8),
        lcp=np.empty(len(positions), np.uint8),
        lcp_samples=np.zeros(text.length // LCP_SAMPLING, np.int32),
    )
    _describe_all(index, text, ranked, threads)
    names = ("width", "tail_width", "table", "tails", "lcp", "lcp_samples", "positions")
    parts = {name: getattr(index, name) for name in names}
    del index, ranked, positions
    for name in names:
        yield name, parts.pop(name)


def _sort(ranked: Bytes, threads: int) -> Int32s:
    """Sort on a thread of its own: Ctrl-C is answered, and no OpenMP pool outlives the call."""
    from pydivsufsort import divsufsort
    from pydivsufsort.dll import libdivsufsort

    result: Future[Any] = Future()

    def run() -> None:
        try:
            if hasattr(libdivsufsort, "omp_set_num_threads"):
                libdivsufsort.omp_set_num_threads(threads if len(ranked) > _STEP else 1)
            result.set_result(divsufsort(ranked))
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return result.result()


def _describe_all(index: SuffixIndex, text: Text, ranked: Bytes, threads: int) -> None:
    def describe(first: int) -> None:
        _describe(index, ranked, text.radix, first, min(first + _STEP, len(index.positions)))

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(describe, range(0, len(index.positions), _STEP)))
    # An empty bucket starts where the next one does.
    np.minimum.accumulate(index.table[::-1], out=index.table[::-1])
    _measure_samples(index.lcp_samples, text)


@kernel
def _describe(index: SuffixIndex, ranked: Bytes, radix: int, first: int, last: int) -> None:
    """Fill in some ranks. A sampled position gets its predecessor, for `_measure_samples`."""
    positions, width, key_width = index.positions, index.width, index.width + index.tail_width
    before = positions[first - 1] if first else 0
    previous_bucket, tail = -1, 0
    for rank in range(max(first - 1, 0), last):
        position = positions[rank]
        ahead = positions[min(rank + 24, last - 1)]
        prefetch(ranked, ahead)
        prefetch(ranked, ahead + 31)
        shared = 0
        while shared < LONG_LCP:
            ours = load(ranked, position + shared, 32)
            stops = lane_bits((ours != load(ranked, before + shared, 32)) | (ours == 0))
            shared += min(trailing_zeros(stops), 32)
            if stops:
                break
        bucket = previous_bucket
        if shared < key_width or rank < first:
            bucket, tail, alive = 0, 0, 1
            for offset in range(key_width):
                symbol = as_word(ranked[position + offset])
                alive &= symbol > 0
                if offset < width:
                    bucket = bucket * radix + (symbol - 1) * alive
                else:
                    tail = tail * radix + (symbol - 1) * alive
        if rank >= first:
            index.lcp[rank] = min(shared, LONG_LCP)
            index.tails[rank] = tail
            if bucket != previous_bucket:
                index.table[bucket] = rank
            if position % LCP_SAMPLING == 0:
                index.lcp_samples[position // LCP_SAMPLING] = before
        before, previous_bucket = position, bucket


@kernel
def _measure_samples(samples: Int32s, text: Text) -> None:
    """Replace each sampled predecessor by the length shared with it."""
    shared = 0
    for sample in range(len(samples)):
        before = samples[sample]
        shared = max(shared - LCP_SAMPLING, 0) if before else 0
        if before:
            shared += common_extension(text, sample * LCP_SAMPLING + shared, text, before + shared)
        samples[sample] = shared
