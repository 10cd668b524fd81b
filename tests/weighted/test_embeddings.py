from random import Random

import numpy as np
import pytest

import seqdb
from seqdb.weighted.embeddings import METHODS
from tests import texts
from tests.naive.repeats import edit_distance
from tests.naive.windows import sums


def test_the_cholesky_example_of_the_thesis():
    distances = [[0, 0.4, 0.7, 0.8], [0.4, 0, 0.3, 0.4], [0.7, 0.3, 0, 0.4], [0.8, 0.4, 0.4, 0]]
    embedding = seqdb.Matrix(1 - np.array(distances), "ABCD").embed("cholesky")
    printed = [[1, 0.6, 0.3, 0.2], [0, 0.8, 0.65, 0.6], [0, 0, 0.698, 0.215], [0, 0, 0, 0.744]]
    assert embedding.method == "cholesky"
    assert embedding.pattern.T == pytest.approx(np.array(printed), abs=1e-3)


def test_a_metric_without_a_cholesky_embedding_falls_back():
    groups = np.array([0, 0, 1, 1, 1])
    distances = np.where(groups[:, None] == groups, 1 - np.eye(5), 0.5)
    embedding = seqdb.Matrix(1 - distances, range(5)).embed("cholesky")
    assert embedding.method == "asymmetric"
    assert embedding.pattern @ embedding.text.T == pytest.approx(1 - distances)


def test_qgrams_under_edit_distance(tmp_path):
    matrix = seqdb.Matrix.qgrams(4)
    for row, column in np.random.default_rng(0).integers(256, size=(200, 2)):
        distance = edit_distance(matrix.rows[row], matrix.columns[column])
        assert matrix.values[row, column] == 1 - distance / 4
    assert matrix.embed().rank == 13
    matrix.plot_scree(tmp_path / "scree.svg")
    assert "chosen rank: 13" in (tmp_path / "scree.svg").read_text()


@pytest.mark.parametrize("method", METHODS)
def test_the_error_bound_holds(method):
    matrix, random = seqdb.Matrix.load("blosum62"), Random(0)
    embedding = matrix.embed(method, None if method in ("cholesky", "asymmetric") else 5)
    pattern, text = (texts.random_text(random, size, texts.PLAIN["protein"]) for size in (3, 3000))
    true = sums(
        text, pattern, lambda a, b: matrix.values[matrix.rows.index(a), matrix.rows.index(b)]
    )
    errors, (low, high) = true - embedding.profile(pattern, text), embedding.error_bound(pattern)
    assert low - 1e-9 <= errors.min() and errors.max() <= high + 1e-9
    assert errors.max() - errors.min() >= 0.5 * (high - low) - 1e-9  # and is not idly wide


def test_each_refinement_lowers_its_own_error():
    matrix, frequencies = seqdb.Matrix.load("pam250"), np.arange(1.0, 25) ** 2
    given = {"pattern_frequencies": frequencies, "text_frequencies": frequencies}
    errors = {
        m: matrix.embed(m, 4, **(given if "weighted" in m else {})).error for m in METHODS[2:]
    }
    weights = np.outer(frequencies, frequencies)
    assert (weights * errors["weighted"] ** 2).sum() < (weights * errors["svd"] ** 2).sum()
    assert np.abs(errors["absolute"]).sum() < np.abs(errors["svd"]).sum()
    assert (
        np.abs(weights * errors["weighted-absolute"]).sum()
        < np.abs(weights * errors["weighted"]).sum()
    )
