import gzip
import io
import math
import re
import shutil
import subprocess
from collections import Counter
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given

import seqdb
from seqdb.formats import sources
from seqdb.mapping import reads as read_batches
from seqdb.search import finder
from tests import texts
from tests.conftest import run_process
from tests.naive import search as naive

pytestmark = pytest.mark.kernels


class Line:
    def __init__(self, text):
        self.cells = text.rstrip("\n").split("\t")
        self.name, _, self.chrom, _, _, self.cigar, self.mate_chrom, *_ = self.cells
        self.flag, self.position, self.quality, self.mate_position, self.template = (
            int(self.cells[column]) for column in (1, 3, 4, 7, 8)
        )
        self.tags = {tag[:2]: tag[5:] for tag in self.cells[11:]}
        self.strand = "-" if self.flag & 16 else "+"
        self.end = self.position - 1 + len(re.sub("I", "", naive.columns_of(self.cigar)))
        self.place = self.chrom, self.position - 1, self.strand


def mapped(database, *reads, **options):
    return [Line(line) for line in database.map(*reads, **options) if not line.startswith("@")]


def tags_by_definition(line, read, text):
    read, at, position, same, parts, distance = read, 0, line.position - 1, 0, [], 0
    for size, kind in re.findall(r"(\d+)(.)", line.cigar):
        size = int(size)
        if kind == "D":
            parts, same = [*parts, f"{same}^{text[position : position + size]}"], 0
        for step in range(size if kind == "M" else 0):
            if read[at + step] == text[position + step] and read[at + step] in "ACGT":
                same += 1
            else:
                parts, same, distance = [*parts, f"{same}{text[position + step]}"], 0, distance + 1
        distance += size * (kind != "M")
        at, position = at + size * (kind != "D"), position + size * (kind != "I")
    assert at == len(read)
    return {"NM": str(distance), "MD": "".join(parts) + str(same)}


