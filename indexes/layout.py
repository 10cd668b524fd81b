"""The arrays of one shard, as kernels see them. This module does not import numba."""

from indexes.structs import Bytes, Int32s, Int64s, Struct

UNKNOWN = 31
"""The code of a symbol outside the plain alphabet. No set of plain symbols has this bit."""

FRONT_PADDING = 64
BACK_PADDING = 192
PAGE_SYMBOLS = 1024
PAGE_WORDS = PAGE_SYMBOLS // 64
LONG_LCP = 255
LCP_SAMPLING = 64


class Text(Struct, frozen=True):
    """Records laid end to end, with one unknown symbol after each and padding at both ends.

    Bit b of the symbol at position p is bit p % 64 of `planes[p // 64 * depth + b]`, so 64
    symbols compare with one XOR a plane. Unknown symbols are zero in the planes and are marked in
    a sparse bit array: `pages[p // 1024]` is where the 16 words of that page start in `unknown`,
    and every page without unknown symbols shares the zero page at 0.
    """

    length: int  # with separators and padding
    radix: int  # plain symbols: 4 or 20
    depth: int  # bits a symbol: 2 or 5
    planes: Int64s
    pages: Int32s
    unknown: Int64s
    starts: Int64s  # record r is starts[r] to starts[r + 1] - 1, half-open
    gap_edges: Int32s  # the start and end of each run of unknown symbols inside a record
    letters: Bytes  # the upper-case letter of each code; N or X at UNKNOWN
    rare_positions: Int32s  # where an unknown symbol has some other letter
    rare_letters: Bytes


class SuffixIndex(Struct, frozen=True):
    """The suffixes that start with a plain symbol, sorted. An unknown symbol ends a suffix.

    A suffix's key is its first `width + tail_width` symbols as a number in base radix, filled up
    with zeros. `table` gives the first rank for each value of the leading `width` symbols, and
    `tails` holds the rest of the key, so a lookup of that length never touches the text.
    """

    width: int  # 0 when the shard has no suffix index
    tail_width: int
    positions: Int32s
    table: Int32s
    tails: Bytes
    lcp: Bytes  # with the rank before, up to LONG_LCP; `suffix.lookup.lcp_at` gives it in full
    lcp_samples: Int32s  # the full value for every LCP_SAMPLING-th text position


class PolyphaseIndex(Struct, frozen=True):
    """Where each Q-gram of the text's every M-th symbol occurs.

    A Q-gram's bucket is its value modulo the number of buckets. A bucket lists, in rising order,
    positions divided by M, each in `entry_bytes` little-endian bytes.
    """

    downsample: int  # M; 0 when the shard has no polyphase index
    qgram: int
    entry_bytes: int
    buckets: Int32s
    entries: Bytes


class Shard(Struct, frozen=True):
    first_record: int  # the number of its first record in the whole collection
    text: Text
    suffix: SuffixIndex
    polyphase: PolyphaseIndex


class Shards(Struct):
    """Every shard of a collection, for kernels that take record numbers."""

    items: list[Shard]
    first_records: Int64s  # of each shard, then the number of records
    symbols: Bytes  # the alphabet's code for each byte
