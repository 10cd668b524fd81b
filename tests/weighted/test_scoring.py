from random import Random
from unittest.mock import patch

import numpy as np
import pytest
from Bio.Align import substitution_matrices
from hypothesis import given

import seqdb
from seqdb.weighted import engines
from tests import texts
from tests.naive import search as naive_search
from tests.naive import windows as naive

pytestmark = pytest.mark.kernels
ENGINES = ("auto", "direct", "fft", "lowrank")
JASPAR = ">MA1 first\nA [ 9 0 0 1 9 0 ]\nC [ 0 9 0 0 0 0 ]\nG [ 0 0 9 4 0 0 ]\nT [ 0 0 0 4 0 9 ]\n"


def random_matrix(random, alphabet, worst):
    """Asymmetric, with columns for only some ambiguity codes."""
    rows = texts.PLAIN[alphabet]
    columns = rows + random.choice(["", "R", "NR" if alphabet == "dna" else "X*"])
    draw = random.choice(
        [lambda: random.randint(-4, 9), lambda: random.randrange(10) / 10, random.random]
    )
    values = {(a, b): draw() for a in rows for b in columns}

    def value(a, b):
        return values.get((a, b), worst(values[a, each] for each in columns))

    return values, value


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_engines_equal_the_definition(random, alphabet):
    records, maximize = texts.hard_records(random, alphabet), random.random() < 0.5
    matrix, value = random_matrix(random, alphabet, min if maximize else max)
    length = random.choice(texts.EDGE_LENGTHS[:-4])
    pattern = texts.pattern_near(random, records, length, 2, alphabet, False, 0)
    windows = naive.scored(records, alphabet, pattern, value)
    threshold = random.choice(windows)[3] if windows else 0  # so that some window is exactly on it
    sign = -1 if maximize else 1
    expected = [each for each in windows if sign * each[3] <= sign * threshold + 1e-10]
    indexes = random.choice(["none", "spectra"])
    database = seqdb.in_memory(records, alphabet=alphabet, indexes=indexes, shard_size=400)
    options = {"min_score" if maximize else "max_distance": threshold}
    for engine in ENGINES:
        hits = database.score(pattern, matrix=matrix, engine=engine, **options)
        assert hits.columns[4] == ("score" if maximize else "distance")
        assert [(hit.chrom, hit.start, hit.strand, hit[4]) for hit in hits] == expected, engine


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_profiles_equal_the_definition(random, alphabet):
    records = {"a": "A", "t": texts.hard_text(random, 400, alphabet)}
    matrix, _ = random_matrix(random, alphabet, max)
    worst = min if seqdb.Matrix.load(matrix).rewards_matches() else max
    pattern = texts.random_text(random, random.choice(texts.EDGE_LENGTHS), texts.PLAIN[alphabet])

    def value(a, b):
        return matrix.get((a, b), worst(v for (row, _), v in matrix.items() if row == a))

    expected = naive.sums(records["t"], pattern, value)
    indexes = random.choice(["none", "spectra"])
    database = seqdb.in_memory(records, alphabet=alphabet, indexes=indexes)
    assert database.profile(pattern, "t", matrix=matrix).tolist() == expected
    by_fft = database.profile(pattern, "t:101-350", matrix=matrix, engine="fft")
    assert by_fft == pytest.approx(expected[100 : 351 - len(pattern)], abs=1e-3)


@pytest.mark.parametrize("length", [30, 2049, 2050])
def test_stored_spectra_across_windows_and_stretches(length):
    random = Random(length)
    text = texts.hard_text(random, 450_000)
    pattern = texts.pattern_near(
        random, {"t": text[196_000:199_000]}, length, 9, gaps=False, ambiguous=0
    )
    database = seqdb.in_memory({"t": text}, indexes="spectra")
    options = {"matrix": "iupac", "max_distance": 0.68 * length - 9}
    expected = list(database.score(pattern, engine="direct", **options))
    assert expected
    for engine in ENGINES:
        assert list(database.score(pattern, engine=engine, **options)) == expected
    exact = database.profile(pattern, "t:190001-210000", matrix="transition", engine="direct")
    with patch.object(engines, "_ALWAYS_EXACT", 0):
        whole = database.profile(pattern, "t", matrix="transition")
    assert np.array_equal(whole[190_000:][: len(exact)], exact)


