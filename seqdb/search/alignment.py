"""From sites to hits: a start and a CIGAR for each, in the records' own coordinates."""

from indexes.bits import low_bits, prefetch, trailing_zeros
from indexes.jit import inline, kernel
from indexes.layout import Shard, Shards, Text
from indexes.structs import Struct
from seqdb.formats.digits import write_integer
from seqdb.search.job import Job
from seqdb.search.probes import mismatch_window
from seqdb.search.sites import (
    COLUMNS,
    DISTANCE,
    END,
    FREE_START,
    GAPLESS,
    QUERY,
    RECORD,
    SHAPE,
    START,
    STRAND,
    TARGET,
    Sites,
)
from seqdb.search.traceback import MATCH, MISMATCH, Trace, add_run, align_gapped
from seqdb.strings import Strings

RUN_BYTES = 7  # the most that one run of a CIGAR takes
_STEPS_PER_CALL = 1 << 23


class Aligned(Struct):
    cigars: Strings
    count: int


@inline
def _start_trace(job: Job, trace: Trace, probe: int, end: int, span: int) -> None:
    trace.length = job.probes.lengths[probe >> 1]
    trace.at, trace.end, trace.span = job.probes.starts[probe] + trace.length, end, span


@inline
def _align_gapless(job: Job, text: Text, trace: Trace, distance: int) -> None:
    trace.runs = done = 0
    for offset in range(0, trace.length if distance else 0, 64):
        back = trace.length - offset
        differ = mismatch_window(job, trace.at - back, text, trace.end - back) & low_bits(back)
        while differ:
            column = offset + trailing_zeros(differ)
            differ &= differ - 1
            add_run(trace, MATCH, column - done)
            add_run(trace, MISMATCH, 1)
            done = column + 1
    add_run(trace, MATCH, trace.length - done)


@inline
def _finish(shard: Shard, sites: Sites, trace: Trace, out: Aligned, taken: int) -> None:
    rows, at, cigars = sites.rows, out.count * COLUMNS, out.cigars
    rows[at + END] -= shard.text.starts[rows[at + RECORD]]
    rows[at + START] = rows[at + END] - taken
    rows[at + RECORD] += shard.first_record
    filled = cigars.offsets[out.count]
    for run in range(trace.runs):
        filled = write_integer(cigars.data, filled, trace.sizes[run])
        cigars.data[filled] = trace.operations[run]
        filled += 1
    out.count += 1
    cigars.offsets[out.count] = filled


@inline
def _can_go_on(targets: Shards, sites: Sites, out: Aligned) -> bool:
    if out.count == sites.count:
        return False
    ahead = min(out.count + 8, sites.count - 1) * COLUMNS
    text = targets.items[sites.rows[ahead + TARGET]].text
    prefetch(text.planes, (sites.rows[ahead + START] >> 6) * text.depth)
    prefetch(text.planes, (sites.rows[ahead + END] >> 6) * text.depth + 1)
    room = len(out.cigars.data) - out.cigars.offsets[out.count]
    return room >= RUN_BYTES * (2 * sites.rows[out.count * COLUMNS + DISTANCE] + 1)


@kernel
def align_mismatches(job: Job, targets: Shards, sites: Sites, trace: Trace, out: Aligned) -> None:
    """As `align_edits` for sites that are all gapless, with less to compile."""
    rows, steps = sites.rows, 0
    while _can_go_on(targets, sites, out) and steps < _STEPS_PER_CALL:
        at = out.count * COLUMNS
        shard = targets.items[rows[at + TARGET]]
        _start_trace(job, trace, 2 * rows[at + QUERY] + rows[at + STRAND], rows[at + END] + 0, 0)
        _align_gapless(job, shard.text, trace, rows[at + DISTANCE] + 0)
        _finish(shard, sites, trace, out, trace.length)
        steps += 1 + (trace.length >> 6)


@kernel
def align_edits(job: Job, targets: Shards, sites: Sites, trace: Trace, out: Aligned) -> None:
    """Align sites from `out.count` on, while there is room and time."""
    rows, steps = sites.rows, 0
    while _can_go_on(targets, sites, out) and steps < _STEPS_PER_CALL:
        at = out.count * COLUMNS
        shard, shape = targets.items[rows[at + TARGET]], rows[at + SHAPE]
        end, distance = rows[at + END] + 0, rows[at + DISTANCE] + 0
        start = shard.text.starts[rows[at + RECORD]] if shape == FREE_START else rows[at + START]
        _start_trace(job, trace, 2 * rows[at + QUERY] + rows[at + STRAND], end, end - start)
        if shape == GAPLESS:
            _align_gapless(job, shard.text, trace, distance)
            taken = trace.length
        else:
            taken = align_gapped(job, shard.text, trace, distance, shape != FREE_START)
        _finish(shard, sites, trace, out, taken)
        steps += distance * distance + 1 + (trace.length >> 6)
