"""A pattern and a matrix as one table of weights: by position in the pattern, and text code.

Beside the plain codes and UNKNOWN, which here is only N or X, every other letter has a code of its
own, so that a matrix can give it a value.
"""

import functools
import os
import string
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from indexes.layout import UNKNOWN, Text
from indexes.structs import Bytes, Float64s
from indexes.unpacking import codes_of
from seqdb import limits
from seqdb.alphabet import DNA, Alphabet, reverse_complement
from seqdb.errors import InputError, LimitError, UsageError, quoted
from seqdb.formats.matrices import is_jaspar, parse_jaspar, read_lines
from seqdb.formats.sources import sequence_batches
from seqdb.weighted.matrix import (
    DISTANCES,
    Matrix,
    as_matrix,
    finite_table,
    letter_numbers,
    name_of,
)

CODES = UNKNOWN + 1
_PSEUDOCOUNT = 0.25


class Query(NamedTuple):
    name: str
    weights: dict[int, Float64s]  # by strand


@functools.cache
def code_letters(alphabet: Alphabet) -> Bytes:
    usual = set(alphabet.letters.tobytes().decode())
    others = [letter for letter in string.ascii_uppercase + "*" if letter not in usual]
    letters = alphabet.letters.copy()
    letters[alphabet.radix :][: len(others)] = [ord(letter) for letter in others]
    return letters


def text_codes(text: Text, alphabet: Alphabet, start: int, end: int) -> Bytes:
    codes = codes_of(text, start, end)
    bounds = np.array([start, min(end, text.length)], np.int32)
    rare = slice(*np.searchsorted(text.rare_positions, bounds))
    by_letter = np.zeros(256, np.uint8)
    by_letter[code_letters(alphabet)] = np.arange(CODES)
    codes[text.rare_positions[rare] - start] = by_letter[text.rare_letters[rare]]
    return codes


def _by_code(matrix: Matrix, alphabet: Alphabet, maximize: bool) -> Float64s:
    """A letter with no column gets the worst value of its row."""
    columns = letter_numbers(matrix.columns)[code_letters(alphabet)]
    if missing := [alphabet.plain[code] for code in np.flatnonzero(columns[: alphabet.radix] < 0)]:
        raise InputError(
            f"the matrix has no column for {missing[0]!r}; give each {alphabet.name} symbol one"
        )
    worst = matrix.values.min(axis=1) if maximize else matrix.values.max(axis=1)
    return np.column_stack([matrix.values, worst])[:, columns]


def _query(name: str, both: list[Float64s], strands: tuple[int, ...]) -> Query:
    if len(strands) == 2 and np.array_equal(both[0], both[1]):  # a palindrome is reported once
        strands = (0,)
    return Query(name, {strand: np.ascontiguousarray(both[strand]) for strand in strands})


def _position_matrices(source: Any, alphabet: Alphabet) -> list[tuple[str, Float64s]]:
    """Weights with a row for each position. Counts in a file become log-odds, in bits."""
    if not isinstance(source, str | os.PathLike):
        table = finite_table(source)
        if alphabet.radix not in table.shape:
            shape = f"{alphabet.radix} x L, not {table.shape[0]} x {table.shape[1]}"
            raise InputError(f"a position weight matrix must be {shape}; or pass patterns too")
        return [("pwm", table.T if len(table) == alphabet.radix else table)]
    lines = [] if name_of(source) else read_lines(source)
    if not lines or not is_jaspar(lines):
        raise UsageError("no patterns were given; give some, or a position weight matrix")
    if alphabet is not DNA:
        raise UsageError("a JASPAR matrix is for DNA, and this database is protein")
    motifs = []
    for name, table in parse_jaspar(lines, os.fspath(source)):
        if finite_table(table).min() >= 0:
            table = np.log2(4 * (table + _PSEUDOCOUNT) / (table + _PSEUDOCOUNT).sum(axis=0))
        motifs.append((name, table.T))
    return motifs


def queries_of(
    patterns: Any, source: Any, alphabet: Alphabet, strands: tuple[int, ...], maximize: bool
) -> Iterator[Query]:
    if source is None and isinstance(patterns, np.ndarray | os.PathLike | str):
        is_matrix = (
            patterns.ndim == 2 if isinstance(patterns, np.ndarray) else os.path.isfile(patterns)
        )
        patterns, source = (None, patterns) if is_matrix else (patterns, None)
    if source is None:
        raise UsageError("no matrix was given; try identity, iupac or blosum62")
    if patterns is None:
        for name, table in _position_matrices(source, alphabet):
            if len(table) > limits.PATTERN_LENGTH:
                raise LimitError(f"{quoted(name)} has over {limits.PATTERN_LENGTH:,} positions")
            symbols = "ACGT" if alphabet is DNA else Matrix(np.eye(20)).columns
            matrices = [
                Matrix(each, range(len(table)), symbols) for each in (table, table[::-1, ::-1])
            ]
            yield _query(name, [_by_code(each, alphabet, maximize) for each in matrices], strands)
        return
    matrix = as_matrix(source, alphabet)
    if maximize and name_of(source) in DISTANCES:
        matrix = Matrix(1 - matrix.values, matrix.rows)
    table, rows = _by_code(matrix, alphabet, maximize), letter_numbers(matrix.rows)
    for batch in sequence_batches(patterns, limits.PATTERN_LENGTH, alphabet):
        for number in range(len(batch)):
            name, letters = batch.names[number], batch.letters.raw(number)
            if not letters:
                raise InputError(f"pattern {quoted(name)} is empty; give it letters or remove it")
            both = []
            for strand in (letters, reverse_complement(letters))[: max(strands) + 1]:
                numbers = rows[np.frombuffer(strand, np.uint8)]
                if numbers.min() < 0:
                    raise InputError(
                        f"the matrix has no row for {chr(strand[numbers.argmin()])!r}, which"
                        f" pattern {quoted(name)} needs; add one, or use the iupac matrix"
                    )
                both.append(table[numbers])
            yield _query(name, both, strands)
