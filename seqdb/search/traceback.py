"""The alignment of a site that has gaps. docs/hits.md states the rule that picks it.

Waves run leftwards from the site's end, so every error lies as far left as it can. Only the last
move into each cell is kept, for a bounded block of waves; earlier blocks are computed again.
"""

import numpy as np

from indexes.bits import as_word, leading_zeros
from indexes.jit import helper, inline
from indexes.layout import Text
from indexes.structs import Bytes, Int64s, Struct
from seqdb.search.job import Job
from seqdb.search.probes import mismatch_window
from seqdb.search.waves import UNREACHED, matching_run

MATCH, MISMATCH, INSERTION, DELETION = b"=XID"
_BLOCK_WAVES = 4096
_GAP_BITS = 20  # a cell is its reach, and below that a number that falls with each gap
_NO_GAPS = (1 << _GAP_BITS) - 1


class Trace(Struct):
    block_waves: int
    wave: Int64s
    moves: Bytes
    path: Bytes  # the errors, from the right
    operations: Bytes  # the alignment as runs, from the left
    sizes: Int64s
    runs: int
    # The site in hand.
    at: int  # after the probe's last class
    length: int
    end: int
    span: int  # the most text that it may take

    @classmethod
    def new(cls, errors: int) -> "Trace":
        block = min(errors, _BLOCK_WAVES)
        return cls(
            block_waves=block,
            wave=np.empty(2 * errors + 3, np.int64),
            moves=np.empty(block * (2 * block + 1), np.uint8),
            path=np.empty(errors, np.uint8),
            operations=np.empty(2 * errors + 1, np.uint8),
            sizes=np.empty(2 * errors + 1, np.int64),
        )


@inline
def add_run(trace: Trace, operation: int, size: int) -> None:
    if trace.runs and trace.operations[trace.runs - 1] == operation:
        trace.sizes[trace.runs - 1] += size
    elif size:
        trace.operations[trace.runs], trace.sizes[trace.runs] = operation, size
        trace.runs += 1


@inline
def _extend_left(job: Job, text: Text, trace: Trace, reach: int, diagonal: int) -> int:
    most = min(trace.length, trace.span - diagonal)
    while reach < most:
        position = trace.end - reach - diagonal - 64
        step = leading_zeros(mismatch_window(job, trace.at - reach - 64, text, position))
        reach += step
        if step < 64:
            break
    return min(reach, most)


@helper
def _run_waves(job: Job, text: Text, trace: Trace, errors: int, lowest: int, highest: int) -> int:
    """Return the best diagonal between two after some errors. A diagonal is text less pattern."""
    wave, middle, half = trace.wave, errors + 1, min(errors, trace.block_waves)
    centre = lowest if lowest == highest else 0
    for cell in range(2 * errors + 3):
        wave[cell] = UNREACHED
    wave[middle] = _extend_left(job, text, trace, 0, 0) << _GAP_BITS | _NO_GAPS
    for step in range(1, errors + 1):
        first, last = max(-step, lowest - errors + step), min(step, highest + errors - step)
        left = wave[middle + first - 1]
        for diagonal in range(first, last + 1):
            here, most = wave[middle + diagonal], min(trace.length, trace.span - diagonal)
            best, move = UNREACHED, MISMATCH
            # Of equal moves the first is kept, so a gap goes to the left of a mismatch.
            for cell, operation in (
                (wave[middle + diagonal + 1] + (1 << _GAP_BITS) - 1, INSERTION),
                (left - 1, DELETION),
                (here + (1 << _GAP_BITS), MISMATCH),
            ):
                if cell > best and 0 <= cell >> _GAP_BITS <= most:
                    best, move = cell, operation
            if best >= 0:
                reach = _extend_left(job, text, trace, best >> _GAP_BITS, diagonal)
                best = reach << _GAP_BITS | best & _NO_GAPS
            wave[middle + diagonal], left = best, here
            if errors - step < half and abs(diagonal - centre) <= half:
                trace.moves[(errors - step) * (2 * half + 1) + diagonal - centre + half] = move
    chosen = highest
    for diagonal in range(highest - 1, lowest - 1, -1):
        chosen = diagonal if wave[middle + diagonal] > wave[middle + chosen] else chosen
    return chosen


@helper
def align_gapped(job: Job, text: Text, trace: Trace, distance: int, takes_all: bool) -> int:
    """Leave the runs of the site in hand in `trace`, and return how much text it takes."""
    highest = min(distance, trace.span - trace.length)
    lowest = highest if takes_all else -distance
    errors, final = distance, _run_waves(job, text, trace, distance, lowest, highest)
    diagonal, centre = final, lowest if lowest == highest else 0
    while errors:
        half = min(errors, trace.block_waves)
        if distance > trace.block_waves:
            centre = _run_waves(job, text, trace, errors, diagonal, diagonal)
        for back in range(half):
            move = trace.moves[back * (2 * half + 1) + diagonal - centre + half]
            trace.path[errors - 1 - back] = move
            diagonal += as_word(move == INSERTION) - as_word(move == DELETION)
        errors -= half

    trace.runs = reach = 0
    for error in range(distance + 1):
        extended = _extend_left(job, text, trace, reach, diagonal)
        add_run(trace, MATCH, extended - reach)
        if error < distance:
            move = trace.path[error]
            add_run(trace, as_word(move), 1)
            reach = extended + (move != DELETION)
            diagonal += as_word(move == DELETION) - as_word(move == INSERTION)
    operations, sizes = trace.operations, trace.sizes
    for run in range(trace.runs // 2):
        other = trace.runs - 1 - run
        operations[run], operations[other] = operations[other], operations[run]
        sizes[run], sizes[other] = sizes[other], sizes[run]
    _join_gaps(job, text, trace, trace.end - trace.length - final)
    return trace.length + final


@inline
def _join_gaps(job: Job, text: Text, trace: Trace, position: int) -> None:
    """Where chance matches split one gap in two, put it together again."""
    operations, sizes, runs, at = trace.operations, trace.sizes, trace.runs, trace.at - trace.length
    trace.runs = 0
    for run in range(runs):
        operation, size = as_word(operations[run]), sizes[run]
        is_split = (
            operation != MATCH
            and operation != MISMATCH
            and run + 2 < runs
            and operations[run + 1] == MATCH
            and operations[run + 2] == operation
        )
        if (
            is_split
            and matching_run(job, at, text, position, sizes[run + 1], False) == sizes[run + 1]
        ):
            sizes[run + 2] += size
            operation, size, sizes[run + 1] = MATCH, sizes[run + 1], 0
        if size:
            add_run(trace, operation, size)
        at += size * (operation != DELETION)
        position += size * (operation != INSERTION)
