"""One handle among threads and processes, and its results."""

import gc
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np
import pytest

import seqdb
from tests import texts


def starts_of(database, pattern="GAATTC"):
    return database.search([pattern] * 5000, threads=2).start[:5].tolist()


def test_threads_share_a_database(phage, phage_db):
    random = Random(0)
    reads = [texts.pattern_near(random, {"": phage}, 30, 2) for _ in range(300)]
    with ThreadPoolExecutor(6) as pool:
        found = [
            hit
            for hits in pool.map(lambda read: phage_db.search(read, edits=3), reads)
            for hit in hits
        ]
    assert found == list(phage_db.search(reads, edits=3))


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_processes(phage, phage_db, method):
    expected = starts_of(phage_db)
    with multiprocessing.get_context(method).Pool(1) as pool:
        hits = pool.apply(seqdb.Database.search, (phage_db, "GAATTC"))
        other = pool.apply(seqdb.in_memory, ({"t": phage},))
    assert hits.start.tolist() == starts_of(other) == expected
    assert len(pickle.dumps(phage_db)) < 500


def test_a_pickle_keeps_its_view_or_says_that_it_cannot(tmp_path):
    database = seqdb.build({"a": "ACGT"}, tmp_path / "x.seqdb")
    pickled = pickle.dumps(database)
    database.add({"b": "GGCC"})
    assert pickle.loads(pickled).references == ["a"]
    pickled = pickle.dumps(database)
    seqdb.build({"c": "TTAA"}, database.path, force=True)
    with pytest.raises(seqdb.DatabaseError, match="replaced"):
        pickle.loads(pickled)


def test_results_outlive_close(phage_path):
    with seqdb.open(phage_path) as database:
        hits, index, stream = (
            database.search("GAATTC"),
            database.index,
            database.search_batches("AC"),
        )
    for use in (lambda: database.search("ACGT"), lambda: database.references, lambda: next(stream)):
        with pytest.raises(seqdb.DatabaseError, match="closed"):
            use()
    gc.collect()
    assert hits.match.tolist() == ["GAATTC"] * 5
    assert (
        seqdb.kernels.verify_mismatches(index, seqdb.kernels.encode(index, b"GGGC"), 0, 0, 0) == 0
    )


def test_hits_as_columns_rows_and_frames(phage_db):
    hits = phage_db.search({"a": "GAATTC", "none": "G" * 20, "b": b"GGGCGGCGACCT"})
    assert (hits.start.dtype, hits.query_index.tolist()) == (np.int64, [0] * 5 + [2])
    assert (
        hits[-1]
        == ("lambda", 0, 12, "b", 0, "+", "12=", "GGGCGGCGACCT")
        == pickle.loads(pickle.dumps(hits[5]))
    )
    assert list(hits[hits.query == "a"][1:3]) == list(hits)[1:3]
    assert "6 rows" in repr(hits)
    for table in (hits, hits[:0], phage_db.search([]), phage_db.repeats(15)):
        expected = {name: table[name].tolist() for name in table.columns}
        assert table.to_pandas().to_dict("list") == expected == table.to_arrow().to_pydict()
        assert table.to_polars().to_dict(as_series=False) == expected
    assert list(hits.to_pandas())[:3] == ["chrom", "start", "end"]


def test_a_vast_answer_points_to_the_ways_round(phage_db):
    with seqdb.limit(rows=1000):
        for patterns in ("A", ["A"]):
            with pytest.raises(seqdb.LimitError, match="count, max_hits or search_batches"):
                phage_db.search(patterns)
        assert len(phage_db.search("A", max_hits=7)) == 7
        assert phage_db.count("A") == sum(map(len, phage_db.search_batches("A"))) == 24_320


@pytest.mark.parametrize(
    "options",
    [
        {"edits": 1.5},
        {"edits": "1"},
        {"strand": "x"},
        {"engine": None},
        {"max_hits": 0},
        {"threads": -1},
    ],
)
def test_bad_arguments(phage_db, options):
    with pytest.raises(seqdb.UsageError):
        phage_db.search("ACGTACGT", **options)


@pytest.mark.parametrize("patterns", [None, 5, [None], {"a": 1.5}, "ACGTé", b"AC\xff"])
def test_bad_patterns(phage_db, patterns):
    with pytest.raises(seqdb.SeqdbError):
        phage_db.search(patterns)
