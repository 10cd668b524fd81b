from typing import Any

import click

from seqdb.cli import shared
from seqdb.errors import UsageError


@click.command("repeats")
@shared.database
@click.option("--min-length", type=int, required=True, metavar="L", help="Of the longer copy.")
@click.option(
    "--kind",
    type=click.Choice(["maximal", "supermaximal", "tandem"]),
    default="maximal",
    show_default=True,
)
@click.option("--error-rate", type=float, metavar="P", help="Allow edits, as a share such as 0.1.")
@shared.edits
@shared.mismatches
@click.option("--seed-length", type=int, metavar="H", help="With --error-rate. [default: chosen]")
@shared.strand
@click.option("--reversed", is_flag=True, help="Add copies that are only reversed (strand r).")
@click.option("--complemented", is_flag=True, help="Add copies only complemented (strand c).")
@click.option("--max-copies", type=int, metavar="N", help="Skip seeds with more copies than this.")
@click.option("--longest", type=int, metavar="N", help="Keep the N longest, longest first.")
@click.option("--alignments", is_flag=True, help="Add a cigar column.")
@click.option("--plot", metavar="FILE", help="Also draw a dot plot, as .png or .svg.")
@shared.output_format("tsv", "bedpe", "jsonl")
@shared.output
@shared.threads
def command(
    database: str,
    alignments: bool,
    plot: str | None,
    form: str,
    output: str | None,
    threads: int | None,
    **given: Any,
) -> None:
    """Find pairs of exact or approximate copies within DB."""
    from seqdb import plots
    from seqdb.parallel import Workers
    from seqdb.repeats.finding import request_of
    from seqdb.repeats.results import RepeatStream

    if alignments and form == "bedpe":
        raise UsageError("BEDPE has no column for alignments; use --format tsv or jsonl")
    if plot is not None:
        plots.image_format(plot)
    collection = shared.open_collection(database, threads=threads)
    request = request_of(collection, **given)
    stream = RepeatStream(collection, request, Workers.of(threads), alignments, plot is not None)
    shared.write_tables(output, [database], form, stream)
    if plot is not None:
        plots.save(stream.figure(), plot, [database, output])
    if request.skipped.families:
        skipped = (
            f"{request.skipped.families:,} seeds with {request.skipped.copies:,} copies in all"
        )
        click.echo(f"seqdb: --max-copies {request.most_copies} skipped {skipped}", err=True)
