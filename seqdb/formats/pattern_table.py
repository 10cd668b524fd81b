"""Patterns one to a line, or in a table of names and sequences as a spreadsheet saves it."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from seqdb.alphabet import INVALID, Alphabet
from seqdb.errors import InputError, quoted

_SAMPLE_LINES = 200
_PRIME = "['`\u00b4\u2018\u2019\u2032\x91\x92]"
_DASHES = "[-\u2010-\u2015\x96\x97]*"
_DECORATION = re.compile(f"^5{_PRIME}*{_DASHES}|{_DASHES}3{_PRIME}*$")
_NAME_HEADING = re.compile(r"(?i)name|label|(\b|_)id\b")
_SEQUENCE_HEADING = re.compile(
    r"(?i)(\b|_)(seq|sequen(ce|z)|pattern|primer|oligo|guide|spacer|probe|peptide|motif|query"
    r"|forward|reverse|fwd|rev|s?grna)s?(\b|_|\d)"
)

Row = tuple[int, list[str]]


class _Layout(NamedTuple):
    skipped_rows: int
    name: int | None
    sequences: list[int]


def undecorated(cell: str) -> str:
    """A sequence without its spaces and its 5'- and -3'."""
    return _DECORATION.sub("", "".join(cell.split()))


def _is_sequence(cell: str, alphabet: Alphabet) -> bool:
    letters = undecorated(cell).encode()
    return bool(letters) and INVALID not in letters.translate(alphabet.classes.tobytes())


def read_table(lines: Iterator[str], label: str, alphabet: Alphabet) -> Iterator[tuple[str, str]]:
    """Yield names and patterns. A pattern without a name is its own."""
    sample = list(islice(lines, _SAMPLE_LINES))
    rows = _rows(chain(sample, lines), _delimiter(sample, alphabet), label)
    head = list(islice(rows, _SAMPLE_LINES))
    if not head:
        return
    layout = _layout([cells for _, cells in head], label, alphabet)
    for line, cells in chain(head[layout.skipped_rows :], rows):
        name = _cell(cells, layout.name)
        found = [cell for column in layout.sequences if (cell := _cell(cells, column))]
        for cell in found or [""]:
            if not _is_sequence(cell, alphabet):
                problem = f"{quoted(cell)} is not a {alphabet.name} sequence, written 5' to 3'"
                raise InputError(
                    f"{label}, line {line}: {problem if cell else 'no sequence'}; mend or remove it"
                )
            yield name or undecorated(cell), undecorated(cell)


def _cell(cells: list[str], column: int | None) -> str:
    return cells[column] if column is not None and column < len(cells) else ""


def _is_comment(line: str) -> bool:
    return re.match(r'\s*#|"?sep=.?"?\s*$', line) is not None


def _delimiter(sample: list[str], alphabet: Alphabet) -> str | None:
    lines = [line for line in sample if line.strip() and not _is_comment(line)]
    best = max("\t;,|", key=lambda mark: sum(mark in line for line in lines))
    if 2 * sum(best in line for line in lines) >= max(len(lines), 1):
        return best
    # Spaces part a name from a sequence, unless they only space out the sequences.
    words = [line.split() for line in lines]
    if all(len(each) > 1 for each in words) and not all(
        _is_sequence(line, alphabet) and line.isupper() == line[0].isupper() for line in lines
    ):
        return " "
    return None


def _rows(lines: Iterator[str], delimiter: str | None, label: str) -> Iterator[Row]:
    kept = ("\n" if _is_comment(line) else line + "\n" for line in lines)
    if delimiter in (None, " "):
        for number, line in enumerate(kept, 1):
            if line.strip():
                yield number, line.split(None, 1) if delimiter else [line.strip().strip('"')]
        return
    reader = csv.reader(kept, delimiter=delimiter or ",", skipinitialspace=True, strict=False)
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"{label}, line {reader.line_num}: {error}; check its quotes") from None


def _layout(rows: list[list[str]], label: str, alphabet: Alphabet) -> _Layout:
    width = max(map(len, rows))

    def share_of_sequences(column: int, first_row: int) -> float:
        cells = [cell for row in rows[first_row:] if (cell := _cell(row, column))]
        return sum(_is_sequence(cell, alphabet) for cell in cells) / len(cells) if cells else 0

    def is_lone(row: list[str]) -> bool:
        return sum(map(bool, row)) == 1

    # A title is a lone cell above a wider table, or above a heading.
    first = 0
    while (
        first + 1 < len(rows)
        and is_lone(rows[first])
        and not _is_sequence("".join(rows[first]), alphabet)
        and (not all(map(is_lone, rows)) or _SEQUENCE_HEADING.match("".join(rows[first + 1])))
    ):
        first += 1

    heading = rows[first]
    names = [column for column, cell in enumerate(heading) if _NAME_HEADING.search(cell)]
    headed = [
        column
        for column, cell in enumerate(heading)
        if _SEQUENCE_HEADING.search(cell)
        and column not in names
        and (share_of_sequences(column, first + 1) >= 0.5 or first + 1 == len(rows))
    ]
    # A row of data may be named "primer 1", but it holds a sequence too.
    holds_data = any(
        _is_sequence(cell, alphabet)
        and column not in names
        and not _SEQUENCE_HEADING.search(cell)
        and (cell.isupper() or not headed)
        and share_of_sequences(column, first) == 1
        and len(cell) > 2
        for column, cell in enumerate(heading)
    )
    # PEPTIDE alone on a line is one, and searching a heading does less harm than losing a pattern.
    holds_data |= width == 1 and heading[0].isupper() and _is_sequence(heading[0], alphabet)
    if (headed or names) and not holds_data:
        first += 1
    else:
        names, headed = [], []
    if not headed:
        shares = [share_of_sequences(column, first) for column in range(width)]
        likely = [column for column in range(width) if shares[column] == max(shares)]
        # Short names can be spelled in sequence letters; they come first.
        headed = [column for column in likely if column not in names][-2:]
        if headed[:1] == [0] and len(likely) == 2:
            headed = headed[1:]
        if len(headed) != 1 and max(shares):
            raise InputError(
                f"{label}, line 1: cannot tell which column holds the patterns;"
                " add a heading row that calls it 'sequence'"
            )
        headed = headed[-1:] or [0]
    others = [c for c in range(width) if c not in headed and any(_cell(row, c) for row in rows)]
    return _Layout(first, next(iter(names + others), None), headed)
