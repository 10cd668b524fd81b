"""The two alphabets, and their lookup tables.

In a text, a letter has a *code*: 0 to radix - 1 if it is plain, and otherwise UNKNOWN. In a
pattern it has a *class*, which stands for a set of codes: the plain codes come first, then the
ambiguity codes, and last the class that matches nothing.
"""

import string

import numpy as np

from indexes.layout import UNKNOWN
from indexes.structs import Bytes
from seqdb.errors import UsageError, one_of

INVALID = 255
COMPLEMENTS = bytes.maketrans(b"ACGTURYKMBVDHacgturykmbvdh", b"TGCAAYRMKVBHDtgcaayrmkvbhd")
_PLAIN_RESIDUES = "ACDEFGHIKLMNPQRSTVWY"


class Alphabet:
    def __init__(
        self, name: str, plain: str, ambiguous: dict[str, str], unknown: str, unmatched: str
    ) -> None:
        self.name, self.plain, self.ambiguous = name, plain, ambiguous
        self.radix = len(plain)
        self.has_strands = name == "dna"
        self.letters = np.frombuffer(plain.ljust(UNKNOWN + 1, unknown).encode(), np.uint8)
        members = [*plain, *ambiguous.values(), ""]
        self.class_sets = np.array(
            [sum(1 << plain.index(letter) for letter in each) for each in members], np.int64
        )
        self.nothing = len(members) - 1
        classes = {letter: number for number, letter in enumerate([*plain, *ambiguous])}
        classes |= dict.fromkeys(unmatched, self.nothing)
        if self.has_strands:
            classes["U"] = classes["T"]
        self.classes = np.full(256, INVALID, np.uint8)
        for letter, number in classes.items():
            self.classes[[ord(letter), ord(letter.lower())]] = number
        self.codes: Bytes = np.where(self.classes < self.radix, self.classes, np.uint8(UNKNOWN))

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return alphabet_named, (self.name,)

    def strands(self, strand: str | None) -> tuple[int, ...]:
        """The strands to search, with 0 for + and 1 for -."""
        one_of("strand", strand or "both", ("both", "+", "-"))
        if strand == "-" and not self.has_strands:
            raise UsageError("proteins have no - strand; leave the strand out")
        return (1,) if strand == "-" else (0,) if strand == "+" or not self.has_strands else (0, 1)


_IUPAC = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}
_IUPAC |= {"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"}
DNA = Alphabet("dna", "ACGT", _IUPAC, unknown="N", unmatched="")
PROTEIN = Alphabet(
    "protein",
    _PLAIN_RESIDUES,
    {"B": "DN", "Z": "EQ", "J": "IL", "X": _PLAIN_RESIDUES},
    unknown="X",
    unmatched="UO*",
)
ALPHABETS = {"dna": DNA, "protein": PROTEIN}


def alphabet_named(name: str) -> Alphabet:
    return ALPHABETS[one_of("alphabet", name, ALPHABETS)]


def reverse_complement(letters: bytes) -> bytes:
    return letters.translate(COMPLEMENTS)[::-1]


def detect(letters: Bytes) -> Alphabet:
    """Protein if over 1% of the letters are no nucleotide codes, or under half are ACGTUN."""
    counts = np.bincount(letters[:: len(letters) // 100_000 + 1] & 0xDF, minlength=256)

    def total(group: str) -> int:
        return int(counts[list(group.encode())].sum())

    telling = total(string.ascii_uppercase.replace("X", ""))  # X also masks DNA
    if total("EFIJLOPQZ") > 0.01 * telling or total("ACGTUN") < 0.5 * telling:
        return PROTEIN
    return DNA
