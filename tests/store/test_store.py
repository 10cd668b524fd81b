import json
import shutil
import subprocess
import sys
from pathlib import Path
from random import Random
from unittest.mock import patch

import lmdb
import numpy as np
import pyfaidx
import pytest
from Bio import SeqIO
from hypothesis import given

import seqdb
from indexes.packing import record_starts
from seqdb.publishing import sole_writer
from seqdb.store import cold, manifest
from tests import texts
from tests.conftest import LAMBDA

FORMAT_1 = Path(__file__).parent / "format-1.seqdb"


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_fetch_returns_what_was_put_in(random, alphabet):
    records = texts.hard_records(random, alphabet)
    records = {
        name: texts.mutated(random, text, 9, "acgtuUnNrYxX*") for name, text in records.items()
    }
    with patch.object(cold, "_BLOCK", 128):
        database = seqdb.in_memory(records, alphabet=alphabet, indexes="none", shard_size=200)
        assert dict(zip(database.references, database.lengths, strict=True)) == {
            n: len(t) for n, t in records.items()
        }
        for name, text in records.items():
            start = random.randint(0, len(text))
            end = start + random.randrange(200)
            assert (database.fetch(name), database.fetch(name, start, end)) == (
                text,
                text[start:end],
            )


def test_regions(cli, tmp_path):
    database = seqdb.build({"a:1": "ACGTacgtNN", "a": "TTTTGG"}, tmp_path / "x.seqdb", circular="a")
    assert [database.fetch(each) for each in ("a:1", "a:1:3-5", "a:5", "a:2-99")] == [
        "ACGTacgtNN",
        "GTa",
        "GG",
        "TTTGG",
    ]
    assert database.fetch("a", 4, 8) == "GGTT"
    assert cli("fetch", database.path, "a:1:1-4", "a").out == ">a:1:1-4\nACGT\n>a\nTTTTGG\n"
    cli("fetch", database.path, "a", "b:1-4").assert_refused(1, "'b'")
    cli("fetch", database.path, "a:0-4").assert_refused(1, "from 1 to 6")


def test_sources(tmp_path, phage):
    path = shutil.copy(LAMBDA, tmp_path)
    for source in (
        path,
        [Path(path)],
        SeqIO.parse(path, "fasta"),
        pyfaidx.Fasta(path),
        {"lambda": phage.encode()},
    ):
        database = seqdb.in_memory(source, indexes="none")
        assert (database.references, database.fetch("lambda"), database.alphabet) == (
            ["lambda"],
            phage,
            "dna",
        )
    assert seqdb.in_memory(f"{path}:lambda:3-9").fetch("lambda:3-9") == phage[2:9]
    assert seqdb.in_memory({"p": "MKVLAAGIVGLLLAQPSFA"}).alphabet == "protein"


def test_info(cli, phage_path):
    summary = json.loads(cli("info", phage_path, "--json").out)
    assert (summary["references"], summary["lengths"]) == (["lambda"], [48_502])
    assert summary["descriptions"][0].startswith("Enterobacteria")
    assert (
        f"shortest pattern {summary['polyphase']['shortest_pattern']}"
        in cli("info", phage_path).out
    )


def test_light_commands_do_not_import_numba(phage_path):
    for arguments in (
        ["--help"],
        ["search", "--help"],
        ["info", phage_path],
        ["fetch", phage_path, "lambda:1-9"],
    ):
        script = (
            "import sys, seqdb.cli; sys.exit(seqdb.cli.run(sys.argv[1:]) or 'numba' in sys.modules)"
        )
        assert (
            subprocess.run(
                [sys.executable, "-c", script, *arguments], capture_output=True
            ).returncode
            == 0
        )


def test_add(cli, tmp_path, phage):
    path = tmp_path / "grown.seqdb"
    reader, writer = seqdb.build({"a": phage[:9000]}, path), seqdb.open(path)
    writer.add({"b": phage[9000:20_000]})
    assert (
        cli(
            "add",
            path,
            texts.write_fasta(tmp_path / "c.fa", {"c": phage[20_000:]}),
            "--circular",
            "c",
        ).status
        == 0
    )
    whole = seqdb.in_memory(
        {"a": phage[:9000], "b": phage[9000:20_000], "c": phage[20_000:]}, circular="c"
    )
    patterns = ["GAATTC", phage[-9:] + phage[20_000:20_009]]
    assert list(seqdb.open(path).search(patterns, edits=1)) == list(whole.search(patterns, edits=1))
    assert (reader.references, writer.references) == (["a"], ["a", "b"])
    for bad, words in (
        ({"d": "ACGT", "c": "A"}, "already used"),
        ({"p": "MKVLEFIQ" * 50}, "protein"),
    ):
        with pytest.raises(seqdb.InputError, match=words):
            writer.add(bad)
    with sole_writer(path):
        cli("add", path, LAMBDA).assert_refused(1, "another process")
    for database in (reader, seqdb.open(path)):
        database.check()
    assert sorted(each.name for each in tmp_path.iterdir()) == ["c.fa", "grown.seqdb"]
    with pytest.raises(seqdb.InputError, match="dna records follow protein"):
        seqdb.in_memory({"p": "MKVLEFIQ"}).add({"d": phage})
    whole.add({"d": "GAATTC"})
    assert whole.search("GAATTC").chrom[-1] == "d"


