"""The hits of a search."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from indexes.structs import Bytes, Int64s
from seqdb.store.collection import Collection
from seqdb.strings import Strings
from seqdb.table import STRANDS, Column, Labels, Table

HIT_COLUMNS = 6
QUERY, RECORD, START, END, STRAND, DISTANCE = range(HIT_COLUMNS)
_NUMBERS = {"start": START, "end": END, "distance": DISTANCE}


class Hits(Table):
    """Hits in order of query, record, start, end and strand.

    The columns are chrom, start, end, query, distance, strand, cigar and match; the text ones are
    made when first asked for. `query_index` numbers each hit's query in the input, `truncated`
    names the queries that `max_hits` cut, and `plan` has the lines that `explain` asked for.
    """

    columns: tuple[str, ...] = (
        "chrom",
        "start",
        "end",
        "query",
        "distance",
        "strand",
        "cigar",
        "match",
    )
    truncated: Sequence[str] = ()
    plan: Sequence[str] = ()

    def __init__(
        self, collection: Collection, names: Strings | str, first: int, table: Int64s, text: Bytes
    ) -> None:
        # One array holds each column in turn and then the CIGARs' offsets, since a search for one
        # read cannot afford more objects. `names` are those of the queries from `first` on.
        self._collection, self._queries, self._first = collection, names, first
        self._table, self._text = table, text

    @classmethod
    def _of(
        cls, collection: Collection, names: Strings, first: int, numbers: Int64s, cigars: Strings
    ) -> Self:
        table = np.concatenate([numbers.ravel(), cigars.offsets])
        return cls(collection, names, first, table, cigars.data)

    def __len__(self) -> int:
        return len(self._table) // (HIT_COLUMNS + 1)

    @property
    def query_index(self) -> Int64s:
        return self._numbers[QUERY] + self._first

    @property
    def _numbers(self) -> Int64s:
        return self._table[: HIT_COLUMNS * len(self)].reshape(HIT_COLUMNS, -1)

    @property
    def _cigars(self) -> Strings:
        return Strings(data=self._text, offsets=self._table[HIT_COLUMNS * len(self) :])

    @property
    def _names(self) -> Strings:
        return self._queries if isinstance(self._queries, Strings) else Strings.of([self._queries])

    def _column(self, name: str) -> Column:
        numbers = self._numbers
        if name in _NUMBERS:
            return numbers[_NUMBERS[name]]
        if name == "chrom":
            return Labels(self._collection.names, numbers[RECORD])
        if name == "query":
            return Labels(self._names, numbers[QUERY])
        if name == "strand":
            return Labels(STRANDS, numbers[STRAND])
        if name == "cigar":
            return Labels.each(self._cigars)
        from seqdb.store.spans import read_spans

        return Labels.each(read_spans(self._collection, *numbers[RECORD : STRAND + 1]))

    def _take(self, rows: Int64s) -> Self:
        numbers, cigars = self._numbers[:, rows], self._cigars.take(rows)
        taken = self._of(self._collection, self._names, self._first, numbers, cigars)
        taken.truncated, taken.plan = self.truncated, self.plan
        return taken

    def _sorted(self) -> Self:
        return self._take(np.lexsort(self._numbers[STRAND::-1]))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in self.columns}


def join_hits(parts: Sequence[Hits]) -> Hits:
    """Parts of one input, in order. Parts may share their queries, but not some of them."""
    if len(parts) == 1:
        return parts[0]
    first = parts[0]._first
    names = Strings.join(list({part._first: part._names for part in parts}.values()))
    numbers = np.concatenate([part._numbers for part in parts], axis=1)
    numbers[QUERY] = np.concatenate([part.query_index for part in parts]) - first
    cigars = Strings.join([part._cigars for part in parts])
    hits = parts[0]._of(parts[0]._collection, names, first, numbers, cigars)
    hits.truncated = tuple(name for part in parts for name in part.truncated)
    hits.plan = tuple(line for part in parts for line in part.plan)
    return hits
