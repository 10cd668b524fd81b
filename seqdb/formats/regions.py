"""Regions as samtools writes them: `chr`, `chr:from` or `chr:from-to`, 1-based and inclusive."""

import os
import re
from collections.abc import Callable
from contextlib import suppress

from seqdb import limits
from seqdb.errors import InputError, quoted
from seqdb.formats.streams import PathLike

_SPAN = re.compile(r"(.+):(\d[\d,]{0,24})(?:-(\d[\d,]{0,24})?)?")


def resolve_region(region: str, length_of: Callable[[str], int | None]) -> tuple[str, int, int]:
    """The record's name, and the 0-based, half-open range. A name may itself hold colons."""
    length = length_of(region)
    if length is not None:
        return region, 0, length
    span = _SPAN.fullmatch(region)
    name = span[1] if span else region
    length = length_of(name)
    if span is None or length is None:
        raise InputError(f"no record is named {quoted(name)}; write a region as name:from-to")
    first = int(span[2].replace(",", ""))
    last = int(span[3].replace(",", "")) if span[3] else length
    if not 1 <= first <= min(last, length):
        raise InputError(
            f"region {quoted(region)} is empty; {quoted(name)} runs from 1 to {length:,}"
        )
    return name, first - 1, min(last, length)


def split_file_region(argument: str) -> tuple[str, str] | None:
    """The two halves of FILE:region, if it starts with a file that exists."""
    for colon in re.finditer(":", argument):
        if os.path.isfile(argument[: colon.start()]):
            return argument[: colon.start()], argument[colon.end() :]
    return None


def read_region(path: PathLike, region: str) -> bytes:
    """A region of a FASTA file: through its .fai where that is sound, or else by reading it."""
    with suppress(Exception):  # whatever pyfaidx dislikes, the streaming reader decides
        if (letters := _read_indexed(os.fspath(path), region)) is not None:
            return letters
    from seqdb.formats.fastx import Reader

    span = _SPAN.fullmatch(region)
    wanted = {region, span[1] if span else region}
    found: dict[str, bytes] = {}
    for batch in Reader(path, limits.RECORD_LENGTH).batches(1 << 16, 1 << 24):
        for number, name in enumerate(batch.names.tolist()):
            if name in found:
                raise InputError(f"{path}: two records are named {quoted(name)}; rename one")
            if name in wanted:
                found[name] = batch.letters.raw(number)
    try:
        name, start, end = resolve_region(region, lambda n: len(found[n]) if n in found else None)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return found[name][start:end]


def _read_indexed(path: str, region: str) -> bytes | None:
    if os.path.getmtime(path + ".fai") < os.path.getmtime(path):
        return None
    import pyfaidx

    with pyfaidx.Faidx(path, rebuild=False, build_index=False) as fasta, open(path, "rb") as file:
        index = fasta.index
        name, start, end = resolve_region(region, lambda n: index[n].rlen if n in index else None)
        entry = index[name]
        # Dates can lie, so the record must start and end where the index says.
        file.seek(max(entry.offset - 4096, 0))
        header = file.read(min(entry.offset, 4096))
        lines, rest = divmod(entry.rlen - 1, entry.lenc)
        file.seek(entry.offset + lines * entry.lenb + rest)
        ending = file.read(8)
        file.seek(entry.offset)
        if not (
            re.search(b">" + re.escape(name.encode()) + rb"([ \t][^\n]*)?\r?\n\Z", header)
            and re.match(rb"[A-Za-z]\r?(\n>|\n?\Z)", ending)
            and file.read(min(entry.lenc, entry.rlen, 1 << 16)).isalpha()
        ):
            return None
        letters = str(fasta.fetch(name, start + 1, end)).encode()
    return letters if letters.isalpha() and len(letters) == end - start else None
