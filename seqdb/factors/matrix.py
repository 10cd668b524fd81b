"""The whole matrix of mismatch counts, for texts small enough to look at."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqdb.errors import LimitError, whole_number
from seqdb.formats.sources import one_sequence

_MOST_CELLS = 250_000_000


def factor_matrix(text: Any, pattern: Any, length: int) -> NDArray[np.int32]:
    """M[i, j] counts the mismatches of the factors that end after pattern[:i] and text[:j].

    Before the text's start nothing matches. Letters are compared as they are, ignoring case.
    """
    length = whole_number("length", length, 1)
    ours, theirs = (
        np.frombuffer(one_sequence(each)[1].upper(), np.uint8) for each in (pattern, text)
    )
    if (len(ours) + 1) * (len(theirs) + 1) > _MOST_CELLS:
        raise LimitError(
            f"a matrix of {len(ours) + 1:,} x {len(theirs) + 1:,} has over {_MOST_CELLS:,} cells;"
            " use Database.factors, which keeps only the pairs within k"
        )
    counts = np.zeros((len(ours) + 1, len(theirs) + 1), np.int32)
    for i, letter in enumerate(ours, 1):
        counts[i, 0] = min(i, length)
        counts[i, 1:] = counts[i - 1, :-1] + (theirs != letter)
        if i > length:  # one pair leaves the window
            counts[i, 1 : length + 1] -= 1
            counts[i, length + 1 :] -= theirs[:-length] != ours[i - length - 1]
    return counts
