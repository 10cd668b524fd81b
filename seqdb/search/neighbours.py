"""The suffix engine's seeds with errors, for short or ambiguous patterns.

A depth-first walk spells every string within a piece's allowance exactly once, steered by a
Wu-Manber automaton, and looks each one up. An ambiguity code is only a wider branch in that walk.
The automaton is one word: 16 bits for each number of errors, where bit i says that the first i
classes of the piece are matched.
"""

import numpy as np

from indexes.bits import as_word, low_bits, prefetch
from indexes.jit import inline, kernel
from indexes.layout import Shard
from indexes.structs import Int64s, Struct
from indexes.suffix.lookup import bucket_interval, tail_interval
from seqdb.search.job import NEIGHBOURS, Job, add_candidate, room_in, spend
from seqdb.search.pieces import LONGEST_WINDOW, least_ambiguous_window, piece_of, window_depth
from seqdb.search.ranges import Ranges, add_range, expand

_EACH_LEVEL = 0x0001000100010001
_LEAVES = 512  # looked up together
_LEAVES_PER_CALL = 1 << 18
_LOOKUP_CANDIDATES = 2.0  # what a lookup costs, against the budget


class Neighbours(Struct):
    ranges: Ranges
    probe: int
    next_piece: int
    next_edge: int
    offset: int  # of the window in the probe
    accepting: int
    alive: int
    matches: Int64s  # by symbol, the automaton's bits that it advances to
    stack: Int64s  # the state, key and depth of each node
    height: int
    leaves: Int64s  # bucket, tail and depth

    @classmethod
    def new(cls, ranges: Ranges) -> "Neighbours":
        return cls(
            ranges=ranges,
            matches=np.empty(32, np.int64),
            stack=np.empty(3 * 32 * (LONGEST_WINDOW + 1), np.int64),
            leaves=np.empty(3 * _LEAVES, np.int64),
        )


@kernel
def propose(walk: Neighbours, job: Job, shard: Shard) -> bool:
    """Add candidates, and return whether there are more to come."""
    for _ in range(_LEAVES_PER_CALL // _LEAVES):
        if expand(walk.ranges, job, shard):
            break
        if walk.probe == 2 * job.probes.queries:
            walk.probe = 0
            return False
        if job.engines[walk.probe] == NEIGHBOURS:
            if walk.height == 0 and walk.next_piece < job.pieces[walk.probe >> 1]:
                _start_piece(walk, job, shard)
            if walk.height:
                _look_up(walk, job, shard, _descend(walk, job, shard))
                continue
            if _propose_near_gaps(walk, job, shard):
                break
        walk.probe += 1
        walk.next_piece = walk.next_edge = walk.height = 0
    return True


@inline
def _skip_classes(state: int) -> int:
    """Close a state under insertions: a class of the piece may be skipped for one error."""
    for _ in range(3):
        state |= (state << 1 & ~_EACH_LEVEL) << 16
    return state


@inline
def _start_piece(walk: Neighbours, job: Job, shard: Shard) -> None:
    probes, query = job.probes, walk.probe >> 1
    start, size, allowance = piece_of(
        probes.lengths[query], probes.limits[query], job.pieces[query], walk.next_piece
    )
    width = min(size, window_depth(shard))
    at = least_ambiguous_window(job, probes.starts[walk.probe] + start, size, width)
    for symbol in range(shard.text.radix):
        bits = 0
        for offset in range(width):
            bits |= (job.rules.class_sets[probes.classes[at + offset]] >> symbol & 1) << offset + 1
        walk.matches[symbol] = bits * _EACH_LEVEL
    walk.next_piece += 1
    walk.offset = at - probes.starts[walk.probe]
    walk.accepting = _EACH_LEVEL << width
    walk.alive = low_bits(width + 1) * _EACH_LEVEL & low_bits(16 * (allowance + 1))
    walk.stack[0] = (_skip_classes(1) if job.rules.edits else 1) & walk.alive
    walk.stack[1] = walk.stack[2] = 0
    walk.height = 3


@inline
def _descend(walk: Neighbours, job: Job, shard: Shard) -> int:
    """Walk on until the leaves are full or the piece is done. Return how many there are."""
    index, radix, stack = shard.suffix, shard.text.radix, walk.stack
    height, count, deepest, edits = walk.height, 0, window_depth(shard), job.rules.edits
    tail_values = 256 if radix == 4 else radix
    while height and count < _LEAVES:
        height -= 3
        state, key, depth = stack[height], stack[height + 1], stack[height + 2]
        if state & walk.accepting or depth == deepest:
            for _ in range(depth, index.width + index.tail_width):
                key *= radix
            bucket = key >> 8 if radix == 4 else key // tail_values
            walk.leaves[3 * count], walk.leaves[3 * count + 1] = bucket, key - bucket * tail_values
            walk.leaves[3 * count + 2] = depth
            prefetch(index.table, bucket)
            count += 1
            continue
        advanced = state << 1 & ~_EACH_LEVEL
        # A deletion before the first class is left out: the next text position finds that hit.
        erring = (advanced | state & ~_EACH_LEVEL if edits else advanced) << 16
        for symbol in range(radix):
            child = advanced & walk.matches[symbol] | erring
            child = (_skip_classes(child) if edits else child) & walk.alive
            stack[height], stack[height + 1] = child, key * radix + symbol
            stack[height + 2] = depth + 1
            height += 3 * (child != 0)
    walk.height = height
    return count


@inline
def _look_up(walk: Neighbours, job: Job, shard: Shard, count: int) -> None:
    leaves, found = walk.leaves, 0
    for at in range(0, 3 * count, 3):
        ahead = min(at + 24, 3 * count - 3)
        if leaves[ahead + 2] > shard.suffix.width:
            prefetch(shard.suffix.tails, shard.suffix.table[leaves[ahead]])
        low, high = bucket_interval(shard, leaves[at], leaves[at + 2])
        low, high = tail_interval(shard, low, high, leaves[at + 1], leaves[at + 2])
        add_range(walk.ranges, walk.probe, walk.offset, low, high)
        found += high - low
    if not spend(job, walk.probe, found + _LOOKUP_CANDIDATES * count):
        walk.ranges.count = 0


@inline
def _propose_near_gaps(walk: Neighbours, job: Job, shard: Shard) -> bool:
    """The index holds no string with an unknown symbol, yet a seed with errors may cover one.

    Such a hit spans the edge of a run of them, so propose every diagonal that does. Return whether
    the candidates filled up.
    """
    query, edges = walk.probe >> 1, shard.text.gap_edges
    length, limit = job.probes.lengths[query], job.probes.limits[query]
    if job.pieces[query] > limit:
        return False
    while walk.next_edge < len(edges):
        # A hit reaches into a run by at most `limit` symbols, unless it covers the run's start.
        is_start = walk.next_edge % 2 == 0
        edge = as_word(edges[walk.next_edge])
        first, last = edge - (length if is_start else limit), edge
        if room_in(job.candidates) <= last - first:
            return True
        for diagonal in range(first, last + 1):
            add_candidate(job, walk.probe, diagonal)
        walk.next_edge += 1
    return False
