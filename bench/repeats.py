"""Exact and approximate repeats."""

import numpy as np

import seqdb
from bench import data, peers
from bench.harness import (
    SEQDB,
    agree,
    compare,
    fastest,
    library,
    optional,
    program,
    report,
    run,
    timed,
)


def printed_rows():
    lines = data.path("peer.txt").read_text().splitlines()
    return [line.split() for line in lines if not line.startswith("#")]


def maximal_pairs():
    database = data.database("chrX")
    pairs, ours = timed(lambda: database.repeats(100, strand="+", threads=1))
    build = (
        program("mkvtree"),
        "-db",
        data.fasta("chrX"),
        "-dna",
        "-pl",
        "-allout",
        "-indexname",
        None,
    )
    prefix = peers.indexed("vmatch", "chrX", *build)
    theirs = fastest(
        lambda: run(program("vmatch"), "-l", 100, prefix, output=data.path("peer.txt"))
    )
    expected = sorted((int(row[2]), int(row[6]), int(row[0])) for row in printed_rows())
    agree(expected == [(pair.start1, pair.start2, pair.length) for pair in pairs], "maximal pairs")
    compare(
        "maximal pairs of chrX", "Vmatch", theirs.seconds, ours, 2, f"{len(pairs):,} equal pairs"
    )


def yeast_repeats():
    edlib = library("edlib")
    for number, goal in ((7, 6070), (15, 6054), (4, 12_000)):
        database = seqdb.in_memory(data.yeast_chromosome(number))
        text, options = (
            database.fetch(f"chr{number}").upper(),
            {"error_rate": 0.15, "seed_length": 15},
        )
        pairs, ours = timed(lambda d=database, o=options: d.repeats(15, strand="+", threads=1, **o))
        for pair in pairs:
            true = edlib.align(text[pair.start1 : pair.end1], text[pair.start2 : pair.end2])[
                "editDistance"
            ]
            agree(pair.distance == true <= 0.15 * pair.length + 1e-9, f"edlib on {pair}")
        report(
            f"yeast chromosome {number}: longest {pairs.length.max():,}, goal {goal:,}; edlib confirms all {len(pairs):,}"
        )
    report(
        f"direct maximal pairs of length 20 in chromosome 4: {len(database.repeats(20, strand='+')):,}"
    )
    with optional():
        build = (
            program("gt"),
            "suffixerator",
            "-db",
            data.yeast_chromosome(4),
            "-dna",
            "-suf",
            "-lcp",
            "-tis",
        )
        prefix = peers.indexed("gt", "yeast4", *build, "-ssp", "-indexname", None)
        command = (
            "gt",
            "repfind",
            "-ii",
            prefix,
            "-l",
            15,
            "-seedlength",
            15,
            "-extendgreedy",
            "-minidentity",
            85,
        )
        theirs = fastest(lambda: run(*command, output=data.path("peer.txt")))
        longest = max(int(row[0]) for row in printed_rows())
        compare(
            "yeast repeats at 15%",
            "gt repfind",
            theirs.seconds,
            ours,
            1,
            f"its longest is {longest:,}",
        )


def planted_repeats():
    """A copy is found if a pair joins it to its twin over 90% of it, at its own rate and length."""
    random, count = np.random.default_rng(1), 300
    report("recall by length, at 2%, 5%, 10%, 15% and 20% divergence")
    for length in (100, 200, 500, 2000):
        recalls = []
        for rate in (0.02, 0.05, 0.1, 0.15, 0.2):
            records = {"background": data.random_bases(random, 1_000_000).tobytes()}
            for number in range(count):
                unit = data.random_bases(random, length)
                for side, copy in (("a", unit), ("b", data.diverged(random, unit, rate))):
                    flanks = data.random_bases(random, 600).reshape(2, -1)
                    records[f"{number}{side}"] = np.concatenate(
                        [flanks[0], copy, flanks[1]]
                    ).tobytes()
            pairs = seqdb.in_memory(records).repeats(length, error_rate=rate, strand="+")
            found = {
                pair.chrom1
                for pair in pairs
                if pair.chrom1[:-1] == pair.chrom2[:-1]
                and min(pair.end1, 300 + length) - max(pair.start1, 300) >= 0.9 * length
            }
            recalls.append(f"{len(found) / count:.1%}")
        report(f"{length}: {', '.join(recalls)}")


def repeats_of_chrx():
    options = "--min-length", 1000, "--error-rate", 0.1, "-t", 2
    done = run(
        *SEQDB, "repeats", data.database("chrX").path, *options, output=data.path("repeats.tsv")
    )
    count = data.path("repeats.tsv").read_bytes().count(b"\n") - 1
    report(
        f"chrX at 10% and length 1,000: {count:,} repeats, {done.seconds:.0f} s, {done.heap:.0f} MB beyond the map"
    )


TASKS = maximal_pairs, yeast_repeats, planted_repeats, repeats_of_chrx
