"""The whole text of a collection, and its turned forms."""

import functools

import numpy as np

from indexes.layout import BACK_PADDING, FRONT_PADDING, UNKNOWN, Text
from indexes.packing import pack_codes, record_starts
from indexes.structs import Bytes, Int64s, Struct
from indexes.unpacking import codes_of
from seqdb.store.collection import Collection

DIRECT, REVERSE_COMPLEMENT, REVERSED, COMPLEMENTED = range(4)

# The columns of a pair. Outside the kernels, both copies lie on the whole text.
START1, END1, START2, END2, ORIENTATION, DISTANCE = range(6)
PAIR_COLUMNS = 6


class Copies(Struct, frozen=True):
    """The texts that the first and the second copy lie in."""

    one: Text
    two: Text
    edges: Int64s  # where each run of plain symbols starts and ends, in the first
    mirror: int  # a reversed range [a, b) is [mirror - b, mirror - a); 0 if it is not reversed
    is_same: bool


def is_mirrored(orientation: int) -> bool:
    return orientation in (REVERSE_COMPLEMENT, REVERSED)


def turned(codes: Bytes, orientation: int) -> Bytes:
    codes = codes[::-1] if is_mirrored(orientation) else codes
    if orientation in (REVERSE_COMPLEMENT, COMPLEMENTED):
        return np.where(codes == UNKNOWN, codes, codes ^ 3)
    return codes


class Whole:
    def __init__(self, collection: Collection) -> None:
        self.collection, self.radix = collection, collection.alphabet.radix
        self.starts = record_starts(collection.lengths)
        self.shifts = self.starts[collection.first_records[:-1]] - FRONT_PADDING
        self.mirror = -(-(int(self.starts[-1]) + FRONT_PADDING) // 64) * 64

    def codes(self) -> Bytes:
        """Padded at both ends, so that they are still a text when reversed."""
        codes = np.full(self.mirror, UNKNOWN, np.uint8)
        for shard, shift in zip(self.collection.shards, self.shifts, strict=True):
            end = int(shard.text.starts[-1])
            codes[shift + FRONT_PADDING : shift + end] = codes_of(shard.text, FRONT_PADDING, end)
        return codes

    def _pack(self, orientation: int) -> Text:
        padding = np.full(BACK_PADDING, UNKNOWN, np.uint8)
        return pack_codes(np.concatenate([turned(self.codes(), orientation), padding]), self.radix)

    @functools.cached_property
    def text(self) -> Text:
        shards = self.collection.shards
        return shards[0].text if len(shards) == 1 else self._pack(DIRECT)

    def copies(self, orientation: int) -> Copies:
        shards = zip(self.collection.shards, self.shifts, strict=True)
        gaps = [shard.text.gap_edges + shift for shard, shift in shards]
        return Copies(
            one=self.text,
            two=self.text if orientation == DIRECT else self._pack(orientation),
            edges=np.unique(np.concatenate([self.starts, self.starts - 1, *gaps])),
            mirror=self.mirror * is_mirrored(orientation),
            is_same=orientation == DIRECT,
        )

    def pairs(self, rows: Int64s, orientation: int) -> Int64s:
        """From kernels' rows of two ranges and a distance, with the second range turned back."""
        pairs = np.insert(rows, ORIENTATION, orientation, axis=1)
        if is_mirrored(orientation):
            pairs[:, [START2, END2]] = self.mirror - pairs[:, [END2, START2]]
        return pairs
