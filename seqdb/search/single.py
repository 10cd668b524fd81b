"""One ordinary pattern in one kernel call, for callers who search a read at a time.

The stages are `finder`'s. Running them from Python would cost more than the search itself, so here
a kernel runs them, in fixed buffers. It gives up on a pattern that needs more, or another engine.
"""

import numpy as np

from indexes.jit import inline, kernel
from indexes.layout import Shard, Shards
from indexes.structs import Bytes, Int64s, Struct
from seqdb.hits import HIT_COLUMNS, Hits
from seqdb.search import edits, mismatches, seeds
from seqdb.search.alignment import Aligned, align_edits, align_mismatches
from seqdb.search.job import SEEDS, Job
from seqdb.search.options import Options
from seqdb.search.ordering import gather
from seqdb.search.planner import LANE_ERRORS, LANE_LENGTH, plan
from seqdb.search.probes import encode, make_room
from seqdb.search.ranges import Ranges
from seqdb.search.sites import COLUMNS, DISTANCE, Sites, find_sites
from seqdb.search.traceback import Trace
from seqdb.store.collection import Collection
from seqdb.strings import Strings

_MOST_ENDS = 1 << 15
_CIGAR_BYTES = 1 << 19
_GAVE_UP = -1
_NO_TABLE, _NO_TEXT = np.zeros(1, np.int64), np.zeros(0, np.uint8)


class _Work(Struct):
    job: Job
    pattern: Strings
    seeds: seeds.Seeds
    bands: edits.Bands
    sites: Sites
    trace: Trace
    aligned: Aligned
    order: Int64s
    table: Int64s
    text: Bytes


def _new_work() -> tuple[_Work, bytearray]:
    letters = bytearray(LANE_LENGTH)
    cigars = Strings(
        data=np.empty(_CIGAR_BYTES, np.uint8), offsets=np.zeros(_MOST_ENDS + 1, np.int64)
    )
    work = _Work(
        pattern=Strings(data=np.frombuffer(letters, np.uint8), offsets=np.zeros(2, np.int64)),
        seeds=seeds.Seeds.new(Ranges.new()),
        bands=edits.Bands.new(),
        sites=Sites(rows=np.empty(COLUMNS * _MOST_ENDS, np.int32)),
        trace=Trace.new(LANE_ERRORS),
        aligned=Aligned(cigars=cigars),
        order=np.empty(2 * _MOST_ENDS, np.int64),
        table=np.empty((HIT_COLUMNS + 1) * _MOST_ENDS + 1, np.int64),
        text=np.empty(_CIGAR_BYTES, np.uint8),
    )
    work.job.candidates.items, work.job.ends.items = np.empty((2, _MOST_ENDS), np.int64)
    make_room(work.job, 1, LANE_LENGTH)
    return work, letters


_idle: list[tuple[_Work, bytearray]] = []


def search_one(collection: Collection, options: Options, name: str, letters: bytes) -> Hits | None:
    """The hits, or None if the pattern must go the long way."""
    if not options.is_ordinary or len(letters) > LANE_LENGTH or collection.manifest.circular:
        return None
    try:
        work, buffer = pair = _idle.pop()
    except IndexError:
        work, buffer = pair = _new_work()
    if work.job.rules is not options.rules:
        work.job.rules = options.rules
    buffer[: len(letters)] = letters
    search = _search_edits if options.edits else _search_mismatches
    size = search(work, collection.all_shards, len(letters), options.best)
    hits = None
    if size > 0:
        table = work.table[: size >> 32].copy()
        hits = Hits(collection, name, 0, table, work.text[: size & 0xFFFFFFFF].copy())
    elif size == 0:
        hits = Hits(collection, name, 0, _NO_TABLE, _NO_TEXT)
    _idle.append(pair)
    return hits


@inline
def _start(work: _Work, length: int) -> bool:
    work.pattern.offsets[1] = length
    work.sites.count = work.aligned.count = work.seeds.next_probe = 0
    work.seeds.ranges.count = work.seeds.ranges.done = 0
    return work.job.rules.limit <= LANE_ERRORS and encode(work.job, work.pattern) < 0


@inline
def _uses_seeds(job: Job, shard: Shard) -> bool:
    return plan(job, shard, job.rules.engines) < 0 and job.used == 1 << SEEDS


@inline
def _add_sites(work: _Work, shard: Shard, target: int) -> bool:
    ends, count = work.job.ends.items, work.job.ends.count
    if work.job.used != 1 << SEEDS or work.sites.count + count > _MOST_ENDS:
        return False
    gap = count
    while gap > 1:  # Shell's sort
        gap = max(gap * 5 // 11, 1) if gap > 8 else 1
        for at in range(gap, count):
            end, place = ends[at], at
            while place >= gap and ends[place - gap] > end:
                ends[place], place = ends[place - gap], place - gap
            ends[place] = end
    find_sites(work.job, shard, target, work.sites)
    return True


@inline
def _keep_best(sites: Sites) -> None:
    rows, least, kept = sites.rows, LANE_ERRORS, 0
    for at in range(0, sites.count * COLUMNS, COLUMNS):
        least = min(least, rows[at + DISTANCE])
    for at in range(0, sites.count * COLUMNS, COLUMNS):
        for column in range(COLUMNS):
            rows[kept * COLUMNS + column] = rows[at + column]
        kept += rows[at + DISTANCE] == least
    sites.count = kept


@inline
def _finish(work: _Work) -> int:
    """The used size of the table, above that of the text; 0 for no hits."""
    count, cigars = work.sites.count, work.aligned.cigars
    if work.aligned.count < count:
        return _GAVE_UP
    gather(work.sites, cigars, work.order, work.table, work.text)
    return ((HIT_COLUMNS + 1) * count + 1) << 32 | cigars.offsets[count] if count else 0


@kernel
def _search_mismatches(work: _Work, shards: Shards, length: int, best: bool) -> int:
    if not _start(work, length):
        return _GAVE_UP
    for target in range(len(shards.items)):
        job, shard = work.job, shards.items[target]
        if not _uses_seeds(job, shard) or seeds.propose(work.seeds, job, shard):
            return _GAVE_UP
        if mismatches.verify(job, shard.text) or not _add_sites(work, shard, target):
            return _GAVE_UP
    if best:
        _keep_best(work.sites)
    align_mismatches(work.job, shards, work.sites, work.trace, work.aligned)
    return _finish(work)


@kernel
def _search_edits(work: _Work, shards: Shards, length: int, best: bool) -> int:
    if not _start(work, length):
        return _GAVE_UP
    for target in range(len(shards.items)):
        job, shard = work.job, shards.items[target]
        if not _uses_seeds(job, shard) or seeds.propose(work.seeds, job, shard):
            return _GAVE_UP
        if edits.verify(job, shard.text, work.bands) or not _add_sites(work, shard, target):
            return _GAVE_UP
    if best:
        _keep_best(work.sites)
    align_edits(work.job, shards, work.sites, work.trace, work.aligned)
    return _finish(work)
