from typing import Any

import click

import seqdb
from seqdb.cli import shared


@click.command("add")
@shared.database
@click.argument("references", nargs=-1, required=True, metavar="REF...")
@shared.circular
@shared.threads
def command(database: str, references: list[str], **options: Any) -> None:
    """Append records to a database. Searches that are under way are not disturbed."""
    seqdb.open(database).add(references, **options)
