"""Supermaximal and tandem repeats, from the intervals of the LCP array."""

from collections.abc import Iterator

import numpy as np

from indexes.jit import inline, kernel
from indexes.layout import UNKNOWN, Shard
from indexes.structs import Int32s, Int64s, grown
from indexes.suffix.lookup import lcp_at
from indexes.suffix.pairs import Pairs, next_block
from indexes.text import symbol_at

_RANKS_PER_CALL = 1 << 20
_PAIRS_PER_CALL = 1 << 18
_DEPTH, _FIRST, _BIG_FIRST, _BIG_END = range(4)  # of an open interval, and its largest child
_NODE = 4


@inline
def _add(state: Pairs, one: int, other: int, length: int) -> None:
    at = 3 * state.count
    state.count += 1
    if at < len(state.found):
        state.found[at], state.found[at + 1] = min(one, other), max(one, other)
        state.found[at + 2] = length


def supermaximal_pairs(shard: Shard, state: Pairs) -> Iterator[Int32s]:
    """As `maximal_pairs`, for the repeats that lie in no other."""
    state.found = np.empty(3 * _PAIRS_PER_CALL, np.int32)
    while state.rank < len(shard.suffix.positions):
        state.count = 0
        if _supermaximal(shard, state):
            state.found = grown(state.found, 2 * len(state.found))
        yield state.found[: 3 * state.count].reshape(-1, 3)


@kernel
def _supermaximal(shard: Shard, state: Pairs) -> bool:
    """They are the peaks of the LCP array whose left symbols all differ. Return if out of room.

    `state.shared` is the LCP before `state.rank`, and `state.cursor` the last copy that is done.
    """
    positions = shard.suffix.positions
    stop = min(state.rank + _RANKS_PER_CALL, len(positions))
    while state.rank < stop:
        if state.rank >= state.block_end - 1:
            first, state.block_end = next_block(shard, state.least, state.block_end, stop)
            state.rank, state.shared = first, 0
            continue
        first, depth = state.rank, lcp_at(shard, state.rank + 1)
        end, after = first + 1, depth
        while after == depth:
            end += 1
            after = lcp_at(shard, end) if end < state.block_end else 0
        is_peak, seen = state.shared < depth > after, 0
        for rank in range(first, end if is_peak else first):
            left = symbol_at(shard.text, positions[rank] - 1)
            is_peak, seen = is_peak and not seen >> left & 1, seen | (left != UNKNOWN) << left
        if is_peak and 0 < state.most_copies < end - first:
            state.skipped_blocks += 1
            state.skipped_suffixes += end - first
        elif is_peak:
            for rank in range(max(first, state.cursor) + 1, end):
                if 3 * (state.count + rank - first) > len(state.found):
                    return state.count == 0
                for other in range(first, rank):
                    one, two = positions[rank] + 0, positions[other] + 0
                    if not state.border or (one < state.border) != (two < state.border):
                        _add(state, one, two, depth)
                state.cursor = rank
        state.rank, state.shared = end - 1, depth
        state.cursor = 0
    return False


def tandem_pairs(shard: Shard, state: Pairs) -> Iterator[Int32s]:
    """Adjacent equal copies that the next symbol does not continue (Stoye and Gusfield, 2002).

    One copy lies outside the largest child of their interval, so only the other children are
    walked: O(n log n) at worst.
    """
    ranks = np.zeros(shard.text.length, np.int32)  # filled only in blocks, so mostly untouched
    state.found, stack = np.empty(3 * _PAIRS_PER_CALL, np.int32), np.empty(0, np.int64)
    while state.rank < len(shard.suffix.positions):
        state.count = 0
        needed = _tandems(shard, state, ranks, stack)
        stack = grown(stack, _NODE * (state.block_end - state.rank + 1))
        yield state.found[: 3 * state.count].reshape(-1, 3)
        state.found = grown(state.found, 3 * needed)


@kernel
def _tandems(shard: Shard, state: Pairs, ranks: Int32s, stack: Int64s) -> int:
    """Return how many pairs a block has that found no room, or 0."""
    positions = shard.suffix.positions
    stop = min(state.rank + _RANKS_PER_CALL, len(positions))
    while state.rank < stop:
        state.rank, state.block_end = next_block(shard, state.least, state.rank, stop)
        first, end, before = state.rank, state.block_end, state.count
        if _NODE * (end - first + 1) > len(stack):
            return 0
        if 0 < state.most_copies < end - first:
            state.skipped_blocks += 1
            state.skipped_suffixes += end - first
            first = end
        for rank in range(first, end):
            ranks[positions[rank]] = rank
        top = stack[_DEPTH] = 0
        for rank in range(first + 1, end + 1):
            depth, child = lcp_at(shard, rank) if rank < end else 0, rank - 1
            while True:
                if depth > stack[top + _DEPTH]:
                    top += _NODE
                    stack[top + _DEPTH], stack[top + _FIRST] = depth, child
                    stack[top + _BIG_FIRST] = stack[top + _BIG_END] = 0
                if rank - child > stack[top + _BIG_END] - stack[top + _BIG_FIRST]:
                    stack[top + _BIG_FIRST], stack[top + _BIG_END] = child, rank
                if depth == stack[top + _DEPTH]:
                    break
                _walk_small_children(shard, state, ranks, stack[top : top + _NODE], rank)
                child, top = stack[top + _FIRST], top - _NODE
        if 3 * state.count > len(state.found):
            needed, state.count = state.count - before, before
            return needed
        state.rank = end
    return 0


@inline
def _lies_in(shard: Shard, ranks: Int32s, position: int, first: int, end: int) -> bool:
    return (
        position > 0
        and first <= ranks[position] < end
        and shard.suffix.positions[ranks[position]] == position
    )


@inline
def _walk_small_children(shard: Shard, state: Pairs, ranks: Int32s, node: Int64s, end: int) -> None:
    depth, first = node[_DEPTH], node[_FIRST]
    for number in range(end - first - node[_BIG_END] + node[_BIG_FIRST]):
        rank = first + number
        rank += (node[_BIG_END] - node[_BIG_FIRST]) * (rank >= node[_BIG_FIRST])
        position = shard.suffix.positions[rank] + 0
        if _lies_in(shard, ranks, position + depth, first, end):
            following = symbol_at(shard.text, position + 2 * depth)
            if following != symbol_at(shard.text, position + depth):
                _add(state, position, position + depth, depth)
        if _lies_in(shard, ranks, position - depth, node[_BIG_FIRST], node[_BIG_END]):
            _add(state, position - depth, position, depth)
