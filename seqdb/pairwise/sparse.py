"""The longest common subsequence from M fragments (Baker and Giancarlo, 2002), in O(M log M).

Entering a fragment is never better than at its start. The best way there leaves an earlier fragment
at its end, or where it crosses this start's row or column; of those that cross, the nearest will
do. Fragments on one diagonal must not overlap.
"""

import numpy as np

from indexes.jit import inline, kernel
from indexes.structs import Int64s, Struct


class _Sweep(Struct):
    """Fragments, in the order of their starts and of their ends along one sequence."""

    starts: Int64s
    ends: Int64s
    by_start: Int64s
    by_end: Int64s
    ranks: Int64s  # from 1: of their diagonals, or of their ends along the other sequence
    tree: Int64s  # a Fenwick tree over the ranks
    holders: Int64s

    @classmethod
    def new(cls, starts: Int64s, lengths: Int64s, ranks: Int64s) -> "_Sweep":
        ends, size = starts + lengths, len(starts) + 1
        return cls(
            starts=starts,
            ends=ends,
            by_start=np.argsort(starts, kind="stable"),
            by_end=np.argsort(ends, kind="stable"),
            ranks=ranks + 1,
            tree=np.zeros(size, np.int64),
            holders=np.full(size, -1),
        )


def best_chain(rows: Int64s, columns: Int64s, lengths: Int64s) -> Int64s:
    """The row, column and length of each part of a fragment that a longest subsequence uses."""
    count = len(rows)
    crossing = np.full((2, count), -1)
    for nearest, along, other in zip(crossing, (rows, columns), (columns, rows), strict=True):
        _find_crossing(
            _Sweep.new(along, lengths, np.unique(other - along, return_inverse=True)[1]), nearest
        )
    end_columns, ranks = np.unique(columns + lengths, return_inverse=True)
    reachable = np.searchsorted(end_columns, columns, "right")
    before, previous = np.zeros(count, np.int64), np.full(count, -1)
    _chain(_Sweep.new(rows, lengths, ranks), columns, reachable, crossing.ravel(), before, previous)
    parts = np.empty(3 * count, np.int64)
    last = int(np.argmax(before + lengths)) if count else -1
    used = _trace_back(rows, columns, lengths, before, previous, last, parts)
    return parts[:used].reshape(-1, 3)[::-1]


@inline
def _count(sweep: _Sweep, rank: int, change: int) -> None:
    while rank < len(sweep.tree):
        sweep.tree[rank] += change
        rank += rank & -rank


@kernel
def _find_crossing(sweep: _Sweep, nearest: Int64s) -> None:
    """For each start, the fragment on the nearest lower diagonal that crosses its line."""
    tree, ended = sweep.tree, 0
    entered, top = 0, 1
    while 2 * top < len(tree):
        top *= 2
    for number in range(len(nearest)):
        fragment = sweep.by_start[number]
        line = sweep.starts[fragment]
        while sweep.starts[sweep.by_start[entered]] < line:
            other, entered = sweep.by_start[entered], entered + 1
            sweep.holders[sweep.ranks[other]] = other
            _count(sweep, sweep.ranks[other], 1)
        while sweep.ends[sweep.by_end[ended]] <= line:
            _count(sweep, sweep.ranks[sweep.by_end[ended]], -1)
            ended += 1
        below, rank = 0, sweep.ranks[fragment] - 1
        while rank:
            below, rank = below + tree[rank], rank & rank - 1
        step = top if below else 0
        while step:  # descend to the last rank that has fewer before it
            if rank + step < len(tree) and tree[rank + step] < below:
                rank, below = rank + step, below - tree[rank + step]
            step >>= 1
        nearest[fragment] = sweep.holders[rank + 1] if below else -1


@kernel
def _chain(
    sweep: _Sweep,
    columns: Int64s,
    reachable: Int64s,
    crossing: Int64s,
    before: Int64s,
    previous: Int64s,
) -> None:
    """Find each fragment's best length before its start, and the fragment that it comes from."""
    rows, tree, count, ended = sweep.starts, sweep.tree, len(columns), 0
    for number in range(count):
        fragment = sweep.by_start[number]
        while sweep.ends[sweep.by_end[ended]] <= rows[fragment]:
            other, ended = sweep.by_end[ended], ended + 1
            rank, total = sweep.ranks[other], before[other] + sweep.ends[other] - rows[other]
            while rank < len(tree) and tree[rank] < total:
                tree[rank], sweep.holders[rank] = total, other
                rank += rank & -rank
        best, source, rank = 0, -1, reachable[fragment]
        while rank:
            if tree[rank] > best:
                best, source = tree[rank], sweep.holders[rank]
            rank &= rank - 1
        for other in (crossing[fragment], crossing[count + fragment]):
            if other >= 0:
                used = min(rows[fragment] - rows[other], columns[fragment] - columns[other])
                if before[other] + used > best:
                    best, source = before[other] + used, other
        before[fragment], previous[fragment] = best, source


@kernel
def _trace_back(
    rows: Int64s,
    columns: Int64s,
    lengths: Int64s,
    before: Int64s,
    previous: Int64s,
    last: int,
    parts: Int64s,
) -> int:
    at, total = 0, before[last] + lengths[last] if last >= 0 else 0
    while last >= 0:
        parts[at], parts[at + 1], parts[at + 2] = rows[last], columns[last], total - before[last]
        at, total, last = at + 3, before[last], previous[last]
    return at
