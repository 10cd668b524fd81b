"""Mapping reads."""

import gzip
import subprocess
from collections import Counter

import numpy as np

import seqdb
from bench import data, peers
from bench.harness import SEQDB, agree, compare, library, optional, program, report, run, timed


def against_columba(work, genome, reads, metric, limit, target):
    ours, our_run = peers.seqdb_map(genome, reads, f"--{metric}", limit, "--all")
    with optional():
        theirs, their_run = peers.columba_all(genome, reads, metric, limit)
        if metric == "edits":
            missed, count = peers.uncovered(genome, ours, theirs)
            agree(count and not missed, f"{work}: {missed[:5]}")
        else:
            is_same, count = peers.same_hits(genome, ours, theirs, peers.identical_but_for_strands)
            agree(is_same, work)
        note = f"{count:,} hits checked; {our_run.heap:.0f} MB beyond the map, Columba {their_run.peak:.0f} MB"
        compare(work, "Columba", their_run.seconds, our_run.seconds, target, note)
    return our_run


def all_reads():
    return data.reads(50_000 if data.quick else None)


def all_hits():
    against_columba("all reads, exact", "chrX", all_reads(), "mismatches", 0, 3)
    against_columba("all reads, 2 mismatches", "chrX", all_reads(), "mismatches", 2, 5)
    one = against_columba("all reads, 4 edits", "chrX", all_reads(), "edits", 4, 5)
    two = peers.seqdb_map("chrX", all_reads(), "--edits", 4, "--all", threads=2)[1]
    compare("two threads, 4 edits", "one thread", one.seconds, two.seconds, 1.7)
    for options in (("--mismatches", 2), ("--edits", 4)):
        command = *SEQDB, "search", data.database("chrX").path, *options, "-t", 1, "-f"
        run(*command, data.path("warm.fq"))
        seconds = run(*command, all_reads(), output=data.path("hits.tsv")).seconds
        report(f"seqdb search {options[0]} {options[1]} to TSV: {seconds:.1f} s")
    against_columba(
        "100,000 reads, 6 edits",
        "chrX",
        data.reads(10_000 if data.quick else 100_000),
        "edits",
        6,
        5,
    )


def best_hit():
    ours, our_run = peers.seqdb_map("chrX", all_reads())
    theirs, their_run = peers.columba("chrX", all_reads(), "-a", "best", "-I", 95)
    missed, count = peers.uncovered("chrX", ours, theirs, best_only=True)
    agree(count and not missed, f"best hits: {missed[:5]}")
    compare(
        "all reads, best hit",
        "Columba",
        their_run.seconds,
        our_run.seconds,
        4,
        f"{count:,} hits checked",
    )


def other_mappers():
    reads = data.reads(10_000 if data.quick else 100_000)
    with optional():
        theirs, their_run = peers.bowtie(reads, 2)
        ours, our_run = peers.seqdb_map("chrX", reads, "--mismatches", 2, "--all")
        is_same, count = peers.same_hits("chrX", ours, theirs)
        agree(is_same, "Bowtie")
        compare(
            "100,000 reads, 2 mismatches",
            "Bowtie",
            their_run.seconds,
            our_run.seconds,
            note=f"{count:,} equal hits",
        )
    ours, our_run = peers.seqdb_map("chrX", reads, "--edits", 4, "--all")
    with optional():
        theirs, their_run = peers.yara(reads, 4)
        missed, count = peers.uncovered("chrX", ours, theirs)
        agree(count and not missed, f"Yara: {missed[:5]}")
        compare(
            "100,000 reads, 4 edits",
            "Yara",
            their_run.seconds,
            our_run.seconds,
            note=f"{count:,} hits covered",
        )
    run(program("samtools"), "sort", "-o", data.path("sorted.bam"), ours)
    run("samtools", "index", data.path("sorted.bam"))
    command = ["samtools", "calmd", data.path("sorted.bam"), data.fasta("chrX")]
    disputes = subprocess.run(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True
    ).stderr
    agree(b"different" not in disputes, "samtools calmd")
    report("samtools sorts and indexes the SAM, and calmd disputes no tag")


