"""The polyphase index: its size and speed, and the tables of its paper."""

import numpy as np

import seqdb
from bench import data, peers
from bench.harness import SEQDB, agree, compare, report, run, timed
from seqdb.search import phases
from seqdb.search.finder import Finder
from seqdb.search.options import search_options
from seqdb.search.planner import plan
from seqdb.strings import Strings


def candidates(database, patterns):
    """How many places survive beam pruning, for each pattern on the forward strand."""
    collection, strings, count = database._collection, Strings.of(patterns), 0
    options = search_options(collection.alphabet, strand="+", engine="polyphase")
    finder, state, more = Finder(), phases.Phases.new(), True
    finder.load(collection, options, strings, strings)
    plan(finder.job, collection.shards[0], options.rules.engines)
    while more:
        more = phases.propose(state, finder.job, collection.shards[0])
        count, finder.job.candidates.count = count + finder.job.candidates.count, 0
    return count / len(patterns)


def polyphase_tables():
    patterns, records = data.samples("chrX", 2000, 300), {"X": data.sequence("chrX")}
    expected = data.database("chrX").count(patterns, strand="+")
    report("M, Q: table MB, microseconds and candidates a 300-mer")
    for downsample in (23,) if data.quick else (7, 15, 23, 31, 39):
        for qgram in (8, 9, 10, 11):
            database = seqdb.in_memory(
                records, indexes="polyphase", downsample=downsample, qgram=qgram
            )
            cells = [f"{database.info()['bytes']['polyphase'] / 1e6:.1f}"]
            if downsample * qgram <= 300:
                options = {"strand": "+", "engine": "polyphase", "threads": 1}
                counts, seconds = timed(lambda d=database, o=options: d.count(patterns, **o))
                agree(np.array_equal(counts, expected), "polyphase")
                cells += [
                    f"{seconds / len(patterns) * 1e6:.1f}",
                    f"{candidates(database, patterns):.1f}",
                ]
            report(f"{downsample}, {qgram}: {', '.join(cells)}")


def polyphase():
    large = {"random": data.random_bases(np.random.default_rng(1), 250_000_000).tobytes()}
    summary = seqdb.in_memory(large, indexes="polyphase").info()
    report(
        f"table at 250 Mbp, {summary['polyphase']}: {summary['bytes']['polyphase'] / 25e7:.3f} bytes a base, goal 0.2"
    )
    del large
    target = data.path("small.seqdb")
    built = run(
        *SEQDB, "build", data.fasta("chrX"), "-o", target, "--indexes", "polyphase", "--force"
    )
    size = target.stat().st_size / len(data.sequence("chrX"))
    report(
        f"polyphase-only chrX: {size:.3f} bytes a base, goal 0.6; built in {built.seconds:.1f} s"
    )
    reads = data.write_fastq(
        "300-mers.fq", data.samples("chrX", 50_000 if data.quick else 300_000, 300)
    )
    theirs, their_run = peers.bowtie(reads, 0)
    command = *SEQDB, "map", target, reads, "--mismatches", 0, "--all", "-t", 1, "-o"
    ours, our_run = peers.to_sam("seqdb", *command)
    is_same, count = peers.same_hits("chrX", ours, theirs)
    agree(is_same, "300-mers")
    compare(
        "exact 300-mers, polyphase",
        "Bowtie",
        their_run.seconds,
        our_run.seconds,
        3,
        f"{count:,} equal hits",
    )


TASKS = polyphase, polyphase_tables
