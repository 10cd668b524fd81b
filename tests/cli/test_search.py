from random import Random
from unittest.mock import patch

import pytest

from seqdb.formats import sources
from seqdb.search import output
from tests import texts
from tests.conftest import LAMBDA, run_process


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["MKVLEF"], 1, ["'L'", "protein"]),
        (["ACGT", "--edits", 4], 2, ["less than"]),
        (["ACGT", "--edits", -1], 2, ["at least 0"]),
        (["ACGT", "--edits", 1, "--mismatches", 1], 2, ["exclude"]),
        (["AC-GT"], 1, ["gap"]),
        ([""], 1, ["empty"]),
        (["A" * 100_001], 1, ["100,000"]),
        ([], 2, ["no patterns"]),
        (["-f", "missing.fa"], 1, ["missing.fa", "No such file"]),
        (["ACGT", "--engine", "polyphase"], 2, ["cannot serve", "92 symbols"]),
        (["ACGT", "--pam", "N1"], 2, ["PAM"]),
        (["ACGT", "-t", 0], 2, ["threads"]),
        (["ACGT", "--count", "--format", "bed"], 2, ["tsv"]),
        (["ACGT", "--nonsense"], 2, ["--help"]),
    ],
)
def test_refusals(cli, phage_path, arguments, status, words):
    cli("search", phage_path, *arguments).assert_refused(status, *words)


def test_no_hits_is_success(cli, phage_path):
    done = cli("search", phage_path, "G" * 20)
    assert (done.status, len(done.rows), done.err) == (0, 1, "")


def test_counts_notes_and_plans(cli, phage_path, phage_db):
    counts = phage_db.count("GAATTCAA", mismatches=1, by_distance=True)
    rows = cli("search", phage_path, "GAATTCAA", "--mismatches", 1, "--count").rows
    assert rows == [
        ["query", "distance", "count"],
        *(["GAATTCAA", str(d), str(n)] for d, n in enumerate(counts)),
    ]
    done = cli("search", phage_path, "GAATTC", "GGGCGGCGACCT", "--max-hits", 2)
    assert (len(done.rows), done.err) == (4, "seqdb: --max-hits 2 cut the hits of 'GAATTC'\n")
    plans = cli(
        "search", phage_path, "ACGTACGTAGCTAGCTAGCATCGA", "ACGTA", "--edits", 2, "--explain"
    ).err
    assert [line.split(": ")[2].split()[0] for line in plans.splitlines()] == ["suffix", "scan"]


def test_output_is_the_same_however_it_is_computed(cli, tmp_path, phage, phage_path):
    random = Random(0)
    reads = {f"r{n}": texts.pattern_near(random, {"": phage}, 12 + n % 30, 2) for n in range(300)}
    arguments = "-f", texts.write_fastq(tmp_path / "r.fq", reads), "--edits", 2
    expected = cli("search", phage_path, *arguments, "-t", 1).out
    with patch.object(sources, "BATCH_SYMBOLS", 200), patch.object(output, "_SLICE_SYMBOLS", 50):
        assert cli("search", phage_path, *arguments, "-t", 3).out == expected
    assert cli("search", LAMBDA, *arguments).out == expected
    assert (
        run_process("search", "-", *arguments, "--engine", "scan", input=LAMBDA.read_bytes()).out
        == expected
    )


def test_patterns_that_share_a_name_are_all_searched(cli, tmp_path, phage_path):
    (path := tmp_path / "p.tsv").write_text("cut\tGAATTC\ncut\tGGATCC\n")
    assert [row[3] for row in cli("search", phage_path, "-f", path).rows[1:]] == ["cut"] * 10


def test_a_circular_hit_in_bed_and_sam(cli, tmp_path, phage):
    cli("build", LAMBDA, "-o", tmp_path / "ring.seqdb", "--circular", "lambda")
    search = (
        "search",
        tmp_path / "ring.seqdb",
        phage[-10:] + phage[:5] + "T" + phage[6:10],
        "--mismatches",
        1,
    )
    assert cli(*search, "--format", "bed").rows[0][:3] == ["lambda", "48492", "48512"]
    _, reference, _, line = cli(*search, "--format", "sam").rows
    assert (reference[-1], line[3], line[5], line[-1]) == (
        "TP:circular",
        "48493",
        "20M",
        "MD:Z:15G4",
    )
