"""The polyphase engine: k + 1 exact pieces, each looked up in all of its M phases.

A phase with room for several Q-grams starts from its rarest, and the others prune that beam.
"""

import numpy as np

from indexes.bits import as_word, prefetch
from indexes.jit import inline, kernel
from indexes.layout import Shard
from indexes.polyphase import bucket_of, sample_at, survives
from indexes.structs import Int64s, Struct
from seqdb.search.job import POLYPHASE, Job, add_candidate, room_in, spend

_QGRAMS = 4  # of a phase; by then its beam is all but pure
_MOST_PHASES = 1000


class Phases(Struct):
    probe: int
    piece: int
    phase: int
    entry: int  # how many of this phase's entries are done
    buckets: Int64s  # by phase and Q-gram

    @classmethod
    def new(cls) -> "Phases":
        return cls(buckets=np.empty(_MOST_PHASES * _QGRAMS, np.int64))


@kernel
def propose(state: Phases, job: Job, shard: Shard) -> bool:
    """Add candidates, and return whether there are more to come."""
    probes = job.probes
    while state.probe < 2 * probes.queries:
        probe = state.probe
        while job.engines[probe] == POLYPHASE and state.piece <= probes.limits[probe >> 1]:
            size = probes.lengths[probe >> 1] // (probes.limits[probe >> 1] + 1)
            start = probes.starts[probe] + state.piece * size
            if _can_match(job, probe, start, size):
                _find_buckets(state, job, shard, start, size)
                while state.phase < shard.polyphase.downsample:
                    if _propose_phase(state, job, shard, state.piece * size + state.phase):
                        return True
                    state.phase, state.entry = state.phase + 1, 0
            state.piece, state.phase = state.piece + 1, 0
        state.probe, state.piece = probe + 1, 0
    state.probe = 0
    return False


@inline
def _can_match(job: Job, probe: int, start: int, size: int) -> bool:
    if job.probes.present[probe] >> job.rules.nothing:
        for at in range(start, start + size):
            if job.probes.classes[at] == job.rules.nothing:
                return False
    return True


@inline
def _find_buckets(state: Phases, job: Job, shard: Shard, start: int, size: int) -> None:
    index = shard.polyphase
    stride = index.downsample * index.qgram
    for phase in range(index.downsample):
        for number in range(_QGRAMS):
            offset, bucket = phase + number * stride, -1
            if offset + stride - index.downsample < size:
                bucket = bucket_of(index, shard.text.radix, job.probes.classes, start + offset)
                prefetch(index.buckets, bucket)
            state.buckets[phase * _QGRAMS + number] = bucket
    for at in range(index.downsample * _QGRAMS):
        if state.buckets[at] >= 0:
            prefetch(index.entries, index.buckets[state.buckets[at]] * index.entry_bytes)


@inline
def _propose_phase(state: Phases, job: Job, shard: Shard, offset: int) -> bool:
    """Return whether the candidates filled up."""
    index = shard.polyphase
    buckets = state.buckets[state.phase * _QGRAMS : (state.phase + 1) * _QGRAMS]
    rarest, first, size = -1, 0, 1 << 40
    for number in range(_QGRAMS):
        bucket = buckets[number]
        if bucket >= 0 and index.buckets[bucket + 1] - index.buckets[bucket] < size:
            rarest, first = number, as_word(index.buckets[bucket])
            size = index.buckets[bucket + 1] - first
    if rarest < 0:  # each Q-gram holds an ambiguity code, and only a scan can serve
        job.budgets[state.probe] = 0.0
    if state.entry == 0 and not spend(job, state.probe, size + 0.0):
        return False
    for entry in range(state.entry, size):
        if room_in(job.candidates) == 0:
            state.entry = entry
            return True
        sample = sample_at(index, first + entry) - rarest * index.qgram
        if survives(index, buckets, sample, rarest):
            add_candidate(job, state.probe, sample * index.downsample - offset)
    return False
