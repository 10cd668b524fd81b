"""Guides and primers, the scan, and the planner."""

import math
from contextlib import suppress

import seqdb
from bench import data, peers, reads
from bench.harness import agree, compare, duration, library, optional, report, timed


def twenty_mers():
    guides = data.samples("chrX", 200 if data.quick else 1000, 23, "GG")
    path = data.write_fastq("20-mers.fq", [guide[:20] for guide in guides])
    with optional():
        theirs, their_run = peers.bowtie(path, 3)
        ours, our_run = peers.seqdb_map("chrX", path, "--mismatches", 3, "--all")
        is_same, count = peers.same_hits("chrX", ours, theirs)
        agree(is_same, "20-mers")
        compare(
            "20-mers, 3 mismatches",
            "Bowtie",
            their_run.seconds,
            our_run.seconds,
            5,
            f"{count:,} equal hits",
        )
    reads.against_columba("20-mers, 4 mismatches", "chrX", path, "mismatches", 4, 5)


def guides():
    sassy, patterns = library("sassy"), data.samples("chrX", 32, 23, "GG")
    ecoli, text, count = data.database("ecoli"), data.sequence("ecoli").encode(), 0
    forward = sassy.Searcher("dna", rc=False)
    for length, limit in ((12, 2), (23, 3), (23, 6), (60, 15)):
        for pattern in data.samples("ecoli", 8, length):
            hits = ecoli.search(pattern, edits=limit, strand="+", all_ends=True)
            theirs = sorted(
                (each.text_end, each.cost)
                for each in forward.search_all(pattern.encode(), text, limit)
            )
            agree(
                sorted(zip(hits.end.tolist(), hits.distance.tolist(), strict=True)) == theirs,
                pattern,
            )
            count += len(theirs)
    report(f"on ecoli, all_ends equals Sassy's search_all: {count:,} ends")

    # Sassy's DNA mode reads N as a base; that can only add hits of its own.
    database, text, both = (
        data.database("chrX"),
        data.sequence("chrX").encode(),
        sassy.Searcher("dna"),
    )
    found, theirs = timed(
        lambda: [both.search(pattern.encode(), text, 3) for pattern in patterns], 1
    )
    for engine, target in (("suffix", 20), ("scan", 1)):
        hits, ours = timed(
            lambda engine=engine: database.search(patterns, edits=3, engine=engine, threads=1)
        )
        for number, matches in enumerate(found):
            own = hits[hits.query_index == number]
            for each in (
                each for each in matches if b"N" not in text[each.text_start : each.text_end]
            ):
                near = (
                    (own.start < each.text_end)
                    & (each.text_start < own.end)
                    & (own.distance <= each.cost)
                )
                agree(near.any(), f"Sassy's {each}")
        compare(f"32 guides, 3 edits, {engine}", "Sassy", theirs, ours, target)


def peptides():
    database = data.database("proteins")
    proteins = [database.fetch(name) for name in database.references[:2000]]
    patterns = [each[20:32] for each in proteins if len(each) > 40][:1000]
    for options in ({"mismatches": 2}, {"edits": 2}):
        (hits, indexed), (scanned, scanning) = (
            timed(
                lambda e=engine, o=options: database.search(patterns, engine=e, threads=1, **o), 2
            )
            for engine in ("auto", "scan")
        )
        agree(list(hits) == list(scanned), "peptides")
        report(
            f"1,000 12-residue peptides, {options}: {duration(indexed)}, scanning {duration(scanning)}"
        )


def engine_times(database, patterns, options):
    """Each engine's best time over a few rounds, or inf if it cannot serve or is far too slow."""
    times = dict.fromkeys(("auto", "scan", "polyphase", "suffix"), math.inf)
    database.count(patterns, **options)  # so that no engine pays for mapping the pages
    for round_ in range(7):
        for engine, known in times.items():
            if round_ and known > (0.5 if round_ > 1 else 4 * min(times.values())):
                continue
            with (
                suppress(seqdb.UsageError, seqdb.LimitError),
                seqdb.limit(seconds=min(*times.values(), 60) + 0.1),
            ):
                _, seconds = timed(
                    lambda e=engine: database.count(patterns, engine=e, threads=1, **options), 1
                )
                times[engine] = min(known, seconds)
    return times


def planner():
    database, worst, cases = data.database("chrX"), (0, ""), 0
    for options in ({"edits": 1}, {"mismatches": 1}):  # loads the kernels
        for engine in ("scan", "polyphase", "suffix"):
            database.count(data.samples("chrX", 2, 500), engine=engine, **options)
        database.count(data.samples("chrX", 2, 12), **options)
    for length in (8, 12, 16, 20, 30, 50, 100, 300, 1000):
        patterns = data.samples("chrX", 4, length)
        for limit in sorted({0, 1, length // 20, length // 10, length // 7, length // 5}):
            for metric in ("mismatches", "edits")[: 1 + bool(limit)]:
                times = engine_times(database, patterns, {metric: limit})
                auto, best = times.pop("auto"), min(times, key=times.get)
                case = f"length {length}, {limit} {metric}: auto {duration(auto)}, {best} {duration(times[best])}"
                worst, cases = max(worst, (auto / times[best], case)), cases + 1
                if auto > 1.5 * times[best]:
                    report(case)
    report(
        f"over {cases} cases, auto takes at worst {worst[0]:.2f} times the best engine, goal 2 ({worst[1]})"
    )


TASKS = twenty_mers, guides, peptides, planner
