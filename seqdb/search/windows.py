"""One query with a vast answer: scanned window by window, and handed on in order.

A window owns the sites that end in it. Hits are ordered by start, so those that a later window's
could precede are held back.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from indexes.structs import Int32s, Int64s
from seqdb.hits import DISTANCE, RECORD, START, Hits, join_hits
from seqdb.parallel import Workers
from seqdb.search import sites as columns
from seqdb.search.finder import Finder
from seqdb.search.job import END_PROBE_SHIFT
from seqdb.search.options import Options
from seqdb.search.sites import keep_least
from seqdb.store.collection import Collection
from seqdb.strings import Sequences

WINDOW = 1 << 18
_SEAM = -1


class _Window(NamedTuple):
    target: int
    low: int  # it owns the ends after this
    high: int  # up to this


def _windows(collection: Collection) -> Iterator[_Window]:
    if collection.manifest.circular:
        yield _Window(_SEAM, 0, 1 << 31)
    for target, shard in enumerate(collection.shards):
        for low in range(0, shard.text.length, WINDOW):
            yield _Window(target, low, low + WINDOW)


def _is_level(ends: Int64s, low: int, high: int) -> bool:
    """Whether some probe has one distance, above zero, at every end from `low` to `high`."""
    for probe in range(2):
        first = probe << END_PROBE_SHIFT
        bounds = np.searchsorted(ends, [first | low << 17, first | high + 1 << 17])
        distances = ends[bounds[0] : bounds[1]] & 0x1FFFF
        if len(distances) > high - low and 0 < distances.min() == distances.max():
            return True
    return False


def _sites(finder: Finder, options: Options, window: _Window) -> Int32s:
    target = finder.targets.seam if window.target == _SEAM else window.target
    ends, length = finder.job.ends, finder.targets.shards[target].text.length
    margin = 64 + 4 * options.limit
    while True:  # until each valley that reaches into the window is seen whole
        low, high = max(window.low - margin, 0), min(window.high + margin, length)
        finder.find_ends(target, (low, high), capped=False)
        keep_least(ends)
        found = ends.items[: ends.count]
        found = found[(low < (found >> 17 & 0x7FFFFFFF)) & ((found >> 17 & 0x7FFFFFFF) <= high)]
        if options.all_ends or not options.edits:
            break
        is_open = window.high < length and _is_level(found, window.high, high)
        if not (is_open or _is_level(found, low + 1, window.low + 1)) or margin > length:
            break
        margin *= 16
    ends.items[: len(found)], ends.count = found, len(found)
    finder.drop_sites()
    finder.add_sites(target)
    sites = finder.held_sites()
    own_ends = sites[:, columns.END].astype(np.int64)
    return sites[(window.low < own_ends) & (own_ends <= window.high)]


def _count(collection: Collection, options: Options, query: Sequences, window: _Window) -> Int64s:
    with Finder.take() as finder:
        finder.load(collection, options, query.names, query.letters)
        distances = _sites(finder, options, window)[:, columns.DISTANCE]
        return np.bincount(distances, minlength=options.limit + 1)


def _search(
    collection: Collection, options: Options, query: Sequences, limit: int, window: _Window
) -> Hits:
    with Finder.take() as finder:
        finder.load(collection, options, query.names, query.letters)
        sites = _sites(finder, options, window)
        return finder.hits(sites[sites[:, columns.DISTANCE] <= limit], query.first)


def count_by_windows(
    collection: Collection, options: Options, query: Sequences, workers: Workers
) -> Int64s:
    counts = np.zeros(options.limit + 1, np.int64)
    for part in workers.map(partial(_count, collection, options, query), _windows(collection)):
        counts += part
    return counts


def search_by_windows(
    collection: Collection, options: Options, query: Sequences, workers: Workers
) -> Iterator[Hits]:
    limit, quota, is_cut = options.limit, 1 << 62, False
    if options.best or options.max_hits:
        counts = count_by_windows(collection, options, query, workers)
        limit = int(np.argmax(counts > 0)) if options.best else limit
        totals = np.cumsum(counts[: limit + 1])
        if options.max_hits and totals[-1] > options.max_hits:
            limit, is_cut = int(np.searchsorted(totals, options.max_hits)), True
            quota = options.max_hits - int(totals[limit] - counts[limit])
    is_first = True
    for hits in _in_order(collection, options, query, limit, workers):
        taken = np.cumsum(hits._numbers[DISTANCE] == limit)
        if len(hits) and taken[-1] > quota:
            hits = hits[(hits._numbers[DISTANCE] < limit) | (taken <= quota)]
        quota = max(quota - int(taken[-1]), 0) if len(taken) else quota
        if len(hits):
            hits.truncated = (query.names[0],) if is_cut and is_first else ()
            is_first = False
            yield hits
    if is_first:
        yield hits


def _in_order(
    collection: Collection, options: Options, query: Sequences, limit: int, workers: Workers
) -> Iterator[Hits]:
    span = len(query.letters.used()) + options.limit
    parts = workers.map(partial(_search, collection, options, query, limit), _windows(collection))
    held = None
    for window, hits in zip(_windows(collection), parts, strict=True):
        held = join_hits([held, hits])._sorted() if held else hits
        if window.target != _SEAM and len(held):
            shard = collection.shards[window.target]
            starts, frontier = shard.text.starts, window.high - span
            record = int(np.searchsorted(starts, frontier, "right").clip(1, len(starts) - 1)) - 1
            places = held._numbers[RECORD] << 32 | held._numbers[START]
            place = (shard.first_record + record << 32) + max(frontier - int(starts[record]), 0)
            ready = int(np.searchsorted(places, place))
            yield held[:ready]
            held = held[ready:]
    assert held is not None
    yield held
