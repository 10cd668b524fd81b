"""Reading substitution matrices in NCBI's layout, and position weight matrices in JASPAR's."""

import math
import re

import numpy as np

from indexes.structs import Float64s
from seqdb.errors import InputError, LimitError, quoted
from seqdb.formats.streams import PathLike, label_of, text_chunks, text_lines

_MOST_BYTES = 1 << 26
_BASE_ROW = re.compile(r"(?i)([ACGTU])\s*[:|\[]")
Lines = list[tuple[int, str]]


def read_lines(path: PathLike) -> Lines:
    """The numbered lines that are neither blank nor comments."""
    lines, size = [], 0
    for number, line in enumerate(text_lines(text_chunks(path), label_of(path), 1 << 22), 1):
        size += len(line) + 1
        if size > _MOST_BYTES:
            raise LimitError(f"{label_of(path)} is over 64 MB, too large for a matrix; check it")
        line = line.partition("#")[0].strip()
        if line.strip('\t;,"') and not re.fullmatch(r'"?sep=."?', line):
            lines.append((number, line))
    if not lines:
        raise InputError(f"{label_of(path)} is empty; give a file that holds a matrix")
    return lines


def _cells(line: str) -> list[str]:
    """Beside semicolons or tabs, a comma is a decimal one."""
    if ";" in line or "\t" in line:
        line = line.replace(",", ".")
    return re.findall(r'[^\s;,"\[\]|:]+', line.replace("\u2212", "-"))


def _numbers(cells: list[str], place: str) -> list[float]:
    numbers = []
    for cell in cells:
        try:
            numbers.append(float(cell))
        except ValueError:
            raise InputError(f"{place}: {quoted(cell)} is not a number; mend it") from None
        if not math.isfinite(numbers[-1]):
            raise InputError(
                f"{place}: {quoted(cell)} is not finite; give a number, not NaN or inf"
            )
    return numbers


def is_jaspar(lines: Lines) -> bool:
    first = lines[0][1]
    return first.startswith(">") or bool(_BASE_ROW.match(first)) or first[0].isdigit()


def parse_substitutions(lines: Lines, label: str) -> tuple[list[str], list[str], Float64s]:
    """The rows' symbols, the columns' symbols and the values."""

    def is_heading(line: str) -> bool:  # it may start with a word in the corner
        symbols = _cells(line)
        return len(symbols) > 1 and all(
            len(cell) == 1 and not cell.isdigit() for cell in symbols[1:]
        )

    first = next((at for at, (_, line) in enumerate(lines) if is_heading(line)), None)
    if first is None or first + 1 == len(lines):
        problem = (
            "not a matrix; write a line of symbols, then a symbol and its numbers on each line"
        )
        raise InputError(f"{label}, line {lines[0][0]}: {problem}")
    columns = [cell.upper() for cell in _cells(lines[first][1]) if len(cell) == 1]
    rows, values = [], []
    for number, line in lines[first + 1 :]:
        symbol, *cells = _cells(line) or [""]
        if len(cells) != len(columns) or len(symbol) != 1 or symbol.isdigit():
            problem = f"expected a symbol and {len(columns)} numbers, one for each column"
            raise InputError(f"{label}, line {number}: {problem}; mend the line")
        rows.append(symbol.upper())
        values.append(_numbers(cells, f"{label}, line {number}"))
    return rows, columns, np.array(values)


def parse_jaspar(lines: Lines, label: str) -> list[tuple[str, Float64s]]:
    """Each motif's name, and its rows for A, C, G and T."""
    motifs, name = [], "pwm"
    rows: dict[str, list[float]] = {}
    for number, line in lines:
        place = f"{label}, line {number}"
        if line.startswith(">"):
            if rows:
                raise InputError(f"{place}: the motif before lacks a row; give A, C, G and T")
            name = (_cells(line[1:]) or [name])[0]
            continue
        cells = _cells(line)
        is_named = bool(cells) and cells[0].upper() in tuple("ACGTU")
        base = cells.pop(0).upper().replace("U", "T") if is_named else "ACGT"[len(rows)]
        if base in rows or not cells or any(len(row) != len(cells) for row in rows.values()):
            raise InputError(f"{place}: each of A, C, G and T needs one row, all equally long")
        rows[base] = _numbers(cells, place)
        if len(rows) == 4:
            motifs.append((name, np.array([rows.pop(base) for base in "ACGT"])))
    if rows or not motifs:
        raise InputError(f"{label}, line {lines[-1][0]}: the motif lacks a row; give A, C, G and T")
    return motifs
