"""Substitution matrices over any alphabet."""

import itertools
import os
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np

from indexes.structs import Float64s
from seqdb.alphabet import DNA, Alphabet
from seqdb.errors import InputError, LimitError, UsageError, one_of, quoted, whole_number
from seqdb.formats.matrices import parse_substitutions, read_lines
from seqdb.formats.streams import PathLike
from seqdb.weighted import embeddings
from seqdb.weighted.embeddings import Embedding

DISTANCES = ("identity", "transition", "iupac")
SCORES = ("blosum62", "pam250")
_NCBI_ORDER = "ARNDCQEGHILKMFPSTWYVBZX*"
_IMPLIED_SYMBOLS = {4: "ACGT", 5: "ACGTN", 20: _NCBI_ORDER[:20], 24: _NCBI_ORDER}
_LARGEST_VALUE = 1e30
_MOST_QGRAMS = 1024


def finite_table(values: Any) -> Float64s:
    try:
        table = np.array(values, np.float64)
    except (TypeError, ValueError):
        table = np.zeros(0)
    if table.ndim != 2 or not table.size:
        raise InputError("a matrix must be a rectangular table of numbers; check its rows")
    for row, column in np.argwhere(~(np.abs(table) <= _LARGEST_VALUE))[:1]:
        value = str(table[row, column]).replace("nan", "NaN")
        raise InputError(
            f"the matrix has {value} in row {row + 1}, column {column + 1}; keep values within 1e30"
        )
    return table


class Matrix:
    """A value for each pair of symbols. Rows are the pattern's symbols, and columns the text's.

    Symbols may be anything hashable; to search a database they must be letters. Without `rows`, a
    size of 4 means ACGT, 5 means ACGTN, and 20 or 24 the amino acids in NCBI's order.
    """

    def __init__(
        self,
        values: Any,
        rows: Iterable[Hashable] | None = None,
        columns: Iterable[Hashable] | None = None,
    ) -> None:
        self.values = finite_table(values)
        height, width = self.values.shape
        self.rows = tuple(_IMPLIED_SYMBOLS.get(height, "") if rows is None else rows)
        implied = _IMPLIED_SYMBOLS.get(width, "") if rows is None else self.rows
        self.columns = tuple(implied if columns is None else columns)
        if (len(self.rows), len(self.columns)) != (height, width):
            raise InputError(
                f"a {height} x {width} matrix needs its symbols; use Matrix(values, rows, columns)"
            )
        for symbols in (self.rows, self.columns):
            if len(set(symbols)) < len(symbols):
                twice = next(symbol for symbol in symbols if symbols.count(symbol) > 1)
                raise InputError(f"the matrix lists {quoted(twice)} twice; remove one")

    def __repr__(self) -> str:
        return f"<seqdb.Matrix of {len(self.rows)} x {len(self.columns)}>"

    @classmethod
    def load(cls, source: PathLike) -> "Matrix":
        """A built-in matrix by name, or a file in NCBI's layout."""
        return as_matrix(source, DNA)

    @classmethod
    def qgrams(cls, q: int, letters: str = "ACGT") -> Self:
        """The similarity of all q-grams: one minus their edit distance over q."""
        if len(letters) ** whole_number("q", q, 1, 10) > _MOST_QGRAMS:
            raise LimitError(f"that is over {_MOST_QGRAMS:,} q-grams; choose a smaller q")
        words = list(itertools.product(range(len(letters)), repeat=q))
        ours, theirs = np.array(words)[:, None], np.array(words)[None]
        row: list[Any] = list(range(q + 1))
        for i in range(q):
            above, row = row, [i + 1]
            for j in range(q):
                gap = np.minimum(above[j + 1], row[j]) + 1
                row.append(np.minimum(above[j] + (ours[..., i] != theirs[..., j]), gap))
        return cls(1 - row[q] / q, ["".join(letters[code] for code in word) for word in words])

    def rewards_matches(self) -> bool:
        """Whether it holds scores rather than costs: equal symbols have above-average values."""
        same = [
            self.values[at, self.columns.index(each)]
            for at, each in enumerate(self.rows)
            if each in self.columns
        ]
        return bool(same and np.mean(same) > self.values.mean())

    def scree(self, *, pattern_frequencies: Any = None, text_frequencies: Any = None) -> Float64s:
        """The singular values, of the matrix as weighted by any frequencies."""
        weights = self._weights(pattern_frequencies, text_frequencies)
        return np.asarray(embeddings.weighted_svd(self.values, *weights)[2])

    def plot_scree(self, path: PathLike, **frequencies: Any) -> None:
        """Draw `scree` as PNG or SVG, and mark the rank that `embed` would choose."""
        from seqdb.plots import save, scree_plot

        scree = self.scree(**frequencies)
        save(scree_plot(scree, embeddings.elbow(scree)), path)

    def embed(
        self,
        method: str = "svd",
        rank: int | None = None,
        *,
        pattern_frequencies: Any = None,
        text_frequencies: Any = None,
    ) -> Embedding:
        """Vectors for the symbols. Where "cholesky" does not exist, "asymmetric" stands in."""
        one_of("method", method, embeddings.METHODS)
        weights = self._weights(pattern_frequencies, text_frequencies)
        if "weighted" not in method and not (pattern_frequencies is text_frequencies is None):
            raise UsageError(f"{method} takes no frequencies; use weighted or weighted-absolute")
        if method in ("cholesky", "asymmetric"):
            if rank is not None:
                raise UsageError(f"{method} is exact and takes no rank; use svd for a lower one")
            factors = embeddings.cholesky(self.values) if method == "cholesky" else None
            method = method if factors else "asymmetric"
            pattern, text = factors or embeddings.asymmetric(self.values)
        else:
            pattern, text, scree = embeddings.weighted_svd(self.values, *weights)
            rank = embeddings.elbow(scree) if rank is None else rank
            rank = whole_number("rank", rank, 1, len(scree))
            pattern, text = pattern[:, :rank], text[:, :rank]
            if "absolute" in method:
                start = pattern, text
                pattern, text = embeddings.least_absolute(self.values, np.outer(*weights), start)
        error = self.values - pattern @ text.T
        return Embedding(method, self.rows, self.columns, pattern, text, error)

    def _weights(self, pattern_frequencies: Any, text_frequencies: Any) -> list[Float64s]:
        weights = []
        for given, symbols in ((pattern_frequencies, self.rows), (text_frequencies, self.columns)):
            if isinstance(given, Mapping):
                given = [given.get(symbol, 0) for symbol in symbols]
            row = np.ones(len(symbols)) if given is None else finite_table([given])[0]
            if len(row) != len(symbols) or row.min() < 0 or not row.any():
                raise InputError(f"frequencies must be {len(symbols)} numbers, none negative")
            weights.append(row / row.mean())
        return weights


