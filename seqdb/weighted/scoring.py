"""Scoring a collection, stretch by stretch: the hits within a threshold, or a whole profile."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from indexes import spectra
from indexes.jit import kernel
from indexes.structs import Bytes, Float64s, Int64s
from seqdb.errors import UsageError, one_of, quoted
from seqdb.formats.digits import write_integer
from seqdb.hits import DISTANCE, END, HIT_COLUMNS, RECORD, START, STRAND, Hits, join_hits
from seqdb.parallel import Workers
from seqdb.progress import tracked
from seqdb.store.collection import Collection
from seqdb.strings import Strings
from seqdb.table import Column, within_limit
from seqdb.weighted import engines
from seqdb.weighted.direct import BLOCK, exact_sums, greatest_rounding
from seqdb.weighted.matrix import SCORES, as_matrix, name_of
from seqdb.weighted.weights import CODES, Query, queries_of, text_codes

_STRETCH = spectra.RUN * spectra.HOP
_STRETCHES_PER_TASK = 4
_SYMBOLS_PER_PART = 1 << 22
MATCH, MISMATCH = b"=X"


class DistanceHits(Hits):
    """Hits whose distance is a real number."""

    def _column(self, name: str) -> Column:
        is_value = name == self.columns[4]
        return self._numbers[DISTANCE].view(np.float64) if is_value else super()._column(name)


class ScoreHits(DistanceHits):
    columns = (*Hits.columns[:4], "score", *Hits.columns[5:])


class _Task(NamedTuple):
    number: int
    query: Query  # as costs, to be at most the limit
    shard: int
    first: int


def _stretch(collection: Collection, shard: int, first: int, last: int, length: int) -> Any:
    """The windows that start from `first` to `last`. Stored spectra need a stretch's own start."""
    text, stored = collection.shards[shard].text, None
    if "spectra" in collection.manifest.indexes and first % _STRETCH == 0:
        part = collection.part(shard, "spectra")
        stored = spectra.stored_run(part, text.radix, first // spectra.HOP)
    codes = text_codes(text, collection.alphabet, first, last + length + BLOCK)
    return engines.Stretch(codes, last - first, text.radix, stored)


def _score_task(
    collection: Collection, limit: float, engine: str, task: _Task
) -> tuple[_Task, Int64s]:
    """Hits as `Hits` keeps them."""
    shard, parts = collection.shards[task.shard], [np.zeros((HIT_COLUMNS, 0), np.int64)]
    length, starts = len(next(iter(task.query.weights.values()))), shard.text.starts
    filters = {}
    for strand, weights in task.query.weights.items():
        least = weights.min(axis=1, keepdims=True)
        budget = min(limit - least.sum() + greatest_rounding(weights), np.ptp(weights, 1).sum())
        if budget >= 0:  # one cost over the budget is as good as any other
            filters[strand] = (
                np.minimum(weights - least, 2 * budget + 1e-9 * np.ptp(weights)),
                budget,
            )
    end = min(task.first + _STRETCHES_PER_TASK * _STRETCH, int(starts[-1]) - length)
    for first in range(task.first, end if filters else 0, _STRETCH):
        stretch = _stretch(collection, task.shard, first, min(first + _STRETCH, end), length)
        for strand, (costs, budget) in filters.items():
            found = engines.candidates(stretch, costs, budget * (1 + 1e-9), engine)
            records = np.searchsorted(starts, first + found, "right") - 1
            is_inside = (records >= 0) & (first + found + length < starts[records + 1])
            found, records = found[is_inside], records[is_inside]
            sums, rounding = exact_sums(stretch.codes, found, task.query.weights[strand])
            numbers = np.zeros((HIT_COLUMNS, len(found)), np.int64)
            numbers[RECORD], numbers[START] = (
                shard.first_record + records,
                first + found - starts[records],
            )
            numbers[END], numbers[STRAND] = numbers[START] + length, strand
            numbers[DISTANCE] = sums.view(np.int64)
            parts.append(numbers[:, sums <= limit + rounding])
    numbers = np.concatenate(parts, axis=1)
    return task, numbers[:, np.lexsort(numbers[[STRAND, START, RECORD]])]


def _cigars(collection: Collection, task: _Task, numbers: Int64s) -> Strings:
    """A column is = where the text's symbol gets the best value of its row."""
    shard, count = collection.shards[task.shard], numbers.shape[1]
    length = len(next(iter(task.query.weights.values())))
    is_best = np.zeros((2, length, CODES), np.uint8)
    for strand, weights in task.query.weights.items():
        is_best[strand] = weights == weights.min(axis=1, keepdims=True)
    starts = shard.text.starts[numbers[RECORD] - shard.first_record] + numbers[START]
    codes = text_codes(shard.text, collection.alphabet, int(starts[0]), int(starts[-1]) + length)
    out = Strings(
        data=np.empty(2 * length * count, np.uint8), offsets=np.zeros(count + 1, np.int64)
    )
    _write_cigars(codes, starts - starts[0], numbers[STRAND].copy(), is_best.ravel(), out)
    return Strings(data=out.used().copy(), offsets=out.offsets)


@kernel
def _write_cigars(
    codes: Bytes, starts: Int64s, strands: Int64s, is_best: Bytes, out: Strings
) -> None:
    length, at = len(is_best) // (2 * CODES), 0
    for hit in range(len(starts)):
        first, rows = 0, strands[hit] * length * CODES
        for row in range(1, length + 1):
            same = is_best[rows + first * CODES + codes[starts[hit] + first]]
            if row == length or is_best[rows + row * CODES + codes[starts[hit] + row]] != same:
                at = write_integer(out.data, at, row - first) + 1
                out.data[at - 1], first = MATCH if same else MISMATCH, row
        out.offsets[hit + 1] = at


def _threshold(matrix: Any, max_distance: Any, min_score: Any) -> float:
    if (max_distance is None) == (min_score is None):
        raise UsageError("give exactly one threshold: max_distance or min_score")
    if max_distance is not None and name_of(matrix) in SCORES:
        raise UsageError(f"{matrix} holds scores, not distances; give min_score instead")
    given = min_score if max_distance is None else max_distance
    try:
        if not math.isnan(given):
            return -float(given) if max_distance is None else float(given)
    except TypeError:
        pass
    raise UsageError(f"the threshold must be a number, not {quoted(given)}")


def score_stream(
    collection: Collection,
    patterns: Any,
    matrix: Any,
    max_distance: Any,
    min_score: Any,
    strand: str,
    engine: str,
    workers: Workers,
) -> Iterator[Hits]:
    """Yield hits in order; each query yields at least one part."""
    limit, maximize = _threshold(matrix, max_distance, min_score), min_score is not None
    one_of("engine", engine, engines.ENGINES)
    kind, alphabet = ScoreHits if maximize else DistanceHits, collection.alphabet
    collection.expect_bulk()

    def tasks() -> Iterator[_Task]:
        queries = queries_of(patterns, matrix, alphabet, alphabet.strands(strand), maximize)
        for number, query in enumerate(queries):
            costs = {strand: -each if maximize else each for strand, each in query.weights.items()}
            for shard, each in enumerate(collection.shards):
                for first in range(0, int(each.text.starts[-1]), _STRETCHES_PER_TASK * _STRETCH):
                    yield _Task(number, Query(query.name, costs), shard, first)

    nothing = Strings.of([])
    results = workers.map(partial(_score_task, collection, limit, engine), tasks())
    for task, numbers in tracked(results, "scoring", " stretches"):
        names = Strings.of([task.query.name])
        if task.shard == task.first == 0:
            yield kind._of(collection, names, task.number, numbers[:, :0], nothing)
        if maximize:
            numbers[DISTANCE] = (0 - numbers[DISTANCE].view(np.float64)).view(np.int64)
        step = _SYMBOLS_PER_PART // len(next(iter(task.query.weights.values())))
        for at in range(0, numbers.shape[1], step):
            part = numbers[:, at : at + step]
            yield kind._of(collection, names, task.number, part, _cigars(collection, task, part))


def score(collection: Collection, *arguments: Any) -> Hits:
    parts = within_limit(score_stream(collection, *arguments), "tighten it, or use seqdb score")
    if not parts:
        raise UsageError("no patterns were given; give some, or a position weight matrix")
    return join_hits(parts)


def profile(
    collection: Collection,
    pattern: Any,
    span: tuple[int, int, int],
    matrix: Any,
    strand: str,
    engine: str,
    workers: Workers,
) -> Float64s:
    """The sum of each window that lies within a span: a record, a start and an end."""
    one_of("engine", engine, ("auto", "direct", "fft"))
    strands = collection.alphabet.strands(one_of("strand", strand, ("+", "-")))
    is_score = (
        matrix is None
        or pattern is None
        or as_matrix(matrix, collection.alphabet).rewards_matches()
    )
    queries = list(queries_of(pattern, matrix, collection.alphabet, strands, is_score))
    if len(queries) != 1:
        raise UsageError(f"a profile is of one pattern, not {len(queries)}; call it for each")
    weights = queries[0].weights[strands[0]]
    shard, origin = collection.locate(span[0])
    start, end = origin + span[1], origin + span[2] - len(weights) + 1
    values = np.empty(max(end - start, 0))

    def fill(base: int) -> None:
        low, high = max(base, start), min(base + _STRETCH, end)
        first = base if 2 * (high - low) > high - base else low
        stretch = _stretch(collection, shard, first, high, len(weights))
        sums = engines.all_sums(stretch, weights, engine, len(values) * len(weights))
        values[low - start : high - start] = sums[low - first :]

    collection.expect_bulk()
    for _ in workers.map(
        fill, range(start - start % _STRETCH, end if len(values) else 0, _STRETCH)
    ):
        pass
    return values
