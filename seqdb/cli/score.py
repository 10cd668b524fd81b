from typing import Any

import click

from seqdb.cli import shared


@click.command("score")
@shared.database
@shared.patterns
@shared.pattern_files
@click.option(
    "--matrix",
    required=True,
    metavar="NAME|FILE",
    help="identity, transition, iupac, blosum62, pam250 or an NCBI-format file;"
    " or, with no patterns, a JASPAR file.",
)
@click.option("--max-distance", type=float, metavar="X", help="Keep sums of at most X.")
@click.option("--min-score", type=float, metavar="X", help="Keep sums of at least X.")
@shared.strand
@shared.engine("direct", "fft", "lowrank")
@shared.output_format("tsv", "bed", "jsonl")
@shared.output
@shared.threads
@shared.scheduler
def command(
    database: str,
    patterns: list[str],
    files: list[str],
    form: str,
    output: str | None,
    threads: int | None,
    scheduler: str | None,
    **given: Any,
) -> None:
    """Find every window of DB whose summed distance or score under a matrix meets a threshold."""
    from seqdb.weighted.scoring import score_stream

    sources = shared.pattern_sources(patterns, files) if patterns or files else None
    collection = shared.open_collection(database, "none")
    with shared.workers_for(threads, scheduler) as workers:
        parts = score_stream(collection, sources, workers=workers, **given)
        shared.write_tables(output, [database, given["matrix"], *(sources or [])], form, parts)