def name_of(source: Any) -> str | None:
    """Which built-in matrix this is, if any."""
    is_builtin = isinstance(source, str) and source.lower() in DISTANCES + SCORES
    return source.lower() if is_builtin else None


def _distances(name: str, alphabet: Alphabet) -> Matrix:
    members = {letter: letter for letter in alphabet.plain}
    if name == "iupac":
        members |= alphabet.ambiguous
    values = np.array([[not set(a) & set(b) for b in members.values()] for a in members.values()])
    if name == "transition":
        if alphabet is not DNA:
            raise UsageError("the transition matrix is for DNA; for proteins try blosum62")
        values = values - 0.5 * np.roll(np.eye(4), 2, axis=1)
    return Matrix(values, members)


def as_matrix(source: Any, alphabet: Alphabet) -> Matrix:
    """A name, a path, an array, a {(row, column): value} mapping, or a library's labelled table."""
    if isinstance(source, Matrix):
        return source
    name = name_of(source)
    if name in DISTANCES:
        return _distances(str(name), alphabet)
    if isinstance(source, str | os.PathLike):
        path = Path(__file__).parent.parent / "data" / f"{name}.txt" if name else source
        if not os.path.exists(path):
            names = ", ".join(DISTANCES + SCORES)
            raise InputError(f"no matrix is called {quoted(path)}; give a file, or one of {names}")
        rows, columns, values = parse_substitutions(read_lines(path), os.fspath(path))
        return Matrix(values, rows, columns)
    if hasattr(source, "alphabet"):  # Biopython
        return Matrix(np.asarray(source), source.alphabet)
    if hasattr(source, "columns") and hasattr(source, "index"):  # pandas
        return Matrix(source.to_numpy(), source.index, source.columns)
    if isinstance(source, Mapping) and all(isinstance(key, tuple) for key in source):
        rows, columns = (list(dict.fromkeys(key[axis] for key in source)) for axis in (0, 1))
        return Matrix([[source.get((a, b), np.nan) for b in columns] for a in rows], rows, columns)
    return Matrix(source)


def letter_numbers(symbols: tuple[Hashable, ...]) -> Any:
    """For each byte, the number of its letter among a matrix's symbols in either case, or -1."""
    numbers = np.full(256, -1)
    for number, symbol in enumerate(symbols):
        if isinstance(symbol, str) and len(symbol) == 1 and symbol.isascii():
            numbers[[ord(symbol.lower()), ord(symbol.upper())]] = number
    if set(symbols) <= set("ACGTUNRYSWKMBDHV"):  # nucleotides, where U is T
        for one, other in (b"TU", b"UT", b"tu", b"ut"):
            numbers[one] = numbers[other] if numbers[one] < 0 else numbers[one]
    return numbers
