"""Files as people save them give the clean file's result, or a message with the cause."""

import bz2
import gzip
import lzma
import os
import shutil
from random import Random
from unittest.mock import patch

import pyfaidx
import pytest
import zstandard
from hypothesis import given

import seqdb
from seqdb import limits
from seqdb.alphabet import DNA, PROTEIN
from seqdb.formats import fastx, streams
from seqdb.formats.sources import one_sequence, sequence_batches
from tests import texts
from tests.conftest import LAMBDA

pytestmark = pytest.mark.kernels
EXPECTED = [("séq1", "ACGTACGTTTGACCAGGTTAACCGGTAGCTAGCATCGAT"), ("two", "GGATCCNNAC")]
FASTA = "".join(f">{name} a note\n{text[:20]}\n{text[20:]}\n" for name, text in EXPECTED)
FASTQ = "".join(f"@{name} a note\n{text}\n+\n{'@' * len(text)}\n" for name, text in EXPECTED)
TABLE = "name\tsequence\n" + "".join(f"{name}\t{text}\n" for name, text in EXPECTED)
MATRIX = "# a note\n  A C G T\nA 0 1 0.5 1\nC 1 0 1 0.5\nG 0.5 1 0 1\nT 1 0.5 1 0\n"


def halves(compress):
    return lambda text: compress(text[:30].encode()) + compress(text[30:].encode())


SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16be": lambda text: text.encode("utf-16-be"),
    "latin1": lambda text: text.encode("latin-1"),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", " \t\n").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "gzip": halves(gzip.compress),
    "bzip2": halves(bz2.compress),
    "xz": halves(lzma.compress),
    "zstd": halves(zstandard.compress),
}


def read(path, alphabet=DNA):
    batches = sequence_batches(path, limits.PATTERN_LENGTH, alphabet)
    return [
        pair
        for each in batches
        for pair in zip(each.names.tolist(), each.letters.tolist(), strict=True)
    ]


@pytest.mark.parametrize("how", SAVED_AS)
def test_saved_another_way(tmp_path, how):
    path = tmp_path / "misnamed.gz"
    for text in (FASTA, FASTQ, TABLE):
        path.write_bytes(SAVED_AS[how](text))
        for chunk in (7, 1 << 20):
            with patch.object(streams, "_CHUNK", chunk):
                assert read(path) == EXPECTED
    path.write_bytes(SAVED_AS[how](MATRIX))
    assert (
        seqdb.Matrix.load(path).values.tolist() == seqdb.Matrix.load("transition").values.tolist()
    )


@pytest.mark.parametrize(
    "text",
    [
        FASTA.replace(">", "> "),
        ";a comment\n" + FASTA.replace("ACGT", "AC GT\n"),
        TABLE.replace("\t", ";"),
        TABLE.replace("\t", ",").replace("name,sequence", '"Primer Name","SEQUENCE (5\'-3\')"'),
        "Primers, 2026\n;;\n" + TABLE.replace("\t", ";;"),
        "My primers\n" + TABLE.partition("\n")[2],
        "sep=;\n" + TABLE.replace("\t", ";"),
        TABLE.partition("\n")[2].replace("\t", "   "),
        "".join(f"{name}\t5'-{text}-3'\n" for name, text in EXPECTED),
        "".join(f"{name},5\u2032 {text[:3]} {text[3:]} 3\u2032,60.1\n" for name, text in EXPECTED),
        "Tm\tSeq\tID\n" + "".join(f"60\t{text}\t{name}\n" for name, text in EXPECTED),
    ],
)
def test_typed_another_way(tmp_path, text):
    (path := tmp_path / "typed.txt").write_text(text)
    assert read(path) == EXPECTED