def test_identity_equals_mismatch_search(phage_db):
    pattern = "GGCGGCGACCTCGC"
    scored = phage_db.score(pattern, matrix="identity", max_distance=3)
    assert list(scored) == list(phage_db.search(pattern, mismatches=3))
    similar = phage_db.score(pattern, matrix="identity", min_score=11)
    assert similar.score.tolist() == (14 - scored.distance).tolist()


def test_built_in_matrices():
    database = seqdb.in_memory({"t": "AGCNR"})
    assert database.profile("A", "t", matrix="transition").tolist() == [0, 0.5, 1, 1, 1]
    assert database.profile("Y", "t", matrix="iupac").tolist() == [1, 1, 0, 0, 1]
    for name in ("BLOSUM62", "PAM250"):
        theirs, ours = substitution_matrices.load(name), seqdb.Matrix.load(name)
        assert ("".join(ours.rows), ours.values.tolist()) == (
            theirs.alphabet,
            np.array(theirs).tolist(),
        )


def test_a_threshold_in_tenths():
    matrix = np.array([[0, 0.1, 0.2, 1]] * 4)
    hits = seqdb.in_memory({"t": "TCGT"}).score("AA", matrix=matrix, max_distance=0.3, strand="+")
    assert hits.start.tolist() == [1]


def test_position_weight_matrices(tmp_path, phage, phage_db):
    (path := tmp_path / "motif.jaspar").write_text(JASPAR)
    counts = np.array([line[3:-1].split() for line in JASPAR.splitlines()[1:]], float) + 0.25
    weights = np.log2(4 * counts / counts.sum(axis=0))
    hits = phage_db.score(matrix=path, min_score=9)
    assert set(hits.query) == {"MA1"} and set(hits.match) == {"ACGGAT", "ACGTAT"}
    assert len(hits) == sum(
        text.count(word)
        for word in set(hits.match)
        for text in (phage, naive_search.reverse_complement(phage))
    )
    for given_as in ({"matrix": weights}, {"patterns": weights}, {"matrix": weights.T}):
        assert phage_db.score(min_score=9, **given_as).score == pytest.approx(hits.score)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("  A C G T\nA 0 1 1\n", ["line 2", "4 numbers"]),
        ("  A C G T\nA 0 1 nan 1\n", ["line 2", "NaN"]),
        ("  A C G T\nA 0 1 x1 1\n", ["line 2", "'x1'"]),
        ("  A C G\nA 0 1 1\n", ["column for 'T'"]),
        ("  A C G T\nA 0 1 1 1\nT 1 1 1 0\n", ["row for 'C'"]),
        ("  A C G T\nA 0 1 1 1\nA 1 1 1 0\n", ["'A' twice"]),
        ("hello there\n", ["not a matrix"]),
        ("", ["empty"]),
    ],
)
def test_bad_matrices(cli, tmp_path, phage_path, content, words):
    (path := tmp_path / "matrix.txt").write_text(content)
    cli("score", phage_path, "AC", "--matrix", path, "--max-distance", 1).assert_refused(1, *words)


def test_bad_arrays_and_thresholds(phage_db):
    with pytest.raises(seqdb.InputError, match="NaN in row 2, column 1"):
        phage_db.score("AC", matrix=np.where(np.eye(4, k=-1), np.nan, 0), max_distance=1)
    for options in ({}, {"max_distance": 1, "min_score": 1}, {"max_distance": float("nan")}):
        with pytest.raises(seqdb.UsageError, match="threshold"):
            phage_db.score("AC", matrix="identity", **options)
    assert len(phage_db.score("AC", matrix="identity", max_distance=float("inf"))) == 2 * 48_501
    assert len(phage_db.score("AC", matrix="identity", max_distance=-1)) == 0
