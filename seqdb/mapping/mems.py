"""Maximal and super-maximal exact matches of reads."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from indexes.structs import Int64s
from indexes.suffix.matches import maximal_matches
from indexes.unpacking import codes_of
from seqdb import limits
from seqdb.alphabet import COMPLEMENTS
from seqdb.errors import one_of, whole_number
from seqdb.formats.sources import sequence_batches
from seqdb.store.collection import Collection
from seqdb.store.shards import text_of
from seqdb.strings import Sequences, Strings, offsets_of
from seqdb.table import STRANDS, Labels, Table, join_tables, within_limit

_QUERY, _QUERY_START, _LENGTH, _RECORD, _START, _STRAND = range(6)
_ROWS_PER_CALL = 1 << 14
_REMEDY = "raise min_length"


def _matches(collection: Collection, reads: Strings, least: int, strand: int) -> Iterator[Int64s]:
    lengths = reads.lengths()
    if strand:  # turning the whole batch round also turns the order of its reads
        letters = np.frombuffer(reads.used().tobytes().translate(COMPLEMENTS)[::-1], np.uint8)
        reads = Strings(data=letters, offsets=offsets_of(lengths[::-1]))
    query = text_of(reads, collection.alphabet)
    codes = codes_of(query, 0, int(query.starts[-1]) + 32)
    found = np.empty(3 * _ROWS_PER_CALL, np.int64)
    for shard in collection.shards:
        cursor, starts = np.zeros(2, np.int64), shard.text.starts
        while cursor[0] < query.starts[-1]:
            count = maximal_matches(shard, query, codes, least, cursor, found)
            offsets, positions, sizes = found[: 3 * count].reshape(-1, 3).T
            numbers = np.searchsorted(query.starts, offsets, "right") - 1
            records = np.searchsorted(starts, positions, "right") - 1
            offsets = offsets - query.starts[numbers]
            if strand:
                numbers = len(lengths) - 1 - numbers
                offsets = lengths[numbers] - offsets - sizes
            places = records + shard.first_record, positions - starts[records]
            yield np.column_stack([numbers, offsets, sizes, *places, np.full(count, strand)])


def _is_supermaximal(rows: Int64s) -> Any:
    """For sorted rows: whether no match of the same read covers more of it."""
    starts = rows[:, _QUERY] << 32 | rows[:, _QUERY_START]
    ends = starts + rows[:, _LENGTH]
    reach = np.maximum.accumulate(ends)
    before = np.searchsorted(starts, starts, "left")
    through = np.searchsorted(starts, starts, "right") - 1
    return (ends == reach[through]) & ((before == 0) | (reach[before - 1] < ends))


def _table(collection: Collection, batch: Sequences, rows: Int64s) -> Table:
    queries, offsets, sizes, records, starts, strands = rows.T.copy()
    return Table(
        {
            "chrom": Labels(collection.names, records),
            "start": starts,
            "end": starts + sizes,
            "query": Labels(batch.names, queries),
            "length": sizes,
            "strand": Labels(STRANDS, strands),
            "query_start": offsets,
            "query_end": offsets + sizes,
        }
    )


def find_mems(collection: Collection, reads: Any, min_length: int, kind: str, strand: str) -> Table:
    least, strands = whole_number("min_length", min_length, 1), collection.alphabet.strands(strand)
    one_of("kind", kind, ("maximal", "supermaximal"))
    collection.require("suffix", "mems")

    def tables() -> Iterator[Table]:
        yield _table(collection, Sequences.of([], []), np.zeros((0, 6), np.int64))
        for batch in sequence_batches(reads, limits.RECORD_LENGTH):
            parts = (
                rows
                for each in strands
                for rows in _matches(collection, batch.letters, least, each)
            )
            rows = np.concatenate(within_limit(parts, _REMEDY))
            rows = rows[np.lexsort(rows.T[::-1])]
            yield _table(
                collection, batch, rows if kind == "maximal" else rows[_is_supermaximal(rows)]
            )

    return join_tables(within_limit(tables(), _REMEDY))
