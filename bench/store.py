"""Building, opening and starting up."""

import os
import tempfile
from pathlib import Path

import seqdb
from bench import data
from bench.harness import SEQDB, compare, duration, fastest, optional, program, report, run, timed

LAMBDA = Path(__file__).parent.parent / "examples" / "lambda.fa"


def build():
    source, target = data.fasta("chrX"), data.path("built.seqdb")
    run(*SEQDB, "build", LAMBDA, "-o", target, "--force")
    ours = fastest(lambda: run(*SEQDB, "build", source, "-o", target, "--force", "-t", 2))
    bases = seqdb.open(target).lengths[0]
    report(f"file {target.stat().st_size / bases:.2f} bytes a base, goal 8")
    report(f"peak memory {ours.peak:.0f} MB, goal {10 * bases / 1e6 + 400:.0f}")
    target.unlink()
    with optional():
        command = program("columba_build"), "-r", data.path("columba-chrX"), "-f", source, "-s", 1
        compare("build chrX", "Columba", fastest(lambda: run(*command)).seconds, ours.seconds, 1.2)
        data.path("columba-chrX.done").touch()
    with optional():
        options = "-dna", "-pl", "-allout", "-indexname", data.path("vmatch-chrX")
        compare(
            "build chrX",
            "mkvtree",
            run(program("mkvtree"), "-db", source, *options).seconds,
            ours.seconds,
            2,
        )
        data.path("vmatch-chrX.done").touch()


def start_up():
    for name in ("ecoli", "chrX", "contigs"):
        path = data.database(name).path
        report(f"open {name}: {duration(timed(lambda path=path: seqdb.open(path), 20)[1])}")
    for arguments in (["--help"], ["info", path], ["search", path, "GATTACAGATTACAGATTACA"]):
        seconds = fastest(lambda arguments=arguments: run(*SEQDB, *arguments)).seconds
        report(f"seqdb {arguments[0]}: {seconds:.2f} s")


def cold_start():
    with tempfile.TemporaryDirectory() as folder:
        cold, target = {**os.environ, "NUMBA_CACHE_DIR": folder}, Path(folder, "lambda.seqdb")
        built = run(*SEQDB, "build", LAMBDA, "-o", target, env=cold)
        searched = run(*SEQDB, "search", target, "GGGCGGCGACCTCGCGGGTT", "--edits", 2, env=cold)
    report(
        f"with no kernel compiled: build {built.seconds:.1f} s, then search {searched.seconds:.1f} s; goal 45 in all"
    )


TASKS = build, start_up, cold_start
