"""Choosing an engine for one stretch of text by estimated cost, and running it.

Costs are nanoseconds a window, measured by `bench`; only their ratios matter.
"""

import math
from typing import NamedTuple

import numpy as np

from indexes.spectra import LONGEST_PATTERN, Spectra
from indexes.structs import Bytes, Float64s, Int64s
from seqdb.weighted import fourier
from seqdb.weighted.direct import direct_candidates, exact_sums
from seqdb.weighted.weights import CODES

ENGINES = ("auto", "direct", "fft", "lowrank")
_DIRECT_ROW = 0.06
_EXACT_ROW = 1.3
_INVERSE = 5.0
_TRANSFORM = 5.0  # a dimension
_STORED = 0.7  # a dimension
_FACTORIZING = 3000.0  # a row of the pattern, once a stretch
_ALWAYS_EXACT = 10**8  # cells of a profile
_GRIDS = (1, 2, 4, 10, 20, 100)


class Stretch(NamedTuple):
    codes: Bytes  # with spare ones at the end
    windows: int
    radix: int
    spectra: Spectra | None


def _frequencies(stretch: Stretch, step: int = 1) -> Float64s:
    counts = np.bincount(stretch.codes[::step], minlength=CODES)
    return counts / counts.sum()


def _fft_cost(stretch: Stretch, length: int) -> float:
    if stretch.spectra is not None and length <= LONGEST_PATTERN:
        return _INVERSE + _STORED * stretch.radix
    padding = max(fourier.window_for(length) / max(stretch.windows, 1), 1)
    return (_INVERSE + _TRANSFORM * (stretch.radix - 1)) * padding


def _fft(stretch: Stretch, weights: Float64s) -> tuple[Float64s, float]:
    if stretch.spectra is not None and len(weights) <= LONGEST_PATTERN:
        return fourier.correlate_stored(stretch.codes, stretch.windows, weights, stretch.spectra)
    present = np.flatnonzero(_frequencies(stretch))
    form = fourier.one_hot(weights, present[0], present[1:])
    return fourier.correlate(stretch.codes, stretch.windows, form, None)


def _passing_share(form: fourier.Approximation, frequencies: Float64s, budget: float) -> float:
    """On a random text, by the normal approximation."""
    spread = math.sqrt(float(((form.pattern @ form.text.T) ** 2 @ frequencies).sum()))
    room = float(form.base.sum()) - form.shortfall - budget
    return 0.5 * math.erfc(room / max(spread, 1e-100) / math.sqrt(2))


def _best_rank(
    stretch: Stretch, costs: Float64s, budget: float
) -> tuple[float, fourier.Approximation]:
    frequencies = _frequencies(stretch)
    forms = fourier.low_ranks(costs, frequencies)
    estimates = [
        _INVERSE
        + _TRANSFORM * rank
        + _passing_share(form, frequencies, budget) * _EXACT_ROW * len(costs)
        for rank, form in enumerate(forms, 1)
    ]
    return min(estimates), forms[int(np.argmin(estimates))]


def candidates(stretch: Stretch, costs: Float64s, budget: float, engine: str) -> Int64s:
    """The windows whose costs, none negative, may sum to at most the budget."""
    length, form = len(costs), None
    if engine == "auto":
        # A block is left when the luckiest of its windows is over budget.
        typical = np.sort(costs @ _frequencies(stretch, 61))[::-1].cumsum()
        rows = min(8 + 1.25 * int(np.searchsorted(typical, budget)), length)
        # Sums too large for 16 bits lose their precision, and more windows are summed exactly.
        direct = _DIRECT_ROW * rows * (1 + length / 10_000)
        least = min(direct, _fft_cost(stretch, length))
        engine = "direct" if direct == least else "fft"
        if least > _INVERSE + 2 * _TRANSFORM + _FACTORIZING * length / stretch.windows:
            cost, form = _best_rank(stretch, costs, budget)
            engine = "lowrank" if cost < 0.8 * least else engine
    if engine == "direct":
        return direct_candidates(stretch.codes, stretch.windows, costs, budget, stretch.radix)
    if engine == "fft":
        sums, slack = _fft(stretch, costs)
    else:
        form = form or _best_rank(stretch, costs, budget)[1]
        sums, slack = fourier.correlate(stretch.codes, stretch.windows, form, None)
        slack += form.shortfall
    return np.flatnonzero(sums <= budget + slack + 1e-9 * costs.max() * length)


def all_sums(stretch: Stretch, weights: Float64s, engine: str, cells: int) -> Float64s:
    """Every window's sum, where the whole profile has so many cells."""
    if engine == "auto":
        is_cheap = _EXACT_ROW * len(weights) < _fft_cost(stretch, len(weights))
        engine = "direct" if is_cheap or cells <= _ALWAYS_EXACT else "fft"
    if engine == "direct":
        return exact_sums(stretch.codes, np.arange(stretch.windows), weights)[0]
    sums = _fft(stretch, weights)[0]
    for grid in _GRIDS:  # sums of whole numbers, halves and the like are such too
        if np.abs(weights * grid - np.rint(weights * grid)).max() < 1e-9:
            sums *= grid
            np.rint(sums, out=sums)
            sums /= grid
            break
    return sums
