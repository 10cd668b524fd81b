from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given

import seqdb
from seqdb.factors import finding
from tests import texts
from tests.naive import windows as naive

pytestmark = pytest.mark.kernels
TABLE_1 = "00000000 10001111 21001222 32101233 33210223 33322032 33332303 33333230"
TABLE_2 = "00000000 10101111 22021221 33313223 33331232 33333213 32323321 33132332"


@pytest.mark.parametrize(
    ("text", "pattern", "table"), [("GGGTCTA", "GGGTCTA", TABLE_1), ("GTGAACT", "GTCACGT", TABLE_2)]
)
def test_the_tables_of_the_paper(text, pattern, table):
    assert seqdb.factor_matrix(text, pattern, 3).tolist() == [
        list(map(int, row)) for row in table.split()
    ]


def test_a_matrix_too_large_is_refused():
    with pytest.raises(seqdb.LimitError, match="factors"):
        seqdb.factor_matrix("A" * 100_000, "C" * 100_000, 3)


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_engines_equal_the_definition(random, alphabet):
    records, length = texts.hard_records(random, alphabet, 200), random.choice(texts.EDGE_LENGTHS)
    limit = random.choice([0, 1, length // 4, length // 2, length - 1]) % length
    query = texts.pattern_near(random, records, length + random.randint(0, 12), 3, alphabet)
    database = seqdb.in_memory(
        records, alphabet=alphabet, shard_size=random.choice([1, 10**6]), circular="r0"
    )
    pairs = list(database.factors(query, length, limit, engine="scan"))
    found = [
        (each.chrom, each.start, each.strand, each.query_start, each.distance) for each in pairs
    ]
    assert sorted(found) == sorted(naive.factors(records, alphabet, query, length, limit))
    assert list(database.factors(query, length, limit, engine="suffix")) == pairs
    with patch.multiple(finding, _DIAGONALS_PER_TASK=random.randint(1, 150), _ROWS_PER_TASK=5):
        assert list(database.factors(query, length, limit, engine="scan", threads=2)) == pairs
    unmerged = [
        (run.chrom, run.start + step, run.strand)
        for run in database.factors(query, length, limit, merge=True)
        for step in range(run.end - run.start - length + 1)
    ]
    assert unmerged == [each[:3] for each in found]


@pytest.mark.parametrize("length", [20, 300, 1000])
def test_long_queries_and_factors(phage, phage_db, length):
    query = texts.mutated(Random(0), phage[5000:8000], 150, gaps=False)
    pairs = phage_db.factors(query, length, length // 18, engine="scan", strand="+")
    matrix = seqdb.factor_matrix(phage[4000:9000], query, length)[length:, length:]
    near = pairs[(pairs.start >= 4000) & (pairs.end <= 9000)]
    assert len(near) == (matrix <= length // 18).sum() > 100
    assert matrix[near.query_start, near.start - 4000].tolist() == near.distance.tolist()
    assert list(phage_db.factors(query, length, length // 18, strand="+")) == list(pairs)
