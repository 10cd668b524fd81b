"""Keeping the hits that have a PAM beside them.

Each occurrence of the motif gives at most one hit a probe: the best alignment that abuts it. Where
the motif follows the hit on the forward text, that is the distance at one end. Where it comes
before, alignments are grown forward from it.
"""

from indexes.jit import inline, kernel
from indexes.layout import Shard, Text
from indexes.structs import Int64s
from indexes.text import symbol_at
from seqdb.search.job import Job
from seqdb.search.probes import count_mismatches
from seqdb.search.sites import (
    COLUMNS,
    DISTANCE,
    END,
    FIXED_START,
    GAPLESS,
    QUERY,
    RECORD,
    SHAPE,
    START,
    STRAND,
    TARGET,
    Sites,
    add_site,
)
from seqdb.search.waves import band_distances


@inline
def _has_motif(job: Job, text: Text, record: int, strand: int, edge: int, before: bool) -> bool:
    motifs = job.rules.motifs
    for number in range(strand, len(motifs.offsets) - 1, 2):
        first, length = motifs.offsets[number], motifs.offsets[number + 1] - motifs.offsets[number]
        start, same = edge - length * before, 0
        if text.starts[record] <= start < text.starts[record + 1] - length:
            for offset in range(length):
                members = job.rules.class_sets[motifs.data[first + offset]]
                same += members >> symbol_at(text, start + offset) & 1
        if same == length:
            return True
    return False


@kernel
def keep_beside_motifs(job: Job, shard: Shard, ends: Sites, kept: Sites, scratch: Int64s) -> int:
    """From the sites of every end, add those with a motif. Return how many there are.

    `kept` may be too small for them; the caller then makes room and calls again.
    """
    text, rows, count = shard.text, ends.rows, 0
    tried_probe = tried_start = -1
    for at in range(0, ends.count * COLUMNS, COLUMNS):
        strand, record = rows[at + STRAND] + 0, rows[at + RECORD] + 0
        probe, limit = 2 * rows[at + QUERY] + strand, job.probes.limits[rows[at + QUERY]]
        before, length = job.rules.motif_first != strand, job.probes.lengths[probe >> 1]
        regrow = before and job.rules.edits != 0
        first, last = rows[at + START] - limit * regrow, rows[at + START] + limit * regrow
        if regrow:
            first = max(first, text.starts[record], tried_start + 1 if probe == tried_probe else 0)
            last = min(last, text.starts[record + 1] - 1)
            tried_probe, tried_start = probe, last
        for start in range(first, last + 1):
            end, distance, shape = rows[at + END] + 0, rows[at + DISTANCE] + 0, rows[at + SHAPE] + 0
            if not _has_motif(job, text, record, strand, start if before else end, before):
                continue
            if regrow:
                band_distances(job, probe, text, record, start, True, scratch)
                best = limit
                for step in range(1, 2 * limit + 1):  # outwards from the gapless diagonal
                    band = limit + (step + 1) // 2 * (1 if step & 1 else -1)
                    best = band if scratch[band] < scratch[best] else best
                end, distance, shape = start + length - limit + best, scratch[best], FIXED_START
                if distance > limit:
                    continue
                if best == limit and count_mismatches(job, probe, text, start, limit) == distance:
                    shape = GAPLESS
            count += 1
            if (kept.count + 1) * COLUMNS <= len(kept.rows):
                add_site(kept, probe, record, start, end, distance, rows[at + TARGET] + 0, shape)
    return count
