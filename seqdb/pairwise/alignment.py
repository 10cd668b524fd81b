"""Global alignment of two sequences."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from indexes.structs import Bytes, Float64s, Int64s
from seqdb.alphabet import DNA, PROTEIN
from seqdb.errors import InputError, LimitError, UsageError, quoted
from seqdb.formats.drawing import draw
from seqdb.formats.sources import one_sequence
from seqdb.pairwise.affine import ACROSS, DOWN, PAIR, align_affine
from seqdb.pairwise.concave import align_concave
from seqdb.pairwise.gaps import AffineGap, Gap, cost_table
from seqdb.strings import Strings
from seqdb.table import Labels
from seqdb.weighted.matrix import SCORES, as_matrix, letter_numbers, name_of

LONGEST = 20_000_000
_AFFINE_CELLS, _CONCAVE_CELLS = 20_000_000_000, 50_000_000
_UNIT_GAP = AffineGap(0, 1)


@dataclass(frozen=True)
class Aligned:
    """Two sequences and a CIGAR, where I is a symbol only in x, and D one only in y."""

    x: str = field(repr=False)
    y: str = field(repr=False)
    cigar: str

    @property
    def drawing(self) -> str:
        """x above y, with a bar for each match, in lines of 80 columns."""
        x, y = Labels.each(Strings.of([self.x])), Strings.of([self.y])
        return draw(Strings.of([self.cigar]), x, y, np.zeros(1, np.int64))[0].removesuffix("\n")


@dataclass(frozen=True)
class Alignment(Aligned):
    cost: float


def _runs(columns: Bytes) -> tuple[Bytes, Int64s]:
    firsts = np.flatnonzero(np.diff(columns, prepend=255))
    return columns[firsts], np.diff(firsts, append=len(columns))


def cigar_of(operations: Bytes) -> str:
    kinds, sizes = _runs(operations)
    return "".join(map("{}{}".format, sizes.tolist(), kinds.tobytes().decode()))


def _costs(matrix: Any, score: bool | None, ours: Bytes, theirs: Bytes) -> Float64s:
    """By the distinct letters of x and of y."""
    if matrix is None or name_of(matrix) == "identity":
        if score:
            raise UsageError("score says what a matrix holds; give a matrix too")
        return np.array(ours[:, None] != theirs, np.float64)
    is_dna = (DNA.classes[np.concatenate([ours, theirs])] <= DNA.nothing).all()
    table = as_matrix(matrix, DNA if is_dna else PROTEIN)
    numbers = []
    for letters, symbols, axis in ((ours, table.rows, "row"), (theirs, table.columns, "column")):
        numbers.append(letter_numbers(symbols)[letters])
        for lacking in letters[numbers[-1] < 0][:1]:
            raise InputError(f"the matrix has no {axis} for {chr(lacking)!r}; add one")
    is_score = name_of(matrix) in SCORES or table.rewards_matches() if score is None else score
    return table.values[np.ix_(*numbers)] * (-1 if is_score else 1)


def _path(ours: Bytes, theirs: Bytes, costs: Float64s, insertion: Gap, deletion: Gap) -> Bytes:
    gaps = [gap for gap in (insertion, deletion) if isinstance(gap, AffineGap)]
    most = _AFFINE_CELLS if len(gaps) == 2 else _CONCAVE_CELLS
    if len(ours) * len(theirs) > most:
        raise LimitError(
            f"{len(ours):,} x {len(theirs):,} symbols is over the {most:,} cells that these gap"
            " costs allow; align shorter regions, or use lcs"
        )
    if len(gaps) < 2:
        tables = cost_table(insertion, len(ours)), cost_table(deletion, len(theirs))
        return align_concave(ours, theirs, costs, *tables)
    if not (len(ours) and len(theirs)):
        return np.repeat(np.array([DOWN, ACROSS], np.uint8), [len(ours), len(theirs)])
    if len(theirs) <= max(len(ours), 4096):
        return align_affine(ours, theirs, costs, *gaps)
    # Memory grows with the columns, so the shorter sequence takes them.
    return np.array([PAIR, ACROSS, DOWN], np.uint8)[
        align_affine(theirs, ours, costs.T, *gaps[::-1])
    ]


def align(
    x: Any,
    y: Any,
    *,
    matrix: Any = None,
    score: bool | None = None,
    gap: Gap = _UNIT_GAP,
    insertion: Gap | None = None,
    deletion: Gap | None = None,
) -> Alignment:
    """A least-cost alignment of all of x with all of y.

    A substitution costs 0 or 1 unless there is a `matrix`. One that holds scores is negated;
    `score` says whether it does, and by default that is so if matches have the higher values.
    `gap` is an `AffineGap`, a `LogGap`, or any concave function of the length. `insertion` and
    `deletion` replace it for symbols only in x, and only in y.
    """
    gaps = insertion or gap, deletion or gap
    for each in gaps:
        if not callable(each):
            raise UsageError(
                f"a gap must be an AffineGap, a LogGap or a function, not {quoted(each)}"
            )
    texts = [one_sequence(each, LONGEST)[1].upper() for each in (x, y)]
    first, second = (np.frombuffer(text, np.uint8) for text in texts)
    (rows, ours), (columns, theirs) = (
        np.unique(each, return_inverse=True) for each in (first, second)
    )
    costs = _costs(matrix, score, rows, columns)
    path = _path(ours.astype(np.uint8), theirs.astype(np.uint8), costs, *gaps)

    in_x, in_y = (
        np.flatnonzero(path[path != ACROSS] == PAIR),
        np.flatnonzero(path[path != DOWN] == PAIR),
    )
    operations = np.frombuffer(b"=ID", np.uint8)[path]
    operations[np.flatnonzero(path == PAIR)[first[in_x] != second[in_y]]] = ord("X")
    kinds, sizes = _runs(path)
    cost = float(costs[ours[in_x], theirs[in_y]].sum())
    cost += sum(
        sum(map(each, sizes[kinds == kind].tolist()))
        for kind, each in zip((DOWN, ACROSS), gaps, strict=True)
    )
    return Alignment(texts[0].decode(), texts[1].decode(), cigar_of(operations), float(cost))
