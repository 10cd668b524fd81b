"""Making a database, and adding to one."""

import copy
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from seqdb import limits
from seqdb.alphabet import DNA, PROTEIN, alphabet_named, detect
from seqdb.errors import DatabaseError, InputError, UsageError, one_of, quoted, whole_number
from seqdb.formats.sources import record_batches
from seqdb.formats.streams import label_of, text_chunks, text_lines
from seqdb.progress import tracked
from seqdb.publishing import publishing, refuse_to_replace, sole_writer
from seqdb.store.collection import Collection, MemoryFile
from seqdb.store.lmdb_file import FileWriter
from seqdb.store.manifest import INDEXES, ArrayEntry, Manifest
from seqdb.store.shards import Put, append_shards
from seqdb.strings import Sequences

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_TELLING_LENGTH = 200  # a shorter batch could look like the other alphabet by chance
_LONGEST_QGRAM = {"dna": 31, "protein": 14}  # whose value fits a word


def new_manifest(
    alphabet: str | None,
    indexes: str | Iterable[str],
    shard_size: int,
    downsample: int | None,
    qgram: int | None,
) -> Manifest:
    """An alphabet of "" is detected from the first records."""
    asked = indexes.split(",") if isinstance(indexes, str) else list(indexes)
    chosen = {one_of("each index", str(name).strip(), (*INDEXES, "none")) for name in asked if name}
    if "polyphase" not in chosen and (downsample, qgram) != (None, None):
        raise UsageError("downsample and qgram shape the polyphase index; add it to the indexes")
    return Manifest(
        alphabet="" if alphabet is None else alphabet_named(alphabet).name,
        indexes=[name for name in INDEXES if name in chosen],
        shard_size=whole_number("shard_size", shard_size, 1, limits.RECORD_LENGTH),
        downsample=None if downsample is None else whole_number("downsample", downsample, 1, 1000),
        qgram=None if qgram is None else whole_number("qgram", qgram, 1),
    )


def build_file(
    source: Any, path: Path, manifest: Manifest, circular: Any, force: bool, threads: int
) -> None:
    refuse_to_replace(path, source if isinstance(source, list | tuple) else [source])
    if path.exists() and not path.is_file():
        raise DatabaseError(f"{path} is a folder or a device; give the name of a file to write")
    with publishing(path, durable=True) as partial:
        if path.exists() and not force:
            raise DatabaseError(f"{path} already exists; pass --force to replace it")
        writer = FileWriter(str(partial), str(path), is_live=False)
        _append(manifest, {}, source, circular, writer.put, threads)
        writer.publish(manifest)


def build_in_memory(source: Any, manifest: Manifest, circular: Any, threads: int) -> Collection:
    return _extended_in_memory({}, manifest, {}, source, circular, threads)


def add_records(old: Collection, source: Any, circular: Any, threads: int) -> Collection:
    if isinstance(old.file, MemoryFile):
        manifest = copy.deepcopy(old.manifest)
        arrays = dict(old.file.arrays)
        return _extended_in_memory(arrays, manifest, old.numbers, source, circular, threads)
    path = os.path.realpath(old.file.path)
    with sole_writer(Path(path)):
        old = Collection.open(path)  # another writer may have been here since
        manifest = copy.deepcopy(old.manifest)
        writer = FileWriter(path, path, is_live=True)
        try:
            _append(manifest, old.numbers, source, circular, writer.put, threads)
        except BaseException:
            with suppress(DatabaseError):
                writer.publish(old.manifest)  # frees the new pages for the next write
            raise
        writer.publish(manifest)
        return Collection.open(path)


def _extended_in_memory(
    arrays: dict[str, NDArray[Any]],
    manifest: Manifest,
    known: dict[str, int],
    source: Any,
    circular: Any,
    threads: int,
) -> Collection:
    def put(key: str, holder: list[NDArray[Any]]) -> ArrayEntry:
        arrays[key] = holder.pop()
        return ArrayEntry.describe(arrays[key])

    _append(manifest, known, source, circular, put, threads)
    return Collection(MemoryFile(manifest, arrays))


def _append(
    manifest: Manifest, known: dict[str, int], source: Any, circular: Any, put: Put, threads: int
) -> None:
    wanted = [circular] if isinstance(circular, str) else list(circular or ())
    batches = _checked(source, manifest, dict(known), wanted)
    append_shards(manifest, tracked(batches, "reading", " symbols", _size), put, threads)


def _size(batch: Sequences) -> int:
    return len(batch.letters.used())


def _checked(
    source: Any, manifest: Manifest, numbers: dict[str, int], circular: list[str]
) -> Iterator[Sequences]:
    """Pass batches on once their names and alphabet are sound, and settle the manifest."""
    before, symbols, path = len(numbers), 0, None
    may_differ = bool(manifest.alphabet) and not manifest.shards  # the user named the alphabet
    for path, batch in record_batches(source):
        for number, name in enumerate(batch.names.tolist(), batch.first):
            if name in numbers or not name or _CONTROL.search(name):
                raise InputError(f"{_place(path, number)}: {_name_problem(name, numbers)}")
            if len(name) > limits.NAME_BYTES:
                raise InputError(f"record {quoted(name)} has too long a name; shorten it")
            numbers[name] = len(numbers)
        symbols += _size(batch)
        found = detect(batch.letters.used())
        manifest.alphabet = manifest.alphabet or found.name
        # A protein can be poor in the letters that tell, but is never ACGT alone.
        is_other = (
            found is PROTEIN or DNA.codes[batch.letters.used()[:_TELLING_LENGTH]].max(initial=0) < 4
        )
        if (
            found.name != manifest.alphabet
            and is_other
            and not may_differ
            and _size(batch) >= _TELLING_LENGTH
        ):
            raise InputError(
                f"{_place(path, batch.first)}: {found.name} records follow {manifest.alphabet}"
                " here; keep them in separate databases, or name the alphabet at build"
            )
        whole_number("qgram", manifest.qgram or 1, 1, _LONGEST_QGRAM[manifest.alphabet])
        yield batch
        del batch
    if not symbols:
        raise InputError(
            f"{label_of(path or 'the input')} holds no sequence; give a record with letters"
        )
    for name in circular:
        if numbers.get(name, -1) < before:
            raise InputError(f"no new record is named {quoted(name)}; check the circular names")
    manifest.circular += sorted({numbers[name] for name in circular})


def _name_problem(name: str, numbers: dict[str, int]) -> str:
    if name in numbers:
        return f"the name {quoted(name)} is already used; give each record its own"
    if not name:
        return "this record has no name; give it one"
    return f"the name {quoted(name)} holds a control character; remove it"


def _place(path: Any, record: int) -> str:
    """Name a record's line too, if its file can be read again. Only errors pay for that."""
    place = f"record {record + 1}"
    if path is None:
        return place
    if os.path.isfile(path):
        lines = text_lines(text_chunks(path), label_of(path), 2 * limits.RECORD_LENGTH)
        headers = 0
        for number, line in enumerate(lines, 1):
            if number == 1 and line.startswith("@"):
                break
            headers += line.lstrip().startswith(">")
            if headers > record:
                return f"{label_of(path)}, line {number}, {place}"
    return f"{label_of(path)}, {place}"
