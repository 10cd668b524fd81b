"""The options of a search: checked once, then handed to kernels as `Rules`."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from seqdb import limits
from seqdb.alphabet import COMPLEMENTS, DNA, INVALID, Alphabet, reverse_complement
from seqdb.errors import UsageError, one_of, quoted, whole_number
from seqdb.search.job import NEIGHBOURS, POLYPHASE, SCAN, SEEDS, Rules
from seqdb.strings import Strings

_SUFFIX = 1 << SEEDS | 1 << NEIGHBOURS
ENGINES = {
    "auto": _SUFFIX | 1 << POLYPHASE | 1 << SCAN,
    "suffix": _SUFFIX,
    "polyphase": 1 << POLYPHASE,
    "scan": 1 << SCAN,
}


@dataclass(frozen=True)
class Options:
    alphabet: Alphabet
    edits: bool
    limit: int
    strands: tuple[int, ...]
    all_ends: bool = False
    best: bool = False
    max_hits: int | None = None
    iupac: bool = True
    lenient: bool = False  # a foreign letter matches nothing, rather than being refused
    motifs: tuple[str, ...] = ()
    motif_first: bool = False
    engine: str = "auto"
    explain: bool = False

    @functools.cached_property
    def is_ordinary(self) -> bool:
        return self.engine == "auto" and not (self.motifs or self.max_hits or self.explain)

    @functools.cached_property
    def rules(self) -> Rules:
        alphabet = self.alphabet
        classes = alphabet.classes.copy()
        if self.lenient:
            classes[classes == INVALID] = alphabet.nothing
        same = np.arange(256, dtype=np.uint8)
        complements, matching = same.copy(), same.copy()
        if alphabet.has_strands:
            for letter in (alphabet.plain + "".join(alphabet.ambiguous)).encode():
                complements[classes[letter]] = classes[COMPLEMENTS[letter]]
        matching[alphabet.nothing if self.iupac else alphabet.radix :] = alphabet.nothing
        motifs = [
            letters.translate(classes.tobytes())
            for motif in self.motifs
            for letters in (motif.encode(), reverse_complement(motif.encode()))
        ]
        return Rules(
            edits=self.edits,
            limit=self.limit,
            all_ends=self.all_ends or bool(motifs),
            engines=ENGINES[self.engine],
            strands=sum(1 << strand for strand in self.strands),
            merge_palindromes=len(self.strands) == 2 and not motifs,
            radix=alphabet.radix,
            depth=(alphabet.radix - 1).bit_length(),
            nothing=alphabet.nothing,
            letter_classes=classes,
            matching_classes=matching,
            complements=complements,
            class_sets=alphabet.class_sets,
            motifs=Strings.of(motifs),
            motif_first=self.motif_first,
        )


def metric_of(mismatches: Any, edits: Any) -> tuple[bool, int | None]:
    """Whether edits are counted, and the limit if one was given."""
    if mismatches is not None and edits is not None:
        raise UsageError("mismatches and edits exclude each other; give one of them")
    name, limit = ("mismatches", mismatches) if edits is None else ("edits", edits)
    if limit is not None:
        limit = whole_number(name, limit, 0, limits.PATTERN_LENGTH - 1)
    return edits is not None, limit


def search_options(
    alphabet: Alphabet,
    mismatches: Any = None,
    edits: Any = None,
    strand: Any = "both",
    all_ends: Any = False,
    best: Any = False,
    max_hits: Any = None,
    iupac: Any = True,
    pam: Any = None,
    pam_side: Any = 3,
    engine: Any = "auto",
    explain: Any = False,
) -> Options:
    counts_edits, limit = metric_of(mismatches, edits)
    return Options(
        alphabet=alphabet,
        edits=counts_edits and bool(limit),
        limit=limit or 0,
        strands=alphabet.strands(strand),
        all_ends=bool(all_ends),
        best=bool(best),
        max_hits=None if max_hits is None else whole_number("max_hits", max_hits, 1),
        iupac=bool(iupac),
        motifs=_motifs(pam or (), alphabet),
        motif_first=one_of("pam_side", str(pam_side).rstrip("'"), ("3", "5")) == "5",
        engine=one_of("engine", engine, ENGINES),
        explain=bool(explain),
    )


def _motifs(pam: Any, alphabet: Alphabet) -> tuple[str, ...]:
    given = pam if isinstance(pam, Iterable) and not isinstance(pam, str) else [pam]
    motifs = tuple(motif.strip() for each in given for motif in str(each).split(","))
    if motifs and alphabet is not DNA:
        raise UsageError("a PAM is a DNA motif, and this database is protein; leave it out")
    for motif in motifs:
        if not motif or INVALID in motif.encode(errors="replace").translate(DNA.classes.tobytes()):
            raise UsageError(f"PAM {quoted(motif)} is not a motif; use IUPAC codes, as in NGG")
    return motifs