def read_kinds():
    for genome, length, limit in (
        ("chrX", 50, 2),
        ("chrX", 150, 4),
        ("chrX", 250, 6),
        ("plasmodium", 100, 2),
    ):
        reads = data.reads(None, genome, length, simulated=100_000)
        against_columba(
            f"{genome}, {length} bases, {limit} edits", genome, reads, "edits", limit, None
        )


def single_call():
    database, reads = data.database("chrX"), data.sequences_of(data.reads(10_000))
    with optional():
        index = library("iv2py").fmindex(reference=[data.sequence("chrX")], samplingRate=16)
        found = [sorted(place for _, place in index.search(read)) for read in reads]
        agree(
            found == [database.search(read, strand="+").start.tolist() for read in reads], "iv2py"
        )
        theirs = timed(lambda: [len(index.search(read)) for read in reads])[1]
        ours = timed(lambda: [len(database.search(read)) for read in reads])[1]
        compare(
            "one call, exact",
            "iv2py",
            theirs / len(reads),
            ours / len(reads),
            1,
            "iv2py on one strand",
        )
    aligner = library("mappy").Aligner(str(data.fasta("chrX")), preset="sr")
    theirs = timed(lambda: [len(list(aligner.map(read))) for read in reads])[1]
    ours = timed(lambda: [len(database.search(read, edits=4)) for read in reads])[1]
    compare("one call, 4 edits", "mappy", theirs / len(reads), ours / len(reads), 2)


def mapping_quality():
    text, random, reads = (
        np.frombuffer(data.sequence("chrX").encode(), np.uint8),
        np.random.default_rng(1),
        {},
    )
    while len(reads) < (30_000 if data.quick else 300_000):
        start = int(random.integers(len(text) - 100))
        if ord("N") not in (piece := text[start : start + 100]):
            reads[f"{start}"] = data.diverged(
                random, piece, random.binomial(100, 0.015) / 100, 0.2
            ).tobytes()
    total, wrong, expected = Counter(), Counter(), Counter()
    for name, flag, _, position, quality, *_ in (
        line.split("\t") for line in data.database("chrX").map(reads) if line[0] != "@"
    ):
        if not int(flag) & 4:
            band = next(low for low in (60, 30, 20, 10, 4, 0) if int(quality) >= low)
            total[band] += 1
            wrong[band] += abs(int(position) - 1 - int(name)) > 5 or int(flag) != 0
            expected[band] += 10 ** (-int(quality) / 10)
    for band in sorted(total):
        report(
            f"quality from {band}: {total[band]:,} reads, {wrong[band]:,} misplaced, {expected[band]:,.1f} predicted"
        )


def bee_viruses():
    genomes = [
        each
        for each in data.packaged("gasic-examples", "*.fasta.gz")
        if each.parent.name == "genomes"
    ]
    reads = data.packaged("gasic-examples", "SRR059298_subset.fastq.gz")[0]
    flags = [
        int(line.split("\t")[1]) for line in seqdb.in_memory(genomes).map(reads) if line[0] != "@"
    ]
    agree(
        4 * len(flags) == len(gzip.decompress(reads.read_bytes()).splitlines()), "one line a read"
    )
    report(f"{sum(not flag & 4 for flag in flags):,} of {len(flags):,} real reads map")


def ten_million():
    for copies in (1, 11):
        with subprocess.Popen(["cat", *[data.reads()] * copies], stdout=subprocess.PIPE) as source:
            done = run(*SEQDB, "map", data.database("chrX").path, "-", "-t", 2, stdin=source.stdout)
        report(
            f"all reads x {copies}, piped, two threads: {done.seconds:.1f} s, {done.heap:.0f} MB beyond the map"
        )


TASKS = (
    all_hits,
    best_hit,
    other_mappers,
    read_kinds,
    single_call,
    mapping_quality,
    bee_viruses,
    ten_million,
)
