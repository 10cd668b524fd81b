"""Writing SAM. Which hits become lines, with what flags, is the caller's business."""

import re
from collections.abc import Iterator

import numpy as np

from indexes.bits import copy_bytes, prefetch
from indexes.jit import inline, kernel
from indexes.layout import Shards, Text
from indexes.simd import load, reverse, store
from indexes.structs import Bytes, Int64s, Struct
from indexes.text import letter_at, shard_of
from seqdb import __version__
from seqdb.alphabet import COMPLEMENTS, DNA, INVALID
from seqdb.errors import UsageError, quoted
from seqdb.formats.bases import are_plain_bases, complement
from seqdb.formats.digits import write_integer
from seqdb.formats.drawing import next_run
from seqdb.formats.rows import chunks_of
from seqdb.store.collection import Collection
from seqdb.strings import Sequences, Strings

READ, HIT, FLAG, QUALITY, MATE_HIT, TEMPLATE = range(6)
LINE_COLUMNS = 6
NO_HIT = -1
PAIRED, PROPER, UNMAPPED, MATE_UNMAPPED, REVERSE, MATE_REVERSE, FIRST, LAST, SECONDARY = (
    1 << bit for bit in range(9)
)
TAB, NEWLINE, STAR, EQUALS, CARET, ZERO, UNDERSCORE, AT, M, X, INSERTION = b"\t\n*=^0_@MXI"
_LONGEST_NAME = 254

_letters = np.where(DNA.classes == INVALID, ord("N"), np.arange(256) & 0xDF).astype(np.uint8)
_FORWARD = np.frombuffer(_letters.tobytes().replace(b"U", b"T"), np.uint8)
_BACKWARD = np.frombuffer(_FORWARD.tobytes().translate(COMPLEMENTS), np.uint8)
_TAGS = np.frombuffer(b"\tNM:i:\tMD:Z:", np.uint8)


class Placements(Struct):
    """A batch's hits, by column."""

    queries: Int64s
    records: Int64s
    starts: Int64s
    ends: Int64s
    strands: Int64s
    distances: Int64s
    cigars: Strings


class _Writer(Struct):
    shards: Shards
    references: Strings
    reads: Sequences
    name_cuts: Bytes  # by read: how many bytes, such as "/1", to leave off its name
    hits: Placements
    lines: Int64s
    done: int
    forward: Bytes
    backward: Bytes
    tags: Bytes
    ending: Bytes


def parse_read_group(read_group: str) -> list[str]:
    """The fields of an @RG line, given whole, as its fields, or as a bare ID."""
    fields = re.split(r"\t|\\t", read_group.removeprefix("@RG").removeprefix("\\t").strip("\t"))
    if len(fields) == 1 and not fields[0].startswith("ID:"):
        fields = [f"ID:{fields[0]}"]
    is_sound = all(re.fullmatch(r"[A-Za-z][A-Za-z0-9]:[ -~]+", field) for field in fields)
    if not is_sound or sum(field.startswith("ID:") for field in fields) != 1:
        raise UsageError(f"read group {quoted(read_group)} is malformed; write 'ID:run1\\tSM:s1'")
    return sorted(fields, key=lambda field: not field.startswith("ID:"))


def sam_header(collection: Collection, command: str, read_group: list[str]) -> bytes:
    if collection.alphabet is not DNA:
        raise UsageError("SAM holds only DNA, and this database is protein; use search, as TSV")
    lines = ["@HD\tVN:1.6\tSO:unsorted\tGO:query"]
    circular, lengths = set(collection.manifest.circular), collection.lengths.tolist()
    for record, name in enumerate(collection.names.tolist()):
        if lengths[record]:  # SAM has no empty references
            topology = "\tTP:circular" if record in circular else ""
            lines.append(f"@SQ\tSN:{name.replace(' ', '_')}\tLN:{lengths[record]}{topology}")
    if read_group:
        lines.append("\t".join(["@RG", *read_group]))
    command = re.sub(r"[\x00-\x1f\x7f]", " ", command)
    lines.append(f"@PG\tID:seqdb\tPN:seqdb\tVN:{__version__}" + f"\tCL:{command}" * bool(command))
    return "".join(line + "\n" for line in lines).encode(errors="replace")


