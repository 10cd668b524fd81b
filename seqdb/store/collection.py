"""A collection: the shards and records of one database, in a file or in memory."""

import copy
import dataclasses
import functools
import mmap
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import zstandard
from numpy.typing import NDArray

from indexes.layout import PolyphaseIndex, Shard, Shards, SuffixIndex, Text
from indexes.structs import Int64s
from seqdb.alphabet import alphabet_named
from seqdb.errors import DatabaseError, InputError, quoted
from seqdb.store import cold
from seqdb.store.lmdb_file import MappedFile
from seqdb.store.manifest import Manifest, array_key, damaged
from seqdb.strings import Strings, offsets_of

_PROBED_ARRAYS = ("suffix.positions", "suffix.table", "suffix.tails", "polyphase.entries")


class MemoryFile:
    """Stands in for a `MappedFile`."""

    path = None

    def __init__(self, manifest: Manifest, arrays: dict[str, NDArray[Any]]) -> None:
        self.manifest, self.arrays = manifest, arrays

    def array(self, shard: int, name: str) -> NDArray[Any]:
        return self.arrays[array_key(shard, name)]

    def advise(self, advice: int, shard: int | None = None, name: str = "") -> None:
        """Memory needs no reading ahead."""


class Collection:
    """Immutable, and shared by threads. A record's number counts across all shards."""

    def __init__(self, file: MappedFile | MemoryFile) -> None:
        self.file, self.manifest, self.path = file, file.manifest, file.path
        self.label = file.path or "the database"
        self.alphabet = alphabet_named(self.manifest.alphabet)
        entries = self.manifest.shards
        self.first_records = offsets_of(np.array([entry.records for entry in entries], np.int64))
        self.shards = [
            Shard(
                first_record=int(self.first_records[number]),
                text=Text(**self.part(number, "text")),
                suffix=SuffixIndex(**self.part(number, "suffix")),
                polyphase=PolyphaseIndex(**self.part(number, "polyphase")),
            )
            for number in range(len(entries))
        ]
        self.all_shards = Shards(
            items=self.shards, first_records=self.first_records, symbols=self.alphabet.codes
        )
        self.symbols = sum(entry.symbols for entry in entries)
        # With reading ahead, a few cold lookups would read hundreds of megabytes.
        self._expects_bulk = False
        for number, entry in enumerate(entries):
            for name in entry.arrays.keys() & _PROBED_ARRAYS:
                file.advise(mmap.MADV_RANDOM, number, name)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Collection":
        return cls(MappedFile(os.path.abspath(path)))

    def __reduce__(self) -> tuple[Any, ...]:
        if self.path is None:
            return Collection, (self.file,)
        return _reopen, (self.path, len(self.shards), self._fingerprint)

    @functools.cached_property
    def _fingerprint(self) -> int:
        shards = self.manifest.shards
        checksums = [entry.checksum for shard in shards for entry in shard.arrays.values()]
        return zlib.crc32(repr((checksums, self.manifest.circular)).encode())

    def as_linear(self) -> "Collection":
        """The same records, with none of them circular."""
        if not self.manifest.circular:
            return self
        file = copy.copy(self.file)
        file.manifest = dataclasses.replace(self.manifest, circular=[])
        return Collection(file)

    def expect_bulk(self) -> None:
        """Call before work that reads much of the indexes."""
        if not self._expects_bulk:
            self._expects_bulk = True
            self.file.advise(mmap.MADV_NORMAL)
            with suppress(AttributeError, OSError):  # only some kernels have huge pages
                self.file.advise(mmap.MADV_HUGEPAGE)

    def part(self, shard: int, prefix: str) -> dict[str, Any]:
        """The numbers and arrays of one of a shard's parts, such as "suffix", by field name."""
        entry, prefix = self.manifest.shards[shard], prefix + "."
        return {
            name.removeprefix(prefix): (
                entry.numbers[name] if name in entry.numbers else self.file.array(shard, name)
            )
            for name in (*entry.numbers, *entry.arrays)
            if name.startswith(prefix)
        }

    def require(self, index: str, purpose: str) -> None:
        if index not in self.manifest.indexes:
            raise DatabaseError(
                f"{self.label} has no {index} index, which {purpose} needs;"
                f" build it again with --indexes {','.join([*self.manifest.indexes, index])}"
            )

    @contextmanager
    def _decompressing(self) -> Iterator[None]:
        try:
            yield
        except zstandard.ZstdError:
            raise damaged(self.label, "its names or spelling cannot be decompressed") from None

    def lines(self, name: str) -> Strings:
        """Every record's "names" or "descriptions"."""
        arrays = [self.file.array(shard, f"records.{name}") for shard in range(len(self.shards))]
        with self._decompressing():
            return Strings.join([cold.decompress_lines(array) for array in arrays])

    @functools.cached_property
    def names(self) -> Strings:
        return self.lines("names")

    @functools.cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names.tolist())}

    @functools.cached_property
    def lengths(self) -> Int64s:
        return np.concatenate([np.diff(shard.text.starts) - 1 for shard in self.shards])

    def number_of(self, name: str) -> int:
        if not isinstance(name, str) or name not in self.numbers:
            raise InputError(f"no record is named {quoted(name)}; seqdb info lists the names")
        return self.numbers[name]

    def length_of(self, name: str) -> int | None:
        return int(self.lengths[self.numbers[name]]) if name in self.numbers else None

    def locate(self, record: int) -> tuple[int, int]:
        """A record's shard, and its start in that shard's text."""
        number = int(np.searchsorted(self.first_records, record, "right")) - 1
        shard = self.shards[number]
        return number, int(shard.text.starts[record - shard.first_record])

    def fetch(self, record: int, start: int, end: int) -> bytes:
        """Part of a record as it was given. Past its end, the record starts again."""
        length = int(self.lengths[record])
        if end > length:
            return self.fetch(record, start, length) + self.fetch(record, 0, end - length)
        number, origin = self.locate(record)
        spelling = self.part(number, "spelling")
        with self._decompressing():
            text = self.shards[number].text
            return cold.spell(text, **spelling, start=origin + start, end=origin + end).tobytes()


@functools.lru_cache(maxsize=4)
def _reopen(path: str, shards: int, fingerprint: int) -> Collection:
    """The view that another process pickled, even if records were added since."""
    file = MappedFile(path)
    del file.manifest.shards[shards:]
    records = sum(shard.records for shard in file.manifest.shards)
    file.manifest.circular = [record for record in file.manifest.circular if record < records]
    collection = Collection(file)
    if collection._fingerprint != fingerprint:
        raise DatabaseError(f"{path} was replaced after it was opened; open it again")
    return collection
