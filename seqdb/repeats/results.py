"""Repeats as tables and as a dot plot."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from indexes.structs import Int64s
from indexes.unpacking import codes_of
from seqdb import plots
from seqdb.formats.streams import PathLike
from seqdb.pairwise.alignment import align, cigar_of
from seqdb.parallel import Workers
from seqdb.repeats.finding import Request, find_pairs, keep_longest, lengths_of
from seqdb.repeats.whole import (
    DISTANCE,
    END1,
    END2,
    ORIENTATION,
    PAIR_COLUMNS,
    START1,
    START2,
    Whole,
    turned,
)
from seqdb.store.collection import Collection
from seqdb.strings import Strings
from seqdb.table import Column, Labels, Table, join_tables, within_limit

_ORIENTATIONS = Strings.of(["+", "-", "r", "c"])
_ROWS_PER_TABLE = 1 << 18


def _cigar(whole: Whole, pair: list[int], is_gapless: bool) -> str:
    """Along the first copy, with the second turned to match it."""
    if not pair[DISTANCE]:
        return f"{pair[END1] - pair[START1]}="
    one = codes_of(whole.text, pair[START1], pair[END1])
    two = turned(codes_of(whole.text, pair[START2], pair[END2]), pair[ORIENTATION])
    if is_gapless:
        return cigar_of(np.where(one == two, ord("="), ord("X")).astype(np.uint8))
    letters = whole.collection.alphabet.letters
    return align(letters[two].tobytes(), letters[one].tobytes()).cigar


def _table(whole: Whole, request: Request, pairs: Int64s, alignments: bool) -> Table:
    columns: dict[str, Column] = {}
    for copy, start, end in (("1", START1, END1), ("2", START2, END2)):
        records = np.searchsorted(whole.starts, pairs[:, start], "right") - 1
        columns["chrom" + copy] = Labels(whole.collection.names, records)
        columns["start" + copy] = pairs[:, start] - whole.starts[records]
        columns["end" + copy] = pairs[:, end] - whole.starts[records]
    columns["strand"] = Labels(_ORIENTATIONS, pairs[:, ORIENTATION].copy())
    columns["length"], columns["distance"] = lengths_of(pairs), pairs[:, DISTANCE].copy()
    if alignments:
        is_gapless = request.rate is None and not request.edits
        cigars = [_cigar(whole, pair, is_gapless) for pair in pairs.tolist()]
        columns["cigar"] = Labels.each(Strings.of(cigars))
    return Table(columns)


class RepeatStream:
    """Iterate for tables of repeats. Afterwards `figure` gives their dot plot, if it was wanted."""

    def __init__(
        self,
        collection: Collection,
        request: Request,
        workers: Workers,
        alignments: bool,
        plot: bool,
    ) -> None:
        self._whole, self._request, self._workers = Whole(collection), request, workers
        self._alignments, self._plots = alignments, plot
        self._drawn, self._total = np.zeros((0, PAIR_COLUMNS), np.int64), 0

    def __iter__(self) -> Iterator[Table]:
        for pairs in find_pairs(self._whole, self._request, self._workers):
            self._total += len(pairs)
            if self._plots:
                self._drawn = keep_longest(np.concatenate([self._drawn, pairs]), plots.MOST_LINES)
            for first in range(0, max(len(pairs), 1), _ROWS_PER_TABLE):
                part = pairs[first : first + _ROWS_PER_TABLE]
                yield _table(self._whole, self._request, part, self._alignments)

    def figure(self) -> Any:
        origin, names = self._whole.starts[0], self._whole.collection.names.tolist()
        ranges, orientations = self._drawn[:, :4] - origin, self._drawn[:, ORIENTATION]
        return plots.dot_plot(names, self._whole.starts - origin, ranges, orientations, self._total)


def repeats(
    collection: Collection,
    request: Request,
    workers: Workers,
    alignments: bool,
    plot: PathLike | None,
) -> Table:
    if plot is not None:
        plots.image_format(plot)
    stream = RepeatStream(collection, request, workers, alignments, plot is not None)
    table: Any = join_tables(within_limit(stream, "use longest or max_copies, or seqdb repeats"))
    table.skipped = request.skipped
    if plot is not None:
        plots.save(stream.figure(), plot, [collection.path])
    return table
