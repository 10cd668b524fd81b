"""The letters of many spans of a collection at once, in upper case."""

import numpy as np

from indexes.jit import kernel
from indexes.layout import Shards
from indexes.structs import Bytes, Int64s, Struct
from indexes.text import is_plain, letter_at, plane_window, shard_of
from seqdb.alphabet import COMPLEMENTS
from seqdb.store.collection import Collection
from seqdb.strings import Strings, offsets_of

_COMPLEMENTS = np.frombuffer(COMPLEMENTS, np.uint8)


class _Spans(Struct):
    records: Int64s
    starts: Int64s
    strands: Int64s
    complements: Bytes
    letters: Strings


def read_spans(
    collection: Collection, records: Int64s, starts: Int64s, ends: Int64s, strands: Int64s
) -> Strings:
    """A span on strand 1 is reverse-complemented. Past its record's end, it starts again."""
    offsets = offsets_of(ends - starts)
    letters = Strings(data=np.empty(offsets[-1], np.uint8), offsets=offsets)
    spans = _Spans(
        records=records, starts=starts, strands=strands, complements=_COMPLEMENTS, letters=letters
    )
    _read(collection.all_shards, spans)
    return letters


@kernel
def _read(shards: Shards, spans: _Spans) -> None:
    out = spans.letters.data
    for span in range(len(spans.records)):
        shard = shards.items[shard_of(shards, spans.records[span])]
        text, record = shard.text, spans.records[span] - shard.first_record
        origin, record_length = (
            text.starts[record],
            text.starts[record + 1] - 1 - text.starts[record],
        )
        first, end = spans.letters.offsets[span], spans.letters.offsets[span + 1]
        start, length = spans.starts[span], end - first
        if text.depth == 2 and is_plain(text, origin + start, origin + start + length):
            for done in range(0, length, 64):
                low = plane_window(text.planes, 2, 0, origin + start + done)
                high = plane_window(text.planes, 2, 1, origin + start + done)
                for at in range(first + done, min(first + done + 64, end)):
                    out[at] = text.letters[low & 1 | (high & 1) << 1]
                    low, high = low >> 1, high >> 1
        else:
            for offset in range(length):
                out[first + offset] = letter_at(text, origin + (start + offset) % record_length)
        for offset in range((length + 1) // 2 if spans.strands[span] else 0):
            left, right = out[first + offset], out[end - 1 - offset]
            out[first + offset] = spans.complements[right]
            out[end - 1 - offset] = spans.complements[left]
