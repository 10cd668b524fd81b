"""Maximal pairs from the suffix and LCP arrays, in time linear in the text plus the output.

A *block* is a run of ranks that share at least the wanted length. Any two of its suffixes match for
the least LCP between them and no further, so they are a maximal pair if the symbols before them
differ. Each suffix looks back over the earlier ones, and jumps each run that has its own left
symbol in one step.

With a `border`, a pair must have one copy on each side of it, and each side has its own list.
"""

from collections.abc import Iterator

import numpy as np

from indexes.bits import as_word, prefetch, trailing_zeros
from indexes.jit import inline, kernel
from indexes.layout import LONG_LCP, UNKNOWN, Shard
from indexes.simd import lane_bits, load
from indexes.structs import Int32s, Int64s, Struct
from indexes.suffix.lookup import lcp_at
from indexes.text import symbol_at

# A list entry: its position and left symbol, what it shares with the entry before, where its run
# of one left symbol starts, and the least that is shared from the entry before that run.
_POSITION, _LEFT, _SHARED, _RUN, _RUN_SHARED = range(5)
_ENTRY = 5
_PAIRS_PER_CALL = 1 << 18
_RANKS_PER_CALL = 1 << 21
_ENDLESS = 1 << 31
_DONE, _MORE, _NEEDS_ROOM = range(3)


class Pairs(Struct):
    least: int
    border: int  # 0 for none
    most_copies: int  # a larger block is skipped; 0 for no limit
    skipped_blocks: int
    skipped_suffixes: int
    rank: int
    block_end: int
    entries: Int64s  # side 0 in the first half, and side 1 in the second
    sides: Int64s  # for each: where its next entry goes, and what its last shares with `rank`
    cursor: int  # the entry that `rank` is to meet next, or -1
    shared: int  # with that entry
    found: Int32s  # two positions and a length
    count: int


def maximal_pairs(shard: Shard, state: Pairs) -> Iterator[Int32s]:
    """Yield rows of two positions, the lower first, and a length. Each array is reused."""
    state.found, state.sides = np.empty(3 * _PAIRS_PER_CALL, np.int32), np.zeros(4, np.int64)
    status = _MORE
    while status != _DONE:
        state.count = 0
        status = _enumerate(shard, state)
        if status == _NEEDS_ROOM:
            state.entries = np.empty(3 * _ENTRY * (state.block_end - state.rank), np.int64)
            state.block_end = state.rank
        yield state.found[: 3 * state.count].reshape(-1, 3)


@inline
def next_block(shard: Shard, least: int, rank: int, stop: int) -> tuple[int, int]:
    """The first block that starts from `rank` on and before `stop`; else an empty one at `stop`."""
    lcp, byte = shard.suffix.lcp, min(least, LONG_LCP)
    while rank < stop and rank + 1 < len(lcp):
        if rank + 65 <= len(lcp):
            gap = trailing_zeros(lane_bits(load(lcp, rank + 1, 64) >= byte))
            rank += gap
            if gap:
                continue
        end = rank + 1
        while (
            end < len(lcp) and lcp[end] >= byte and (byte == least or lcp_at(shard, end) >= least)
        ):
            end += 1
        if end > rank + 1:
            return rank, end
        rank += 1
    return stop, stop


@kernel
def _enumerate(shard: Shard, state: Pairs) -> int:
    positions, entries, sides = shard.suffix.positions, state.entries, state.sides
    half, stop = len(entries) // 2, min(state.rank + _RANKS_PER_CALL, len(positions))
    while state.rank < stop:
        if state.rank == state.block_end:
            state.rank, state.block_end = next_block(shard, state.least, state.rank, stop)
            size = state.block_end - state.rank
            if 0 < state.most_copies < size:
                state.skipped_blocks += 1
                state.skipped_suffixes += size
                state.rank = state.block_end
            if state.rank == state.block_end:
                continue
            if size * _ENTRY > half:
                return _NEEDS_ROOM
            sides[0], sides[1], sides[2], sides[3], state.cursor = 0, half, 0, 0, -1

        rank = state.rank
        ahead = positions[min(rank + 4, len(positions) - 1)]
        prefetch(shard.text.planes, (ahead - 1 >> 6) * shard.text.depth)
        position = positions[rank] + 0
        left, side = symbol_at(shard.text, position - 1), as_word(0 < state.border <= position)
        other = 1 - side if state.border else 0
        cursor, shared = state.cursor, state.shared
        if cursor < 0:
            link = lcp_at(shard, rank) if sides[0] or sides[1] > half else 0
            sides[2], sides[3] = min(sides[2], link), min(sides[3], link)
            cursor, shared = sides[other] - _ENTRY, sides[2 + other] + 0
        while cursor >= other * half:
            if entries[cursor + _LEFT] == left and left != UNKNOWN:
                shared = min(shared, entries[cursor + _RUN_SHARED])
                cursor = entries[cursor + _RUN] - _ENTRY
                continue
            if state.count == _PAIRS_PER_CALL:
                state.cursor, state.shared = cursor, shared
                return _MORE
            at, partner = 3 * state.count, entries[cursor + _POSITION]
            state.found[at], state.found[at + 1] = min(position, partner), max(position, partner)
            state.found[at + 2], state.count = shared, state.count + 1
            shared, cursor = min(shared, entries[cursor + _SHARED]), cursor - _ENTRY

        at, link = sides[side] + 0, sides[2 + side] + 0
        entries[at + _POSITION], entries[at + _LEFT], entries[at + _SHARED] = position, left, link
        entries[at + _RUN], entries[at + _RUN_SHARED] = at, link
        if at > side * half and entries[at - _ENTRY + _LEFT] == left:
            entries[at + _RUN] = entries[at - _ENTRY + _RUN]
            entries[at + _RUN_SHARED] = min(link, entries[at - _ENTRY + _RUN_SHARED])
        sides[side], sides[2 + side] = at + _ENTRY, _ENDLESS
        state.rank, state.cursor = rank + 1, -1
    return _MORE if state.rank < len(positions) else _DONE