def render_sam(
    collection: Collection,
    reads: Sequences,
    name_cuts: Bytes,
    hits: Placements,
    lines: Int64s,
    read_group: list[str],
) -> Iterator[memoryview]:
    ending = f"\tRG:Z:{read_group[0][3:]}\n" if read_group else "\n"
    writer = _Writer(
        shards=collection.all_shards,
        references=collection.names,
        reads=reads,
        name_cuts=name_cuts,
        hits=hits,
        lines=lines,
        forward=_FORWARD,
        backward=_BACKWARD,
        tags=_TAGS,
        ending=np.frombuffer(ending.encode(), np.uint8),
    )
    return chunks_of(_render, writer, len(lines))


@inline
def _put(out: Bytes, at: int, byte: int) -> int:
    out[at] = byte
    return at + 1


@inline
def _number(out: Bytes, at: int, number: int, after: int) -> int:
    return _put(out, write_integer(out, at, number), after)


@inline
def _name_size(writer: _Writer, hit: int) -> int:
    if hit == NO_HIT:
        return 1
    record = writer.hits.records[hit]
    return writer.references.offsets[record + 1] - writer.references.offsets[record]


@inline
def _place(writer: _Writer, out: Bytes, at: int, hit: int, is_same: bool) -> int:
    """A reference's name and a position, each with its tab."""
    if hit == NO_HIT or is_same:
        at = _put(out, at, STAR if hit == NO_HIT else EQUALS)
    else:
        first = writer.references.offsets[writer.hits.records[hit]]
        for offset in range(first, first + _name_size(writer, hit)):
            byte = writer.references.data[offset]
            at = _put(out, at, byte + 0 if byte > 32 else UNDERSCORE)
    position = 0 if hit == NO_HIT else writer.hits.starts[hit] + 1
    return _number(out, _put(out, at, TAB), position, TAB)


@inline
def _cigar(writer: _Writer, out: Bytes, at: int, hit: int) -> int:
    cigars, aligned = writer.hits.cigars, 0
    read, end = cigars.offsets[hit], cigars.offsets[hit + 1]
    while read < end:
        size, operation, read = next_run(cigars.data, read)
        is_aligned = operation == EQUALS or operation == X
        aligned += size * is_aligned
        if aligned and (read == end or not is_aligned):
            at, aligned = _number(out, at, aligned, M), 0
        if not is_aligned:
            at = _number(out, at, size, operation)
    return at


@inline
def _text_of(writer: _Writer, hit: int) -> tuple[Text, int]:
    shard = writer.shards.items[shard_of(writer.shards, writer.hits.records[hit])]
    return shard.text, writer.hits.records[hit] - shard.first_record


