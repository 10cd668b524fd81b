from pathlib import Path
from typing import Any

import click

from seqdb.cli import shared


@click.command("map")
@shared.database
@click.argument("reads")
@click.argument("mates", required=False)
@shared.mismatches
@shared.edits
@click.option("--all", "secondaries", is_flag=True, help="Add every other hit as a secondary line.")
@click.option(
    "--min-length", default=10, show_default=True, metavar="L", help="Shorter reads are unmapped."
)
@click.option("--read-group", metavar="'ID:x\\tSM:y'", help="Add this @RG line, and RG tags.")
@click.option("--orientation", type=click.Choice(["fr", "rf", "ff"]), help="[default: estimated]")
@click.option("--insert-size", type=(int, int), metavar="MIN MAX", help="[default: estimated]")
@shared.output_format("sam")
@shared.output
@shared.threads
@shared.scheduler
def command(
    database: str,
    reads: str,
    mates: str | None,
    form: str,
    output: str | None,
    threads: int | None,
    scheduler: str | None,
    **given: Any,
) -> None:
    """Map FASTQ or FASTA reads to SAM: by default each read's best hit within 5% edits."""
    from seqdb.mapping.mapper import map_reads, map_settings
    from seqdb.mapping.reads import read_batches

    settings = map_settings(**given)
    files = [name if name in (None, "-") else Path(str(name)) for name in (reads, mates)]
    batches = read_batches(*files)
    collection = shared.open_collection(database, threads=threads)
    with shared.workers_for(threads, scheduler) as workers:
        pieces = map_reads(collection, settings, batches, workers, shared.command_line())
        shared.write_pieces(output, [database, *files], b"", pieces)
