"""The text's Fourier transforms, window by window, for correlating it with any weights.

There is one transform for each plain symbol, of the signal that is 1 where the symbol occurs. Every
matrix is a weighted sum of those, so one set serves them all. Window w starts at w * HOP.
"""

from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from indexes.layout import UNKNOWN, Text
from indexes.packing import Parts, unpack
from indexes.structs import Bytes

WINDOW = 8192
HOP = 6144
LONGEST_PATTERN = WINDOW - HOP + 1
BINS = WINDOW // 2 + 1
RUN = 32  # windows that are transformed, and later read, together
Spectra = NDArray[np.complex64]


def transform(codes: Bytes, vectors: NDArray[Any], window: int, hop: int, count: int) -> Spectra:
    """By window, dimension and bin: the transforms of a text whose code c is `vectors[c]`."""
    padded = np.full((count - 1) * hop + window, UNKNOWN, np.uint8)
    padded[: len(codes)] = codes[: len(padded)]
    signals = np.take(np.ascontiguousarray(vectors.T, np.float32), padded, axis=1)
    windows = np.lib.stride_tricks.sliding_window_view(signals, window, axis=1)[:, ::hop]
    return np.ascontiguousarray(scipy.fft.rfft(windows.swapaxes(0, 1)))


def build_spectra(text: Text) -> Parts:
    """Arrays of whole runs, each well under LMDB's largest value."""
    windows, per_array = -(-text.length // HOP), RUN * (256 // text.radix)
    one_hot = np.eye(UNKNOWN + 1, text.radix)
    yield "windows_per_array", per_array
    for number, first in enumerate(range(0, windows, per_array)):
        spectra = np.empty((min(per_array, windows - first), text.radix, BINS), np.complex64)
        for at in range(0, len(spectra), RUN):
            start, count = (first + at) * HOP, min(RUN, len(spectra) - at)
            codes = unpack(text, start, min(start + RUN * HOP + WINDOW, text.length))
            spectra[at : at + count] = transform(codes, one_hot, WINDOW, HOP, count)
        yield str(number), spectra.ravel()


def stored_run(parts: dict[str, Any], radix: int, first_window: int) -> Spectra:
    number, at = divmod(first_window, parts["windows_per_array"])
    return parts[str(number)].reshape(-1, radix, BINS)[at : at + RUN]
