from random import Random

import pytest
from hypothesis import given

import seqdb
from tests import texts
from tests.naive import pairwise as naive
from tests.naive.repeats import windows
from tests.naive.search import columns_of

pytestmark = pytest.mark.kernels


def check(result, x, y, fragments):
    cells, i, j = naive.cells_of(fragments), 0, 0
    assert result.length == naive.lcs_length(x, y, cells) == columns_of(result.cigar).count("=")
    assert result.distance == naive.replay(result.cigar, x, y, str.__ne__, int, int)
    for kind in columns_of(result.cigar):
        assert kind != "=" or (i, j) in cells
        i, j = i + (kind != "D"), j + (kind != "I")


def test_the_example_of_the_paper(cli):
    assert seqdb.lcs("CDABAC", "ABCABBA", min_length=1).distance == 5
    assert cli("lcs", "CDABAC", "ABCABBA", "--min-length", 2, "--format", "tsv").rows[1][:2] == [
        "3",
        "7",
    ]


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_equal_to_the_dense_program(random, alphabet):
    x = texts.hard_text(random, random.choice([0, 1, 20, 64, 90]), alphabet)
    y = texts.mutated(random, x[20:] + x[:30], 8, texts.PLAIN[alphabet])
    least = random.randint(1, 5)
    matches = [window[:3] for window in windows(x, y, least, 0)]
    check(seqdb.lcs(x, y, min_length=least), x, y, matches)
    pieces = []
    for i, j, length in random.choices(matches, k=30) if matches else []:
        cut = random.randrange(length)
        pieces.append((i + cut, j + cut, random.randint(1, length - cut)))
    check(seqdb.lcs(x, y, fragments=pieces), x, y, pieces)


def test_mems_can_be_passed_straight_in(phage, phage_db):
    read = texts.mutated(Random(0), phage[1000:3000], 60)
    chained = seqdb.lcs(read, phage, fragments=phage_db.mems(read, min_length=12))
    assert chained.length == seqdb.lcs(read, phage, min_length=12).length > 1700


@pytest.mark.parametrize(
    ("fragment", "words"),
    [
        ((0, 1, 2), "does not match"),
        ((3, 3, 2), "runs off"),
        ((-1, 0, 1), "runs off"),
        ((0, 0), "threes"),
    ],
)
def test_false_fragments_are_refused(fragment, words):
    with pytest.raises(seqdb.InputError, match=words):
        seqdb.lcs("ACGT", "ACGT", fragments=[fragment])
