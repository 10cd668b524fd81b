"""The longest common subsequence of two sequences that uses only given or long enough matches."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from indexes.jit import kernel
from indexes.layout import FRONT_PADDING
from indexes.structs import Bytes, Int64s
from indexes.suffix.joint import joint_index
from indexes.suffix.pairs import Pairs, maximal_pairs
from seqdb.budget import most_rows
from seqdb.errors import InputError, UsageError, whole_number
from seqdb.formats.sources import one_sequence
from seqdb.pairwise.alignment import Aligned
from seqdb.pairwise.sparse import best_chain
from seqdb.parallel import thread_count
from seqdb.table import Table, within_limit

_LONGEST = 500_000_000
_FRAGMENTS = 1_000_000  # are allowed however low the limit on rows, as they are no result


@dataclass(frozen=True)
class Subsequence(Aligned):
    length: int
    distance: int  # the symbols of x and of y that are not in it


def _all_matches(x: Bytes, y: Bytes, least: int) -> Int64s:
    letters = np.flatnonzero(np.bincount(x, minlength=256) + np.bincount(y, minlength=256))
    codes = np.zeros(256, np.uint8)
    codes[letters] = np.arange(len(letters))
    shard = joint_index([codes[x], codes[y]], max(len(letters), 4), thread_count(None))
    second = 2 * FRONT_PADDING + len(x)
    parts = (
        rows.astype(np.int64) for rows in maximal_pairs(shard, Pairs(least=least, border=second))
    )
    return np.concatenate(within_limit(parts, "raise min_length", max(most_rows(), _FRAGMENTS))) - [
        FRONT_PADDING,
        second,
        0,
    ]


def _given(fragments: Any) -> Int64s:
    if isinstance(fragments, Table) and "query_start" in fragments.columns:
        forward = fragments[fragments.strand == "+"]
        if len(set(forward.chrom)) > 1 or len(set(forward.query)) > 1:
            raise InputError("the fragments are of several records or reads; keep those of x and y")
        return np.column_stack([forward.query_start, forward.start, forward.end - forward.start])
    try:
        rows = np.array(fragments if hasattr(fragments, "__len__") else list(fragments))
    except (TypeError, ValueError):
        rows = np.zeros(1)
    if rows.size and (rows.ndim != 2 or rows.shape[1] != 3 or rows.dtype.kind not in "iu"):
        raise InputError(
            "fragments must be whole numbers in threes: (start in x, start in y, length)"
        )
    return rows.reshape(-1, 3).astype(np.int64)


def _merged(fragments: Int64s) -> Int64s:
    """Columns of rows, columns and lengths, with those that meet on a diagonal made one."""
    rows, columns, lengths = fragments.T
    starts = (columns - rows + (1 << 30) << 32) + rows
    order = np.argsort(starts, kind="stable")
    starts, reach = starts[order], np.maximum.accumulate((starts + lengths)[order])
    firsts = np.flatnonzero(starts > np.concatenate([[-1], reach[:-1]]))
    lengths = np.maximum.reduceat(reach, firsts) - starts[firsts]
    return np.stack([rows[order[firsts]], columns[order[firsts]], lengths])


@kernel
def _first_false(
    x: Bytes, y: Bytes, rows: Int64s, columns: Int64s, lengths: Int64s
) -> tuple[int, int]:
    for fragment in range(len(rows)):
        for offset in range(lengths[fragment]):
            if x[rows[fragment] + offset] != y[columns[fragment] + offset]:
                return rows[fragment] + offset, columns[fragment] + offset
    return -1, -1


def _checked(x: Bytes, y: Bytes, fragments: Int64s) -> Int64s:
    rows, columns, lengths = fragments.T
    is_outside = (
        (lengths > len(x) - rows) | (lengths > len(y) - columns) | (fragments < 0).any(axis=1)
    )
    for fragment in fragments[is_outside | (lengths == 0)][:1].tolist():
        raise InputError(f"fragment {tuple(fragment)} is empty or runs off x or y; count from 0")
    merged = _merged(fragments)
    row, column = _first_false(x, y, *merged)
    if row >= 0:
        is_false = (columns - rows == column - row) & (rows <= row) & (row < rows + lengths)
        raise InputError(
            f"fragment {tuple(fragments[is_false][0].tolist())} does not match: x[{row}] is"
            f" {chr(x[row])} and y[{column}] is {chr(y[column])};"
            " write (start in x, start in y, length)"
        )
    return merged


def lcs(x: Any, y: Any, *, min_length: int | None = None, fragments: Any = None) -> Subsequence:
    """A longest common subsequence that is made of fragments, or of any parts of them.

    Fragments are (start in x, start in y, length), or the table that `Database.mems` gives for read
    x and record y. Without them, they are all matches of at least `min_length`, by default 1.
    """
    if min_length is not None and fragments is not None:
        raise UsageError("min_length and fragments exclude each other; give one of them")
    texts = [one_sequence(each, _LONGEST)[1].upper() for each in (x, y)]
    ours, theirs = (np.frombuffer(text, np.uint8) for text in texts)
    if fragments is None:
        least = whole_number("min_length", 1 if min_length is None else min_length, 1)
        chain = best_chain(*_all_matches(ours, theirs, least).T.copy())
    else:
        chain = best_chain(*_checked(ours, theirs, _given(fragments)))
    runs, row, column = [], 0, 0
    for next_row, next_column, size in [
        *chain[chain[:, 2] > 0].tolist(),
        (len(ours), len(theirs), 0),
    ]:
        runs += [(next_row - row, "I"), (next_column - column, "D"), (size, "=")]
        row, column = next_row + size, next_column + size
    length, cigar = int(chain[:, 2].sum()), "".join(f"{size}{kind}" for size, kind in runs if size)
    distance = len(ours) + len(theirs) - 2 * length
    return Subsequence(texts[0].decode(), texts[1].decode(), cigar, length, distance)
