"""Choosing each query's engine by estimated cost. All of the cost model is here.

Costs are nanoseconds a strand, fitted on chrX; only their ratios matter. They assume a text with
few repeats. So each probe also gets a budget of candidates, and an engine that finds more than
that hands the probe to the scan.
"""

import numpy as np

from indexes.bits import popcount
from indexes.jit import inline, kernel
from indexes.layout import Shard
from seqdb.search.job import ENGINE_COUNT, IDLE, NEIGHBOURS, POLYPHASE, SCAN, SEEDS, Job
from seqdb.search.pieces import MOST_PIECE_ERRORS, least_ambiguous_window, piece_of, window_depth
from seqdb.search.probes import is_ambiguous

LANE_ERRORS, LANE_LENGTH = 15, 1024  # the most that the verifier takes in vector lanes
_FILTERED_ERRORS = 200  # with more, verifying a scan's candidates costs more than a full scan
_SKEW = 2.0  # real seeds are this much more common than random ones
_DIVERGED = 1.7  # past LANE_ERRORS, verifying diverged repeats slows a filter this much
_SEEDS_A_COPY = 4.0  # so many of a long pattern's seeds find one copy, which is verified once
_LOOKUP = 60.0
_NEIGHBOUR = 70.0
_PHASE = 60.0
_STAGING = 0.09  # a symbol, shared by the probes of a scan
_MISMATCH_ROW, _EDIT_ROW = 0.008, 0.01  # a row and symbol
NEVER = np.inf


@inline
def verification_cost(edits: bool, length: int, limit: int) -> float:
    if not edits or limit == 0:
        return 18.0
    if limit <= LANE_ERRORS and length <= LANE_LENGTH:
        return 25.0 + 0.5 * min(length, 32 + 8 * limit)
    return 6.0 * (2 * limit + 1) * (limit + 1)


@inline
def scan_rows(edits: bool, length: int, limit: int) -> int:
    """How many of a pattern's last symbols a scan reads. With fewer than all, it is a filter."""
    if not edits or limit > _FILTERED_ERRORS:
        return length
    # Waves are dear, so with more errors than lanes take, even diverged repeats must not pass.
    return min(length, 3 * limit + 20 if limit <= LANE_ERRORS else 8 * limit)


@inline
def _scan_cost(job: Job, shard: Shard, length: int, limit: int) -> float:
    text = shard.text
    if job.rules.edits:
        count = scan_rows(True, length, limit)
        rows = _EDIT_ROW * (count + 10)
        if limit > LANE_ERRORS and count < length:
            rows *= _DIVERGED
    else:
        rows = _MISMATCH_ROW * min(length, 9 + limit * (2.0 if text.radix == 4 else 1.2))
    return 500.0 + text.length * (rows + _STAGING * text.depth / 2 / (2 * job.probes.queries))


@inline
def _occurrences(shard: Shard, length: int) -> float:
    # 12 rather than 20 for proteins, whose residues are far from equally common.
    base = 4.0 if shard.text.radix == 4 else 12.0
    return _SKEW * shard.text.length * base ** -float(min(length, 32))


@inline
def _neighbours_cost(job: Job, shard: Shard, probe: int, pieces: int, verification: float) -> float:
    probes, rules = job.probes, job.rules
    length, limit = probes.lengths[probe >> 1], probes.limits[probe >> 1]
    # Seeds cannot cover unknown symbols, so every diagonal near them is a candidate too.
    cost = len(shard.text.gap_edges) * length * verification * (pieces <= limit)
    for number in range(pieces):
        start, size, allowance = piece_of(length, limit, pieces, number)
        width = min(size, window_depth(shard))
        if width <= allowance:
            return NEVER
        at = least_ambiguous_window(job, probes.starts[probe] + start, size, width)
        none, one, two, three = 1.0, 0.0, 0.0, 0.0  # the strings with so many mismatches
        for offset in range(width):
            same = popcount(rules.class_sets[probes.classes[at + offset]])
            other = (rules.radix - same) * (2.2 if rules.edits else 1.0)
            three, two = three * same + two * other, two * same + one * other
            one, none = one * same + none * other, none * same
        strings = none + one * (allowance > 0) + two * (allowance > 1) + three * (allowance > 2)
        cost += (1 + strings) * (_NEIGHBOUR + _occurrences(shard, width) * verification)
    return cost


@inline
def _polyphase_cost(shard: Shard, length: int, limit: int, verification: float) -> float:
    index = shard.polyphase
    if index.downsample == 0 or length // (limit + 1) < index.downsample * index.qgram:
        return NEVER
    bucket = _SKEW * len(index.entries) / index.entry_bytes / (len(index.buckets) - 1)
    return (limit + 1) * index.downsample * (_PHASE + bucket * verification)


@inline
def _estimate(job: Job, shard: Shard, probe: int, verification: float) -> None:
    query = probe >> 1
    length, limit = job.probes.lengths[query], job.probes.limits[query]
    at = query * ENGINE_COUNT
    job.costs[at + SEEDS] = job.costs[at + NEIGHBOURS] = NEVER
    job.costs[at + POLYPHASE] = _polyphase_cost(shard, length, limit, verification)
    job.costs[at + SCAN] = _scan_cost(job, shard, length, limit)
    if shard.suffix.width == 0:
        return
    if not is_ambiguous(job, probe):
        found = _occurrences(shard, length // (limit + 1)) * verification
        job.costs[at + SEEDS] = (limit + 1) * (_LOOKUP + found)
        if found < 10 * _NEIGHBOUR:
            return
    for allowance in range(min(limit, MOST_PIECE_ERRORS) + 1):
        pieces = (limit + 1 + allowance) // (allowance + 1)
        cost = _neighbours_cost(job, shard, probe, pieces, verification)
        if cost < job.costs[at + NEIGHBOURS]:
            job.costs[at + NEIGHBOURS], job.pieces[query] = cost, pieces


@kernel
def plan(job: Job, shard: Shard, allowed: int) -> int:
    """Choose among the allowed engines. Return a query that none of them can serve, or -1."""
    probes = job.probes
    job.used = job.candidates.count = job.candidates.done = job.ends.count = 0
    job.first_end, job.last_end = 0, shard.text.length
    for query in range(probes.queries):
        job.engines[2 * query] = job.engines[2 * query + 1] = IDLE
        length, limit, at = probes.lengths[query], probes.limits[query], query * ENGINE_COUNT
        if limit < 0:
            continue
        verification = verification_cost(job.rules.edits != 0, length, limit)
        expected = verification * (_DIVERGED if job.rules.edits and limit > LANE_ERRORS else 1.0)
        _estimate(job, shard, 2 * query + (probes.starts[2 * query] == 0), expected)
        chosen, least = IDLE, NEVER
        for engine in range(ENGINE_COUNT):
            if allowed >> engine & 1 and job.costs[at + engine] < least:
                chosen, least = engine, job.costs[at + engine]
        if chosen == IDLE:
            return query
        job.used |= 1 << chosen
        budget = job.costs[at + SCAN] / verification if allowed >> SCAN & 1 else NEVER
        if chosen == SEEDS and limit > LANE_ERRORS:
            budget *= _SEEDS_A_COPY
        for probe in range(2 * query, 2 * query + 2):
            if probes.starts[probe]:
                job.engines[probe], job.budgets[probe] = chosen, budget
    return -1
