"""A stretch of the packed text as one code a byte, ten times as fast as `packing.unpack`."""

import numpy as np

from indexes.bits import shift_right
from indexes.jit import inline, kernel
from indexes.layout import UNKNOWN, Text
from indexes.structs import Bytes, Int64s
from indexes.text import plane_window, unknown_window

_EACH_BYTE = 0x0101010101010101


def codes_of(text: Text, start: int, end: int) -> Bytes:
    """The range may lie partly outside the text, where all is unknown."""
    codes = np.full(end - start + 64, UNKNOWN, np.uint8)
    first, last = max(start, 0), min(end, text.length - 128)
    if first < last:
        _unpack(text, first, codes[first - start :][: -(-(last - first) // 64) * 64].view(np.int64))
    return codes[: end - start]


@inline
def _spread(word: int, byte: int) -> int:
    """Each bit of one byte of a word, in a byte of its own."""
    bits = word >> 8 * byte
    return (bits & 127) * 0x0002040810204081 & _EACH_BYTE | (bits & 128) << 49


@kernel
def _unpack(text: Text, start: int, out: Int64s) -> None:
    for block in range(shift_right(len(out), 3)):
        word = unknown_window(text, start + 64 * block)
        for byte in range(8):
            out[8 * block + byte] = _spread(word, byte) * UNKNOWN
        for plane in range(text.depth):
            word = plane_window(text.planes, text.depth, plane, start + 64 * block)
            for byte in range(8):
                out[8 * block + byte] |= _spread(word, byte) << plane
