from typing import Any

import click

from seqdb import limits
from seqdb.cli import shared
from seqdb.errors import UsageError


@click.command("build")
@click.argument("references", nargs=-1, required=True, metavar="REF...")
@click.option("-o", "--output", required=True, metavar="DB", help="The database to write.")
@click.option("--alphabet", type=click.Choice(["dna", "protein"]), help="[default: detected]")
@click.option(
    "--indexes",
    default="suffix,polyphase",
    show_default=True,
    metavar="LIST",
    help="Any of suffix, polyphase and spectra; or none.",
)
@click.option("--downsample", type=int, metavar="M", help="Polyphase: index every M-th symbol.")
@click.option("--qgram", type=int, metavar="Q", help="Polyphase: the length of a key.")
@click.option(
    "--shard-size",
    type=int,
    default=limits.RECORD_LENGTH,
    metavar="N",
    help="Symbols indexed at once; a build takes 10 bytes of memory for each.",
)
@click.option("--region", "regions", multiple=True, metavar="CHR:FROM-TO", help="Take only this.")
@shared.circular
@click.option("--force", is_flag=True, help="Replace DB if it exists.")
@shared.threads
def command(references: list[str], output: str, regions: list[str], **options: Any) -> None:
    """Build a database from FASTA files, plain or compressed; - is standard input."""
    from seqdb.database import build

    if regions and len(references) > 1:
        raise UsageError("--region needs a single file; with several, write FILE:chr:from-to")
    build([f"{references[0]}:{region}" for region in regions] or references, output, **options)