@pytest.mark.parametrize(
    ("text", "alphabet", "expected"),
    [
        ("ACGT\nac gt\n", DNA, [("ACGT", "ACGT"), ("acgt", "acgt")]),
        ("Sequence\nACGT\n", DNA, [("ACGT", "ACGT")]),
        ("A\tACGT\nB\tGGTT\n", DNA, [("A", "ACGT"), ("B", "GGTT")]),
        ("primer 1,ACGT\nprimer 2,GGTT\n", DNA, [("primer 1", "ACGT"), ("primer 2", "GGTT")]),
        ("gene,forward,reverse\nx1,ACGT,GGTT\n", DNA, [("x1", "ACGT"), ("x1", "GGTT")]),
        ("MKVLA\nPEPTIDE\n", PROTEIN, [("MKVLA", "MKVLA"), ("PEPTIDE", "PEPTIDE")]),
        ("PEPTIDE\nMKVLA\n", PROTEIN, [("PEPTIDE", "PEPTIDE"), ("MKVLA", "MKVLA")]),
        ("Name,Peptide\ninsulin,MKVLA\n", PROTEIN, [("insulin", "MKVLA")]),
        ("NAME,SEQUENCE\ninsulin,MKVLA\n", PROTEIN, [("insulin", "MKVLA")]),
        ("insulin\tMKVLA\nactin\tGGSE\n", PROTEIN, [("insulin", "MKVLA"), ("actin", "GGSE")]),
    ],
)
def test_tables_that_are_easy_to_misread(tmp_path, text, alphabet, expected):
    (path := tmp_path / "table.txt").write_text(text)
    assert read(path, alphabet) == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", ["empty"]),
        (b">a\n>b\n", ["no sequence"]),
        (b">a\nAC\nA-T\n", ["line 3", "gap"]),
        (b">a\n1 acgt\n", ["line 2", "'1'"]),
        (b">\nACGT\n", ["line 1", "no name"]),
        (b"LOCUS       X 5 bp\n", ["line 1", "GenBank"]),
        (b"\n<!DOCTYPE html>\n", ["line 2", "web page"]),
        (b"ACGT\n", ["line 1", "not FASTA"]),
        (bytes(range(256)), ["not FASTA"]),
        (b"@a\nACGT\n+\nIIII\n@b\nACGT\n+\nII", ["record 2", "cut off"]),
        (b"@a\nACGT\n+\nIIIII\n", ["record 1", "differ in number"]),
        (b">" + b"x" * 5000 + b"\nACGT\n", ["shorten"]),
        *((SAVED_AS[how](FASTA)[:-9], ["cut off"]) for how in ("gzip", "bzip2", "xz", "zstd")),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_references_that_are_refused(cli, tmp_path, content, words):
    (path := tmp_path / "in.fa").write_bytes(content)
    cli("build", path, "-o", tmp_path / "out.seqdb").assert_refused(1, "in.fa", *words)
    assert os.listdir(tmp_path) == ["in.fa"]


def test_a_record_too_long_is_refused_by_name(tmp_path):
    with (
        patch.object(limits, "RECORD_LENGTH", 1000),
        pytest.raises(seqdb.LimitError, match="'lambda'"),
    ):
        seqdb.in_memory(LAMBDA, shard_size=500)


@given(random=texts.randoms)
def test_any_cut_into_chunks_and_batches(tmp_path_factory, random):
    records = {
        f"r{n}": texts.random_text(random, random.choice([0, *texts.EDGE_LENGTHS]))
        for n in range(9)
    }
    path = tmp_path_factory.getbasetemp() / "cut.txt"
    texts.write_fastq(path, records) if random.random() < 0.5 else texts.write_fasta(
        path, records, 33
    )
    with (
        patch.object(streams, "_CHUNK", random.randint(4, 99)),
        patch.object(fastx, "_APPETITE", 16),
    ):
        batches = list(
            fastx.Reader(path, 999).batches(random.randint(1, 4), random.randint(1, 200))
        )
    assert [text for batch in batches for text in batch.letters.tolist()] == list(records.values())
    assert [name for batch in batches for name in batch.names.tolist()] == list(records)


@given(random=texts.randoms)
def test_fuzzed_files_are_read_or_refused(tmp_path_factory, random):
    path = tmp_path_factory.getbasetemp() / "fuzzed.txt"
    small = seqdb.in_memory({"t": "ACGTACGT"}, indexes="none")
    for text in (FASTA, FASTQ, TABLE, MATRIX, ">m\nA [1 2]\nC [0 1]\nG [3 0]\nT [1 1]\n") * 4:
        content = texts.mutated(
            random, text, random.randint(1, 9), '\n\n\r\t ;,">@+-[]#.\x00\xff\xe9A1e'
        )
        path.write_bytes(content.encode("latin-1")[: random.randint(1, 2 * len(text))])
        for reader in (
            read,
            seqdb.Matrix.load,
            lambda path: small.score(matrix=path, min_score=99),
        ):
            try:
                found = reader(path)
            except seqdb.SeqdbError as error:
                assert "\n" not in str(error)
            else:
                assert reader is not read or all(
                    not letters or letters.isalpha() for _, letters in found
                )


def test_regions_with_a_missing_stale_or_sound_index(tmp_path, phage):
    path = shutil.copy(LAMBDA, tmp_path)
    region = f"{path}:lambda:101-200"
    assert one_sequence(region) == ("lambda:101-200", phage[100:200].encode())
    assert os.listdir(tmp_path) == ["lambda.fa"]
    pyfaidx.Faidx(path).close()
    with patch.object(fastx, "Reader", None):
        assert one_sequence(region)[1] == phage[100:200].encode()
    changed = texts.mutated(Random(0), phage, 50)
    texts.write_fasta(path, {"other": "ACGT", "lambda": changed}, 50)
    os.utime(path, (0, 0))  # the index looks newer than the file
    assert one_sequence(region)[1] == changed[100:200].encode()
