"""Growth with the size of the text and of the queries, up to a human genome."""

import shutil

import numpy as np

import seqdb
from bench import data
from bench.harness import SEQDB, Missing, agree, report, run

# Each family's length, share of the genome and range of divergence: Alu, L1 and older elements.
FAMILIES = [(300, 0.10, 0.04, 0.16), (6000, 0.17, 0.02, 0.25), *[(1000, 0.01, 0.1, 0.3)] * 18]
SATELLITE_SHARE, GAP_SHARE = 0.02, 0.04


def substituted(random, bases, rates):
    changed = random.random(bases.shape, np.float32) < rates * 4 / 3
    bases = bases.copy()
    bases[changed] = data.random_bases(random, np.count_nonzero(changed))
    return bases


def human_like(random, length):
    """Random bases with interspersed families, microsatellites, a satellite array and an N run."""
    shared, text = np.random.default_rng(0), data.random_bases(random, length)
    for size, share, youngest, oldest in FAMILIES:
        consensus, count = data.random_bases(shared, size), int(length * share / size)
        rates = random.uniform(youngest, oldest, (count, 1)).astype(np.float32)
        copies = substituted(random, np.broadcast_to(consensus, (count, size)), rates)
        for start, copy in zip(random.integers(length - size, size=count), copies, strict=True):
            text[start : start + size] = copy
    for start in random.integers(length - 40, size=length // 10_000):
        text[start : start + 40] = np.resize(text[start : start + random.integers(1, 5)], 40)
    unit = substituted(random, np.tile(data.random_bases(shared, 171), 12), 0.2)
    satellite, gap = (
        substituted(random, np.resize(unit, int(length * SATELLITE_SHARE)), 0.02),
        int(length * GAP_SHARE),
    )
    text[length // 2 :][: len(satellite)] = satellite
    text[length // 2 - gap : length // 2] = ord("N")
    return text


def write_reference(records, reads_each):
    """Write records, and reads of 100 bases from each with 1% substitutions."""
    random, reads = np.random.default_rng(2), []
    with open(data.path("scale.fa"), "wb") as file:
        for number, text in enumerate(records):
            file.write(b">r%d\n%s\n" % (number, text.tobytes()))
            pieces = text[random.integers(len(text) - 99, size=(reads_each, 1)) + np.arange(100)]
            pieces = substituted(random, pieces[(pieces != ord("N")).all(axis=1)], 0.01)
            reads += [each.tobytes().decode() for each in pieces]
    random.shuffle(reads)
    return data.write_fastq("scale.fq", reads), len(reads)


def build_and_map(label, records, reads_each, *map_options):
    reads, count = write_reference(records, reads_each)
    target = data.path("scale.seqdb")
    try:
        built = run(*SEQDB, "build", data.path("scale.fa"), "-o", target, "--force", "-t", 2)
        symbols, size = seqdb.open(target).info()["symbols"], target.stat().st_size
        mapped = run(
            *SEQDB, "map", target, reads, *map_options, "-t", 2, output=data.path("scale.sam")
        )
        with open(data.path("scale.sam")) as lines:
            placed = sum(line.split("\t", 2)[1] in ("0", "16") for line in lines)
        agree(placed > 0.99 * count, f"{label}: only {placed} of {count} reads map")
        report(
            f"{label}, {symbols / 1e6:,.0f} Mbp: build {built.seconds:.1f} s, {built.peak:,.0f} MB,"
            f" file {size / symbols:.2f} bytes a base; {count:,} reads in {mapped.seconds:.1f} s,"
            f" {mapped.heap:.0f} MB beyond the map"
        )
    finally:
        for name in ("scale.fa", "scale.fq", "scale.sam", "scale.seqdb"):
            data.path(name).unlink(missing_ok=True)


def growth():
    random = np.random.default_rng(1)
    for scale in (1, 10):
        build_and_map("human-like", [human_like(random, 5_000_000 * scale)], 100_000)
    genome, unit = data.random_bases(random, 1_000_000), data.random_bases(random, 171)
    for copies in (5, 50):
        genomes = (substituted(random, genome, 0.001) for _ in range(copies))
        build_and_map(f"{copies} near-identical genomes", genomes, 100_000 // copies)
    for scale in (1, 10):
        build_and_map("pure tandem array", [np.resize(unit, 5_000_000 * scale)], 100)
    records = data.random_bases(random, 100 * 10**6).reshape(-1, 100)
    with open(data.path("many.fa"), "wb") as file:
        file.writelines(
            b">r%d\n%s\n" % (number, text.tobytes()) for number, text in enumerate(records)
        )
    built = run(
        *SEQDB, "build", data.path("many.fa"), "-o", data.path("many.seqdb"), "--force", "-t", 2
    )
    hits = seqdb.open(data.path("many.seqdb")).search(records[-1].tobytes(), edits=3)
    agree(hits.chrom.tolist() == ["r999999"], "a million records")
    report(f"a million records of 100 bases: build {built.seconds:.1f} s, {built.peak:,.0f} MB")
    for name in ("many.fa", "many.seqdb"):
        data.path(name).unlink()


def human():
    if shutil.disk_usage(data.path("")).free < 30e9:
        raise Missing("this needs 30 GB of free disk")
    random = np.random.default_rng(1)
    lengths = np.linspace(2.1, 0.48, 24)
    lengths = (lengths / lengths.sum() * 3.1e9).astype(int)
    build_and_map("synthetic human", (human_like(random, length) for length in lengths), 10_000)


TASKS = growth, human
