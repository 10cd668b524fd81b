from collections import Counter
from itertools import product
from random import Random
from unittest.mock import patch

import numpy as np
import pytest

import seqdb
from seqdb.motifs import zscores
from tests import texts
from tests.naive import pairwise as naive
from tests.naive import search as naive_search


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("patterns", [["AAA"], ["ACGT"], ["ATA", "TAT", "AT"], ["ACA", "CAC", "G"]])
def test_moments_equal_full_enumeration(order, patterns):
    counts = np.random.default_rng(order).integers(1, 30, 4 ** (order + 1)).tolist()
    model, mean, variance = seqdb.MarkovModel(counts, pseudocount=0), 0, 0
    for length in (5, 4, 1):
        every = list(map("".join, product("ACGT", repeat=length)))
        chances = np.array([naive.text_probability(text, counts, order) for text in every])
        found = np.array([naive.word_count(patterns, text) for text in every])
        assert model.probability(every[3]) == pytest.approx(chances[3])
        mean += chances @ found
        variance += chances @ found**2 - (chances @ found) ** 2
    z = seqdb.zscore(patterns, ["ATATANNACGT", "G"], model)
    observed = sum(naive.word_count(patterns, text) for text in ("ATATA", "ACGT", "G"))
    assert (z.observed, z.mean, z.variance) == (
        observed,
        pytest.approx(mean),
        pytest.approx(variance),
    )
    assert z == pytest.approx((observed - mean) / variance**0.5)


def test_settling_early_changes_nothing():
    arguments = (
        ["ACACAC", "GTGTGT", "AAAA", "TTTT"],
        seqdb.MarkovModel.load("human"),
        np.array([3000, 7]),
    )
    with patch.object(zscores, "_SETTLED", 0):
        stepped = zscores.moments(*arguments)
    assert zscores.moments(*arguments) == pytest.approx(stepped, rel=1e-10)


def test_fit_save_and_load(tmp_path, phage, phage_db):
    model = seqdb.MarkovModel.fit(["ACGTNAC", "acg"], order=1, source="two texts")
    assert {at: count for at, count in enumerate(model.counts) if count} == {1: 3, 6: 2, 11: 1}
    model.save(tmp_path / "model.json")
    loaded = seqdb.MarkovModel.load(tmp_path / "model.json")
    assert (loaded.order, loaded.source, loaded.counts.tolist()) == (
        1,
        "two texts",
        model.counts.tolist(),
    )
    words = Counter(phage[at : at + 6] for at in range(len(phage) - 5))
    expected = [words["".join(word)] for word in product("ACGT", repeat=6)]
    assert seqdb.MarkovModel.fit(phage_db, order=5).counts.tolist() == expected
    for name in ("yeast", "human"):
        assert seqdb.MarkovModel.load(name).order == 3 and seqdb.MarkovModel.load(name).source
    (tmp_path / "bad.json").write_text("[1, 2]")
    with pytest.raises(seqdb.InputError, match="not a sound model"):
        seqdb.MarkovModel.load(tmp_path / "bad.json")


def test_a_planted_motif_stands_out(cli, tmp_path):
    random, motif = Random(0), "TGACGTCTA"
    records = {f"r{n}": texts.random_text(random, 400) + motif * (n < 12) for n in range(20)}
    path = texts.write_fasta(tmp_path / "promoters.fa", records)
    model = seqdb.MarkovModel.fit(path, order=1)
    assert seqdb.zscore(motif, path, model) > 20 > 4 > abs(seqdb.zscore("TGACC", path, model))
    model.save(tmp_path / "model.json")
    options = "--mismatches", 2, "--min-share", 0.5, "--model", tmp_path / "model.json"
    header, row = cli("motifs", path, "TGACGACTA", *options).rows
    assert (header, row[:3]) == (
        ["motif", "records", "hits", "expected", "zscore"],
        [motif, "12", "12"],
    )
    assert float(row[4]) == pytest.approx(seqdb.zscore(motif, path, model))


def test_the_consensus_filter_equals_its_definition():
    random = Random(1)
    records = {f"r{number}": texts.hard_text(random, 300) for number in range(6)}
    patterns, places = ["ACGT", "ACGA", "TTAGC"], {}
    for pattern in patterns:
        for name, end, strand, _ in naive_search.search(records, pattern, mismatches=1):
            found = records[name][end - len(pattern) : end]
            found = naive_search.reverse_complement(found) if strand == "-" else found
            places.setdefault(found, set()).add((name, end))
    rows = [(word, len({name for name, _ in at}), len(at)) for word, at in places.items()]
    table = seqdb.in_memory(records).motifs(patterns, mismatches=1, min_records=3, min_hits=5)
    assert sorted(table) == sorted(row for row in rows if row[1] >= 3 and row[2] >= 5) != []
