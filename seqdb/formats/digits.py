"""Numbers as text, from kernels."""

import math

import numpy as np

from indexes.bits import as_word
from indexes.jit import helper, inline
from indexes.structs import Bytes

NUMBER_BYTES = 32  # the most that either function writes
MINUS, POINT, ZERO, EXPONENT = b"-.0e"
_NULL = tuple(b"null")
_DIGITS = 10  # significant; enough for any score, and short of a float's rounding noise


@helper
def _write_long(out: Bytes, at: int, number: int) -> int:
    if number < 0:
        out[at], at, number = MINUS, at + 1, -number
    end, power = at + 1, 10
    while number >= power and end - at < 19:
        end, power = end + 1, power * 10
    rest, ten = np.uint64(number), np.uint64(10)  # signed division would round, which is slower
    for place in range(end - 1, at - 1, -1):
        out[place] = ZERO + as_word(rest % ten)
        rest //= ten
    return end


@inline
def write_integer(out: Bytes, at: int, number: int) -> int:
    """Write from `out[at]` on, and return where the number ends."""
    if 0 <= number < 100:  # most are, in CIGARs and tags
        tens = number * 103 >> 10
        out[at] = ZERO + tens
        out[at + (tens > 0)] = ZERO + number - 10 * tens
        return at + 1 + (tens > 0)
    return _write_long(out, at, number)


@inline
def write_real(out: Bytes, at: int, number: float) -> int:
    """One closer to zero than 1e-12 is taken for rounding noise. One not finite is written null."""
    if not math.isfinite(number):
        out[at], out[at + 1], out[at + 2], out[at + 3] = _NULL
        return at + 4
    if abs(number) < 1e-12:
        return write_integer(out, at, 0)
    if number < 0:
        out[at], at, number = MINUS, at + 1, -number
    magnitude = math.floor(math.log10(number))
    exponent = magnitude if magnitude >= _DIGITS or magnitude < -4 else 0
    places = _DIGITS - 1 - magnitude + exponent
    digits = int(number * 10.0 ** float(_DIGITS - 1 - magnitude) + 0.5)
    while places and digits % 10 == 0:
        digits, places = digits // 10, places - 1
    unit = 1
    for _ in range(places):
        unit *= 10
    at = write_integer(out, at, digits // unit)
    if places:
        point, at = at, write_integer(out, at, unit + digits % unit)
        out[point] = POINT
    if exponent:
        out[at] = EXPONENT
        at = write_integer(out, at + 1, exponent)
    return at
