"""The k-mismatch verifier: XOR and popcount, 64 symbols a step, stopping at the limit."""

from indexes.bits import low_bits, popcount, prefetch
from indexes.jit import inline, kernel
from indexes.layout import Text
from indexes.text import is_plain, plane_window, record_at
from seqdb.search.job import Job, add_end, room_in, unpack_candidate
from seqdb.search.probes import count_mismatches, plane_differences

AHEAD = 16
_SCREEN_AHEAD = 48
_WORDS_PER_CALL = 1 << 24


@inline
def prefetch_candidate(job: Job, text: Text, at: int) -> None:
    if at < job.candidates.count:
        word = (unpack_candidate(job.candidates.items[at])[1] >> 6) * text.depth
        prefetch(text.planes, word)
        prefetch(text.planes, word + 2 * text.depth + 1)


@inline
def verify_gapless(job: Job, text: Text, probe: int, start: int) -> int:
    """Add the candidate's end if it is a hit. Return roughly how many words that took."""
    length, limit = job.probes.lengths[probe >> 1], job.probes.limits[probe >> 1]
    if start < 0 or start + length > text.length - 128:
        return 1
    # Most candidates fail on their plain classes alone.
    at, least, offset = job.probes.starts[probe], 0, 0
    while offset < length and least <= limit:
        differ, special = plane_differences(job, at + offset, text, start + offset)
        least, offset = least + popcount(differ & ~special & low_bits(length - offset)), offset + 64
    if least > limit:
        return offset >> 6
    if job.probes.present[probe] >> text.radix == 0 and is_plain(text, start, start + length):
        add_end(job, probe, start + length, least)
        return offset >> 6
    distance = count_mismatches(job, probe, text, start, limit)
    if distance <= limit:
        record = record_at(text, start)
        if text.starts[record] <= start < text.starts[record + 1] - length:
            add_end(job, probe, start + length, distance)
    return 1 + (length >> 6)


@inline
def _screen_dna(job: Job, text: Text) -> None:
    """Drop the candidates that fail on their first 64 bases.

    The loop is short and has no branch, so that many reads of the text are under way at once.
    """
    items, count, kept = job.candidates.items, job.candidates.count, 0
    starts, lengths, limits = job.probes.starts, job.probes.lengths, job.probes.limits
    ours, theirs, last = job.probes.planes, text.planes, text.length - 128
    for at in range(count):
        word = (unpack_candidate(items[min(at + _SCREEN_AHEAD, count - 1)])[1] >> 6) * 2
        prefetch(theirs, word)
        prefetch(theirs, word + 3)
        probe, start = unpack_candidate(items[at])
        start, word = max(min(start, last), 0), (starts[probe] >> 6) * 3
        differ = ours[word] ^ plane_window(theirs, 2, 0, start)
        differ |= ours[word + 1] ^ plane_window(theirs, 2, 1, start)
        differ &= ~ours[word + 2] & low_bits(lengths[probe >> 1])
        items[kept] = items[at]
        kept += popcount(differ) <= limits[probe >> 1]
    job.candidates.count = kept


@kernel
def verify(job: Job, text: Text) -> bool:
    """Turn candidates into ends. Return whether some are left, for want of room or time."""
    candidates, words = job.candidates, 0
    if text.depth == 2 and candidates.done == 0:
        _screen_dna(job, text)
    for at in range(candidates.done, candidates.done + AHEAD):
        prefetch_candidate(job, text, at)
    for at in range(candidates.done, candidates.count):
        if room_in(job.ends) == 0 or words > _WORDS_PER_CALL:
            candidates.done = at
            return True
        prefetch_candidate(job, text, at + AHEAD)
        probe, start = unpack_candidate(candidates.items[at])
        words += verify_gapless(job, text, probe, start)
    candidates.count = candidates.done = 0
    return False
