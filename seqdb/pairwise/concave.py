"""Global alignment with concave gaps (Galil and Giancarlo, 1989), in O(nm log n) time.

Under a concave cost, a gap that opened later can beat an earlier one only for a while. So each row
and column keeps a stack of the openings that are still best somewhere, each with the last place
where it is, and a binary search finds that place for a new one.
"""

import numpy as np

from indexes.bits import as_word
from indexes.jit import inline, kernel
from indexes.structs import Bytes, Float64s, Int32s, Struct
from seqdb.pairwise.affine import ACROSS, DOWN, PAIR

_CELLS_PER_CALL = 1 << 22


class _Stacks(Struct):
    """Entry d of stack s is at d * count + s, so the deep ones stay in untouched pages."""

    count: int
    costs: Float64s  # of a gap, by length
    heights: Int32s
    origins: Int32s
    values: Float64s
    untils: Int32s

    @classmethod
    def new(cls, count: int, costs: Float64s) -> "_Stacks":
        room = count * len(costs)
        origins, untils = np.empty(room, np.int32), np.empty(room, np.int32)
        heights = np.zeros(count, np.int32)
        return cls(
            count=count,
            costs=costs,
            heights=heights,
            origins=origins,
            values=np.empty(room),
            untils=untils,
        )


class _Grid(Struct):
    rows: Bytes
    columns: Bytes
    costs: Float64s
    symbols: int
    down: _Stacks
    across: _Stacks
    best: Float64s
    # By cell: where its best gap of each kind opened, and which kind of column wins.
    down_origins: Int32s
    across_origins: Int32s
    winners: Bytes  # two bits each: of all kinds, of those not down, and of those not across


def align_concave(
    rows: Bytes, columns: Bytes, costs: Float64s, down: Float64s, across: Float64s
) -> Bytes:
    """As `align_affine`, with the gaps' costs by length."""
    width, cells = len(columns) + 1, (len(rows) + 1) * (len(columns) + 1)
    grid = _Grid(
        rows=rows,
        columns=columns,
        costs=costs.ravel(),
        symbols=costs.shape[1],
        down=_Stacks.new(width, down),
        across=_Stacks.new(1, across),
        best=np.zeros(width),
        down_origins=np.empty(cells, np.int32),
        across_origins=np.empty(cells, np.int32),
        winners=np.empty(cells, np.uint8),
    )
    step = max(_CELLS_PER_CALL // width, 1)
    for first in range(0, len(rows) + 1, step):
        _fill(grid, first, min(first + step, len(rows) + 1))
    path = np.empty(len(rows) + len(columns), np.uint8)
    return path[: _trace_back(grid, path)][::-1]


@inline
def _best_gap(stacks: _Stacks, stack: int, place: int) -> tuple[float, int]:
    """The cheapest gap that ends at a place, and where it opened."""
    while stacks.heights[stack]:
        top = (stacks.heights[stack] - 1) * stacks.count + stack
        if stacks.untils[top] >= place:
            origin = stacks.origins[top] + 0
            return stacks.values[top] + stacks.costs[place - origin], origin
        stacks.heights[stack] -= 1
    return np.inf, 0


@inline
def _wins(stacks: _Stacks, top: int, origin: int, value: float, place: int) -> bool:
    rival = stacks.values[top] + stacks.costs[place - stacks.origins[top]]
    return value + stacks.costs[place - origin] < rival


@inline
def _offer(stacks: _Stacks, stack: int, origin: int, value: float) -> None:
    """Let gaps open at a place, from a value."""
    height, until, won = stacks.heights[stack] + 0, len(stacks.costs) - 1, origin
    while height:
        top = (height - 1) * stacks.count + stack
        lost = stacks.untils[top] + 0
        if lost <= origin or _wins(stacks, top, origin, value, lost):
            height, won = height - 1, max(won, lost)
            continue
        middle = won + 1  # most openings never win, which one comparison shows
        while won + 1 < lost:
            won, lost = (
                (middle, lost) if _wins(stacks, top, origin, value, middle) else (won, middle)
            )
            middle = (won + lost) >> 1
        until = won
        break
    if until > origin:
        top, height = height * stacks.count + stack, height + 1
        stacks.origins[top], stacks.values[top], stacks.untils[top] = origin, value, until
    stacks.heights[stack] = height


@kernel
def _fill(grid: _Grid, first: int, last: int) -> None:
    width, best = len(grid.best), grid.best
    for row in range(first, last):
        grid.across.heights[0], diagonal = 0, 0.0
        for column in range(width):
            pair = 0.0 if row == column == 0 else np.inf
            if row and column:
                pair = (
                    diagonal
                    + grid.costs[grid.rows[row - 1] * grid.symbols + grid.columns[column - 1]]
                )
            cell = row * width + column
            down, grid.down_origins[cell] = _best_gap(grid.down, column, row)
            across, grid.across_origins[cell] = _best_gap(grid.across, 0, column)
            not_down, not_across = ACROSS * (across < pair), DOWN * (down < pair)
            winner = ACROSS if across < min(pair, down) else not_across
            grid.winners[cell] = winner | not_down << 2 * DOWN | not_across << 2 * ACROSS
            diagonal, best[column] = best[column], min(pair, min(down, across))
            _offer(grid.down, column, row, min(pair, across))
            _offer(grid.across, 0, column, min(pair, down))


@kernel
def _trace_back(grid: _Grid, path: Bytes) -> int:
    row, column, kind, taken = len(grid.rows), len(grid.columns), as_word(PAIR), 0
    while row or column:
        cell = row * len(grid.best) + column
        kind, size = grid.winners[cell] >> 2 * kind & 3, 1
        if kind != PAIR:
            size = (
                row - grid.down_origins[cell]
                if kind == DOWN
                else column - grid.across_origins[cell]
            )
        for at in range(taken, taken + size):
            path[at] = kind
        row, column, taken = (
            row - size * (kind != ACROSS),
            column - size * (kind != DOWN),
            taken + size,
        )
    return taken
