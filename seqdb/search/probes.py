"""Packing patterns as probes, and comparing a probe with the text 64 symbols at a time."""

import numpy as np

from indexes.bits import low_bits, popcount, trailing_zeros
from indexes.jit import helper, inline, kernel
from indexes.layout import Text
from indexes.simd import lane_bits, load, reverse, store
from indexes.structs import Bytes, grown
from indexes.text import plane_window, symbol_at, unknown_window
from seqdb.alphabet import INVALID
from seqdb.formats.bases import are_plain_bases
from seqdb.search.job import ENGINE_COUNT, Job
from seqdb.strings import Strings


def make_room(job: Job, queries: int, symbols: int) -> None:
    """Size a job's arrays for so many queries, with so many symbols in all."""
    probes, classes = job.probes, 2 * symbols + 256 * queries + 192
    if classes > len(probes.classes):
        probes.classes = grown(probes.classes, classes)
        probes.planes = np.zeros(len(probes.classes) // 64 * 6, np.int64)
    if queries > len(job.pieces):
        probes.lengths, probes.limits, job.pieces = np.empty((3, queries), np.int64)
        probes.starts, probes.present = np.empty((2, 2 * queries), np.int64)
        job.engines, job.budgets = np.empty(2 * queries, np.uint8), np.empty(2 * queries)
        job.costs = np.empty(ENGINE_COUNT * queries)


@kernel
def encode(job: Job, patterns: Strings) -> int:
    """Return the first query with a foreign letter or no more symbols than errors, or -1."""
    rules, probes = job.rules, job.probes
    classes, letters = probes.classes, patterns.data
    probes.queries = len(patterns.offsets) - 1
    at, refused = 64, -1
    for plane in range(rules.depth + 1):  # another alphabet's probe may lie in the spare word
        probes.planes[plane] = 0
    for query in range(probes.queries):
        first = patterns.offsets[query]
        length = patterns.offsets[query + 1] - first
        probes.lengths[query], probes.limits[query] = length, rules.limit
        span = (length + 127) // 64 * 64
        last = at + span + length - 1
        done = _encode_plain_dna(classes, at, last, letters, first, length) * (rules.radix == 4)
        present = complements = 15 if done else 0
        for offset in range(done, length):
            written = rules.letter_classes[letters[first + offset]]
            classes[at + offset] = written
            classes[last - offset] = rules.complements[written]
            present |= 1 << (written & 63)
            complements |= 1 << (rules.complements[written] & 63)
        if refused < 0 and (present >> (INVALID & 63) or length <= rules.limit):
            refused = query
        same = 0
        while same < length and classes[at + same] == classes[at + span + same]:
            same += 1
        strands = 1 if rules.merge_palindromes and same == length else rules.strands
        for strand in range(2):
            probe = 2 * query + strand
            probes.starts[probe] = at if strands >> strand & 1 else 0
            probes.present[probe] = complements if strand else present
            _pack(job, probe, at, length, span)
            at += span
    return refused


@inline
def _encode_plain_dna(
    classes: Bytes, at: int, last: int, letters: Bytes, first: int, length: int
) -> int:
    """Encode both strands a vector at a time, while all is ACGT. Return how far that got."""
    done = 0
    while done < length >= 32:
        offset = min(done, length - 32)
        block = load(letters, first + offset, 32)
        if not are_plain_bases(block):
            break
        codes = (block >> 1 ^ block >> 2) & 3
        store(classes, at + offset, codes)
        store(classes, last - offset - 31, reverse(codes ^ 3))
        done = offset + 32
    return done


@inline
def _pack(job: Job, probe: int, at: int, length: int, span: int) -> None:
    rules, probes = job.rules, job.probes
    if probes.present[probe] >> rules.radix:
        probes.present[probe] = 0
        for offset in range(at, at + length):
            probes.classes[offset] = rules.matching_classes[probes.classes[offset]]
            probes.present[probe] |= 1 << probes.classes[offset]
    for offset in range(0, span, 64):
        word = (at + offset) // 64 * (rules.depth + 1)
        block, inside = load(probes.classes, at + offset, 64), low_bits(length - offset)
        for plane in range(rules.depth):
            probes.planes[word + plane] = lane_bits(block & (1 << plane) != 0) & inside
        probes.planes[word + rules.depth] = lane_bits(block >= rules.radix) & inside


@inline
def is_ambiguous(job: Job, probe: int) -> bool:
    """Whether the probe has a class that matches several symbols."""
    rules = job.rules
    return job.probes.present[probe] & low_bits(rules.nothing) & ~low_bits(rules.radix) != 0


@inline
def is_plain_dna(job: Job, probe: int) -> bool:
    return job.rules.radix == 4 and job.probes.present[probe] < 16


@inline
def dna_differences(job: Job, at: int, text: Text, position: int) -> int:
    """`mismatch_window` for plain DNA on both sides."""
    ours, theirs = job.probes.planes, text.planes
    low = plane_window(ours, 3, 0, at) ^ plane_window(theirs, 2, 0, position)
    return low | plane_window(ours, 3, 1, at) ^ plane_window(theirs, 2, 1, position)


@inline
def plane_differences(job: Job, at: int, text: Text, position: int) -> tuple[int, int]:
    """Where 64 pairs differ in their bits, and where the probe's class is not plain."""
    planes, depth = job.probes.planes, text.depth
    if depth == 2:
        return dna_differences(job, at, text, position), plane_window(planes, 3, 2, at)
    differ = 0
    for plane in range(5):
        differ |= plane_window(planes, 6, plane, at) ^ plane_window(text.planes, 5, plane, position)
    return differ, plane_window(planes, 6, 5, at)


@inline
def mismatch_window(job: Job, at: int, text: Text, position: int) -> int:
    """Which of the 64 classes from `at` do not match the 64 symbols from `position`."""
    if text.depth == 2 and not plane_window(job.probes.planes, 3, 2, at):
        return dna_differences(job, at, text, position) | unknown_window(text, position)
    return _any_mismatch_window(job, at, text, position)


@helper
def _any_mismatch_window(job: Job, at: int, text: Text, position: int) -> int:
    differ, special = plane_differences(job, at, text, position)
    differ = differ & ~special | unknown_window(text, position)
    while special:
        bit = trailing_zeros(special)
        special &= special - 1
        members = job.rules.class_sets[job.probes.classes[at + bit]]
        differ |= (~members >> symbol_at(text, position + bit) & 1) << bit
    return differ


@inline
def count_mismatches(job: Job, probe: int, text: Text, position: int, limit: int) -> int:
    """The mismatches of a probe laid on the text, or some number over `limit`."""
    at, length = job.probes.starts[probe], job.probes.lengths[probe >> 1]
    count = offset = 0
    while offset < length and count <= limit:
        window = mismatch_window(job, at + offset, text, position + offset)
        count += popcount(window & low_bits(length - offset))
        offset += 64
    return count
