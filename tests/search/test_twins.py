"""Every engine, shard size and batch size against search by its definition."""

import json
from pathlib import Path
from random import Random
from unittest.mock import patch

import edlib
import numpy as np
import pytest
from hypothesis import given

import seqdb
from seqdb.search import batches, finder, traceback, windows
from tests import texts
from tests.naive import search as naive

pytestmark = pytest.mark.kernels
CASES = json.loads((Path(__file__).parent / "hit-cases.json").read_text())


def check_alignments(hits, records, patterns, alphabet="dna", iupac=True, free_start=True):
    names = list(records)
    order = [(names.index(hit.chrom), hit.start, hit.end, hit.strand) for hit in hits]
    order = list(zip(hits.query_index.tolist(), order, strict=True))
    assert order == sorted(set(order))
    for query, hit in zip(hits.query_index, hits, strict=True):
        pattern = naive.strands_of(patterns[query], alphabet, hit.strand)[hit.strand]
        sets, text = naive.symbol_sets(pattern, alphabet, iupac), records[hit.chrom]
        assert 0 <= hit.start < len(text)
        text = naive.normal(text * (1 + hit.end // len(text)), alphabet)
        window = text[hit.start : hit.end]
        assert naive.replay(hit.cigar, sets, window) == hit.distance
        assert hit.match == (window if hit.strand == "+" else naive.reverse_complement(window))
        if free_start and naive.is_gapless(sets, text, hit.end, hit.distance):
            assert set(naive.columns_of(hit.cigar)) <= set("=X")


def sites_of(hits, query, records):
    own = hits[hits.query_index == query]
    return sorted(
        (hit.chrom, (hit.end - 1) % len(records[hit.chrom]) + 1, hit.strand, hit.distance)
        for hit in own
    )


def draw_search(random, alphabet, longest=300):
    records = texts.hard_records(random, alphabet, longest)
    length = random.choice(texts.EDGE_LENGTHS)
    limit = min(random.choice([0, 1, 1, 2, 2, 3, 4, 5, 7, 8, 15, 16, 30, 200]), length - 1)
    metric = random.choice(["mismatches", "edits", "edits"])
    patterns = [
        texts.pattern_near(
            random, records, length, random.randint(0, limit + 1), alphabet, metric == "edits"
        )
        for _ in range(random.randint(1, 3))
    ]
    options = {metric: limit, "all_ends": random.random() < 0.3, "iupac": random.random() < 0.8}
    options["strand"] = random.choice(["both", "both", "+", "-" if alphabet == "dna" else "+"])
    return records, patterns, options


@pytest.mark.parametrize("engine", ["auto", "suffix", "scan"])
@pytest.mark.parametrize("case", CASES, ids=[case["case"] for case in CASES])
def test_worked_cases(case, engine):
    hits = seqdb.in_memory(case["records"]).search(
        case["pattern"], engine=engine, **case["options"]
    )
    found = [[hit.chrom, hit.end, hit.strand, hit.distance] for hit in hits]
    assert found == case["chrom_end_strand_distance"]


@pytest.mark.parametrize("round_", range(3))
@given(random=texts.randoms, alphabet=texts.alphabets)
def test_engines_equal_the_definition(round_, random, alphabet):
    random = Random(random.random() + round_)
    records, patterns, options = draw_search(random, alphabet)
    shape = {"downsample": random.randint(1, 4), "qgram": random.randint(1, 3)}
    shard_size = random.choice([1, 200, 10**6, 10**6])
    database = seqdb.in_memory(records, alphabet=alphabet, shard_size=shard_size, **shape)
    hits = database.search(patterns, **options)
    for query, pattern in enumerate(patterns):
        assert sites_of(hits, query, records) == naive.search(records, pattern, alphabet, **options)
    check_alignments(hits, records, patterns, alphabet, options["iupac"])
    for engine in ("suffix", "scan", "polyphase"):
        try:
            assert list(database.search(patterns, engine=engine, **options)) == list(hits), engine
        except seqdb.UsageError as error:
            assert engine == "polyphase" and "cannot serve" in str(error)
    assert list(database.search(patterns[0], **options)) == list(hits[hits.query_index == 0])
    alone, listed = (
        database.search(each, best=True, **options) for each in (patterns[0], patterns[:1])
    )
    assert list(alone) == list(listed)
    assert database.count(patterns, **options).tolist() == [
        np.count_nonzero(hits.query_index == query) for query in range(len(patterns))
    ]


@pytest.fixture(scope="module")
def repetitive():
    """Large and repetitive enough for seeds to be placed, narrowed and given errors."""
    random = Random(1)
    family = texts.random_text(random, 300)
    copies = [texts.mutated(random, family, random.randrange(25)) for _ in range(1500)]
    text = "".join(copy + texts.hard_text(random, random.randrange(200)) for copy in copies)
    records = {"a": text[:400_000], "b": text[400_000:]}
    return records, seqdb.in_memory(records, downsample=3, qgram=6)


@given(random=texts.randoms)
def test_engines_agree_on_a_repetitive_text(repetitive, random):
    records, database = repetitive
    length = random.choice([16, 20, 23, 30, 50, 64, 100, 150, 300, 1100])
    limit = random.randint(0, min(length // 5, 18))
    options = {random.choice(["mismatches", "edits"]): limit}
    patterns = [
        texts.pattern_near(
            random, records, length, random.randint(0, limit), gaps="edits" in options
        )
        for _ in range(3)
    ]
    expected = database.search(patterns, engine="scan", **options)
    assert [hit for each in patterns for hit in database.search(each, **options)] == list(expected)
    plain = all(set(pattern) <= set("ACGT") for pattern in patterns)
    for engine in ["auto", "suffix"] + ["polyphase"] * (plain and length >= 18 * (limit + 1)):
        hits = database.search(patterns, engine=engine, **options)
        assert np.array_equal(hits._table, expected._table), engine
        assert np.array_equal(hits._text, expected._text), engine


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_small_batches_and_windows_change_nothing(random, alphabet):
    records, patterns, options = draw_search(random, alphabet)
    options |= random.choice([{}, {}, {"best": True}, {"max_hits": random.randint(1, 9)}])
    circular = [name for name in records if random.random() < 0.2]
    database = seqdb.in_memory(records, alphabet=alphabet, shard_size=350, circular=circular)
    expected = database.search(patterns, threads=1, **options)

    def overflow(self, *arguments, **keywords):
        raise finder.TooManyEnds

    with (
        patch.object(finder.Finder, "sites", overflow),
        patch.object(windows, "WINDOW", random.choice([37, 64, 500])),
    ):
        hits = database.search(patterns, threads=3, **options)
        counts = database.count(patterns, by_distance=True, **options)
    assert (list(hits), hits.truncated) == (list(expected), expected.truncated)
    assert (
        counts.sum(axis=0).tolist() == np.bincount(hits.distance, minlength=len(counts[0])).tolist()
    )
    assert np.array_equal(counts, database.count(patterns, by_distance=True, **options))


def test_a_batch_that_starts_with_many_hits_is_split_early_and_loses_none():
    database = seqdb.in_memory({"array": "ACGGT" * 40_000, "other": "TTGACCATCCA"})
    patterns = ["ACGGTACGGT"] * 10 + ["TTGACCATCC"] * 90
    with patch.object(batches, "split", wraps=batches.split) as split:
        counts = database.count(patterns, strand="+", engine="suffix", threads=1)
    assert counts.tolist() == [39_999] * 10 + [1] * 90
    assert split.called
    assert counts.sum() < finder.MOST_ENDS


def test_a_valley_longer_than_a_window_is_judged_whole():
    records = {"falls": "A" * 3000 + "C" + "A" * 9 + "GG", "level": "G" + "A" * 3000 + "G"}
    database, pattern = seqdb.in_memory(records), "AAAAACAAAA"
    with patch.object(finder, "MOST_ENDS", -1), patch.object(windows, "WINDOW", 100):
        split = seqdb.in_memory(records, shard_size=1).search(pattern, edits=1)
    assert sites_of(split, 0, records) == naive.search(records, pattern, edits=1)
    assert list(split) == list(database.search(pattern, edits=1))


@given(random=texts.randoms)
def test_best_and_max_hits(random):
    records, patterns, options = draw_search(random, "dna")
    database, most = seqdb.in_memory(records, alphabet="dna", shard_size=250), random.randint(1, 5)
    named = {f"q{number}": pattern for number, pattern in enumerate(patterns)}
    everything = list(database.search(named, **options))
    best, kept, cut = [], [], []
    for name in named:
        own = [hit for hit in everything if hit.query == name]
        by_distance = sorted(own, key=lambda hit: hit.distance)
        best += [hit for hit in own if hit.distance == by_distance[0].distance]
        kept += [hit for hit in own if hit in by_distance[:most]]
        cut += [name] * (len(own) > most)
    assert list(database.search(named, best=True, **options)) == best
    hits = database.search(named, max_hits=most, **options)
    assert (list(hits), list(hits.truncated)) == (kept, cut)


@given(random=texts.randoms)
def test_circular_records(random):
    records, patterns, options = draw_search(random, "dna", longest=random.choice([60, 700]))
    circular = [name for name in records if random.random() < 0.7]
    limit = options.get("edits") or options.get("mismatches") or 0
    turned = {name: text[-30:] + text[:30] for name, text in records.items()}
    patterns = [texts.pattern_near(random, turned, max(min(len(patterns[0]), 40), limit + 1), 1)]
    database = seqdb.in_memory(records, alphabet="dna", circular=circular, shard_size=800)
    hits = database.search(patterns, **options)
    if limit < 30:  # beyond that, the twin unrolls too little of a circle
        expected = naive.search(records, patterns[0], circular=circular, **options)
        assert sites_of(hits, 0, records) == expected
    check_alignments(hits, records, patterns, iupac=options["iupac"])


@given(random=texts.randoms)
def test_pams(random):
    records = texts.hard_records(random)
    limit, side = random.randrange(5), random.choice([3, 5])
    options = {random.choice(["mismatches", "edits"]): limit}
    pattern = texts.pattern_near(random, records, random.choice([6, 10, 20]), limit // 2)
    pams = random.choice([["NGG"], ["NRG", "T"], ["TTTV", "NA"], ["N"]])
    database = seqdb.in_memory(records, alphabet="dna")
    hits = database.search(pattern, pam=pams, pam_side=side, **options)
    found = [
        (hit.chrom, hit.end if (side == 3) == (hit.strand == "+") else hit.start, *hit[5:3:-1])
        for hit in hits
    ]
    assert sorted(found) == naive.search_with_pam(records, pattern, pams, side, **options)
    check_alignments(hits, records, [pattern], free_start=False)
    with patch.object(finder, "MOST_ENDS", -1), patch.object(windows, "WINDOW", 50):
        split = seqdb.in_memory({**records, "last": "N"}, alphabet="dna", shard_size=1)
        assert list(split.search(pattern, pam=pams, pam_side=side, **options)) == list(hits)


@given(random=texts.randoms)
def test_traceback_in_blocks_gives_the_same_alignment(random):
    records = texts.hard_records(random)
    pattern = texts.pattern_near(random, records, 100, 20)
    database = seqdb.in_memory(records, alphabet="dna")
    expected = list(database.search(pattern, edits=30))
    with patch.object(traceback, "_BLOCK_WAVES", 3), patch.object(finder.Finder, "_idle", []):
        assert list(database.search(pattern, edits=30)) == expected


@pytest.mark.parametrize("engine", ["auto", "suffix", "polyphase", "scan"])
@pytest.mark.parametrize(("length", "limit"), [(100_000, 5), (20_000, 40), (3_000, 20)])
def test_long_patterns(engine, length, limit):
    random = Random(length)
    text = texts.random_text(random, 130_000)
    pattern = texts.mutated(random, text[9_000:][: length - limit], limit)
    hits = seqdb.in_memory({"t": text}).search(pattern, edits=limit, engine=engine, best=True)
    expected = edlib.align(pattern, text, mode="HW", k=limit)
    assert set(hits.distance) == {expected["editDistance"]}
    assert set(hits.end - 1) <= {end for _, end in expected["locations"]}
    check_alignments(hits, {"t": text}, [pattern])


@pytest.mark.parametrize("metric", ["mismatches", "edits"])
def test_k_just_below_a_long_pattern(metric):
    random = Random(2)
    records, pattern = {"t": texts.hard_text(random, 900)}, texts.random_text(random, 600)
    hits = seqdb.in_memory(records).search(pattern, **{metric: 599})
    assert sites_of(hits, 0, records) == naive.search(records, pattern, **{metric: 599})
    check_alignments(hits, records, [pattern])


def test_scratch_space_keeps_nothing_of_another_alphabet():
    dna, protein = seqdb.in_memory({"t": "ACGT" * 20}), seqdb.in_memory({"t": "MKVLWPEQRSTFHYI"})
    with patch.object(finder.Finder, "_idle", []):
        dna.search(["N" * 64])
        assert protein.search(["MKVLWEQRSTFHYI"], edits=1).cigar.tolist() == ["5=1D9="]
        (used,) = finder.Finder._idle
        assert not used.job.probes.planes[:6].any()  # the spare word before the first probe


def test_a_split_gap_is_joined():
    left, right = "GATTACAGGCTCA", "GTCCTGAAGCTTG"
    hits = seqdb.in_memory({"t": left + "TAC" + right}).search(left + right, edits=3, strand="+")
    assert hits.cigar.tolist() == ["13=3D13="]
