"""Extending a seed outwards by waves of one more edit each, within its runs of plain symbols."""

import numpy as np

from indexes.bits import leading_zeros, trailing_zeros
from indexes.jit import helper, inline
from indexes.structs import Int64s, Struct
from indexes.text import count_at_most, plane_window
from seqdb.repeats.whole import Copies

UNREACHED = -(1 << 40)


class Front(Struct):
    """By diagonal, how much of the first copy is taken. On diagonal d the second has d more."""

    reach: Int64s  # diagonal 0 is in the middle
    low: int
    high: int
    one: int  # where the copies grow from
    two: int
    direction: int
    room_one: int
    room_two: int

    @classmethod
    def new(cls, errors: int) -> "Front":
        return cls(reach=np.empty(2 * errors + 5, np.int64))


@inline
def plain_run(copies: Copies, position: int, is_second: bool) -> tuple[int, int]:
    """The start and end of the run of plain symbols that holds a position."""
    mirror = copies.mirror if is_second else 0
    after = count_at_most(copies.edges, mirror - 1 - position if mirror else position)
    start, end = copies.edges[after - 1], copies.edges[after]
    return (mirror - end, mirror - start) if mirror else (start, end)


@inline
def _differences(copies: Copies, one: int, two: int) -> int:
    ours, theirs, differ = copies.one.planes, copies.two.planes, 0
    if copies.one.depth == 2:
        differ = plane_window(ours, 2, 0, one) ^ plane_window(theirs, 2, 0, two)
        return differ | plane_window(ours, 2, 1, one) ^ plane_window(theirs, 2, 1, two)
    for plane in range(5):
        differ |= plane_window(ours, 5, plane, one) ^ plane_window(theirs, 5, plane, two)
    return differ


@inline
def matching(copies: Copies, one: int, two: int, direction: int, most: int) -> int:
    """How many symbols match after two positions, or before them, up to `most`."""
    run = 0
    while run < most:
        if direction > 0:
            step = trailing_zeros(_differences(copies, one + run, two + run))
        else:
            step = leading_zeros(_differences(copies, one - run - 64, two - run - 64))
        run += step
        if step < 64:
            break
    return min(run, most)


@helper
def start_front(
    front: Front, copies: Copies, one: int, two: int, length: int, direction: int
) -> None:
    """From one end of a maximal seed."""
    start1, end1 = plain_run(copies, one, False)
    start2, end2 = plain_run(copies, two, True)
    front.direction, front.low, front.high = direction, 0, 0
    front.one, front.two = one + length * (direction > 0), two + length * (direction > 0)
    front.room_one = end1 - front.one if direction > 0 else one - start1
    front.room_two = end2 - front.two if direction > 0 else two - start2
    front.reach[len(front.reach) // 2] = 0


@helper
def advance(front: Front, copies: Copies) -> int:
    """Allow one more edit. Return the diagonal that has come furthest."""
    reach, middle, sign = front.reach, len(front.reach) // 2, front.direction
    low, high = max(front.low - 1, 2 - middle), min(front.high + 1, middle - 2)
    if copies.is_same:  # a text is no repeat of itself
        apart = front.two - front.one
        low, high = (max(low, 1 - apart), high) if sign > 0 else (low, min(high, apart - 1))
    for edge in range(1, 3):
        reach[middle + front.low - edge] = reach[middle + front.high + edge] = UNREACHED
    left, leader, furthest = UNREACHED, 0, UNREACHED
    one, two, room_one, room_two = front.one, front.two, front.room_one, front.room_two
    for diagonal in range(low, high + 1):
        here, most = reach[middle + diagonal], min(room_one, room_two - diagonal)
        taken = min(max(max(here, reach[middle + diagonal + 1]) + 1, left), most)
        if min(taken, taken + diagonal) < 0:
            taken = UNREACHED
        else:
            at = one + sign * taken
            taken += matching(copies, at, two + sign * (taken + diagonal), sign, most - taken)
        reach[middle + diagonal], left = taken, here
        if 2 * taken + diagonal > furthest:
            leader, furthest = diagonal, 2 * taken + diagonal
    front.low, front.high = low, high
    return leader


@inline
def reach_of(front: Front, diagonal: int) -> int:
    return front.reach[len(front.reach) // 2 + diagonal]
