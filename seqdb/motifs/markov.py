"""Markov models of DNA."""

import json
import os
from pathlib import Path
from typing import Any, Self

import numpy as np

from indexes.structs import Float64s, Int64s
from indexes.unpacking import codes_of
from seqdb.alphabet import DNA
from seqdb.errors import InputError, UsageError, quoted, whole_number
from seqdb.formats.sources import letters_of, sequence_batches
from seqdb.formats.streams import PathLike, open_output, text_chunks
from seqdb.limits import RECORD_LENGTH
from seqdb.store.building import build_in_memory, new_manifest
from seqdb.store.collection import Collection

_FORMAT = "seqdb Markov model 1"
_SHIPPED = ("yeast", "human")
_HIGHEST_ORDER = 5
_STEP = 1 << 22


def dna_collection(texts: Any) -> Collection:
    """A database's own collection, or one of some sequences or files."""
    collection = getattr(texts, "_collection", None) or texts
    if not isinstance(collection, Collection):
        batches = sequence_batches(texts, RECORD_LENGTH)
        letters = (batch.letters.raw(number) for batch in batches for number in range(len(batch)))
        records = ((str(number), each) for number, each in enumerate(letters))
        collection = build_in_memory(
            records, new_manifest(None, (), RECORD_LENGTH, None, None), (), 1
        )
    if collection.alphabet is not DNA:
        raise UsageError("Markov models and z-scores are for DNA, and these sequences are protein")
    return collection


def _count_words(collection: Collection, width: int) -> Int64s:
    counts = np.zeros(4**width, np.int64)
    for shard in collection.shards:
        for start in range(0, shard.text.length, _STEP):
            size = min(_STEP, shard.text.length - start)
            codes = codes_of(shard.text, start, start + size + width)
            words, unknown = np.zeros(size, np.uint16), np.zeros(size, np.uint8)
            for offset in range(width):
                words <<= 2
                words |= codes[offset : offset + size]
                unknown |= codes[offset : offset + size]
            counts += np.bincount(words[unknown < 4], minlength=len(counts))
    return counts


class MarkovModel:
    """Each base depends on the `order` before it.

    `counts` has a count for each word of order + 1 bases, in the order AA..A, AA..C and so on, and
    `pseudocount` is added to each. The first bases of a text follow the words' beginnings.
    """

    def __init__(self, counts: Any, pseudocount: float = 1.0, source: str = "") -> None:
        try:
            self.counts = np.array(counts, np.float64).ravel()
            self.pseudocount, self.source = float(pseudocount), str(source)
            self._weights = self.counts + self.pseudocount
            is_sound = min(self.counts.min(), self.pseudocount) >= 0 < self._weights.sum() < np.inf
            self.order = [4 ** (order + 1) for order in range(_HIGHEST_ORDER + 1)].index(
                len(self.counts)
            )
        except (TypeError, ValueError):
            is_sound = False
        if not is_sound:
            raise InputError(
                "a model needs 4, 16, ... or 4,096 counts; none may be negative or NaN"
            )

    def __repr__(self) -> str:
        return f"<seqdb.MarkovModel of order {self.order}: {self.source or 'no source given'}>"

    @classmethod
    def fit(
        cls, sequences: Any, order: int = 3, *, pseudocount: float = 1.0, source: str = ""
    ) -> Self:
        """Count the words of some sequences, files or a `Database`, on the strand given."""
        order = whole_number("order", order, 0, _HIGHEST_ORDER)
        return cls(_count_words(dna_collection(sequences), order + 1), pseudocount, source)

    @classmethod
    def load(cls, source: PathLike) -> Self:
        """A file that `save` wrote, or "yeast" or "human"."""
        path = (
            Path(__file__).parent.parent / "data" / f"{source}.json"
            if source in _SHIPPED
            else source
        )
        if not os.path.exists(path):
            raise InputError(f"no model is called {quoted(path)}; give a file, or yeast or human")
        try:
            fields = json.loads(next(text_chunks(path), b""))
            if fields["format"] == _FORMAT:
                return cls(fields["counts"], fields["pseudocount"], fields["source"])
        except (KeyError, TypeError, ValueError, RecursionError):
            pass
        raise InputError(f"{path} is not a sound model; write one with MarkovModel.save")

    def save(self, path: PathLike) -> None:
        counts = [int(count) if count.is_integer() else count for count in self.counts.tolist()]
        fields = {"format": _FORMAT, "source": self.source, "order": self.order}
        with open_output(path) as stream:
            stream.write(
                json.dumps(fields | {"pseudocount": self.pseudocount, "counts": counts}).encode()
                + b"\n"
            )

    def transitions(self, known: int | None = None) -> Float64s:
        """The next base's chances, after each word of `order` bases, or a text's first `known`."""
        known = self.order if known is None else min(known, self.order)
        weights = self._weights.reshape(4**known, 4, -1).sum(axis=2)
        weights[weights.sum(axis=1) == 0] = 1  # after a word that was never seen, all are alike
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def probability(self, text: str) -> float:
        """That a text starts with these bases."""
        tables = [self.transitions(known) for known in range(self.order + 1)]
        product, context = 1.0, 0
        for known, code in enumerate(DNA.codes[list(letters_of(text, text))].tolist()):
            if code >= 4:
                return 0.0
            product *= tables[min(known, self.order)][context, code]
            context = (4 * context + code) % 4**self.order
        return float(product)
