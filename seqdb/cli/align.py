from typing import Any

import click

import seqdb
from seqdb.cli import shared


def _gap(context: click.Context, parameter: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    shape, _, costs = text.rpartition(":")
    try:
        kind = {"": seqdb.AffineGap, "affine": seqdb.AffineGap, "log": seqdb.LogGap}[shape]
        return kind(*map(float, costs.split(",")))
    except (KeyError, TypeError, ValueError):
        raise click.BadParameter("write OPEN,EXTEND or log:OPEN,EXTEND, neither negative") from None


@click.command("align")
@click.argument("x", callback=shared.sequence_or_file)
@click.argument("y", callback=shared.sequence_or_file)
@click.option("--matrix", metavar="NAME|FILE", help="[default: a substitution costs 0 or 1]")
@click.option("--score/--cost", default=None, help="What the matrix holds. [default: detected]")
@click.option(
    "--gap",
    callback=_gap,
    default="0,1",
    show_default=True,
    metavar="[log:]OPEN,EXTEND",
    help="A gap of length l costs OPEN + EXTEND * l, or with log: OPEN + EXTEND * ln(l).",
)
@click.option("--insertion", callback=_gap, metavar="GAP", help="As --gap, for symbols only in X.")
@click.option("--deletion", callback=_gap, metavar="GAP", help="As --gap, for symbols only in Y.")
@shared.output_format("pretty", "tsv", "jsonl")
@shared.output
def command(x: str, y: str, form: str, output: str | None, **given: Any) -> None:
    """Align X with Y end to end. Each is a sequence, a FASTA file or FILE:chr:from-to."""
    result = seqdb.align(x, y, **given)
    shared.write_alignment(output, [x, y, given["matrix"]], form, result, ["cost"])