@given(random=texts.randoms)
def test_lines_are_the_hits_of_search(random):
    records = texts.hard_records(random, longest=700)
    reads = {
        f"read{n}": texts.pattern_near(
            random, records, random.choice([12, 33, 64, 130]), random.randrange(6)
        )
        for n in range(6)
    }
    database = seqdb.in_memory(records, alphabet="dna", shard_size=random.choice([1, 10**6]))
    options = random.choice([{}, {}, {"edits": 3}, {"mismatches": 2}])
    everything, primaries = (
        mapped(database, reads, all=True, **options),
        mapped(database, reads, **options),
    )
    assert [line.cells for line in everything if not line.flag & 256] == [
        line.cells for line in primaries
    ]
    assert [line.name for line in primaries] == list(reads)
    for primary, (name, read) in zip(primaries, reads.items(), strict=True):
        expected = {}
        for hit in database.search(read, iupac=False, **(options or {"edits": len(read) // 20})):
            place = hit.chrom, hit.start, hit.strand
            expected[place] = min(hit.distance, expected.get(place, 99))
        lines = [line for line in everything if line.name == name and not line.flag & 4]
        assert sorted((line.place, int(line.tags["NM"])) for line in lines) == sorted(
            expected.items()
        )
        for line in lines:
            oriented = naive.reverse_complement(read) if line.flag & 16 else read
            assert line.tags == tags_by_definition(line, oriented, records[line.chrom].upper())
            assert line.cells[9] == ("*" if line.flag & 256 else oriented)
        if expected:
            least = min(expected.values())
            assert int(primary.tags["NM"]) == least
            places, limit = (
                Counter(expected.values()),
                max(options.values(), default=len(read) // 20),
            )
            wrong = 1 - 1 / (places[least] + 0.005 * (places[least + 1] if least < limit else 0.1))
            assert primary.quality == round(-10 * math.log10(max(wrong, 1e-6)))
        else:
            assert primary.cells[1:10] == ["4", "*", "0", "0", "*", "*", "0", "0", read]


def test_mapping_quality_and_unbiased_ties():
    random = Random(0)
    alone, twice, near = (texts.random_text(random, 100) for _ in range(3))
    other = near[:50] + ("A" if near[50] != "A" else "C") + near[51:]
    database = seqdb.in_memory({"a": alone + twice + near, "b": other + twice})
    assert [line.quality for line in mapped(database, [alone, twice, near])] == [60, 3, 23]
    chosen = Counter(line.chrom for line in mapped(database, {f"r{n}": twice for n in range(1000)}))
    assert 440 < chosen["a"] < 560


def test_reads_that_cannot_map(phage_db):
    lines = mapped(
        phage_db, {"empty": "", "unknown": "N" * 50, "short": "ACGT", "odd@ name": "EFIL" * 9}
    )
    assert [(line.name, line.flag, line.cells[9][:4]) for line in lines] == [
        ("empty", 4, "*"),
        ("unknown", 4, "NNNN"),
        ("short", 4, "ACGT"),
        ("odd__name", 4, "NNNN"),
    ]


def simulate_pairs(text, count, orientation="fr"):
    random, reads, mates, truth = Random(1), {}, {}, []
    for number in range(count):
        start, size = random.randrange(len(text) - 400), random.randint(280, 320)
        fragment = text[start : start + size]
        fragment = naive.reverse_complement(fragment) if number % 2 else fragment
        for target, end, side in ((reads, fragment[:60], 0), (mates, fragment[-60:], 1)):
            end = naive.reverse_complement(end) if orientation[side] == "r" else end
            target[f"pair{number}/{side + 1}"] = (
                end[:20] + texts.mutated(random, end[20:40], 2) + end[40:]
            )
        truth.append(size)
    return reads, mates, truth


@pytest.mark.parametrize("orientation", ["fr", "rf", "ff"])
def test_pairs(phage, phage_db, orientation):
    reads, mates, sizes = simulate_pairs(phage, 200, orientation)
    assert f"orientation {orientation}" in "".join(phage_db.map(reads, mates))
    lines = mapped(phage_db, reads, mates)
    for number, (one, two) in enumerate(zip(lines[::2], lines[1::2], strict=True)):
        assert one.name == two.name == f"pair{number}"
        assert (one.flag & 0xCF, two.flag & 0xCF) == (0x43, 0x83)
        assert (bool(one.flag & 32), bool(two.flag & 32)) == (two.strand == "-", one.strand == "-")
        assert (one.mate_chrom, one.mate_position, two.mate_position) == (
            "=",
            two.position,
            one.position,
        )
        assert (
            one.template
            == -two.template
            == sizes[number] * (1 if one.position < two.position else -1)
        )
    assert not any(line.flag & 2 for line in mapped(phage_db, reads, mates, insert_size=(0, 100)))


def test_a_proper_pair_wins_over_a_better_hit_elsewhere():
    random = Random(2)
    text = texts.random_text(random, 1000)
    mate = texts.mutated(random, text[300:400], 4, gaps=False)
    database = seqdb.in_memory({"t": text, "decoy": mate})
    options = {"orientation": "fr", "insert_size": (200, 500)}
    reads = {"a": text[100:200], "b": text[100:200], "c": "G" * 100}
    mates = {"a": naive.reverse_complement(mate), "b": "G" * 100, "c": "G" * 100}
    lines = mapped(database, reads, mates, **options)
    assert int(lines[1].tags["NM"]) >= 2 and lines[1].quality == 20
    assert [line.cells[1:4] + line.cells[6:9] for line in lines] == [
        ["99", "t", "101", "=", "301", "300"],
        ["147", "t", "301", "=", "101", "-300"],
        ["73", "t", "101", "=", "101", "0"],
        ["133", "t", "101", "=", "101", "0"],
        ["77", "*", "0", "*", "0", "0"],
        ["141", "*", "0", "*", "0", "0"],
    ]


def test_threads_batches_and_overflow_change_nothing(phage):
    database = seqdb.in_memory({"a": phage[:9000], "b": phage[3000:6000]}, shard_size=1)
    reads, mates, _ = simulate_pairs(phage[:9000], 300)
    options = {"orientation": "fr", "insert_size": (0, 400), "all": True}
    expected = list(database.map(reads, mates, threads=1, **options))
    with patch.object(sources, "BATCH_SYMBOLS", 2000), patch.object(finder, "MOST_ENDS", 9):
        assert list(database.map(reads, mates, threads=3, **options)) == expected


def test_broken_input_stops_with_the_record(cli, tmp_path, phage, phage_path):
    reads, mates, _ = simulate_pairs(phage, 9)
    one, two = (
        texts.write_fastq(tmp_path / "1.fq", reads),
        texts.write_fastq(tmp_path / "2.fq", mates),
    )
    whole, output = two.read_text(), tmp_path / "out.sam"
    for text, words in [
        (whole.replace("pair6/", "pairX/"), ["out of step", "record 7"]),
        (whole[: whole.index("@pair8")], ["no mate", "record 9"]),
        (whole[:-20], ["cut off", "record 9"]),
    ]:
        two.write_text(text)
        with patch.object(read_batches, "BATCH_RECORDS", 4):
            cli("map", phage_path, one, two, "-o", output).assert_refused(1, *words)
        assert not output.exists()


def test_header_pipes_and_search_as_sam(cli, tmp_path, phage, phage_db):
    reads = texts.write_fastq(
        tmp_path / "r.fq", {"r": naive.reverse_complement(phage[9:49]), "x": "G" * 30}
    )
    options = "--read-group", r"ID:run1\tSM:s 1"
    done = run_process("map", phage_db.path, "-", *options, input=gzip.compress(reads.read_bytes()))
    assert [row[0] for row in done.rows] == ["@HD", "@SQ", "@RG", "@PG", "r", "x"]
    assert done.rows[1:3] == [["@SQ", "SN:lambda", "LN:48502"], ["@RG", "ID:run1", "SM:s 1"]]
    qualities = reads.read_text().splitlines()[3]
    assert done.rows[4][9:] == [phage[9:49], qualities[::-1], "NM:i:0", "MD:Z:40", "RG:Z:run1"]
    rows = cli("search", phage_db.path, "GAATTC", "G" * 20, "--format", "sam").rows[3:]
    assert [row[1] for row in rows] == ["0", "256", "256", "256", "256", "4"]
    phage_db.map(reads, output=(stream := io.BytesIO()))
    assert stream.getvalue().decode() == "".join(phage_db.map(reads))


@pytest.mark.skipif(not shutil.which("samtools"), reason="samtools is not installed")
def test_samtools_sorts_indexes_and_disputes_no_tag(tmp_path):
    random = Random(3)
    records = {"a": texts.hard_text(random, 20_000), "b": texts.hard_text(random, 900), "empty": ""}
    reads, mates = (
        {f"r{n}": texts.pattern_near(random, records, 70, n % 5, ambiguous=0) for n in range(500)}
        for _ in "12"
    )
    seqdb.in_memory(records).map(reads, mates, all=True, output=tmp_path / "out.sam")
    texts.write_fasta(tmp_path / "ref.fa", {name: text for name, text in records.items() if text})
    script = "samtools sort -o out.bam out.sam && samtools index out.bam"
    script += " && samtools calmd out.bam ref.fa"
    done = subprocess.run(
        script, shell=True, cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "different" not in done.stderr and done.stdout.count("MD:Z:") > 500
