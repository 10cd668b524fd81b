"""Edit distance by furthest-reaching diagonals (Landau and Vishkin, 1989).

Wave e holds, for each diagonal, how much of the probe e errors can align. A step is one error and
then one extension, 64 symbols a word. A band costs O(k) extensions a diagonal, whatever the length.
"""

from indexes.bits import trailing_zeros
from indexes.jit import helper, inline
from indexes.layout import Text
from indexes.structs import Int64s
from indexes.text import is_plain
from seqdb.search.job import Job
from seqdb.search.probes import dna_differences, is_plain_dna, mismatch_window

UNREACHED = -(1 << 40)


@inline
def matching_run(job: Job, at: int, text: Text, position: int, most: int, is_dna: bool) -> int:
    """How many classes from `at` match the text from `position`, up to `most`.

    `is_dna` promises plain DNA on both sides.
    """
    run = 0
    while run < most:
        if is_dna:
            step = trailing_zeros(dna_differences(job, at + run, text, position + run))
        else:
            step = trailing_zeros(mismatch_window(job, at + run, text, position + run))
        run += step
        if step < 64:
            break
    return max(min(run, most), 0)


@helper
def band_distances(
    job: Job, probe: int, text: Text, record: int, diagonal: int, anchored: bool, scratch: Int64s
) -> None:
    """Leave in `scratch[b]` the distance at the end `diagonal + length - k + b`, or k + 1.

    Alignments stay in the record and within k of the diagonal, and start on it if `anchored`.
    Before the record's start nothing matches, which costs what inserting would.
    """
    at, length = job.probes.starts[probe], job.probes.lengths[probe >> 1]
    limit = job.probes.limits[probe >> 1]
    width, first, last = 2 * limit + 1, text.starts[record], text.starts[record + 1] - 1
    is_dna = is_plain_dna(job, probe) and is_plain(
        text, diagonal - limit, diagonal + length + limit
    )
    for band in range(width):
        scratch[band] = limit + 1
        scratch[width + band] = -1 if band == limit or not anchored else UNREACHED
    scratch[2 * width] = UNREACHED
    for errors in range(limit + 1):
        left = UNREACHED
        for band in range(width):
            here = scratch[width + band]
            reach = here + 1
            if errors:
                reach = min(max(reach, scratch[width + band + 1] + 1, left), length)
            left = here
            position = diagonal - limit + band + reach
            if reach >= 0 and position >= first:
                most = min(length - reach, last - position)
                reach += matching_run(job, at + reach, text, position, most, is_dna)
            scratch[width + band] = reach
            if reach == length and first < diagonal + length - limit + band <= last:
                scratch[band] = min(scratch[band], errors)
