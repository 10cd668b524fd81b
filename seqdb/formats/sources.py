"""Turning whatever a user passes as sequences into batches."""

import os
import string
from collections.abc import Iterable, Iterator, Mapping, Sized
from itertools import islice, pairwise
from typing import Any

import numpy as np

from seqdb import limits
from seqdb.alphabet import Alphabet
from seqdb.errors import InputError, LimitError, UsageError, quoted
from seqdb.formats.fastx import Reader, bad_letter
from seqdb.formats.pattern_table import read_table, undecorated
from seqdb.formats.regions import read_region, split_file_region
from seqdb.formats.streams import PathLike, text_lines
from seqdb.strings import Sequences, Strings

BATCH_RECORDS = 4096
BATCH_SYMBOLS = 1 << 19
_LETTERS = (string.ascii_letters + "*").encode()

Named = tuple[str, bytes]


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def letters_of(name: str, sequence: Any, longest: int = limits.RECORD_LENGTH) -> bytes:
    """A string or a library's sequence object as checked letters, without spaces or 5'- and -3'."""
    if not isinstance(sequence, str | bytes | bytearray):
        if not type(sequence).__module__.startswith(("Bio.", "pyfaidx")):
            kind = type(sequence).__name__
            raise UsageError(f"sequence {quoted(name)} is of type {kind}; pass a str or bytes")
        sequence = str(getattr(sequence, "seq", sequence))
    letters = sequence.encode(errors="replace") if isinstance(sequence, str) else bytes(sequence)
    if not letters.isalpha():
        letters = undecorated(letters.decode(errors="replace")).encode()
        if others := letters.translate(None, _LETTERS):
            found = others[:4].decode(errors="replace")[0]
            raise InputError(f"sequence {quoted(name)}: {bad_letter(found)}")
    if len(letters) > longest:
        raise LimitError(f"sequence {quoted(name)} has over {longest:,} symbols; split it")
    return letters


def _named(item: Any, longest: int) -> Named:
    """A pair, a Biopython or pyfaidx record, or a bare sequence, which names itself."""
    if isinstance(item, tuple) and len(item) == 2:
        name, sequence = item
    else:
        name, sequence = getattr(item, "id", None) or getattr(item, "name", None) or item, item
    name = name.decode(errors="replace") if isinstance(name, bytes | bytearray) else str(name)
    return name, letters_of(name, sequence, longest)


def _items(source: Any) -> Iterable[Any]:
    if isinstance(source, str | bytes | bytearray | os.PathLike) or hasattr(source, "complement"):
        return [source]
    if isinstance(source, Mapping) or hasattr(source, "items"):
        return source.items()
    if hasattr(source, "seq") or not isinstance(source, Iterable):
        return [source]
    return source


def _grouped(items: Iterable[Named | Sequences], records: int) -> Iterator[Sequences]:
    """Gather single sequences into batches, pass batches on, and number them all."""
    names: list[str] = []
    letters: list[bytes] = []
    count = symbols = 0
    for item in items:
        if not isinstance(item, Sequences):
            names.append(item[0])
            letters.append(item[1])
            symbols += len(item[1])
            if len(names) < records and symbols < BATCH_SYMBOLS:
                continue
        if names:
            yield Sequences.of(names, letters, count)
            names, letters, count, symbols = [], [], count + len(names), 0
        if isinstance(item, Sequences):
            item.first = count
            count += len(item)
            yield item
    if names:
        yield Sequences.of(names, letters, count)


def _file(path: PathLike, longest: int, records: int) -> Iterator[Named | Sequences]:
    parts = None if os.path.exists(path) else split_file_region(os.fspath(path))
    if parts:
        yield parts[1], letters_of(parts[1], read_region(*parts), longest)
        return
    reader = Reader(path, longest)
    if reader.is_empty:
        raise InputError(f"{reader.label} is empty; give a file with at least one sequence")
    yield from reader.batches(records, BATCH_SYMBOLS)


