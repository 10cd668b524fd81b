"""Sixteen places of the text side by side, as the vector kernels read them.

A *block* is 64 symbols from each place, as two rows of 32-bit lanes or four of 16-bit lanes. The
places are staged as one block for each plane. From those comes one block for each class, with a bit
set wherever that class matches.
"""

import numpy as np
from numpy.typing import NDArray

from indexes.bits import trailing_zeros
from indexes.jit import inline
from indexes.layout import Text
from indexes.simd import Vector, load, store
from indexes.text import plane_window
from seqdb.search.job import Rules

LANES = 16
BLOCK = 2 * LANES
MOST_CLASSES = 25
KNOWN_PLANE = 5  # after the planes proper: where a symbol is plain
Lanes = NDArray[np.uint32]
NarrowLanes = NDArray[np.uint16]


def new_planes() -> Lanes:
    return np.full((KNOWN_PLANE + 1) * BLOCK, 0xFFFFFFFF, np.uint32)


@inline
def stage_word(planes: Lanes | NarrowLanes, plane: int, lane: int, word: int) -> None:
    rows = 8 // planes.itemsize
    for row in range(rows):
        planes[(plane * rows + row) * LANES + lane] = word >> 8 * planes.itemsize * row


@inline
def stage(planes: Lanes | NarrowLanes, lane: int, text: Text, position: int) -> None:
    if text.depth == 2:  # the same, unrolled
        stage_word(planes, 0, lane, plane_window(text.planes, 2, 0, position))
        stage_word(planes, 1, lane, plane_window(text.planes, 2, 1, position))
        return
    for plane in range(text.depth):
        stage_word(planes, plane, lane, plane_window(text.planes, text.depth, plane, position))


@inline
def match_classes(matches: Lanes, at: int, planes: Lanes, rules: Rules, present: int) -> None:
    """Write the blocks of the plain classes, and of the other classes that are `present`."""
    for symbol in range(rules.radix):
        same = load(planes, KNOWN_PLANE * BLOCK, BLOCK)
        for plane in range(rules.depth):
            same &= load(planes, plane * BLOCK, BLOCK) ^ ((symbol >> plane & 1) - 1)
        store(matches, at + symbol * BLOCK, same)
    others = present >> rules.radix << rules.radix
    while others:
        number = trailing_zeros(others)
        others &= others - 1
        same, members = load(planes, 0, BLOCK) & 0, rules.class_sets[number]
        while members:
            same |= load(matches, at + trailing_zeros(members) * BLOCK, BLOCK)
            members &= members - 1
        store(matches, at + number * BLOCK, same)


@inline
def shifted(matches: Lanes | NarrowLanes, first: int, second: int, shift: int) -> Vector:
    """The bits of each lane that start `shift` bits into one row and go on in another."""
    rest = 8 * matches.itemsize - 1 - shift
    return load(matches, first, LANES) >> shift | load(matches, second, LANES) << 1 << rest
