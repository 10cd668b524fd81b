"""Packing symbol codes into a `Text`, and unpacking them. Plain numpy: `fetch` needs no numba."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from indexes.layout import BACK_PADDING, FRONT_PADDING, PAGE_SYMBOLS, PAGE_WORDS, UNKNOWN, Text
from indexes.structs import Bytes, Int32s, Int64s

Parts = Iterator[tuple[str, Any]]
"""An index's numbers and arrays by name, one at a time so that each can be stored and freed."""

_STEP = 1 << 20


def record_starts(lengths: Int64s) -> Int64s:
    return FRONT_PADDING + np.concatenate([[0], np.cumsum(lengths + 1)])


def padded_length(starts: Int64s) -> int:
    return -(-(int(starts[-1]) + BACK_PADDING) // PAGE_SYMBOLS) * PAGE_SYMBOLS


def _words(bits: Any) -> Int64s:
    return np.packbits(bits, bitorder="little").view(np.int64)


def pack(spelled: Bytes, starts: Int64s, codes: Bytes, letters: Bytes) -> Text:
    """Pack letters that are laid out by `starts`, with zero bytes between and around records.

    `codes` maps each byte to its code, and `letters` each code to its usual letter.
    """
    radix = int(codes[codes != UNKNOWN].max()) + 1
    depth = (radix - 1).bit_length()
    planes = np.empty((len(spelled) // 64, depth), np.int64)
    unknown = np.empty(len(spelled) // 64, np.int64)
    rare = [np.empty(0, np.int32)]
    table = codes.tobytes()
    for start in range(0, len(spelled), _STEP):
        piece = spelled[start : start + _STEP]
        symbols = np.frombuffer(piece.tobytes().translate(table), np.uint8)
        words = slice(start // 64, (start + len(piece)) // 64)
        is_unknown = symbols == UNKNOWN
        unknown[words] = _words(is_unknown)
        for plane in range(depth):
            planes[words, plane] = _words(symbols & (1 << plane)) & ~unknown[words]
        is_rare = is_unknown & (piece != 0) & (_upper(piece) != letters[UNKNOWN])
        rare.append((start + np.flatnonzero(is_rare)).astype(np.int32))
    by_page = unknown.reshape(-1, PAGE_WORDS)
    marked = by_page.any(axis=1)
    rare_positions = np.concatenate(rare)
    return Text(
        length=len(spelled),
        radix=radix,
        depth=depth,
        planes=planes.ravel(),
        pages=(np.cumsum(marked) * marked * PAGE_WORDS).astype(np.int32),
        unknown=np.concatenate([np.zeros(PAGE_WORDS, np.int64), by_page[marked].ravel()]),
        starts=starts,
        gap_edges=_gap_edges(spelled, codes),
        letters=letters,
        rare_positions=rare_positions,
        rare_letters=_upper(spelled[rare_positions]),
    )


def pack_codes(codes: Bytes, radix: int) -> Text:
    """Codes as a text of one record. They need unknown padding, as a text has, at both ends."""
    padded = np.full(-(-len(codes) // PAGE_SYMBOLS) * PAGE_SYMBOLS, UNKNOWN, np.uint8)
    padded[: len(codes)] = codes
    table = np.where(np.arange(256) < radix, np.arange(256), UNKNOWN).astype(np.uint8)
    starts = np.array([FRONT_PADDING, len(codes) - BACK_PADDING])
    return pack(padded, starts, table, np.arange(UNKNOWN + 1, dtype=np.uint8))


def _upper(letters: Bytes) -> Any:
    return letters & ~((letters & 64) >> 1)


def _gap_edges(spelled: Bytes, codes: Bytes) -> Int32s:
    in_gap = (codes == UNKNOWN) & (np.arange(256) != 0)
    edges = []
    for start in range(0, len(spelled), _STEP):
        marks = spelled[start : start + _STEP + 1].tobytes().translate(in_gap.tobytes())
        edges.append(start + 1 + np.flatnonzero(np.diff(np.frombuffer(marks, np.bool_))))
    return np.concatenate(edges).astype(np.int32)


def unpack(text: Text, start: int, end: int) -> Bytes:
    """The codes of a range of positions, with UNKNOWN for all but plain symbols."""
    symbols = np.empty(end - start, np.uint8)
    for at in range(start, end, _STEP):
        stop = min(at + _STEP, end)
        symbols[at - start : stop - start] = _unpack_piece(text, at, stop)
    return symbols


def _unpack_piece(text: Text, start: int, end: int) -> Bytes:
    def bits(words: Int64s) -> Bytes:
        return np.unpackbits(np.ascontiguousarray(words).view(np.uint8), bitorder="little")

    first, last = start // 64, -(-end // 64)
    words = np.arange(first, last)
    symbols = bits(text.unknown[text.pages[words // PAGE_WORDS] + words % PAGE_WORDS]) * UNKNOWN
    for plane in range(text.depth):
        symbols |= bits(text.planes[plane :: text.depth][first:last]) * (1 << plane)
    return symbols[start - 64 * first : end - 64 * first]


def unpack_letters(text: Text, start: int, end: int) -> Bytes:
    """The upper-case letters of a range of positions, ambiguity codes included."""
    letters = text.letters[unpack(text, start, end)]
    rare = slice(*np.searchsorted(text.rare_positions, np.array([start, end], np.int32)))
    letters[text.rare_positions[rare] - start] = text.rare_letters[rare]
    return letters
