"""Alignments drawn in text: the pattern, a bar for each match, and the reference."""

import numpy as np

from indexes.bits import as_word
from indexes.jit import inline, kernel
from indexes.structs import Bytes, Int64s, Struct
from seqdb.strings import Strings
from seqdb.table import Labels

MATCH, INSERTION, DELETION, ZERO, NINE, BAR, DASH, SPACE, NEWLINE = b"=ID09|- \n"
_WIDTH = 80
_INDENT = 2


class _Drawings(Struct):
    cigars: Strings
    patterns: Strings
    pattern_numbers: Int64s
    references: Strings
    backwards: Int64s
    columns: Bytes
    out: Strings


@inline
def next_run(cigar: Bytes, at: int) -> tuple[int, int, int]:
    """The size and operation of the run of a CIGAR that starts at `at`, and where it ends."""
    size = 0
    while ZERO <= cigar[at] <= NINE:
        size, at = 10 * size + cigar[at] - ZERO, at + 1
    return size, as_word(cigar[at]), at + 1


def draw(cigars: Strings, patterns: Labels, references: Strings, backwards: Int64s) -> Strings:
    """One drawing a CIGAR. Where `backwards` is set, the CIGAR is read from its end."""
    columns = patterns.strings.lengths()[patterns.numbers] + references.lengths()
    room = int((3 * (columns + (columns // _WIDTH + 1) * (_INDENT + 2))).sum())
    out = Strings(data=np.empty(room, np.uint8), offsets=np.zeros(len(cigars) + 1, np.int64))
    _draw(
        _Drawings(
            cigars=cigars,
            patterns=patterns.strings,
            pattern_numbers=patterns.numbers,
            references=references,
            backwards=backwards,
            columns=np.empty(columns.max(initial=0), np.uint8),
            out=out,
        )
    )
    return out.part(0, len(cigars))


@kernel
def _draw(job: _Drawings) -> None:
    out, at = job.out.data, 0
    for row in range(len(job.backwards)):
        read, count = job.cigars.offsets[row], 0
        while read < job.cigars.offsets[row + 1]:
            size, operation, read = next_run(job.cigars.data, read)
            for column in range(count, count + size):
                job.columns[column] = operation
            count += size
        top, bottom = job.patterns.offsets[job.pattern_numbers[row]], job.references.offsets[row]
        for first in range(0, count, _WIDTH):
            line = _INDENT + min(_WIDTH, count - first) + 1
            for offset in range(3 * line + 1):
                out[at + offset] = NEWLINE if offset % line == line - 1 else SPACE
            for offset in range(_INDENT, line - 1):
                column = first + offset - _INDENT
                operation = job.columns[count - 1 - column if job.backwards[row] else column]
                above = DASH if operation == DELETION else job.patterns.data[top] & 0xDF
                below = DASH if operation == INSERTION else job.references.data[bottom] & 0xDF
                # Clearing the case bit turns a star into a line end.
                out[at + offset] = above | 32 * (above < 32)
                out[at + line + offset] = BAR if operation == MATCH else SPACE
                out[at + 2 * line + offset] = below | 32 * (below < 32)
                top, bottom = top + (operation != DELETION), bottom + (operation != INSERTION)
            out[at + 3 * line] = NEWLINE
            at += 3 * line + 1
        job.out.offsets[row + 1] = at
