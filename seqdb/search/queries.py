"""Search as Python callers see it: patterns in any form in, whole results out."""

import functools
from collections.abc import Iterator
from operator import attrgetter
from typing import Any

import numpy as np

from seqdb import limits
from seqdb.budget import most_rows
from seqdb.formats.sources import is_file, sequence_batches
from seqdb.hits import Hits, join_hits
from seqdb.parallel import Workers, thread_count
from seqdb.search.batches import count_stream, search_stream
from seqdb.search.options import Options, search_options
from seqdb.search.single import search_one
from seqdb.store.collection import Collection
from seqdb.strings import Sequences, Strings
from seqdb.table import within_limit

_remembered_options = functools.lru_cache(maxsize=64, typed=True)(search_options)


def options_of(collection: Collection, arguments: tuple[Any, ...]) -> Options:
    try:
        return _remembered_options(collection.alphabet, *arguments)
    except TypeError:  # a list cannot be remembered
        return search_options(collection.alphabet, *arguments)


def pattern_batches(collection: Collection, patterns: Any) -> Iterator[Sequences]:
    return sequence_batches(patterns, limits.PATTERN_LENGTH, collection.alphabet)


def search_batches(
    collection: Collection, patterns: Any, options: Options, workers: Workers
) -> Iterator[Hits]:
    batches = pattern_batches(collection, patterns)
    return search_stream(collection, options, batches, workers, attrgetter("hits"))


def search(
    collection: Collection, patterns: Any, options: Options, threads: int | None, client: Any
) -> Hits:
    if type(patterns) in (str, bytes) and client is None and patterns.isascii():
        is_text = type(patterns) is str
        letters = patterns.encode() if is_text else patterns
        if letters.isalpha():
            if threads is not None:
                thread_count(threads)
            hits = search_one(
                collection, options, patterns if is_text else letters.decode(), letters
            )
            if hits is not None and len(hits) <= most_rows():
                return hits
    parts = within_limit(
        search_batches(collection, patterns, options, Workers.of(threads, client)),
        "use count, max_hits or search_batches",
    )
    nothing = Hits(collection, Strings.of([]), 0, np.zeros(1, np.int64), np.zeros(0, np.uint8))
    return join_hits(parts or [nothing])


def count(
    collection: Collection, patterns: Any, options: Options, workers: Workers, by_distance: bool
) -> Any:
    parts = [np.zeros((0, options.limit + 1) if by_distance else 0, np.int64)]
    for each in count_stream(collection, options, pattern_batches(collection, patterns), workers):
        parts.append(each.table if by_distance else each.table.sum(axis=1))
    counts = np.concatenate(parts)
    if isinstance(patterns, str | bytes) and not is_file(patterns):
        return counts[0] if by_distance else int(counts[0])
    return counts
