from random import Random
from unittest.mock import patch

import edlib
import pytest
from hypothesis import given

import seqdb
from seqdb import limits
from seqdb.repeats import error_rate
from tests import texts
from tests.naive import pairwise
from tests.naive import repeats as naive
from tests.naive.search import normal

pytestmark = pytest.mark.kernels


def draw_database(random, alphabet, longest=150):
    records = texts.hard_records(random, alphabet, longest)
    database = seqdb.in_memory(records, alphabet=alphabet, shard_size=random.choice([1, 10**6]))
    strands = "+-rc" if alphabet == "dna" else "+r"
    return records, database, strands, {"reversed": True, "complemented": alphabet == "dna"}


def copies_of(records, pair, alphabet="dna"):
    one = normal(records[pair.chrom1], alphabet)[pair.start1 : pair.end1]
    two = normal(records[pair.chrom2], alphabet)[pair.start2 : pair.end2]
    assert set(one + two) <= set(texts.PLAIN[alphabet])
    assert (len(one), len(two)) == (pair.end1 - pair.start1, pair.end2 - pair.start2)
    return one, naive.turn(two, pair.strand)


def check_true(records, pairs, least, alphabet="dna"):
    assert len(set(pairs)) == len(pairs)
    for pair in pairs:
        one, two = copies_of(records, pair, alphabet)
        assert pair.length == max(len(one), len(two)) >= least
        assert pair.distance == edlib.align(one, two)["editDistance"]


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_exact_kinds_equal_brute_force(random, alphabet):
    records, database, strands, turns = draw_database(random, alphabet)
    least = random.choice([3, 5, 8, 12, 20, 33])
    for kind, twin in (("maximal", naive.pairs), ("supermaximal", naive.supermaximal)):
        found = list(database.repeats(least, kind=kind, **turns))
        expected = [pair for strand in strands for pair in twin(records, alphabet, least, strand)]
        assert sorted(found) == sorted(expected), kind
        assert found == sorted(found, key=lambda pair: (pair[:2], pair[3:5]))
    found = database.repeats(least // 3, kind="tandem")
    assert sorted(found) == sorted(naive.tandems(records, alphabet, least // 3))


def test_pairs_longer_than_the_stored_lcp():
    random = Random(0)
    unit = texts.random_text(random, 300)
    records = {"a": unit * 3 + unit[:270] + "A" * 280, "b": naive.turn(unit + unit[:99], "-")}
    database = seqdb.in_memory(records)
    for least in (254, 255, 256, 290, 400):
        expected = naive.pairs(records, "dna", least, "+") | naive.pairs(records, "dna", least, "-")
        assert set(database.repeats(least)) == expected
        assert set(database.repeats(least, kind="tandem")) == naive.tandems(records, "dna", least)


def test_a_homopolymer_takes_linear_time():
    database, size = seqdb.in_memory({"t": "A" * 600_000}), 600_000
    assert database.repeats(10, strand="+").length.tolist() == list(range(size - 1, 9, -1))
    assert len(database.repeats(10, kind="tandem")) == size // 2 - 9
    assert database.repeats(10, kind="supermaximal").length.tolist() == [size - 1]


def test_many_copies_stream_and_can_be_skipped(cli, tmp_path):
    records = {f"r{number}": "ACGGTCAGTTCAGCTA" for number in range(900)} | {
        "a": "TTGACCATGGAT" * 2
    }
    database = seqdb.build(records, tmp_path / "copies.seqdb")
    with patch.object(limits, "SORTED_REPEATS", 1000):
        for kind in ("maximal", "supermaximal"):
            assert len(database.repeats(12, kind=kind, strand="+")) == 900 * 899 // 2 + 1
        assert database.repeats(12, strand="+", longest=3).chrom2.tolist() == ["r1", "r2", "r3"]
    kept = database.repeats(12, strand="+", max_copies=100)
    assert (kept.chrom1.tolist(), kept.skipped.families, kept.skipped.copies) == (["a"], 5, 4500)
    done = cli("repeats", database.path, "--min-length", 12, "--strand", "+", "--max-copies", 100)
    assert "skipped 5 seeds with 4,500 copies" in done.err


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_mismatches_equal_brute_force(random, alphabet):
    records, database, strands, turns = draw_database(random, alphabet)
    least, limit = random.choice([8, 15, 30, 64]), random.randint(1, 4)
    expected = [
        pair for each in strands for pair in naive.pairs(records, alphabet, least, each, limit)
    ]
    assert sorted(database.repeats(least, mismatches=limit, **turns)) == sorted(expected)


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_edits_are_true_and_complete(random, alphabet):
    letters, limit, least = texts.PLAIN[alphabet], random.randint(1, 3), random.choice([9, 12, 16])
    unit, strand = (
        texts.hard_text(random, 20, alphabet),
        random.choice("+r" if alphabet != "dna" else "+-rc"),
    )
    copy = naive.turn(texts.mutated(random, unit, limit + 1, letters), strand)
    text = unit + texts.random_text(random, random.randrange(4), letters) + copy
    turns = {"reversed": True, "complemented": alphabet == "dna"}
    pairs = list(
        seqdb.in_memory({"t": text}, alphabet=alphabet).repeats(least, edits=limit, **turns)
    )
    check_true({"t": text}, pairs, least, alphabet)
    assert all(pair.distance <= limit for pair in pairs)
    spans = [(a, b) for a in range(len(text)) for b in range(a + least - limit, len(text) + 1)]
    spans = [(a, b) for a, b in spans if set(text[a:b]) <= set(letters)]
    for a, b in spans:
        for c, d in spans:
            if b > c or max(b - a, d - c) < least or abs(b - a - d + c) > limit:
                continue
            if edlib.align(text[a:b], naive.turn(text[c:d], strand), k=limit)["editDistance"] >= 0:
                assert any(
                    pair.strand == strand and e <= a and b <= f and g <= c and d <= h
                    for pair in pairs
                    for e, f, g, h in (pair[1:3] + pair[4:6], pair[4:6] + pair[1:3])
                ), (a, b, c, d)


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_stitched_repeats_are_true(random, alphabet):
    records, database, _, turns = draw_database(random, alphabet, 1500)
    least, rate = random.choice([15, 40, 100]), random.choice([0, 0.05, 0.15, 0.3])
    options = {"error_rate": rate, "seed_length": random.choice([None, 8]), **turns}
    pairs = list(database.repeats(least, **options))
    check_true(records, pairs, least, alphabet)
    for pair in pairs:
        assert pair.distance <= rate * pair.length + 1e-9
        assert pair.chrom1 != pair.chrom2 or pair.end1 <= pair.start2
    assert list(seqdb.in_memory(records, alphabet=alphabet).repeats(least, **options)) == pairs


@pytest.mark.parametrize("strand", "+-")
def test_planted_repeats_are_found_whole(strand):
    random = Random(3)
    unit = texts.random_text(random, 6000)
    # An insertion far too long for extension to cross, so that blocks must be stitched.
    copy = unit[:3000] + texts.random_text(random, 250) + unit[3000:]
    flanks = [texts.random_text(random, 2000) for _ in range(3)]
    copy = naive.turn(texts.mutated(random, copy, 300), strand)
    records = {"t": flanks[0] + unit + flanks[1] + copy + flanks[2]}
    with patch.multiple(error_rate, _SEEDS_IN_MEMORY=4, _REGION_BITS=13, _MARGIN=4096):
        (pair,) = seqdb.in_memory(records).repeats(500, error_rate=0.1, alignments=True)
    assert abs(pair.start1 - 2000) < 80 and abs(pair.end1 - 8000) < 80 and pair.strand == strand
    one, two = copies_of(records, pair)
    assert pairwise.replay(pair.cigar, two, one, str.__ne__, int, int) == pair.distance


def test_a_tandem_duplication_is_cut_where_its_copies_meet():
    unit = texts.random_text(Random(4), 400)
    pairs = seqdb.in_memory({"t": unit * 2 + unit[:100]}).repeats(300, error_rate=0.1)
    assert [pair[1:3] + pair[4:6] for pair in pairs] == [(0, 400, 400, 800)]


def test_the_command(cli, tmp_path, phage_path):
    rows = cli("repeats", phage_path, "--min-length", 15, "--plot", tmp_path / "dots.png").rows
    assert rows[0] == "chrom1 start1 end1 chrom2 start2 end2 strand length distance".split()
    assert (tmp_path / "dots.png").read_bytes().startswith(b"\x89PNG")
    pairs = cli("repeats", phage_path, "--min-length", 15, "--format", "bedpe").rows
    assert pairs == [[*row[:6], ".", "0", "+", row[6]] for row in rows[1:]] != []
    seqdb.build({"t": "ACGT"}, tmp_path / "small.seqdb", indexes="polyphase")
    cli("repeats", tmp_path / "small.seqdb", "--min-length", 9).assert_refused(
        1, "--indexes", "suffix"
    )
    cli("repeats", phage_path, "--min-length", 9, "--error-rate", 15).assert_refused(2, "0.15")
