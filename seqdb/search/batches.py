"""Searching and counting a stream of patterns, in order and in bounded memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, groupby, islice
from typing import NamedTuple, TypeVar

import numpy as np

from indexes.structs import Int64s
from seqdb.errors import quoted
from seqdb.hits import Hits, join_hits
from seqdb.parallel import Workers
from seqdb.search import sites as columns
from seqdb.search.finder import Finder, TooManyEnds
from seqdb.search.options import Options
from seqdb.search.selection import keep_most, least_distances
from seqdb.search.windows import count_by_windows, search_by_windows
from seqdb.store.collection import Collection
from seqdb.strings import Sequences

Result = TypeVar("Result")
_SPLIT = 8
_SMALL_TEXT = 1 << 20


class Part(NamedTuple):
    """Some patterns, and all their hits or the next of a single pattern's."""

    queries: Sequences
    hits: Hits
    continues: bool = False


class Counts(NamedTuple):
    queries: Sequences
    table: Int64s  # by query and distance
    plan: Sequence[str]


def _vast_plan(options: Options, query: Sequences) -> tuple[str, ...]:
    return (f"{quoted(query.names[0])}: scan, by windows; its answer is vast",) * options.explain


def _search_batch(
    collection: Collection, options: Options, batch: Sequences, shard: int | None = None
) -> Hits | None:
    try:
        with Finder.take() as finder:
            finder.load(collection, options, batch.names, batch.letters)
            targets = None if shard is None else [shard]
            if shard == 0 and finder.targets.seam >= 0:
                targets = [shard, finder.targets.seam]
            sites = finder.sites(targets)
            if options.best and len(sites):
                distances = sites[:, columns.DISTANCE]
                sites = sites[distances == least_distances(sites[:, columns.QUERY], distances)]
            hits = finder.hits(sites, batch.first)
            hits.plan = tuple(finder.explained)
            return keep_most(hits, options.max_hits) if options.max_hits else hits
    except TooManyEnds:
        return None


def _count_batch(collection: Collection, options: Options, batch: Sequences) -> Counts | Sequences:
    try:
        with Finder.take() as finder:
            finder.load(collection, options, batch.names, batch.letters)
            sites, width = finder.sites(), options.limit + 1
            cells = sites[:, columns.QUERY].astype(np.int64) * width + sites[:, columns.DISTANCE]
            counts = np.bincount(cells, minlength=len(batch) * width).reshape(-1, width)
            return Counts(batch, counts, finder.explained)
    except TooManyEnds:
        return batch


def split(batch: Sequences, parts: int = _SPLIT) -> list[Sequences]:
    size = -(-len(batch) // parts)
    return [batch.part(first, first + size) for first in range(0, len(batch), size)]


def _shared_out(
    collection: Collection, batches: Iterable[Sequences], workers: Workers
) -> Iterator[Sequences]:
    """Split the input if it is a single batch, so that a few costly patterns use every thread."""
    batches = iter(batches)
    ahead = list(islice(batches, 2))
    if len(ahead) == 1 and workers.threads > 1 and collection.symbols > _SMALL_TEXT:
        ahead = split(ahead[0], workers.threads * (1 if len(ahead[0]) < 64 else 4))
    return chain(ahead, batches)


def _search_and_present(
    collection: Collection, options: Options, present: Callable[[Part], Result], batch: Sequences
) -> Result | Sequences:
    hits = _search_batch(collection, options, batch)
    return batch if hits is None else present(Part(batch, hits))


def _search_shard(
    collection: Collection, options: Options, task: tuple[Sequences, int]
) -> tuple[Sequences, Hits | None]:
    return task[0], _search_batch(collection, options, *task)


def _search_by_shard(
    collection: Collection,
    options: Options,
    present: Callable[[Part], Result],
    batches: Iterable[Sequences],
    workers: Workers,
) -> Iterator[Result | Sequences]:
    """On a cluster a task takes one shard, so that its worker need not hold them all."""
    tasks = ((batch, shard) for batch in batches for shard in range(len(collection.shards)))
    # With one hit more than was asked for from each shard, the merge can tell what it cuts.
    generous = replace(options, max_hits=options.max_hits and options.max_hits + 1)
    results = workers.map(partial(_search_shard, collection, generous), tasks)
    for _, group in groupby(results, lambda result: result[0].first):
        batch, found = zip(*group, strict=True)
        if any(hits is None for hits in found):
            yield batch[0]
            continue
        hits = join_hits(found)._sorted()
        hits.truncated = ()
        if options.best and len(hits):
            hits = hits[hits.distance == least_distances(hits.query_index, hits.distance)]
        if options.max_hits:
            hits = keep_most(hits, options.max_hits)
        yield present(Part(batch[0], hits))


def search_stream(
    collection: Collection,
    options: Options,
    batches: Iterable[Sequences],
    workers: Workers,
    present: Callable[[Part], Result],
) -> Iterator[Result]:
    """Yield what `present` makes of each part. It runs on the workers where it can."""
    batches = _shared_out(collection, batches, workers)
    if workers.client is not None and len(collection.shards) > 1:
        results = _search_by_shard(collection, options, present, batches, workers)
    else:
        results = workers.map(partial(_search_and_present, collection, options, present), batches)
    for result in results:
        if not isinstance(result, Sequences):
            yield result
        elif len(result) > 1:
            yield from search_stream(collection, options, split(result), workers, present)
        else:
            for number, hits in enumerate(search_by_windows(collection, options, result, workers)):
                hits.plan = () if number else _vast_plan(options, result)
                yield present(Part(result, hits, number > 0))


def count_stream(
    collection: Collection, options: Options, batches: Iterable[Sequences], workers: Workers
) -> Iterator[Counts]:
    """How many hits a search would give, without aligning them."""
    batches = _shared_out(collection, batches, workers)
    for result in workers.map(partial(_count_batch, collection, options), batches):
        if isinstance(result, Sequences):
            if len(result) > 1:
                yield from count_stream(collection, options, split(result), workers)
                continue
            table = count_by_windows(collection, options, result, workers)[None]
            result = Counts(result, table, _vast_plan(options, result))
        totals = np.cumsum(result.table, axis=1)
        if options.best:
            totals = np.cumsum(result.table * (totals == result.table), axis=1)
        if options.max_hits:
            totals = np.minimum(totals, options.max_hits)
        yield result._replace(table=np.diff(totals, prepend=0))
