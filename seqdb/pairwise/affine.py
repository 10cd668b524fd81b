"""Global alignment with affine gaps (Gotoh, 1982), in O(nm) time.

A row takes three passes, of which two are vectors; the third is a running minimum, for the gaps
along the row. Moves are kept for one block of rows at a time, and a block is computed again from
its first row when the traceback comes to it.
"""

import numpy as np

from indexes.bits import as_word
from indexes.jit import kernel
from indexes.simd import convert, load, minimum, store
from indexes.structs import Bytes, Float64s, Struct
from seqdb.pairwise.gaps import AffineGap

PAIR, DOWN, ACROSS = range(
    3
)  # a column of the alignment takes both symbols, the row's, or the other
_BY_DOWN, _BY_ACROSS, _DOWN_GOES_ON, _ACROSS_GOES_ON = 1, 2, 4, 8
_LANES = 16
_BLOCK_CELLS = 1 << 27


class _Grid(Struct):
    rows: Bytes  # each row's symbol
    width: int
    stride: int
    costs: Float64s  # by row symbol and column
    down_open: float
    down_extend: float
    across_open: float
    ramp: Float64s  # what extending across costs, up to each column
    best: Float64s  # by column, from 0
    down: Float64s  # by column, from 1, as are the rest
    plain: Float64s  # the best that does not end in a gap across
    lowest: Float64s
    moves: Bytes
    # The traceback.
    row: int
    column: int
    state: int
    path: Bytes
    taken: int


def align_affine(
    rows: Bytes, columns: Bytes, costs: Float64s, down: AffineGap, across: AffineGap
) -> Bytes:
    """The kind of each column of a best alignment. `costs` is by row symbol and column symbol."""
    width, stride = len(columns), len(columns) + _LANES + 1
    profile = np.zeros((len(costs), stride))
    profile[:, :width] = costs[:, columns]
    ramp = np.arange(stride) * float(across.extend)
    block = min(max(_BLOCK_CELLS // stride, 1), len(rows))
    grid = _Grid(
        rows=rows,
        width=width,
        stride=stride,
        costs=profile.ravel(),
        down_open=down.open,
        down_extend=down.extend,
        across_open=across.open,
        ramp=ramp,
        best=ramp + across.open * (np.arange(stride) > 0),
        down=np.full(stride, np.inf),
        plain=np.zeros(stride),
        lowest=np.zeros(stride),
        moves=np.empty(block * stride, np.uint8),
        row=len(rows),
        column=width,
        path=np.empty(len(rows) + width, np.uint8),
    )
    checkpoints = []
    for first in range(0, len(rows), block):
        checkpoints.append((first, grid.best.copy(), grid.down.copy()))
        _fill(grid, first, min(first + block, len(rows)))
    for first, grid.best, grid.down in reversed(checkpoints):
        if grid.row < len(rows):
            grid.width = grid.column
            _fill(grid, first, grid.row)
        _trace_back(grid, first)
    return np.concatenate([np.full(grid.column, ACROSS, np.uint8), grid.path[: grid.taken][::-1]])


@kernel
def _fill(grid: _Grid, first: int, last: int) -> None:
    best, down, plain, lowest, ramp = grid.best, grid.down, grid.plain, grid.lowest, grid.ramp
    width, opening, extending = grid.width, grid.down_open, grid.down_extend
    across_open = grid.across_open
    for row in range(first, last):
        costs, moves = as_word(grid.rows[row]) * grid.stride, (row - first) * grid.stride
        for at in range(0, width, _LANES):
            opened, going = load(best, at + 1, _LANES) + opening, load(down, at, _LANES)
            gap = minimum(opened, going) + extending
            pair = load(best, at, _LANES) + load(grid.costs, costs + at, _LANES)
            store(down, at, gap)
            store(plain, at, minimum(pair, gap))
            bits = (
                convert(gap < pair, np.uint8) | convert(going <= opened, np.uint8) * _DOWN_GOES_ON
            )
            store(grid.moves, moves + at, bits)
        least = best[0] = opening + extending * (row + 1)
        for at in range(width + 1):
            lowest[at] = least
            value = plain[at] - ramp[at + 1]
            least = value if value < least else least
        for at in range(0, width, _LANES):
            low, other = load(lowest, at, _LANES), load(plain, at, _LANES)
            gap = low + load(ramp, at + 1, _LANES) + across_open
            store(best, at + 1, minimum(other, gap))
            # This bit says that the gap into the next column goes on through this one.
            bits = convert(low <= load(lowest, at + 1, _LANES), np.uint8) * _ACROSS_GOES_ON
            bits |= convert(gap < other, np.uint8) * _BY_ACROSS
            store(grid.moves, moves + at, load(grid.moves, moves + at, _LANES) | bits)


@kernel
def _trace_back(grid: _Grid, first: int) -> None:
    row, column, state = grid.row, grid.column, grid.state
    while row > first:
        at = (row - 1 - first) * grid.stride + column - 1
        bits = grid.moves[at] + 0 if column else _BY_DOWN
        if state == ACROSS and not bits & _ACROSS_GOES_ON:
            state = DOWN if bits & _BY_DOWN else PAIR
        elif state == PAIR:
            state = ACROSS if bits & _BY_ACROSS else DOWN if bits & _BY_DOWN else PAIR
        grid.path[grid.taken] = state
        grid.taken += 1
        row, column = row - (state != ACROSS), column - (state != DOWN)
        if state == DOWN and not bits & _DOWN_GOES_ON:
            state = PAIR
    grid.row, grid.column, grid.state = row, column, state
