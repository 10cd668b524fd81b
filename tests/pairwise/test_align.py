import math
from random import Random
from unittest.mock import patch

import pytest
from Bio import Align
from hypothesis import given

import seqdb
from seqdb.pairwise import affine
from tests import texts
from tests.conftest import LAMBDA
from tests.naive import pairwise as naive

pytestmark = pytest.mark.kernels


def draw_gap(random):
    costs = random.choice([0, 1, 2.5, 11]), random.choice([0, 0.1, 1, 3])
    kinds = [seqdb.AffineGap(*costs)] * 4 + [seqdb.LogGap(*costs)]
    return random.choice([*kinds, lambda length: costs[0] + min(math.sqrt(length), 2.5)])


@given(random=texts.randoms)
def test_costs_equal_the_cubic_recurrence(random):
    x = texts.hard_text(random, random.choice([0, 1, 2, 15, 16, 17, 33]))
    y = texts.mutated(
        random, x[random.randrange(4) :] + texts.hard_text(random, random.randrange(9)), 4
    )
    gaps = {"insertion": draw_gap(random), "deletion": draw_gap(random)}
    values = {(a, b): random.choice([-2, 0, 0.3, 1, 4]) for a in "ACGTNRY" for b in "ACGTNRY"}
    matrix, substitution = random.choice([(None, str.__ne__), (values, lambda *pair: values[pair])])
    with patch.object(affine, "_BLOCK_CELLS", random.choice([1, 200, 1 << 20])):
        result = seqdb.align(x, y, matrix=matrix, score=False, **gaps)
    assert result.cost == pytest.approx(naive.alignment_cost(x, y, substitution, **gaps))
    assert result.cost == pytest.approx(naive.replay(result.cigar, x, y, substitution, **gaps))


@pytest.mark.parametrize("sizes", [(300, 280), (40, 5000)])
def test_affine_costs_equal_biopythons(sizes):
    x, y = (texts.random_text(Random(0), size, texts.PLAIN["protein"]) for size in sizes)
    y = texts.mutated(Random(1), y, 90, texts.PLAIN["protein"])
    aligner = Align.PairwiseAligner(
        substitution_matrix=Align.substitution_matrices.load("BLOSUM62")
    )
    aligner.open_insertion_score, aligner.extend_insertion_score = -12, -1
    aligner.open_deletion_score, aligner.extend_deletion_score = -7, -2
    gaps = {"insertion": seqdb.AffineGap(11, 1), "deletion": seqdb.AffineGap(5, 2)}
    assert seqdb.align(x, y, matrix="blosum62", **gaps).cost == -aligner.score(y, x)
    assert seqdb.align(x, y, matrix=aligner.substitution_matrix, **gaps).cost == -aligner.score(
        y, x
    )


def test_log_costs_equal_biopythons():
    x = texts.random_text(Random(0), 60)
    y, gap = texts.mutated(Random(1), x[:20] + x[35:], 8), seqdb.LogGap(1, 2)
    aligner = Align.PairwiseAligner(match_score=0, mismatch_score=-1)
    aligner.gap_score = lambda start, length: -gap(length)
    assert seqdb.align(x, y, gap=gap).cost == pytest.approx(-aligner.score(y, x))


def test_refusals():
    with pytest.raises(seqdb.UsageError, match="not concave"):
        seqdb.align("ACGTACGT", "ACG", gap=lambda length: length**2)
    with pytest.raises(seqdb.UsageError, match="finite"):
        seqdb.align("ACGT", "ACG", gap=lambda length: math.nan)
    with pytest.raises(seqdb.UsageError, match="gap cost"):
        seqdb.AffineGap(-1, 1)
    with pytest.raises(seqdb.LimitError, match="cells"):
        seqdb.align("A" * 200_000, "C" * 200_000)
    with pytest.raises(seqdb.InputError, match="row for 'J'"):
        seqdb.align("AJ", "AA", matrix="blosum62")


def test_the_command(cli):
    done = cli("align", "GGGCGGCCTCGC", f"{LAMBDA}:lambda:1-15", "--gap", "2,0.5")
    assert done.out.splitlines() == [
        "cost     3.5",
        "cigar    6=3D6=",
        "",
        "  GGGCGG---CCTCGC",
        "  ||||||   ||||||",
        "  GGGCGGCGACCTCGC",
    ]
    assert cli("align", "AC", "A", "--gap", "log:3,1", "--format", "tsv").rows[1] == ["3", "1=1I"]
    cli("align", "AC", "A", "--gap", "3").assert_refused(2, "OPEN,EXTEND")
