"""The FFT and low-rank engines: sums of all windows at once, with a bound on their error.

Each transforms the pattern, multiplies by the text's transforms, sums over dimensions, and inverts
once a window.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from indexes import spectra
from indexes.jit import kernel
from indexes.layout import UNKNOWN
from indexes.spectra import Spectra
from indexes.structs import Bytes, Float64s, Int64s
from seqdb.weighted.embeddings import weighted_svd
from seqdb.weighted.weights import CODES

_FLOAT32_ERROR = 8 * 2.0**-24  # a generous constant for each stage of an FFT


class Approximation(NamedTuple):
    """Row i's weight for code c is `base[i] + pattern[i] @ text[c]`, or at most `shortfall` less.

    The shortfall is that of a whole window.
    """

    base: Float64s
    pattern: Float64s
    text: Float64s
    shortfall: float = 0.0


def one_hot(weights: Float64s, baseline: int, others: Int64s) -> Approximation:
    """Exact on a text with only these codes. The baseline needs no dimension."""
    base = weights[:, baseline]
    return Approximation(base, weights[:, others] - base[:, None], np.eye(CODES)[:, others])


def low_ranks(weights: Float64s, frequencies: Float64s) -> list[Approximation]:
    """From rank 1 to an exact one, weighted by the text's frequencies."""
    present = np.flatnonzero(frequencies)
    base = weights @ frequencies
    centred = weights[:, present] - base[:, None]
    pattern, columns, _ = weighted_svd(centred, np.ones(len(weights)), frequencies[present])
    text = np.zeros((CODES, columns.shape[1]))
    text[present] = columns
    ranks = []
    for rank in range(1, max(min(len(present) - 1, columns.shape[1]), 1) + 1):
        errors = centred - pattern[:, :rank] @ columns[:, :rank].T
        shortfall = -float(errors.min(axis=1).sum())
        ranks.append(Approximation(base, pattern[:, :rank], text[:, :rank], shortfall))
    return ranks


def window_for(length: int) -> int:
    return max(1024, 1 << (4 * length - 1).bit_length())


def correlate(
    codes: Bytes, count: int, form: Approximation, stored: Spectra | None
) -> tuple[Float64s, float]:
    """The approximate sums of the first `count` windows, and how far rounding may have moved them.

    Stored transforms must be those of `form.text`.
    """
    length, scale = len(form.pattern), float(np.abs(form.pattern).max(initial=0))
    if scale == 0:
        return np.full(count, form.base.sum()), 0.0
    window, hop = spectra.WINDOW, spectra.HOP
    if stored is None:
        window = window_for(length)
        hop = window - length + 1
        stored = spectra.transform(codes, form.text, window, hop, -(-count // hop))
    ours = scipy.fft.rfft(form.pattern.T / scale, window).conj().astype(np.complex64)
    products = np.zeros((len(stored), window // 2 + 1), np.complex64)
    _multiply(stored.ravel(), ours.ravel(), products.ravel(), products.shape[1])
    sums = scipy.fft.irfft(products, window, overwrite_x=True)[:, :hop].astype(np.float64)
    sums = sums.ravel()[:count]
    sums *= scale
    sums += form.base.sum()
    # By Cauchy and Schwarz, an error is bounded by the product of the two signals' norms.
    norms = np.linalg.norm(form.pattern, axis=0) @ np.abs(form.text).max(axis=0)
    return sums, _FLOAT32_ERROR * math.log2(window) * math.sqrt(window) * float(norms)


@kernel
def _multiply(theirs: Spectra, ours: Spectra, products: Spectra, bins: int) -> None:
    for window in range(len(products) // bins):
        for first in range(0, len(ours), bins):
            source, target = window * len(ours) + first, window * bins
            for at in range(bins):
                products[target + at] += theirs[source + at] * ours[first + at]


def correlate_stored(
    codes: Bytes, count: int, weights: Float64s, stored: Spectra
) -> tuple[Float64s, float]:
    """Stored transforms take every other symbol for UNKNOWN, so the rare ones are added after."""
    radix = stored.shape[1]
    sums, error = correlate(codes, count, one_hot(weights, UNKNOWN, np.arange(radix)), stored)
    rare = np.flatnonzero(codes - np.uint8(radix) < UNKNOWN - radix)
    if len(rare):
        _add_rare(sums, codes, rare, (weights - weights[:, UNKNOWN:]).ravel())
    return sums, error


@kernel
def _add_rare(sums: Float64s, codes: Bytes, positions: Int64s, changes: Float64s) -> None:
    for number in range(len(positions)):
        position = positions[number]
        for row in range(
            max(position - len(sums) + 1, 0), min(position + 1, len(changes) // CODES)
        ):
            sums[position - row] += changes[row * CODES + codes[position]]
