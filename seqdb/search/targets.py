"""The texts that a search runs on: the shards, and one more for the origins of circular records.

That *seam* holds each origin with a flank on both sides. Ends near an origin are taken from the
seam and all others from the shard, so each hit is found once and no kernel knows of circles.
"""

import weakref

import numpy as np

from indexes.layout import Shard, Shards
from indexes.packing import unpack_letters
from indexes.structs import Bytes, Int32s
from seqdb.search.sites import END, RECORD, START
from seqdb.store.collection import Collection
from seqdb.store.shards import text_of
from seqdb.strings import Strings


class Targets:
    def __init__(self, collection: Collection, flank: int) -> None:
        self.shards, self.flank = list(collection.shards), flank
        self.circular = np.array(collection.manifest.circular, np.int64)
        self.seam = -1
        if len(self.circular):
            self.lengths = collection.lengths[self.circular]
            seams = [self._seam_of(collection, int(record)) for record in self.circular]
            text = text_of(Strings.of([seam.tobytes() for seam in seams]), collection.alphabet)
            self.seam = len(self.shards)
            self.shards.append(Shard(first_record=int(collection.first_records[-1]), text=text))
        self.all_shards = Shards(items=self.shards)

    def _seam_of(self, collection: Collection, record: int) -> Bytes:
        number, origin = collection.locate(record)
        text, length, flank = collection.shards[number].text, collection.lengths[record], self.flank
        if length < 2 * flank:  # the seam takes the whole record
            letters = unpack_letters(text, origin, origin + length)
            return letters[np.arange(-flank, length + flank) % length] if length else letters
        before = unpack_letters(text, origin + length - flank, origin + length)
        return np.concatenate([before, unpack_letters(text, origin, origin + flank)])

    def owned(self, target: int, sites: Int32s) -> Int32s:
        """The sites, not yet aligned, that are this target's to report."""
        shard, flank = self.shards[target], self.flank
        ends = sites[:, END] - shard.text.starts[sites[:, RECORD]]
        if target == self.seam:
            lengths = self.lengths[sites[:, RECORD]]
            is_whole = lengths < 2 * flank
            low, size = np.where(is_whole, flank, flank // 2), np.where(is_whole, lengths, flank)
            return sites[(low < ends) & (ends <= low + size)]
        records = sites[:, RECORD] + np.int64(shard.first_record)
        nearest = np.searchsorted(self.circular, records).clip(max=len(self.circular) - 1)
        lengths = self.lengths[nearest]
        is_inner = (lengths >= 2 * flank) & (flank // 2 < ends) & (ends <= lengths - flank // 2)
        return sites[(self.circular[nearest] != records) | is_inner]

    def leave_seam(self, sites: Int32s) -> None:
        """Move aligned sites from the seam to their records."""
        rows = np.flatnonzero(sites[:, RECORD] >= self.shards[self.seam].first_record)
        numbers = sites[rows, RECORD] - self.shards[self.seam].first_record
        starts = (sites[rows, START] - self.flank) % self.lengths[numbers]
        sites[rows, END] += starts - sites[rows, START]
        sites[rows, START], sites[rows, RECORD] = starts, self.circular[numbers]


_known: weakref.WeakKeyDictionary[Collection, dict[int, Targets]] = weakref.WeakKeyDictionary()


def targets_of(collection: Collection, span: int) -> Targets:
    """Targets for hits that, with any motif, take up to `span` symbols."""
    flank = max(256, 1 << (4 * span).bit_length()) if collection.manifest.circular else 0
    by_flank = _known.get(collection) or _known.setdefault(collection, {})
    if flank not in by_flank:
        by_flank[flank] = Targets(collection, flank)
    return by_flank[flank]
