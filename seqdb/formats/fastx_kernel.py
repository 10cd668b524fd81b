"""Parsing FASTA and FASTQ into a batch, with no Python object per record.

The text has \\n line ends and ends in one. It and the arrays written to have SLACK spare bytes,
because runs of letters are copied a whole vector at a time.
"""

from indexes.bits import copy_bytes, trailing_zeros
from indexes.jit import inline, kernel
from indexes.simd import lane_bits, load, store
from indexes.structs import Bytes, Struct
from seqdb import limits
from seqdb.strings import Sequences

SLACK = 32
NEWLINE, SPACE, TILDE = 10, 32, 126
FASTA_MARK, FASTQ_MARK, PLUS, COMMENT, STAR, DOT, N = b">@+;*.N"
(
    FULL,
    NEEDS_TEXT,
    BAD_START,
    BAD_LETTER,
    BAD_QUALITY,
    UNEQUAL_QUALITY,
    TOO_LONG,
    LONG_HEADER,
) = range(8)


class Parse(Struct):
    text: Bytes
    size: int
    final: bool  # no text follows this
    mark: int  # the first byte of a header
    most_records: int
    most_symbols: int
    longest: int
    position: int  # after the last whole record
    records: int
    fault: int  # where the parser stopped


@inline
def _line_end(text: Bytes, at: int, size: int) -> int:
    while at < size:
        found = lane_bits(load(text, at, SLACK) == NEWLINE)
        if found:
            return min(at + trailing_zeros(found), size)
        at += SLACK
    return size


@inline
def _skip_blanks(text: Bytes, at: int, end: int) -> int:
    while at < end and (text[at] == SPACE or 9 <= text[at] <= 13 or text[at] == 26):
        at += 1
    return at


@inline
def _read_header(text: Bytes, at: int, end: int, batch: Sequences, record: int) -> None:
    start = stop = _skip_blanks(text, at + 1, end)
    while stop < end and text[stop] > SPACE:
        stop += 1
    names, descriptions = batch.names, batch.descriptions
    at = names.offsets[record]
    names.offsets[record + 1] = copy_bytes(names.data, at, text, start, stop - start)
    start = _skip_blanks(text, stop, end)
    while end > start and text[end - 1] <= SPACE:
        end -= 1
    at = descriptions.offsets[record]
    descriptions.offsets[record + 1] = copy_bytes(descriptions.data, at, text, start, end - start)


@kernel
def parse(state: Parse, batch: Sequences) -> int:
    """Add whole records to the batch, and return why that stopped."""
    text, size, letters = state.text, state.size, batch.letters.data
    is_fastq = state.mark == FASTQ_MARK
    while state.records < state.most_records:
        record = state.records
        first = filled = batch.letters.offsets[record]
        if filled >= state.most_symbols:
            break
        at = state.fault = state.position = _skip_blanks(text, state.position, size)
        if at == size:
            return FULL if state.final else NEEDS_TEXT
        if text[at] != state.mark and text[at] != COMMENT:
            return BAD_START
        end = _line_end(text, at, size)
        if end - at > limits.HEADER_BYTES:
            return LONG_HEADER
        if end == size:
            return NEEDS_TEXT
        if text[at] == COMMENT:
            state.position = end
            continue
        _read_header(text, at, end, batch, record)
        if batch.names.offsets[record + 1] - batch.names.offsets[record] > limits.NAME_BYTES:
            return LONG_HEADER

        at, line_start, closer = end + 1, True, PLUS if is_fastq else FASTA_MARK
        while at < size:
            vector = load(text, at, SLACK)
            store(letters, filled, vector)
            run = min(trailing_zeros(lane_bits((vector | 32) - 97 > 25)), SLACK)
            if run:
                at, filled, line_start = at + run, filled + run, False
                continue
            byte = text[at]
            if byte == NEWLINE:
                line_start = True
            elif line_start and byte == closer:
                break
            elif line_start and byte == COMMENT and not is_fastq:
                at = _line_end(text, at, size)
            elif byte == STAR or (byte == DOT and is_fastq):
                letters[filled] = STAR if byte == STAR else N  # early Illumina wrote N as a dot
                filled, line_start = filled + 1, False
            elif _skip_blanks(text, at, at + 1) == at:
                state.fault = at
                return BAD_LETTER
            at += 1
        if filled - first > state.longest:
            return TOO_LONG
        if at >= size and (is_fastq or not state.final):
            return NEEDS_TEXT

        if is_fastq:
            at, scored = _line_end(text, at, size) + 1, first
            while scored < filled:
                end = _line_end(text, at, size)
                if end == size:
                    return NEEDS_TEXT
                while at < end:
                    vector = load(text, at, SLACK)
                    store(batch.qualities, scored, vector)
                    run = min(trailing_zeros(lane_bits(vector - 33 > TILDE - 33)), SLACK)
                    if not run and _skip_blanks(text, at, at + 1) == at:
                        state.fault = at
                        return BAD_QUALITY
                    at, scored = at + max(run, 1), scored + run
                at = end + 1
            if scored > filled:
                return UNEQUAL_QUALITY
            if at > size:
                return NEEDS_TEXT
        batch.letters.offsets[record + 1] = filled
        state.position, state.records = min(at, size), record + 1
    return FULL
