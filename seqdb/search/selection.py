"""`best` and `max_hits`, on columns of queries and distances that are grouped by query."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqdb.hits import DISTANCE, QUERY, Hits


def least_distances(queries: NDArray[Any], distances: NDArray[Any]) -> NDArray[Any]:
    """For each row, the least distance of its query."""
    firsts = np.flatnonzero(np.diff(queries, prepend=-1))
    return np.repeat(np.minimum.reduceat(distances, firsts), np.diff(firsts, append=len(queries)))


def keep_most(hits: Hits, most: int) -> Hits:
    """Each query's `most` lowest distances; among equals, the first in order."""
    queries = hits._numbers[QUERY]
    ranks = np.arange(len(hits)) - np.searchsorted(queries, queries)
    cut = queries[ranks == most]
    if not len(cut):
        return hits
    by_distance = np.lexsort((hits._numbers[DISTANCE], queries))
    kept = hits._take(np.sort(by_distance[ranks < most]))
    kept.truncated = tuple(hits._names.take(cut).tolist())
    return kept
