"""Repeats within an error rate: seeds are gathered by where they start, then stitched."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import IO

import numpy as np

from indexes.structs import Int64s
from seqdb.errors import LimitError
from seqdb.parallel import Workers
from seqdb.progress import tracked
from seqdb.repeats.blocks import SEED_SHIFT, grow_blocks
from seqdb.repeats.stitching import stitch
from seqdb.repeats.whole import Copies

_REGION_BITS = 19
_MARGIN = 1 << 15  # seeds this far into the next region are stitched with this one too
_SEEDS_IN_MEMORY = 1 << 22
_MOST_SEEDS = 1 << 26  # of one region
_LONGEST_SEED = 200
Places = dict[int, list[tuple[int, int]]]


def seed_length_for(symbols: int, radix: int, least: int, rate: float) -> int:
    """Long enough to be rare in the text, and longer while any repeat still holds several."""
    rare = math.ceil(math.log(symbols + 1, 4 if radix == 4 else 12)) + (3 if radix == 4 else 1)
    # Large genomes have families of many thousands of copies, so their seeds must be dearer.
    expected, longest = 12 if symbols < 1 << 25 else 3.5, min(least, _LONGEST_SEED)
    if rate > 0:
        longest = min(longest, math.floor(math.log(expected / (least * rate)) / math.log(1 - rate)))
    if least * rate < expected:  # so few errors that a seed is certain
        longest = min(least // (int(least * rate) + 1), _LONGEST_SEED)
    return min(max(rare, longest), least)


def _spill(seeds: Iterable[Int64s], file: IO[bytes]) -> Places:
    """Write packed seeds, and return where each region's lie."""
    places: Places = defaultdict(list)
    held: list[Int64s] = []

    def flush() -> None:
        ones, twos = (np.concatenate([rows[:, column] for rows in held]) for column in (0, 1))
        held.clear()
        regions = ones >> _REGION_BITS
        order = np.argsort(regions.astype(np.min_scalar_type(regions.max())), kind="stable")
        keys = ((ones & (1 << _REGION_BITS) - 1) << SEED_SHIFT | twos)[order]
        counts, offset = np.bincount(regions), file.tell()
        for region in np.flatnonzero(counts).tolist():
            places[region].append((offset, 8 * int(counts[region])))
            offset += 8 * int(counts[region])
        file.write(keys.data)

    for rows in seeds:
        held += [rows] if len(rows) else []
        if sum(map(len, held)) >= _SEEDS_IN_MEMORY:
            flush()
    if held:
        flush()
    return places


def _regions(places: Places, file: IO[bytes]) -> Iterator[tuple[int, Int64s]]:
    def read(region: int) -> Iterator[Int64s]:
        for offset, size in places.get(region, []):
            file.seek(offset)
            yield np.frombuffer(file.read(size), np.int64)

    for region in tracked(sorted(places), "stitching", " regions"):
        if sum(size for _, size in places[region]) > 8 * _MOST_SEEDS:
            raise LimitError(
                f"one region has over {_MOST_SEEDS:,} seeds; set max_copies or a longer seed_length"
            )
        shift = 1 << _REGION_BITS + SEED_SHIFT
        margin = [keys[keys < _MARGIN << SEED_SHIFT] + shift for keys in read(region + 1)]
        yield region << _REGION_BITS, np.concatenate([*read(region), *margin])


def _stitch_region(copies: Copies, rate: float, least: int, task: tuple[int, Int64s]) -> Int64s:
    origin, seeds = task
    seeds.sort()
    # Between the rate and that of unrelated text, which is about 0.5 for DNA.
    tolerance = min(max(2 * rate, 0.2), 0.38 if copies.one.radix == 4 else 0.6)
    blocks = grow_blocks(copies, seeds, origin, tolerance, least)
    rows = stitch(copies, blocks, rate, tolerance, least)
    return rows[rows[:, 0] < origin + (1 << _REGION_BITS)]


def stitched_pairs(
    copies: Copies, seeds: Iterable[Int64s], rate: float, least: int, workers: Workers
) -> Iterator[Int64s]:
    with tempfile.SpooledTemporaryFile(8 * _SEEDS_IN_MEMORY) as file:
        regions = _regions(_spill(tracked(seeds, "seeding", " seeds", len), file), file)
        yield from workers.map(partial(_stitch_region, copies, rate, least), regions)