@inline
def _mismatch_tag(writer: _Writer, out: Bytes, at: int, hit: int) -> int:
    cigars, position, same = writer.hits.cigars, writer.hits.starts[hit], 0
    text, record = _text_of(writer, hit)
    origin, length = text.starts[record], text.starts[record + 1] - 1 - text.starts[record]
    read = cigars.offsets[hit]
    while read < cigars.offsets[hit + 1]:
        size, operation, read = next_run(cigars.data, read)
        if operation == EQUALS:
            same, position = same + size, position + size
        elif operation != INSERTION:
            for step in range(size):
                if operation == X or step == 0:
                    at, same = _number(out, at, same, CARET) - (operation == X), 0
                position -= length * (position // length) if position >= length else 0
                at = _put(out, at, writer.forward[letter_at(text, origin + position)] + 0)
                position += 1
    return write_integer(out, at, same)


@inline
def _sequence(writer: _Writer, out: Bytes, at: int, read: int, flag: int) -> int:
    reads = writer.reads
    first, length = reads.letters.offsets[read], 0
    if not flag & SECONDARY:
        length = reads.letters.offsets[read + 1] - first
    letters, last, done = reads.letters.data, first + length - 1, 0
    while done < length >= 32:
        offset = min(done, length - 32)
        block = load(letters, last - offset - 31 if flag & REVERSE else first + offset, 32)
        if not are_plain_bases(block):
            break
        store(
            out, at + offset, reverse(complement(block & 0xDF)) if flag & REVERSE else block & 0xDF
        )
        done = offset + 32
    for offset in range(done, length):
        letter = letters[last - offset if flag & REVERSE else first + offset]
        out[at + offset] = writer.backward[letter] if flag & REVERSE else writer.forward[letter]
    at = _put(out, at + length if length else _put(out, at, STAR), TAB)
    if not (length and len(reads.qualities)):
        return _put(out, at, STAR)
    if not flag & REVERSE:
        return copy_bytes(out, at, reads.qualities, first, length)
    for offset in range(0, length - 31, 32):
        store(out, at + offset, reverse(load(reads.qualities, last - offset - 31, 32)))
    for offset in range(length & -32, length):
        out[at + offset] = reads.qualities[last - offset]
    return at + length


@kernel
def _render(writer: _Writer, out: Bytes) -> int:
    """Write whole lines while they fit, and return how many bytes they took."""
    lines, hits, reads, at = writer.lines, writer.hits, writer.reads, 0
    for line in range(writer.done, len(lines), LINE_COLUMNS):
        read, hit, flag = lines[line + READ], lines[line + HIT], lines[line + FLAG]
        mate = lines[line + MATE_HIT]
        # An unmapped read is placed with its mate.
        own = mate if hit == NO_HIT else hit
        other = own if mate == NO_HIT and flag & PAIRED else mate
        most = 2 * (reads.letters.offsets[read + 1] - reads.letters.offsets[read]) + 512
        most += _name_size(writer, own) + _name_size(writer, other) + len(writer.ending)
        if at + most + (24 * hits.distances[hit] if hit != NO_HIT else 0) > len(out):
            break
        ahead = lines[min(line + 8 * LINE_COLUMNS, len(lines) - LINE_COLUMNS) + HIT]
        if ahead != NO_HIT and hits.distances[ahead]:  # for its MD tag
            text, record = _text_of(writer, ahead)
            prefetch(text.planes, (text.starts[record] + hits.starts[ahead]) >> 6 << 1)
            prefetch(text.planes, (text.starts[record] + hits.ends[ahead]) >> 6 << 1)
        first = reads.names.offsets[read]
        size = reads.names.offsets[read + 1] - first - writer.name_cuts[read]
        for offset in range(first, first + min(size, _LONGEST_NAME)):
            byte = reads.names.data[offset] + 0
            at = _put(out, at, byte if 32 < byte < 127 and byte != AT else UNDERSCORE)
        at = _put(out, at if size else _put(out, at, STAR), TAB)
        at = _place(writer, out, _number(out, at, flag, TAB), own, False)
        at = _number(out, at, lines[line + QUALITY], TAB)
        at = _put(out, _put(out, at, STAR) if hit == NO_HIT else _cigar(writer, out, at, hit), TAB)
        is_same = other != NO_HIT and hits.records[other] == hits.records[own]
        at = _number(out, _place(writer, out, at, other, is_same), lines[line + TEMPLATE], TAB)
        at = _sequence(writer, out, at, read, flag)
        if hit != NO_HIT:
            at = write_integer(out, copy_bytes(out, at, writer.tags, 0, 6), hits.distances[hit])
            at = _mismatch_tag(writer, out, copy_bytes(out, at, writer.tags, 6, 6), hit)
        at = copy_bytes(out, at, writer.ending, 0, len(writer.ending))
        writer.done = line + LINE_COLUMNS
    return at
