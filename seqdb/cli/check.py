import click

import seqdb
from seqdb.cli import shared


@click.command("check")
@shared.database
def command(database: str) -> None:
    """Read a whole database, and name any array that fails its checksum."""
    seqdb.open(database).check()
    click.echo(f"{database}: ok")
