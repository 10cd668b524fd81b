"""Finding repeats in each mode, and handing them on in order."""

import numbers
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from indexes.structs import Int64s
from seqdb import limits
from seqdb.errors import UsageError, one_of, quoted, whole_number
from seqdb.parallel import Workers
from seqdb.repeats import whole as columns
from seqdb.repeats.containment import uncontained
from seqdb.repeats.error_rate import seed_length_for, stitched_pairs
from seqdb.repeats.exact import KINDS, Skipped, exact_pairs
from seqdb.repeats.fixed_errors import extend_seeds
from seqdb.repeats.whole import END1, END2, PAIR_COLUMNS, START1, START2, Whole
from seqdb.store.collection import Collection

_HIGHEST_RATE = 0.35
_MOST_ERRORS = 1000
_SEEDS_PER_TASK = 1 << 16


@dataclass
class Request:
    """Checked options. `skipped` fills in as the pairs are read."""

    least: int
    kind: str
    orientations: list[int]
    rate: float | None
    limit: int
    edits: bool
    seed_length: int | None
    most_copies: int
    longest: int | None
    skipped: Skipped


def request_of(
    collection: Collection,
    min_length: Any,
    kind: Any = "maximal",
    error_rate: Any = None,
    edits: Any = None,
    mismatches: Any = None,
    seed_length: Any = None,
    strand: Any = "both",
    reversed: Any = False,
    complemented: Any = False,
    max_copies: Any = None,
    longest: Any = None,
) -> Request:
    least, kind = whole_number("min_length", min_length, 1, 1 << 40), one_of("kind", kind, KINDS)
    models = [each for each in (error_rate, edits, mismatches) if each is not None]
    if len(models) > 1 or (models and kind != "maximal"):
        raise UsageError("error_rate, edits, mismatches and the exact kinds exclude each other")
    if error_rate is not None and not (
        isinstance(error_rate, numbers.Real) and 0 <= float(error_rate) <= _HIGHEST_RATE
    ):
        problem = f"error_rate must be from 0 to {_HIGHEST_RATE}, not {quoted(error_rate)}"
        raise UsageError(f"{problem}; write 15% as 0.15")
    if seed_length is not None and error_rate is None:
        raise UsageError("seed_length goes with error_rate; the other modes choose a lossless one")
    limit = 0
    if models and error_rate is None:
        limit = whole_number("k", models[0], 0, min(least - 1, _MOST_ERRORS))
    orientations = list(collection.alphabet.strands(strand))
    if complemented and not collection.alphabet.has_strands:
        raise UsageError("proteins have no complement; leave complemented out")
    if kind == "tandem" and (reversed or complemented or strand == "-"):
        raise UsageError("tandem repeats are direct; leave out the other orientations")
    orientations += [columns.REVERSED] * bool(reversed) + [columns.COMPLEMENTED] * bool(
        complemented
    )
    collection.require("suffix", "repeats")
    return Request(
        least=least,
        kind=kind,
        orientations=orientations[:1] if kind == "tandem" else orientations,
        rate=None if error_rate is None else float(error_rate),
        limit=limit,
        edits=edits is not None and limit > 0,
        seed_length=None if seed_length is None else whole_number("seed_length", seed_length, 1),
        most_copies=0 if max_copies is None else whole_number("max_copies", max_copies, 2),
        longest=None
        if longest is None
        else whole_number("longest", longest, 1, limits.RESULT_ROWS),
        skipped=Skipped(),
    )


def _pairs(whole: Whole, request: Request, orientation: int, workers: Workers) -> Iterator[Int64s]:
    def seeds(length: int) -> Iterator[Int64s]:
        options = length, request.most_copies, request.skipped, workers
        return exact_pairs(whole, request.kind, orientation, *options)

    def one_way_round(rows: Int64s) -> Int64s:
        is_mirrored = columns.is_mirrored(orientation)
        twos = whole.mirror - rows[:, 1] - rows[:, 2] if is_mirrored else rows[:, 1]
        return rows if orientation == columns.DIRECT else rows[rows[:, 0] <= twos]

    least = request.least
    if request.rate is not None:
        length = request.seed_length or seed_length_for(
            whole.collection.symbols, whole.radix, least, request.rate
        )
        found = map(one_way_round, seeds(length))
        for rows in stitched_pairs(whole.copies(orientation), found, request.rate, least, workers):
            yield whole.pairs(rows, orientation)
    elif request.limit:
        options: dict[str, Any] = {"least": least, "limit": request.limit, "edits": request.edits}
        tasks = (
            rows[first : first + _SEEDS_PER_TASK]
            for rows in seeds(least // (request.limit + 1))
            for first in range(0, len(rows), _SEEDS_PER_TASK)
        )
        for rows in workers.map(partial(extend_seeds, whole.copies(orientation), **options), tasks):
            pairs = whole.pairs(rows, orientation)
            is_swapped = (
                2 * (pairs[:, START1] - pairs[:, START2]) + np.sign(pairs[:, END1] - pairs[:, END2])
                > 0
            )
            if request.edits:
                pairs[is_swapped, :4] = pairs[is_swapped][:, [START2, END2, START1, END1]]
            yield uncontained(pairs) if request.edits else pairs[~is_swapped]
    else:
        for ones, twos, lengths in (one_way_round(rows).T for rows in seeds(least)):
            rows = np.column_stack([ones, ones + lengths, twos, twos + lengths, 0 * lengths])
            yield whole.pairs(rows, orientation)


def lengths_of(pairs: Int64s) -> Int64s:
    return np.maximum(pairs[:, END1] - pairs[:, START1], pairs[:, END2] - pairs[:, START2])


def keep_longest(pairs: Int64s, count: int) -> Int64s:
    """Longest first; among equals, in the order given."""
    return pairs[np.argsort(-lengths_of(pairs), kind="stable")[:count]]


def _in_order(pairs: Int64s) -> Int64s:
    keys = pairs.T[[columns.ORIENTATION, END2, END1, START2, START1]]
    return pairs[np.lexsort(keys)]


def _gathered(parts: Iterable[Int64s]) -> Iterator[Int64s]:
    held, count = [np.zeros((0, PAIR_COLUMNS), np.int64)], 0
    for pairs in parts:
        held.append(pairs)
        count += len(pairs)
        if count > limits.SORTED_REPEATS:
            yield np.concatenate([held.pop() for _ in held[1:]])
            count = 0
    yield np.concatenate(held)


def find_pairs(whole: Whole, request: Request, workers: Workers) -> Iterator[Int64s]:
    """Yield at least one part. Each is sorted, and there is only one unless pairs are very many."""
    whole.collection.expect_bulk()
    parts = _gathered(
        pairs for each in request.orientations for pairs in _pairs(whole, request, each, workers)
    )
    if request.edits or request.rate is not None:
        parts = map(uncontained, parts)
    if request.longest is None:
        yield from map(_in_order, parts)
        return
    kept = np.zeros((0, PAIR_COLUMNS), np.int64)
    for pairs in parts:
        lengths = lengths_of(pairs)
        if len(pairs) > request.longest:
            pairs = pairs[lengths >= np.partition(lengths, -request.longest)[-request.longest]]
        kept = keep_longest(_in_order(np.concatenate([kept, pairs])), request.longest)
    yield kept
