"""Symbols as vectors whose inner products give, or approximate, a matrix's values.

With d dimensions, the sum over a window is d correlations, each one FFT.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from indexes.structs import Float64s, Int64s
from seqdb.errors import InputError, quoted

METHODS = ("cholesky", "asymmetric", "svd", "weighted", "absolute", "weighted-absolute")
_DESCENT_STEPS = 300
Factors = tuple[Float64s, Float64s]


@dataclass(frozen=True, eq=False)
class Embedding:
    """`pattern[i] @ text[j]` stands for the value of row i and column j, and misses by `error`."""

    method: str
    rows: Sequence[Hashable]
    columns: Sequence[Hashable]
    pattern: Float64s
    text: Float64s
    error: Float64s

    @property
    def rank(self) -> int:
        return int(self.pattern.shape[1])

    def error_bound(self, pattern: Iterable[Any]) -> tuple[float, float]:
        """In any window, the true sum minus the approximate one lies between these two."""
        errors = self.error[numbers_of(pattern, self.rows, "row")]
        return float(errors.min(axis=1).sum()), float(errors.max(axis=1).sum())

    def profile(self, pattern: Iterable[Any], text: Iterable[Any]) -> Float64s:
        """The approximate sum at each start of a pattern in a text, both given as symbols."""
        from scipy.signal import oaconvolve

        ours = self.pattern[numbers_of(pattern, self.rows, "row")]
        theirs = self.text[numbers_of(text, self.columns, "column")]
        if not 0 < len(ours) <= len(theirs):
            return np.zeros(0)
        return np.asarray(oaconvolve(theirs, ours[::-1], "valid", axes=0).sum(axis=1))


def numbers_of(symbols: Iterable[Any], known: Sequence[Hashable], axis: str) -> Int64s:
    numbers = {symbol: number for number, symbol in enumerate(known)}
    found = []
    for symbol in symbols:
        found.append(numbers.get(symbol, numbers.get(str(symbol).upper(), -1)))
        if found[-1] < 0:
            raise InputError(f"the matrix has no {axis} for {quoted(symbol)}; add one")
    return np.array(found, np.int64)


def cholesky(values: Float64s) -> Factors | None:
    """One set of vectors for both sides, if the matrix is symmetric and positive semidefinite.

    Being one minus a metric does not ensure that.
    """
    if values.shape != values.T.shape or not np.allclose(values, values.T):
        return None
    try:
        vectors: Any = np.linalg.cholesky(values)
    except np.linalg.LinAlgError:
        eigenvalues, axes = np.linalg.eigh(values)
        if eigenvalues[0] < -1e-10 * np.abs(eigenvalues).max():
            return None
        vectors = axes * np.sqrt(eigenvalues.clip(0))
    return vectors, vectors


def asymmetric(values: Float64s) -> Factors:
    return values.copy(), np.eye(values.shape[1])


def weighted_svd(values: Float64s, row_weights: Float64s, column_weights: Float64s) -> Any:
    """Factors whose first d columns have the least weighted squared error, and the scree values."""
    row_roots, column_roots = np.sqrt(row_weights)[:, None], np.sqrt(column_weights)[:, None]
    left, scree, right = np.linalg.svd(row_roots * values * column_roots.T, full_matrices=False)

    def unweighted(vectors: Float64s, roots: Float64s) -> Float64s:
        return np.divide(vectors * np.sqrt(scree), roots, np.zeros_like(vectors), where=roots > 0)

    return unweighted(left, row_roots), unweighted(right.T, column_roots), scree


def least_absolute(values: Float64s, weights: Float64s, start: Factors) -> Factors:
    """Descend on the weighted absolute error. Only steps that lower it are taken."""

    def loss(pattern: Float64s, text: Float64s) -> float:
        return float((weights * np.abs(values - pattern @ text.T)).sum())

    pattern, text = start
    least, step = loss(pattern, text), 0.05
    for _ in range(_DESCENT_STEPS):
        signs = weights * np.sign(pattern @ text.T - values)
        slopes = signs @ text, signs.T @ pattern
        steepest = max(np.abs(slope).max() for slope in slopes)
        if steepest == 0 or step < 1e-9:
            break
        size = step * np.abs(pattern).max() / steepest
        moved = pattern - size * slopes[0], text - size * slopes[1]
        if loss(*moved) < least:
            (pattern, text), least, step = moved, loss(*moved), 1.5 * step
        else:
            step /= 2
    return pattern, text


def elbow(scree: Float64s) -> int:
    """The rank after which the values drop most, leaving aside the first and the lower half."""
    count = max(int(np.count_nonzero(scree > 1e-10 * scree[0])), 1)
    drops = scree[1 : count // 2] / scree[2 : count // 2 + 1]
    return int(drops.argmax()) + 2 if len(drops) and drops.max() > 1.05 else count
