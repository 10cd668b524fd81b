"""A shard's cold data, which no search reads: names, descriptions and spelling, in zstandard.

Spelling is the XOR of each letter as it was given with the upper-case letter that the packed text
yields. That is zero, or long runs, for nearly every text. It is compressed in blocks, so that a
fetch reads little.
"""

import numpy as np
import zstandard

from indexes.layout import Text
from indexes.packing import Parts, unpack_letters
from indexes.structs import Bytes, Int64s
from seqdb.strings import Strings

_BLOCK = 1 << 18
_NEWLINE = 10


def compress_lines(lines: Strings) -> Bytes:
    compressor = zstandard.ZstdCompressor(write_checksum=True)
    return np.frombuffer(compressor.compress(lines.terminated(_NEWLINE).data), np.uint8)


def decompress_lines(compressed: Bytes) -> Strings:
    return Strings.split(np.frombuffer(zstandard.decompress(compressed.data), np.uint8), _NEWLINE)


def compress_spelling(spelled: Bytes, text: Text) -> Parts:
    compressor = zstandard.ZstdCompressor(write_checksum=True)
    blocks = []
    for start in range(0, text.length, _BLOCK):
        given = spelled[start : start + _BLOCK]
        changes = (given ^ unpack_letters(text, start, start + len(given))) * (given != 0)
        blocks.append(compressor.compress(changes.data))
    stored = Strings.of(blocks)
    yield "data", stored.data
    yield "offsets", stored.offsets


def spell(text: Text, data: Bytes, offsets: Int64s, start: int, end: int) -> Bytes:
    """A range of the text as it was given."""
    letters = unpack_letters(text, start, end)
    for block in range(start // _BLOCK, -(-end // _BLOCK)):
        changes = zstandard.decompress(data[offsets[block] : offsets[block + 1]].data)
        first, last = max(start, block * _BLOCK), min(end, (block + 1) * _BLOCK)
        letters[first - start : last - start] ^= np.frombuffer(
            changes, np.uint8, last - first, first - block * _BLOCK
        )
    return letters
