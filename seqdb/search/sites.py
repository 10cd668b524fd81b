"""From sorted ends to the sites that a search reports. docs/hits.md defines them."""

from indexes.bits import prefetch
from indexes.jit import inline, kernel
from indexes.layout import Shard
from indexes.structs import Int32s, Struct
from indexes.text import record_at
from seqdb.search.job import Job, Queue, unpack_end
from seqdb.search.probes import count_mismatches

# The columns of a site. Until it is aligned, its positions are those of its target's text.
QUERY, RECORD, START, END, STRAND, DISTANCE, TARGET, SHAPE = range(8)
COLUMNS = 8
GAPLESS, FREE_START, FIXED_START = range(3)


class Sites(Struct):
    rows: Int32s
    count: int


@inline
def add_site(
    sites: Sites,
    probe: int,
    record: int,
    start: int,
    end: int,
    distance: int,
    target: int,
    shape: int,
) -> None:
    rows, at = sites.rows, sites.count * COLUMNS
    rows[at + QUERY], rows[at + STRAND], rows[at + RECORD] = probe >> 1, probe & 1, record
    rows[at + START], rows[at + END], rows[at + DISTANCE] = start, end, distance
    rows[at + TARGET], rows[at + SHAPE] = target, shape
    sites.count += 1


@kernel
def keep_least(ends: Queue) -> None:
    """Of sorted ends, keep each position's least distance."""
    kept = 0
    for at in range(ends.count):
        if kept == 0 or ends.items[at] >> 17 != ends.items[kept - 1] >> 17:
            ends.items[kept] = ends.items[at]
            kept += 1
    ends.count = kept


@kernel
def find_sites(job: Job, shard: Shard, target: int, sites: Sites) -> None:
    keep_least(job.ends)
    text, items, count = shard.text, job.ends.items, job.ends.count
    every_end = job.rules.all_ends or not job.rules.edits
    first = 0
    while first < count:
        probe, end, distance = unpack_end(items[first])
        ahead = unpack_end(items[min(first + 24, count - 1)])[1] >> 6
        prefetch(text.planes, (ahead - 1) * text.depth)
        last = first
        while last + 1 < count and items[last + 1] == items[last] + (1 << 17):
            last += 1
        # A neighbouring end that is missing has a distance over the limit, or is off the record.
        lower_before = first > 0 and 0 < items[first] - (1 << 17) - items[first - 1] <= distance
        lower_after = last + 1 < count and 0 < items[last] + (1 << 17) - items[last + 1] <= distance
        if every_end or not (lower_before or lower_after):
            record, length = record_at(text, end), job.probes.lengths[probe >> 1]
            reported, last_end = sites.count, end + last - first
            for stop in range(end, last_end + 1):
                start = stop - length
                is_gapless = not job.rules.edits or distance == 0
                if not is_gapless and start >= text.starts[record]:
                    is_gapless = count_mismatches(job, probe, text, start, distance) == distance
                if is_gapless or every_end or (stop == last_end and sites.count == reported):
                    shape = GAPLESS if is_gapless else FREE_START
                    add_site(sites, probe, record, start, stop, distance, target, shape)
        first = last + 1
