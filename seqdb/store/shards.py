"""Grouping records into shards, and computing each shard's arrays."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexes.layout import FRONT_PADDING, Text
from indexes.packing import Parts, pack, padded_length, record_starts
from indexes.structs import Bytes, Int64s
from seqdb.alphabet import Alphabet, alphabet_named
from seqdb.progress import progress
from seqdb.store import cold
from seqdb.store.manifest import ArrayEntry, Manifest, ShardEntry, array_key
from seqdb.strings import Sequences, Strings

Put = Callable[[str, list[NDArray[Any]]], ArrayEntry]


def append_shards(manifest: Manifest, batches: Iterable[Sequences], put: Put, threads: int) -> None:
    """Store the arrays of new shards, and enter them in the manifest."""
    for group in _groups(batches, manifest.shard_size):
        lengths = np.concatenate([batch.letters.lengths() for batch in group])
        entry = ShardEntry(records=len(lengths), symbols=int(lengths.sum()))
        number = len(manifest.shards)
        with progress(f"indexing shard {number + 1}", "B") as advance:
            for name, *holder in _parts(group, lengths, manifest, threads):
                if isinstance(holder[0], int):
                    entry.numbers[name] = holder[0]
                else:
                    advance(holder[0].nbytes)
                    entry.arrays[name] = put(array_key(number, name), holder)
        manifest.shards.append(entry)


def _groups(batches: Iterable[Sequences], shard_size: int) -> Iterator[list[Sequences]]:
    """A record's separator counts as a symbol. One longer than a shard gets a shard to itself."""
    group: list[Sequences] = []
    room = shard_size + 1
    for batch in batches:
        while len(batch):
            sizes = np.cumsum(batch.letters.lengths() + 1)
            fitting = max(int(np.searchsorted(sizes, room, "right")), 0 if group else 1)
            if fitting:
                group.append(batch.part(0, fitting))
                room -= int(sizes[fitting - 1])
            batch = batch.part(fitting, len(batch))
            if len(batch):
                yield group
                group, room = [], shard_size + 1
            else:
                batch = Sequences.of([], [])  # a view would keep the letters alive
    if group:
        yield group


def lay_out(letters: list[Strings], starts: Int64s) -> Bytes:
    """Records with zero bytes between and around them. The list is emptied, to free memory."""
    spelled = np.zeros(padded_length(starts), np.uint8)
    at = FRONT_PADDING
    while letters:
        strings = letters.pop(0)
        piece = strings.used() if len(strings) == 1 else strings.terminated(0)
        spelled[at : at + len(piece)] = piece
        at += len(strings.used()) + len(strings)
    return spelled


def text_of(letters: Strings, alphabet: Alphabet) -> Text:
    """Some sequences packed as a text of their own."""
    starts = record_starts(letters.lengths())
    return pack(lay_out([letters], starts), starts, alphabet.codes, alphabet.letters)


def _parts(group: list[Sequences], lengths: Int64s, manifest: Manifest, threads: int) -> Parts:
    for name in ("names", "descriptions"):
        lines = Strings.join([getattr(batch, name) for batch in group])
        yield f"records.{name}", cold.compress_lines(lines)
    alphabet, starts = alphabet_named(manifest.alphabet), record_starts(lengths)
    letters = [batch.letters for batch in group]
    group.clear()
    spelled = lay_out(letters, starts)
    text = pack(spelled, starts, alphabet.codes, alphabet.letters)
    yield from ((f"text.{field.name}", getattr(text, field.name)) for field in Text._fields)
    yield from _prefixed("spelling", cold.compress_spelling(spelled, text))
    del spelled
    if "polyphase" in manifest.indexes:
        from indexes.polyphase import build_polyphase_index

        index = build_polyphase_index(text, manifest.downsample, manifest.qgram)
        yield from _prefixed("polyphase", index)
    if "spectra" in manifest.indexes:
        from indexes.spectra import build_spectra

        yield from _prefixed("spectra", build_spectra(text))
    if "suffix" in manifest.indexes:
        from indexes.suffix.build import build_suffix_index

        yield from _prefixed("suffix", build_suffix_index(text, threads))


def _prefixed(prefix: str, parts: Parts) -> Parts:
    for name, *holder in parts:  # no name here may keep a large array alive while it is stored
        yield f"{prefix}.{name}", holder.pop()
