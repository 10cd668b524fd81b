"""Matching a query's factors: by sweeping the diagonals, or by searching each in the index."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from indexes.structs import Int64s
from indexes.unpacking import codes_of
from seqdb import limits
from seqdb.alphabet import INVALID, reverse_complement
from seqdb.errors import InputError, UsageError, one_of, quoted, whole_number
from seqdb.factors.diagonals import FOUND_COLUMNS, LANES, Sweep, sweep
from seqdb.formats.sources import all_sequences
from seqdb.hits import DISTANCE, RECORD, START
from seqdb.parallel import Workers
from seqdb.progress import tracked
from seqdb.search.batches import search_stream
from seqdb.search.finder import estimate_cost
from seqdb.search.options import Options
from seqdb.store.collection import Collection
from seqdb.strings import Sequences, Strings
from seqdb.table import STRANDS, Labels, Table

ENGINES = ("auto", "suffix", "scan")
_CELLS_PER_TASK = 1 << 30
_DIAGONALS_PER_TASK = 1 << 17
_ROWS_PER_TASK = 1 << 18
_CELL_COST, _DIAGONAL_COST, _FACTOR_COST = 0.03, 3.0, 1500.0  # nanoseconds
_MOST_INDEXED = 1 << 21  # pairs; they must be sorted, so with more the diagonals are swept


class _Query(NamedTuple):
    letters: bytes  # as they lie on the forward text
    length: int
    limit: int


class _Span(NamedTuple):
    """The diagonals from one of a record to one of the same or a later record, in one shard."""

    shard: int
    record: int
    diagonal: int
    last_record: int
    last_diagonal: int


def _spans(collection: Collection, query: _Query) -> Iterator[_Span]:
    lead = len(query.letters) - query.length
    step = min(max(_CELLS_PER_TASK // len(query.letters), 16 * LANES), _DIAGONALS_PER_TASK)
    for number, shard in enumerate(collection.shards):
        starts = shard.text.starts
        firsts = starts - starts[0] + lead * np.arange(len(starts))  # counting all diagonals
        for low in range(0, int(firsts[-1]), step):
            ends = []
            for at in (low, min(low + step, int(firsts[-1]) - 1)):
                record = int(np.searchsorted(firsts, at, "right")) - 1
                ends += [record, int(starts[record] - lead + at - firsts[record])]
            yield _Span(number, *ends)


def _sweep_span(collection: Collection, query: _Query, span: _Span) -> tuple[Int64s, _Span | None]:
    """Sorted pairs, and what is left of the span if they were very many."""
    shard, alphabet = collection.shards[span.shard], collection.alphabet
    starts, size = shard.text.starts, len(query.letters)
    low = max(span.diagonal, int(starts[span.record]) - LANES)
    low = min(low, int(starts[span.record + 1]) - LANES) - LANES
    high = min(span.last_diagonal + size, int(starts[span.last_record + 1]))
    if span.record < span.last_record:
        low = min(low, int(starts[span.record + 1]) - 2 * LANES)
        high = max(high, int(starts[span.last_record]))
    codes = codes_of(shard.text, low, max(high, low) + 2 * LANES)
    classes, rows = np.unique(
        alphabet.classes[np.frombuffer(query.letters, np.uint8)], return_inverse=True
    )
    misses = np.ones((len(classes), len(codes)), np.bool_)
    for row, members in zip(misses, alphabet.class_sets[classes].tolist(), strict=True):
        for symbol in range(alphabet.radix):
            if members >> symbol & 1:
                row &= codes != symbol
    state = Sweep(
        misses=misses.view(np.int8).ravel(),
        rows=rows * len(codes) + np.arange(size) - low,
        length=query.length,
        limit=query.limit,
        starts=starts,
        counts=np.empty(LANES, np.int32),
        found=np.empty(FOUND_COLUMNS * _ROWS_PER_TASK, np.int64),
        **{name: getattr(span, name) for name in span._fields[1:]},
    )
    while (is_left := sweep(state)) and not state.count:
        state.found = np.empty(4 * len(state.found), np.int64)
    found = state.found[: state.count * FOUND_COLUMNS].reshape(-1, FOUND_COLUMNS).T
    found[0] += shard.first_record
    rest = span._replace(record=state.record, diagonal=state.diagonal) if is_left else None
    return found[:, np.lexsort(found[2::-1])], rest


def _swept(collection: Collection, query: _Query, workers: Workers) -> Iterator[Int64s]:
    results = workers.map(partial(_sweep_span, collection, query), _spans(collection, query))
    for found, rest in tracked(results, "matching", " blocks"):
        yield found
        while rest is not None:
            found, rest = _sweep_span(collection, query, rest)
            yield found


def _factor_batches(query: _Query) -> Iterator[Sequences]:
    windows = np.lib.stride_tricks.sliding_window_view(
        np.frombuffer(query.letters, np.uint8), query.length
    )
    step = min(max((1 << 19) // query.length, 1), 4096)
    for first in range(0, len(windows), step):
        block = windows[first : first + step]
        offsets = np.arange(len(block) + 1) * query.length
        letters = Strings(data=np.ascontiguousarray(block).ravel(), offsets=offsets)
        blank = Strings(offsets=0 * offsets)
        yield Sequences(first=first, names=blank, descriptions=blank, letters=letters)


def _pairs_of(part: Any) -> Int64s:
    numbers, offsets = part.hits._numbers, part.hits.query_index
    return np.stack([numbers[RECORD], numbers[START] - offsets, offsets, numbers[DISTANCE]])


def _indexed(collection: Collection, query: _Query, engine: str, workers: Workers) -> Int64s | None:
    """All the pairs, or None if sweeping is the better way."""
    if engine == "suffix":
        collection.require("suffix", "the suffix engine")
    if engine == "scan" or query.length > limits.PATTERN_LENGTH:
        return None
    options = Options(collection.alphabet, False, query.limit, (0,), engine=engine)
    if engine == "auto":
        factors = len(query.letters) - query.length + 1
        swept = collection.symbols * (_DIAGONAL_COST + _CELL_COST * len(query.letters))
        if "suffix" not in collection.manifest.indexes or swept < factors * _FACTOR_COST:
            return None
        searched = estimate_cost(collection, options, query.letters[: query.length])
        if swept < factors * (searched + _FACTOR_COST + 3 * query.length):
            return None
    parts, count = [], 0
    for part in search_stream(collection, options, _factor_batches(query), workers, _pairs_of):
        # Factors do not cross the origin of a circular record.
        parts.append(part[:, part[1] + part[2] + query.length <= collection.lengths[part[0]]])
        count += part.shape[1]
        if count > _MOST_INDEXED:
            return None
    found = np.concatenate(parts, axis=1)
    return found[:, np.lexsort(found[2::-1])]


def _table(
    collection: Collection, name: str, query: _Query, strand: int, found: Int64s, merge: bool
) -> Table:
    records, diagonals, offsets, distances = found
    sizes = np.full(len(offsets), query.length)
    if merge and len(offsets):
        steps = np.diff(found[:3], prepend=-1 << 40)
        firsts = np.flatnonzero((steps[0] != 0) | (steps[1] != 0) | (steps[2] != 1))
        sizes = np.diff(firsts, append=len(offsets)) + query.length - 1
        records, diagonals, offsets = found[:3, firsts]
        distances = np.maximum.reduceat(distances, firsts)
    query_starts = len(query.letters) - offsets - sizes if strand else offsets.copy()
    return Table(
        {
            "chrom": Labels(collection.names, records.copy()),
            "start": diagonals + offsets,
            "end": diagonals + offsets + sizes,
            "query": Labels(Strings.of([name]), np.zeros_like(sizes)),
            "distance": distances.copy(),
            "strand": Labels(STRANDS, np.full_like(sizes, strand)),
            "query_start": query_starts,
            "query_end": query_starts + sizes,
        }
    )


def factor_stream(
    collection: Collection,
    queries: Any,
    length: int,
    mismatches: int,
    strand: str,
    merge: bool,
    engine: str,
    workers: Workers,
) -> Iterator[Table]:
    """Pairs by query, strand, record, diagonal and start, in at least one table."""
    length, alphabet = whole_number("length", length, 1, limits.RECORD_LENGTH), collection.alphabet
    if whole_number("mismatches", mismatches, 0) >= length:
        raise UsageError(f"{mismatches} mismatches would match everywhere; k must be below length")
    strands, engine = alphabet.strands(strand), one_of("engine", engine, ENGINES)
    nothing, is_first = np.zeros((FOUND_COLUMNS, 0), np.int64), True
    for name, letters in all_sequences(queries):
        foreign = letters.translate(alphabet.classes.tobytes()).find(INVALID)
        if foreign >= 0:
            problem = f"{chr(letters[foreign])!r}, which is no {alphabet.name} letter"
            raise InputError(f"query {quoted(name)} has {problem}; check the database's alphabet")
        for each in strands if len(letters) >= length else ():
            query = _Query(reverse_complement(letters) if each else letters, length, mismatches)
            found = _indexed(collection, query, engine, workers)
            for part in _swept(collection, query, workers) if found is None else [found]:
                if part.shape[1]:
                    is_first = False
                    yield _table(collection, name, query, each, part, merge)
    if is_first:
        yield _table(collection, "", _Query(b"", length, 0), 0, nothing, False)
