"""Putting hits in order: by query, record, start, end and strand."""

from indexes.bits import copy_bytes
from indexes.jit import inline, kernel
from indexes.structs import Bytes, Int32s, Int64s
from seqdb.hits import HIT_COLUMNS
from seqdb.search.sites import COLUMNS, QUERY, STRAND, Sites
from seqdb.strings import Strings


@inline
def _precedes(rows: Int32s, one: int, other: int) -> bool:
    for column in range(QUERY, STRAND + 1):
        if rows[one * COLUMNS + column] != rows[other * COLUMNS + column]:
            return rows[one * COLUMNS + column] < rows[other * COLUMNS + column]
    return True


@inline
def _run_end(rows: Int32s, order: Int64s, at: int, end: int) -> int:
    at = min(at + 1, end)
    while at < end and _precedes(rows, order[at - 1], order[at]):
        at += 1
    return at


@inline
def _sort(rows: Int32s, order: Int64s, first: int, last: int, spare: int) -> None:
    """A natural merge sort: a query's sites come as about one sorted run a strand and shard."""
    low = first
    while True:
        middle = _run_end(rows, order, low, last)
        if middle == last and low == first:
            return
        high = _run_end(rows, order, middle, last)
        for at in range(low, middle):
            order[spare + at] = order[at]
        left, right = low, middle
        while left < middle:
            at = left + right - middle
            if right == high or _precedes(rows, order[spare + left], order[right]):
                order[at], left = order[spare + left], left + 1
            else:
                order[at], right = order[right], right + 1
        low = first if high == last else high


@kernel
def gather(sites: Sites, cigars: Strings, order: Int64s, table: Int64s, text: Bytes) -> None:
    """Write sites, grouped by query, as `Hits` keeps them. `order` is scratch for two a site."""
    rows, count, first = sites.rows, sites.count, 0
    for site in range(count):
        order[site] = site
        if site + 1 == count or rows[site * COLUMNS + QUERY] != rows[(site + 1) * COLUMNS + QUERY]:
            _sort(rows, order, first, site + 1, count)
            first = site + 1
    offsets = HIT_COLUMNS * count
    table[offsets] = filled = 0
    for hit in range(count):
        site = order[hit]
        for column in range(HIT_COLUMNS):
            table[column * count + hit] = rows[site * COLUMNS + column]
        start, end = cigars.offsets[site], cigars.offsets[site + 1]
        table[offsets + hit + 1] = filled = copy_bytes(
            text, filled, cigars.data, start, end - start
        )
