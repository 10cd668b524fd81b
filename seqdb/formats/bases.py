"""Vectors of DNA letters: the fast path beside the lookup tables of `alphabet`."""

from indexes.jit import inline
from indexes.simd import Vector, lane_bits, select

A, C, G, T = b"ACGT"


@inline
def are_plain_bases(letters: Vector) -> bool:
    upper = letters & 0xDF
    return lane_bits(~((upper == A) | (upper == C) | (upper == G) | (upper == T))) == 0


@inline
def complement(letters: Vector) -> Vector:
    """Of plain upper-case bases. Only C and G have bit 1 set."""
    return select(letters & 2 != 0, letters ^ (C ^ G), letters ^ (A ^ T))
