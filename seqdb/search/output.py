"""The text that the command line prints for the parts of a search."""

from collections.abc import Iterable, Iterator

import numpy as np

from indexes.structs import Int64s
from seqdb.formats import rows
from seqdb.formats.drawing import draw
from seqdb.hits import END, QUERY, START, STRAND, Hits
from seqdb.strings import Sequences
from seqdb.table import Labels, Table

_SLICE_SYMBOLS = 1 << 22  # of matched text, rendered at once


def drawings(hits: Hits, queries: Sequences) -> Labels:
    """Each hit's alignment, in its pattern's orientation."""
    patterns, matches = Labels(queries.letters, hits._numbers[QUERY]), hits._column("match")
    assert isinstance(matches, Labels)
    return Labels.each(draw(hits._cigars, patterns, matches.strings, hits._numbers[STRAND]))


def _pretty(hits: Hits, queries: Sequences) -> Iterator[memoryview]:
    fields = [
        rows.field("", hits._column("query")),
        rows.field("  ", hits._column("chrom")),
        rows.field(":", hits._numbers[START] + 1),
        rows.field("-", hits._numbers[END]),
        rows.field("  strand ", hits._column("strand")),
        rows.field("  distance ", hits._column("distance")),
        rows.field("\n", drawings(hits, queries), rows.VERBATIM),
    ]
    return rows.render(fields, "", len(hits))


class HitText(Iterable[bytes]):
    """Hits in some format. They are rendered at once if that is little text, or else when read."""

    def __init__(self, hits: Hits, queries: Sequences, hit_format: str) -> None:
        self._hits, self._queries, self._format = hits, queries, hit_format
        self._symbols = np.cumsum(hits._numbers[END] - hits._numbers[START])
        self._text = None
        if not len(hits) or self._symbols[-1] <= _SLICE_SYMBOLS:
            self._text = self._render(hits)
            del self._hits, self._queries, self._symbols

    def _render(self, hits: Hits) -> bytes:
        if self._format == "pretty":
            return b"".join(_pretty(hits, self._queries))
        return b"".join(rows.render_table(hits, self._format))

    def __iter__(self) -> Iterator[bytes]:
        if self._text is not None:
            yield self._text
            return
        for part in np.split(
            np.arange(len(self._hits)), 1 + np.flatnonzero(np.diff(self._symbols // _SLICE_SYMBOLS))
        ):
            yield self._render(self._hits._take(part))


COUNT_COLUMNS = ("query", "distance", "count")


def count_table(queries: Sequences, counts: Int64s) -> Table:
    numbers, distances = np.indices(counts.shape).reshape(2, -1)
    columns = Labels(queries.names, numbers), distances, counts.ravel()
    return Table(dict(zip(COUNT_COLUMNS, columns, strict=True)))