def test_many_short_records():
    random = Random(0)
    records = {f"r{number}": texts.random_text(random, 30) for number in range(70_000)}
    hits = seqdb.in_memory(records).search(
        [records["r0"], records["r69999"][3:]], edits=1, best=True
    )
    assert (hits.chrom.tolist(), hits.start.tolist()) == (["r0", "r69999"], [0, 3])


def test_positions_past_32_bits():
    """Five shards share one text of a billion unknown symbols, whose planes are never touched."""
    motif, size = "ACGGTCAGTTCAGCTAGGAT", 999_999_000
    small = seqdb.in_memory(
        {f"r{n}": "N" * 960 + motif for n in range(5)}, shard_size=1, indexes="suffix"
    )
    collection, shift = small._collection, size // 1024 * 1024
    planes = np.zeros(shift // 32 + 1024, np.int64)
    for shard in collection.shards:
        text = shard.text
        planes[shift // 32 :][: len(text.planes)] = text.planes
        text.planes, text.length = planes, text.length + shift
        text.pages = np.concatenate([np.full(shift // 1024, text.pages[0], np.int32), text.pages])
        text.starts, text.gap_edges = (
            text.starts + [0, shift],
            text.gap_edges + np.int32([0, shift]),
        )
        shard.suffix.positions = shard.suffix.positions + np.int32(shift)
    assert record_starts(collection.lengths)[-1] > 2**32
    hits = small.search(motif[:9] + motif[10:], edits=1)
    assert [(hit.chrom, hit.start, hit.match) for hit in hits] == [
        (f"r{n}", shift + 960, motif) for n in range(5)
    ]
    assert [line.split("\t")[3] for line in list(small.map([motif], all=True))[-5:]] == [
        str(shift + 961)
    ] * 5
    assert small.mems(motif).start.tolist() == [shift + 960] * 5


def test_the_first_format_still_opens(phage):
    database = seqdb.open(FORMAT_1)
    records = {
        "ring": phage[:1500],
        "mixed": phage[1500:2000].lower() + "NNRY" + phage[100:700],
        "empty": "",
    }
    fresh = seqdb.in_memory(records, circular="ring")
    database.check()
    assert {name: database.fetch(name) for name in database.references} == records
    assert database.info()["indexes"] == ["suffix", "polyphase", "spectra"]
    patterns = [phage[120:420], phage[1400:1500] + phage[:200]]
    for engine in ("suffix", "polyphase", "scan"):
        assert list(database.search(patterns, edits=1, engine=engine)) == list(
            fresh.search(patterns, edits=1)
        )
    options = {"matrix": "transition", "max_distance": 9}
    assert list(database.score(patterns, engine="fft", **options)) == list(
        fresh.score(patterns, **options)
    )
    assert list(database.repeats(20)) == list(fresh.repeats(20)) != []


def test_check_names_any_changed_array(tmp_path):
    original, path = FORMAT_1.read_bytes(), tmp_path / "changed.seqdb"
    for number, shard in enumerate(seqdb.open(FORMAT_1)._collection.manifest.shards):
        for name, entry in shard.arrays.items():
            for at in (
                entry.offset + 5,
                entry.offset + 47 + entry.length * np.dtype(entry.type).itemsize,
            ):
                path.write_bytes(original[:at] + bytes([original[at] ^ 1]) + original[at + 1 :])
                with pytest.raises(seqdb.DatabaseError, match=f"array {number}/{name}"):
                    seqdb.open(path).check()


def test_files_that_are_no_sound_database(cli, tmp_path):
    path, whole = tmp_path / "bad.seqdb", FORMAT_1.read_bytes()
    cli("info", path).assert_refused(1, "No such file")
    for content, words in [
        (b"", "not a seqdb database"),
        (LAMBDA.read_bytes(), "not a seqdb database"),
        *((whole[:size], "damaged") for size in (30, 4096, 8192, len(whole) // 2, len(whole) - 1)),
        (whole.replace(b'"alphabet"', b'"alphabat"'), "manifest"),
    ]:
        path.write_bytes(content)
        cli("search", path, "ACGT").assert_refused(1, words)
    path.unlink()
    with (
        lmdb.open(str(path), subdir=False, lock=False, lib_version=0) as other,
        other.begin(write=True) as writing,
    ):
        writing.put(b"key", b"value")
    cli("check", path).assert_refused(1, "not a seqdb database")
    with patch.object(manifest, "VERSION", 2):
        seqdb.build({"t": "ACGT"}, path, force=True)
    cli("info", path).assert_refused(1, "format 2", "upgrade")


@pytest.mark.skipif(not shutil.which("mdb_copy"), reason="mdb_copy is not installed")
def test_a_compacted_copy_works(tmp_path, phage_db):
    source, copy = shutil.copy(phage_db.path, tmp_path), tmp_path / "copy.seqdb"
    subprocess.run(["mdb_copy", "-n", "-c", source, copy], check=True)
    assert copy.read_bytes() != Path(source).read_bytes()
    seqdb.open(copy).check()
    seqdb.open(copy).add({"more": "GAATTC"})
    assert list(seqdb.open(copy).search("GAATTC"))[:-1] == list(phage_db.search("GAATTC"))
