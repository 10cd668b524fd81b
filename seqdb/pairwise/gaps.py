"""Gap costs. A gap is a whole run of inserted, or of deleted, symbols."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from indexes.structs import Float64s
from seqdb.errors import UsageError, quoted

Gap = Callable[[int], float]
_HIGHEST = 1e30


@dataclass(frozen=True)
class _TwoCosts:
    open: float
    extend: float

    def __post_init__(self) -> None:
        for cost in (self.open, self.extend):
            if not (isinstance(cost, numbers.Real) and 0 <= cost <= _HIGHEST):
                raise UsageError(f"a gap cost must be a number from 0 to 1e30, not {quoted(cost)}")


class AffineGap(_TwoCosts):
    """A gap of length l costs open + extend * l."""

    def __call__(self, length: int) -> float:
        return self.open + self.extend * length


class LogGap(_TwoCosts):
    """A gap of length l costs open + extend * ln(l)."""

    def __call__(self, length: int) -> float:
        return self.open + self.extend * math.log(length)


def cost_table(gap: Gap, longest: int) -> Float64s:
    """The cost of each length from 0 to `longest`, once it is known to be concave there."""
    try:
        costs = np.array([0.0, *(gap(length) for length in range(1, longest + 1))], np.float64)
    except (TypeError, ValueError):
        costs = np.full(2, np.nan)
    if costs.ndim != 1 or not (np.abs(costs) <= _HIGHEST).all():
        raise UsageError("the gap function must give a finite number for each length from 1")
    bends = np.diff(costs[1:], 2) > 1e-12 * np.abs(costs[3:])
    if bends.any():
        length = int(bends.argmax()) + 3
        raise UsageError(
            f"the gap function is not concave: length {length} adds more than length {length - 1}"
            " did; each further symbol must cost no more than the one before"
        )
    return costs