def record_batches(source: Any) -> Iterator[tuple[Any, Sequences]]:
    """Reference records, each batch with its file or None. Here a bare string is a path."""
    items = iter(_items(source))
    paths = []

    def objects() -> Iterator[Named]:
        for item in items:
            if is_path(item):
                paths.append(item)
                return
            yield _named(item, limits.RECORD_LENGTH)

    while True:
        yield from ((None, batch) for batch in _grouped(objects(), 1 << 16))
        if not paths:
            return
        path = paths.pop()
        for batch in _grouped(_file(path, limits.RECORD_LENGTH, 1 << 16), 1 << 16):
            yield path, batch


def is_file(item: Any) -> bool:
    """No sequence holds a dot, slash or colon, so a string with one is taken for a path."""
    if isinstance(item, str) and not item.isalpha():
        if item == "-" or os.path.isfile(item) or split_file_region(item):
            return True
        return "/" in item or (len(os.path.splitext(item)[1]) > 1 and not item.isupper())
    return isinstance(item, os.PathLike)


def sequence_batches(
    source: Any, longest: int, alphabet: Alphabet | None = None
) -> Iterator[Sequences]:
    """Patterns, reads or queries. Given an alphabet, a file may be a table of patterns too."""

    def flattened() -> Iterator[Named | Sequences]:
        items = iter(_items(source))
        while chunk := list(islice(items, BATCH_RECORDS if isinstance(source, Sized) else 1)):
            if (batch := _plain_batch(chunk, longest)) is not None:
                yield from _cut(batch)
                continue
            for item in chunk:
                if not is_file(item):
                    yield _named(item, longest)
                elif alphabet is None or split_file_region(os.fspath(item)):
                    yield from _file(os.fspath(item), longest, BATCH_RECORDS)
                else:
                    yield from _pattern_file(os.fspath(item), longest, alphabet)

    return _grouped(flattened(), BATCH_RECORDS)


def _plain_batch(items: list[Any], longest: int) -> Sequences | None:
    """Many strings, or (name, string) pairs, of letters only: checked with no step for each."""
    kinds = set(map(type, items))
    is_named = kinds == {tuple} and set(map(len, items)) == {2}
    names, texts = zip(*items, strict=True) if is_named else (items, items)
    if len(items) < 2 or {*map(type, names), *map(type, texts)} not in ({str}, {bytes}):
        return None
    batch = Sequences.of(names, texts)
    is_plain = batch.letters.data.tobytes().isalpha() and batch.letters.lengths().max() <= longest
    return batch if is_plain else None


def _cut(batch: Sequences) -> Iterator[Sequences]:
    firsts = np.flatnonzero(np.diff(batch.letters.offsets[:-1] // BATCH_SYMBOLS, prepend=-1))
    return (batch.part(*span) for span in pairwise([*firsts.tolist(), len(batch)]))


def _pattern_file(path: str, longest: int, alphabet: Alphabet) -> Iterator[Named | Sequences]:
    reader = Reader(path, longest)
    if reader.is_fastx:
        yield from map(_with_names, reader.batches(BATCH_RECORDS, BATCH_SYMBOLS))
        return
    lines = text_lines(reader.remaining_text(), reader.label, limits.HEADER_BYTES)
    is_empty = True
    for name, pattern in read_table(lines, reader.label, alphabet):
        is_empty = False
        yield name, letters_of(name, pattern, longest)
    if is_empty:
        raise InputError(f"{reader.label} is empty; give a file with at least one pattern")


def _with_names(batch: Sequences) -> Sequences:
    if not batch.names.lengths().all():
        pairs = zip(batch.names.tolist(), batch.letters.tolist(), strict=True)
        batch.names = Strings.of([name or letters for name, letters in pairs])
    return batch


def all_sequences(source: Any, longest: int = limits.RECORD_LENGTH) -> Iterator[Named]:
    for batch in sequence_batches(source, longest):
        for number in range(len(batch)):
            yield batch.names[number], batch.letters.raw(number)


def one_sequence(source: Any, longest: int = limits.RECORD_LENGTH) -> Named:
    """A string, a file of one record, or FILE:chr:from-to."""
    found = all_sequences(source, longest)
    first = next(found, None)
    if first is None or next(found, None) is not None:
        raise InputError(
            f"{quoted(source)} must hold exactly one sequence; choose one with FILE:name"
        )
    return first
