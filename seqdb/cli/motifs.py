from typing import Any

import click

from seqdb.cli import shared


@click.command("motifs")
@shared.database
@shared.patterns
@shared.pattern_files
@shared.mismatches
@click.option("--min-records", type=int, metavar="N", help="Keep strings found in N records.")
@click.option("--min-share", type=float, metavar="P", help="Or in this share of them, such as 0.5.")
@click.option("--min-hits", default=1, show_default=True, metavar="N", help="And N times in all.")
@click.option(
    "--model", metavar="NAME|FILE", help="Add z-scores under yeast, human or a saved model."
)
@shared.strand
@shared.output_format("tsv", "jsonl")
@shared.output
@shared.threads
def command(
    database: str,
    patterns: list[str],
    files: list[str],
    form: str,
    output: str | None,
    threads: int | None,
    **given: Any,
) -> None:
    """Of the strings within K mismatches of some patterns, keep those that records of DB share."""
    from seqdb.motifs.consensus import find_motifs
    from seqdb.parallel import Workers

    sources = shared.pattern_sources(patterns, files)
    collection = shared.open_collection(database, "suffix" if files else "none", threads)
    table = find_motifs(collection, sources, Workers.of(threads), **given)
    shared.write_tables(output, [database, given["model"], *sources], form, [table])
