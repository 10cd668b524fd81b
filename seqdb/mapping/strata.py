"""Searching upwards by distance, until each read's best stratum and the next are known."""

import numpy as np

from indexes.structs import Int32s, Int64s
from seqdb.search.finder import Finder
from seqdb.search.sites import DISTANCE, QUERY

_NONE_FOUND = 1 << 30


def search_at(finder: Finder, limits: Int64s, capped: bool) -> Int32s:
    """The sites of the loaded reads, each within its own limit. A negative limit skips a read."""
    finder.job.probes.limits[: len(limits)] = limits
    return finder.sites(capped=capped)


def by_query(parts: list[Int32s]) -> Int32s:
    sites = np.concatenate(parts)
    return sites[np.argsort(sites[:, QUERY], kind="stable")]


def best_strata(finder: Finder, limits: Int64s, capped: bool) -> Int32s:
    """Each read's sites at its least distance and at one more, as far as its limit allows."""
    parts, reached = [], np.minimum(limits, 1)
    while True:
        sites = search_at(finder, reached, capped)
        queries, distances = sites[:, QUERY], sites[:, DISTANCE]
        best = np.full(len(limits), _NONE_FOUND, np.int32)
        np.minimum.at(best, queries, distances)
        is_done = (best < reached) | (reached == limits) | (reached < 0)
        parts.append(sites[is_done[queries] & (distances <= best[queries] + 1)])
        if is_done.all():
            return by_query(parts)
        # With nothing found, two more strata cost little more than one; long reads double.
        further = np.where(best == _NONE_FOUND, reached + np.maximum(2, reached - 3), reached + 1)
        reached = np.where(is_done, -1, np.minimum(further, limits))
