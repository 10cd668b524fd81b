"""Mapping a stream of reads to SAM."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from indexes.structs import Int64s
from seqdb import limits
from seqdb.alphabet import DNA
from seqdb.errors import UsageError, one_of, quoted, whole_number
from seqdb.mapping import sam
from seqdb.mapping.choice import NO_QUALITY, Choices, choose_singly
from seqdb.mapping.pairs import (
    ORIENTATIONS,
    Library,
    choose_pairs,
    estimate_library,
    measure_pairs,
)
from seqdb.mapping.reads import Reads
from seqdb.mapping.strata import best_strata, by_query, search_at
from seqdb.parallel import Workers
from seqdb.progress import tracked
from seqdb.search.batches import Part
from seqdb.search.finder import Finder, TooManyEnds
from seqdb.search.options import Options, metric_of
from seqdb.search.sites import QUERY
from seqdb.store.collection import Collection

_SYMBOLS_PER_ERROR = 20  # the default limit is 5% of a read's length
_SPLIT = 8


@dataclass(frozen=True)
class Settings:
    options: Options
    limit: int | None
    secondaries: bool
    min_length: int
    read_group: list[str]
    orientation: int | None
    insert_size: tuple[int, int] | None
    library: Library | None = None


def map_settings(
    mismatches: Any,
    edits: Any,
    secondaries: Any,
    min_length: Any,
    read_group: Any,
    orientation: Any,
    insert_size: Any,
) -> Settings:
    counts_edits, limit = metric_of(mismatches, edits)
    if insert_size is not None:
        if not isinstance(insert_size, tuple | list) or len(insert_size) != 2:
            raise UsageError(f"insert_size must be (least, most), not {quoted(insert_size)}")
        least = whole_number("the least insert size", insert_size[0], 0, limits.RECORD_LENGTH)
        most = whole_number("the most insert size", insert_size[1], least, limits.RECORD_LENGTH)
        insert_size = least, most
    if orientation is not None:
        orientation = ORIENTATIONS.index(one_of("orientation", orientation, ORIENTATIONS))
    counts_edits = limit is None or (counts_edits and limit > 0)
    return Settings(
        Options(DNA, counts_edits, limit or 0, (0, 1), iupac=False, lenient=True),
        limit,
        bool(secondaries),
        whole_number("min_length", min_length, 1),
        [] if read_group is None else sam.parse_read_group(str(read_group)),
        orientation,
        insert_size,
    )


def _limits(settings: Settings, lengths: Int64s) -> Int64s:
    errors = lengths // _SYMBOLS_PER_ERROR if settings.limit is None else settings.limit
    return np.where((lengths >= settings.min_length) & (lengths > errors), errors, -1)


def _choose(collection: Collection, settings: Settings, reads: Reads) -> Choices:
    batch, capped = reads.sequences, len(reads) > 1
    errors = _limits(settings, batch.letters.lengths())
    with Finder.take() as finder:
        finder.load(collection, settings.options, batch.names, batch.letters, int(errors.max()))
        search = search_at if settings.secondaries else best_strata
        sites, is_whole = search(finder, errors, capped).copy(), settings.secondaries
        while True:
            choices = Choices.new(batch, finder.hits(sites, 0), errors)
            choose_singly(choices, True)
            if settings.library is None:
                return choices
            is_settled = np.zeros(len(reads), np.uint8)
            totals = np.empty(len(choices.is_dropped), np.int64)
            choose_pairs(choices, settings.library, totals, is_settled)
            if is_whole or is_settled.all():
                return choices
            # A proper pair may yet lie in higher strata.
            is_open = np.tile(is_settled == 0, 2)
            wider = search_at(finder, np.where(is_open, errors, -1), capped)
            sites, is_whole = by_query([sites[~is_open[sites[:, QUERY]]], wider]), True


def _split(reads: Reads) -> list[Reads]:
    size = -(-len(reads) // _SPLIT)
    return [reads.part(first, first + size) for first in range(0, len(reads), size)]


def _measure(collection: Collection, settings: Settings, reads: Reads) -> Int64s:
    try:
        return measure_pairs(_choose(collection, replace(settings, secondaries=False), reads))
    except TooManyEnds:
        return np.hstack([_measure(collection, settings, part) for part in _split(reads)])


def _map_batch(collection: Collection, settings: Settings, reads: Reads) -> bytes | Reads:
    """SAM lines, or the batch itself if it has too many hits to map at once."""
    try:
        choices = _choose(collection, settings, reads)
    except TooManyEnds:
        return reads
    lines = choices.lines(reads.is_paired, settings.secondaries)
    return b"".join(
        sam.render_sam(
            collection, reads.sequences, reads.name_cuts, choices.hits, lines, settings.read_group
        )
    )


def _map_batches(
    collection: Collection, settings: Settings, batches: Iterable[Reads], workers: Workers
) -> Iterator[bytes]:
    for result in workers.map(partial(_map_batch, collection, settings), batches):
        if isinstance(result, Reads):
            yield from _map_batches(collection, settings, _split(result), workers)
        else:
            yield result


def map_reads(
    collection: Collection,
    settings: Settings,
    batches: Iterator[Reads],
    workers: Workers,
    command: str = "",
) -> Iterator[bytes]:
    """Yield SAM, header first, in pieces of whole lines."""
    header = sam.sam_header(collection, command, settings.read_group)
    first = next(batches, None)
    if first is not None and first.is_paired:
        measured = np.full((2, 0), -1)
        if settings.orientation is None or settings.insert_size is None:
            measured = _measure(collection, settings, first)
        library = estimate_library(measured, settings.orientation, settings.insert_size)
        settings = replace(settings, library=library)
        header += f"@CO\t{library}\n".encode()
    yield header
    if first is not None:
        batches = tracked(chain([first], batches), "mapping", " reads", len)
        yield from _map_batches(collection, settings, batches, workers)


def render_search(collection: Collection, part: Part) -> Iterator[memoryview]:
    """Every hit of a search as SAM. A pattern's best hit is primary, with no mapping quality."""
    queries = part.queries
    choices = Choices.new(queries, part.hits, np.full(len(queries), limits.PATTERN_LENGTH))
    choose_singly(choices, False)
    choices.qualities[choices.primaries != sam.NO_HIT] = NO_QUALITY
    lines = choices.lines(is_paired=False, secondaries=True)
    if part.continues:
        lines[sam.FLAG], lines[sam.QUALITY] = lines[sam.FLAG] | sam.SECONDARY, 0
    cuts = np.zeros(len(queries), np.uint8)
    return sam.render_sam(collection, queries, cuts, choices.hits, lines, [])
