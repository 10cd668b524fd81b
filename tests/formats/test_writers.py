import gzip
import json

import numpy as np
import pytest
import zstandard
from hypothesis import given, strategies

import seqdb
from seqdb.formats import rows
from seqdb.strings import Strings
from seqdb.table import Labels

pytestmark = pytest.mark.kernels


@given(
    strategies.lists(
        strategies.tuples(
            strategies.text(strategies.characters(codec="utf-8"), max_size=300),
            strategies.integers(-(2**63) + 1, 2**63 - 1),
            strategies.floats(-1e40, 1e40),
        )
    )
)
def test_any_value_survives(given_rows):
    names, integers, reals = ([row[column] for row in given_rows] for column in range(3))
    columns = Labels.each(Strings.of(names)), np.array(integers, np.int64), np.array(reals, float)
    table = seqdb.Table(dict(zip("abc", columns, strict=True)))
    lines = b"".join(rows.render_table(table, "jsonl")).split(b"\n")[:-1]
    assert [tuple(json.loads(line).values()) for line in lines] == [
        (name, integer, pytest.approx(real, rel=1e-9, abs=1e-12))
        for name, integer, real in given_rows
    ]
    lines = b"".join(rows.render_table(table, "tsv")).split(b"\n")[:-1]
    assert [line.split(b"\t")[1] for line in lines] == [b"%d" % each for each in integers]


def test_hit_formats(cli, tmp_path):
    database = seqdb.build({"t": "TTTACGGTCCAGTTT"}, tmp_path / "t.seqdb").path
    (tmp_path / "p.csv").write_text('name,sequence\n"a\t""b",CTGGATCCGT\n')
    search = "search", database, "-f", tmp_path / "p.csv", "--edits", 1
    tsv = "chrom\tstart\tend\tquery\tdistance\tstrand\tcigar\tmatch\n"
    tsv += 't\t3\t12\ta\\t"b\t1\t-\t4=1I5=\tCTGGACCGT\n'
    assert cli(*search).out == tsv
    assert cli(*search, "--format", "bed").out == 't\t3\t12\ta\\t"b\t1\t-\n'
    assert json.loads(cli(*search, "--format", "jsonl").out)["query"] == 'a\t"b'
    assert cli(*search, "--format", "sam").rows[-1][:6] == ['a_"b', "16", "t", "4", "255", "4M1I5M"]
    assert cli(*search, "--format", "pretty").out.splitlines() == [
        'a\\t"b  t:4-12  strand -  distance 1',
        "  CTGGATCCGT",
        "  ||||| ||||",
        "  CTGGA-CCGT",
        "",
    ]
    for suffix, opener in (("gz", gzip.open), ("zst", zstandard.open)):
        cli(*search, "-o", tmp_path / f"hits.{suffix}")
        with opener(tmp_path / f"hits.{suffix}", "rt") as file:
            assert file.read() == tsv
