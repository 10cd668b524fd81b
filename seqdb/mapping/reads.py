"""Batches of reads, or of pairs: the first reads of some pairs, then their mates."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from indexes.structs import Bytes
from seqdb import limits
from seqdb.errors import InputError, UsageError, quoted
from seqdb.formats.fastx import Reader
from seqdb.formats.sources import BATCH_RECORDS, BATCH_SYMBOLS, is_file, sequence_batches
from seqdb.mapping.pairs import match_names
from seqdb.strings import Sequences


@dataclass
class Reads:
    sequences: Sequences
    name_cuts: Bytes
    is_paired: bool

    def __len__(self) -> int:
        return len(self.sequences) // (1 + self.is_paired)

    def part(self, first: int, last: int) -> "Reads":
        count, last = len(self), min(last, len(self))
        spans = [(at + first, at + last) for at in range(0, len(self.sequences), count)]
        return Reads(
            Sequences.join([self.sequences.part(*span) for span in spans]),
            np.concatenate([self.name_cuts[low:high] for low, high in spans]),
            self.is_paired,
        )


class _Source:
    """Hands out reads in exactly the numbers asked for, so that mates stay in step."""

    def __init__(self, source: Any) -> None:
        self._held, self.label = Sequences.of([], []), "the input"
        if is_file(source):
            reader = Reader(os.fspath(source), limits.PATTERN_LENGTH)
            self._batches, self.label = reader.batches(BATCH_RECORDS, BATCH_SYMBOLS), reader.label
            if reader.is_empty:
                raise InputError(f"{self.label} is empty; give a file with at least one read")
        else:
            self._batches = sequence_batches(source, limits.PATTERN_LENGTH)

    def available(self) -> int:
        if not len(self._held):
            self._held = next(self._batches, self._held)
        return len(self._held)

    def take(self, count: int) -> Sequences:
        taken = self._held.part(0, count)
        self._held = self._held.part(count, len(self._held))
        return taken


def read_batches(reads: Any, mates: Any) -> Iterator[Reads]:
    if isinstance(reads, str) and reads == mates == "-":
        raise UsageError("reads and mates cannot both come from standard input; name a file")
    return _single(_Source(reads)) if mates is None else _paired(_Source(reads), _Source(mates))


def _single(source: _Source) -> Iterator[Reads]:
    while count := source.available():
        yield Reads(source.take(count), np.zeros(count, np.uint8), False)


def _paired(first: _Source, second: _Source) -> Iterator[Reads]:
    done = 0
    while count := min(first.available(), second.available()):
        both = Sequences.join([first.take(count), second.take(count)])
        cuts = np.zeros(2 * count, np.uint8)
        if (pair := match_names(both.names, cuts)) >= 0:
            raise InputError(
                f"{first.label} and {second.label} are out of step at record {done + pair + 1}:"
                f" {quoted(both.names[pair])} and {quoted(both.names[pair + count])};"
                " put the mates in the same order"
            )
        done += count
        yield Reads(both, cuts, True)
    if first.available() or second.available():
        short = second if first.available() else first
        raise InputError(
            f"{short.label} has no mate for record {done + 1}; check that it was not cut off"
        )
