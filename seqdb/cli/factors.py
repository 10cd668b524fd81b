from typing import Any

import click

from seqdb.cli import shared


@click.command("factors")
@shared.database
@click.argument("query", callback=shared.sequence_or_file)
@click.option("--length", type=int, required=True, metavar="L", help="The factors' length.")
@click.option(
    "--mismatches", default=0, show_default=True, metavar="K", help="Allow K substitutions."
)
@shared.strand
@click.option("--merge", is_flag=True, help="Print each run along a diagonal as one line.")
@shared.engine("suffix", "scan")
@shared.output_format("tsv", "bed", "jsonl")
@shared.output
@shared.threads
@shared.scheduler
def command(
    database: str,
    query: str,
    form: str,
    output: str | None,
    threads: int | None,
    scheduler: str | None,
    **given: Any,
) -> None:
    """Match every factor of QUERY, which is a sequence, a FASTA file or FILE:chr:from-to."""
    from seqdb.factors.finding import factor_stream

    collection = shared.open_collection(database, "none" if given["engine"] == "scan" else "suffix")
    with shared.workers_for(threads, scheduler) as workers:
        parts = factor_stream(collection, query, workers=workers, **given)
        shared.write_tables(output, [database, query], form, parts)
