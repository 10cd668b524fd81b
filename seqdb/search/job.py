"""What the stages of a search share.

A *probe* is one strand of one query, numbered 2 * query + strand. A *candidate* is a probe and a
diagonal: the text position where the probe would start if it had no gaps. An *end* is a probe, a
text position where an alignment ends, and its distance. Both are packed into words that sort in
that order.
"""

from indexes.jit import inline
from indexes.structs import Bytes, Float64s, Int64s, Struct
from seqdb.strings import Strings

SEEDS, NEIGHBOURS, POLYPHASE, SCAN, IDLE = range(5)
ENGINE_COUNT = 4
END_PROBE_SHIFT = 48
_DIAGONAL_BIAS = 1 << 20  # a diagonal may lie before the text


class Rules(Struct, frozen=True):
    """The options of a search, and its alphabet."""

    edits: bool
    limit: int
    all_ends: bool
    engines: int  # a bit for each that may be used
    strands: int  # a bit for each to search
    merge_palindromes: bool
    radix: int
    depth: int
    nothing: int  # the class that matches nothing
    letter_classes: Bytes  # letter to class, as written
    matching_classes: Bytes  # class as written to class as matched
    complements: Bytes  # class to class
    class_sets: Int64s
    motifs: Strings  # PAMs as classes, each followed by its reverse complement
    motif_first: bool  # the PAM is on the 5' side


class Probes(Struct):
    """Patterns packed as a text is, with one more plane that marks classes that are not plain.

    Each probe starts a word, and has a spare word on either side.
    """

    queries: int
    lengths: Int64s  # by query
    limits: Int64s  # by query; negative to skip it
    starts: Int64s  # by probe, in `classes`; 0 for a probe that is not searched
    present: Int64s  # by probe, a bit for each class in it
    classes: Bytes
    planes: Int64s


class Queue(Struct):
    items: Int64s
    count: int
    done: int  # how many have been consumed


class Job(Struct):
    rules: Rules
    probes: Probes
    engines: Bytes  # by probe
    costs: Float64s  # by query and engine, in nanoseconds
    pieces: Int64s  # by query, for seeds with errors
    budgets: Float64s  # by probe: the candidates past which a scan is cheaper
    used: int  # a bit for each engine that has work
    first_end: int  # a scan reports the ends after this one
    last_end: int  # up to this one
    candidates: Queue
    ends: Queue


@inline
def pack_candidate(probe: int, diagonal: int) -> int:
    return probe << 32 | (diagonal + _DIAGONAL_BIAS)


@inline
def unpack_candidate(candidate: int) -> tuple[int, int]:
    return candidate >> 32, (candidate & 0xFFFFFFFF) - _DIAGONAL_BIAS


@inline
def unpack_end(end: int) -> tuple[int, int, int]:
    return end >> END_PROBE_SHIFT, end >> 17 & 0x7FFFFFFF, end & 0x1FFFF


@inline
def add_candidate(job: Job, probe: int, diagonal: int) -> None:
    job.candidates.items[job.candidates.count] = pack_candidate(probe, diagonal)
    job.candidates.count += 1


@inline
def add_end(job: Job, probe: int, end: int, distance: int) -> None:
    job.ends.items[job.ends.count] = probe << END_PROBE_SHIFT | end << 17 | distance
    job.ends.count += 1


@inline
def room_in(queue: Queue) -> int:
    return len(queue.items) - queue.count


@inline
def spend(job: Job, probe: int, candidates: float) -> bool:
    """Charge a probe for some candidates. Once over its budget, it is handed to the scan."""
    job.budgets[probe] -= candidates
    if job.budgets[probe] < 0:
        job.engines[probe] = SCAN
        job.used |= 1 << SCAN
    return job.budgets[probe] >= 0
