"""The consensus filter: of the strings near some patterns, those that many records share."""

import math
import numbers
from typing import Any

import numpy as np

from indexes.structs import Int64s
from seqdb.errors import LimitError, UsageError, quoted, whole_number
from seqdb.hits import RECORD, STRAND, Hits
from seqdb.motifs.markov import dna_collection
from seqdb.motifs.zscores import ZScore, as_model, moments, plain_lengths, words_of
from seqdb.parallel import Workers
from seqdb.search.options import search_options
from seqdb.search.queries import search_batches
from seqdb.store.collection import Collection
from seqdb.store.spans import read_spans
from seqdb.strings import Strings
from seqdb.table import Column, Labels, Table, within_limit

_MOST_SCORED = 10_000
_MOST_SYMBOLS = 500_000_000


def _shared_strings(collection: Collection, parts: list[Hits]) -> tuple[Any, Int64s, Int64s]:
    """The distinct strings found, and the records and the places that each was found in."""
    spans = [np.zeros((4, 0), np.int64), *(hits._numbers[RECORD : STRAND + 1] for hits in parts)]
    records, starts, ends, strands = np.unique(
        np.hstack(spans), axis=1
    ).copy()  # patterns may agree
    width = int((ends - starts).max(initial=1))
    if width * len(records) > _MOST_SYMBOLS:
        raise LimitError(
            f"the occurrences spell over {_MOST_SYMBOLS:,} symbols; allow fewer mismatches"
        )
    padded = np.zeros((len(records), width), np.uint8)
    letters = read_spans(collection, records, starts, ends, strands).data
    padded[np.arange(width) < (ends - starts)[:, None]] = letters
    strings, inverse = np.unique(padded.view(f"S{width}").ravel(), return_inverse=True)
    # A palindrome that is found on both strands is in one place.
    places = np.unique(np.stack([inverse, records, starts]), axis=1)
    in_records = np.unique(places[:2], axis=1)[0]
    return (
        strings,
        np.bincount(in_records, minlength=len(strings)),
        np.bincount(places[0], minlength=len(strings)),
    )


def _least_records(collection: Collection, min_records: Any, min_share: Any) -> int:
    if min_share is None:
        return whole_number("min_records", 1 if min_records is None else min_records, 1)
    if min_records is not None:
        raise UsageError("min_records and min_share exclude each other; give one of them")
    if not (isinstance(min_share, numbers.Real) and 0 <= float(min_share) <= 1):
        raise UsageError(
            f"min_share must be from 0 to 1, not {quoted(min_share)}; write 50% as 0.5"
        )
    return math.ceil(float(min_share) * len(collection.lengths) - 1e-9)


def find_motifs(
    collection: Collection,
    patterns: Any,
    workers: Workers,
    mismatches: Any = 0,
    min_records: Any = None,
    min_share: Any = None,
    min_hits: Any = 1,
    strand: Any = "both",
    model: Any = None,
) -> Table:
    least = _least_records(collection, min_records, min_share)
    min_hits = whole_number("min_hits", min_hits, 1)
    if model is not None:
        model, collection = as_model(model), dna_collection(collection).as_linear()
        if strand != "both":
            raise UsageError("z-scores count both strands; leave the strand out")
    options = search_options(collection.alphabet, mismatches=mismatches, strand=strand)
    parts = within_limit(
        search_batches(collection, patterns, options, workers), "allow fewer mismatches"
    )
    strings, records, hits = _shared_strings(collection, parts)
    order = np.lexsort([-hits, -records])
    order = order[(records[order] >= least) & (hits[order] >= min_hits)]
    found = strings[order].tolist()
    columns: dict[str, Column] = {
        "motif": Labels.each(Strings.of(found)),
        "records": records[order],
        "hits": hits[order],
    }
    if model is not None:
        if len(found) > _MOST_SCORED:
            raise LimitError(
                f"over {_MOST_SCORED:,} motifs pass, too many to score; raise min_records"
            )
        lengths, scores = plain_lengths(collection), []
        for motif, observed in zip(found, hits[order].tolist(), strict=True):
            is_plain = not motif.strip(b"ACGT")  # an unknown symbol has no probability
            chance = (
                moments(words_of([("", motif)]), model, lengths) if is_plain else (math.nan,) * 2
            )
            scores.append((chance[0], ZScore.of(observed, *chance) if is_plain else math.nan))
        columns["expected"], columns["zscore"] = np.array(scores).reshape(-1, 2).T.copy()
    return Table(columns)
