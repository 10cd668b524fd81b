import runpy
from random import Random

import numba
import numpy as np
import pytest
from hypothesis import given

import seqdb
from seqdb import kernels
from tests import texts
from tests.conftest import ROOT
from tests.naive import repeats as naive
from tests.naive import search as naive_search

pytestmark = pytest.mark.kernels


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_mems_equal_the_definition(random, alphabet):
    records, least = texts.hard_records(random, alphabet), random.choice([2, 5, 9, 19, 40])
    reads = {name: texts.pattern_near(random, records, 70, 3, alphabet) for name in "ab"}
    database = seqdb.in_memory(records, alphabet=alphabet, shard_size=random.choice([1, 10**6]))
    for name, read in reads.items():
        every = naive.mems(records, alphabet, read, least)
        spans = {(start, start + length) for *_, start, length in every}
        inner = {(a, b) for a, b in spans for c, d in spans if c <= a and b <= d and b - a < d - c}
        outer = {each for each in every if (each[3], each[3] + each[4]) not in inner}
        for kind, expected in (("maximal", every), ("supermaximal", outer)):
            found = database.mems(reads, least, kind=kind)
            found = [
                (m.chrom, m.start, m.strand, m.query_start, m.length)
                for m in found
                if m.query == name
            ]
            assert sorted(found) == sorted(expected)


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_kernels_equal_their_definitions(random, alphabet):
    records = texts.hard_records(random, alphabet)
    index = seqdb.in_memory(records, alphabet=alphabet, shard_size=random.choice([1, 10**6])).index
    read = texts.pattern_near(random, records, random.choice([3, 20, 65]), 1, alphabet)
    codes, sets = (
        kernels.encode(index, read.encode()),
        naive_search.symbol_sets(read, alphabet, False),
    )
    size = random.randint(1, len(read))
    interval = kernels.suffix_interval(index, codes, 0, size)
    places = [
        kernels.locate(index, interval, n) for n in range(kernels.interval_size(index, interval))
    ]
    expected = naive_search.search(records, read[:size], alphabet, strand="+", iupac=False)
    assert sorted((f"r{record}", at + size) for record, at in places) == [
        hit[:2] for hit in expected
    ]

    record = random.randrange(len(records))
    record, start = random.choice(
        [*places, (record, random.randint(0, len(records[f"r{record}"])))]
    )
    text, limit = records[f"r{record}"].upper(), random.randrange(min(len(read), 6))
    same = [letter in each for each, letter in zip(sets, text[start:], strict=False)]
    assert kernels.longest_common_extension(index, codes, 0, record, start) == [*same, False].index(
        False
    )
    distance = same.count(False) if len(same) == len(read) and same.count(False) <= limit else -1
    assert kernels.verify_mismatches(index, codes, record, start, limit) == distance
    distance, first, end = kernels.verify_edits(index, codes, record, start, limit)
    if distance >= 0:
        assert limit >= distance == naive_search.end_distances(sets, text[first:end], False)[-1]
    anchored = min(naive_search.end_distances(sets, text[start:], False))
    assert anchored > limit or 0 <= distance <= anchored


def test_kernels_check_their_arguments(phage_db):
    index = phage_db.index
    codes = kernels.encode(index, b"ACGTNACG")
    assert (
        kernels.reverse_complement(index, codes).tolist()
        == kernels.encode(index, b"CGTNACGT").tolist()
    )
    interval = kernels.suffix_interval(index, codes, 0, 4)
    for function, *arguments in [
        (kernels.suffix_interval, codes, 2, 9),
        (kernels.suffix_interval, codes, -1, 3),
        (kernels.locate, interval, 10**6),
        (kernels.locate, interval, -1),
        (kernels.locate, interval + 10**9, 0),
        (kernels.interval_size, interval[:1]),
        (kernels.longest_common_extension, codes, 0, 1, 0),
        (kernels.longest_common_extension, codes, 0, 0, 10**9),
        (kernels.verify_mismatches, codes, -1, 0, 1),
        (kernels.verify_edits, codes, 0, 0, 8),
    ]:
        with pytest.raises(seqdb.UsageError):
            function(index, *arguments)
    assert kernels.verify_edits(index, codes, 0, 2**62, 2) == (-1, -1, -1)

    @numba.njit
    def misuse(index, codes):
        return kernels.verify_mismatches(index, codes[::-1], 5, 0, 1)

    with pytest.raises(seqdb.UsageError, match="record"):
        misuse(index, np.zeros(4, np.uint8))


def test_the_example_mapper(capsys, tmp_path, phage, phage_db):
    random = Random(0)
    reads = {f"r{n}": texts.pattern_near(random, {"": phage}, 80, n % 7) for n in range(60)}
    path = texts.write_fastq(tmp_path / "reads.fq", reads)
    runpy.run_path(ROOT / "examples" / "mapper.py")["main"](phage_db.path, path)
    lines = [line.split("\t") for line in capsys.readouterr().out.splitlines()]
    best = {hit.query: hit for hit in phage_db.search(reads, edits=4, best=True, iupac=False)}
    assert {line[0] for line in lines if line[1] != "*"} == set(best) != set(reads)
    for name, _, start, _, strand, distance in (line for line in lines if line[1] != "*"):
        assert (strand, int(distance)) == (best[name].strand, best[name].distance)
        assert abs(int(start) - best[name].start) <= 4
