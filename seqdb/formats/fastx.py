"""Streaming FASTA and FASTQ in batches."""

import re
from collections.abc import Iterator

import numpy as np

from seqdb import limits
from seqdb.errors import InputError, LimitError, SeqdbError, quoted
from seqdb.formats import fastx_kernel as parser
from seqdb.formats.streams import PathLike, label_of, text_chunks
from seqdb.strings import Sequences, Strings

_FOREIGN = {
    rb"LOCUS\s|ID   ": "a GenBank or EMBL file; export it as FASTA",
    rb"(?i)<(!doctype|html|\?xml)": "a web page; download the sequence file itself",
    rb"PK\x03\x04": "a zip archive or a workbook; unpack it, or save it as text",
    rb"BAM\x01|CRAM|@(HD|SQ)\t": "a SAM, BAM or CRAM file; convert it with samtools fastq",
    rb"CLUSTAL|# STOCKHOLM|#NEXUS": "an alignment; export it as FASTA without gaps",
    rb"\{\\rtf|%PDF": "a formatted document; save it as plain text",
    rb"(?s).{15}\xc3\x9e\xc3\x80": "a database, not a sequence file; check the arguments' order",
}
_APPETITE = 1 << 20  # bytes parsed at once; it doubles until a batch fits
_LEADING_COMMENTS = re.compile(rb"(\s*;[^\n]*\n)*\s*")


class Reader:
    """One file's records. `is_fastx` says whether it starts as FASTA or FASTQ does."""

    def __init__(self, path: PathLike, longest: int) -> None:
        self.label = label_of(path)
        self.count = 0
        self._chunks = text_chunks(path)
        self._state = parser.Parse(longest=longest)
        self._text, self._lines_before, self._appetite = b"", 0, _APPETITE
        self._refill()
        start = _LEADING_COMMENTS.match(self._text).end()  # type: ignore[union-attr]
        self._line = self._text.count(b"\n", 0, start) + 1
        self._head = self._text[start : min(start + 80, self._state.size)]
        self.is_empty = not self._head and self._state.final
        self.is_fastx = self._head[:1] in (b">", b"@")
        self._state.mark = self._head[0] if self.is_fastx else parser.FASTA_MARK
        for signature, what in _FOREIGN.items():
            if re.match(signature, self._head):
                raise InputError(f"{self.label}, line {self._line}: this is {what}")

    def remaining_text(self) -> Iterator[bytes]:
        yield self._text[self._state.position : self._state.size]
        yield from self._chunks

    def batches(self, records: int, symbols: int) -> Iterator[Sequences]:
        while batch := self.take(records, symbols):
            yield batch

    def take(self, records: int, symbols: int) -> Sequences:
        """The next `records` records, or fewer at the end or once they hold `symbols` symbols."""
        state = self._state
        state.most_records, state.most_symbols = records, symbols
        if state.size - state.position < self._appetite // 2:
            self._refill()
        while True:
            start, state.records = state.position, 0
            batch = self._blank_batch(records)
            status = parser.parse(state, batch)
            if status != parser.NEEDS_TEXT or state.final:
                break
            state.position = start
            self._appetite = 2 * max(self._appetite, state.size - start)
            self._refill()
        if status != parser.FULL:
            raise self._error(status, batch)
        self.count += state.records
        return batch.part(0, state.records)

    def _refill(self) -> None:
        state = self._state
        self._lines_before += int(np.count_nonzero(state.text[: state.position] == parser.NEWLINE))
        pieces = [self._text[state.position : state.size]]
        size = len(pieces[0])
        while size < self._appetite and not state.final:
            pieces.append(next(self._chunks, b""))
            size += len(pieces[-1])
            state.final = not pieces[-1]
        self._text = b"".join([*pieces, bytes(parser.SLACK)])
        state.text, state.size, state.position = np.frombuffer(self._text, np.uint8), size, 0

    def _blank_batch(self, records: int) -> Sequences:
        room = self._state.size - self._state.position + parser.SLACK

        def strings() -> Strings:
            offsets = np.zeros(min(records, room) + 1, np.int64)
            return Strings(data=np.empty(room, np.uint8), offsets=offsets)

        return Sequences(
            first=self.count,
            names=strings(),
            descriptions=strings(),
            letters=strings(),
            qualities=np.empty(room if self._state.mark == parser.FASTQ_MARK else 0, np.uint8),
        )

    def _error(self, status: int, batch: Sequences) -> SeqdbError:
        state = self._state
        line = self._lines_before + self._text.count(b"\n", 0, state.fault) + 1
        place = f"{self.label}, line {line}, record {self.count + state.records + 1}"
        found = self._text[state.fault : state.fault + 4].decode(errors="replace")[:1]
        if status == parser.TOO_LONG:
            name = quoted(batch.names[state.records])
            return LimitError(f"{place}: {name} has over {state.longest:,} symbols; split it")
        if status == parser.LONG_HEADER:
            most = f"{limits.NAME_BYTES:,} bytes of name and {limits.HEADER_BYTES:,} in all"
            return LimitError(f"{place}: a header may have at most {most}; shorten it")
        if status == parser.BAD_START and not self.is_fastx:
            problem = "not FASTA or FASTQ; start each record with a line such as >name"
            return InputError(f"{self.label}, line {line}: {problem}")
        problem = {
            parser.NEEDS_TEXT: "the file ends inside this record; it was cut off, so copy it again",
            parser.BAD_START: "expected a header here; check the record before for lost lines",
            parser.BAD_LETTER: bad_letter(found),
            parser.BAD_QUALITY: f"{found!r} is not a quality; check the file for damage",
            parser.UNEQUAL_QUALITY: "bases and qualities differ in number; check for a cut line",
        }[status]
        return InputError(f"{place}: {problem}")


def bad_letter(found: str) -> str:
    if found in ("-", ".", "~"):
        return f"{found!r} is an alignment gap; remove the gaps"
    if found in (">", "@"):
        return f"{found!r} inside a sequence; check for a lost line or line break"
    return f"{found!r} is not a sequence letter; remove it"
