import re

import click

import seqdb
from seqdb.cli import shared
from seqdb.errors import InputError


def _read_fragments(path: str) -> list[list[int]]:
    from seqdb.formats.streams import label_of, text_chunks, text_lines

    fragments: list[list[int]] = []
    for number, line in enumerate(text_lines(text_chunks(path), label_of(path), 1 << 20), 1):
        cells = re.findall(r'[^\s,;"]+', line.partition("#")[0])
        if len(cells) == 3 and all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells):
            fragments.append([int(cell) for cell in cells])
        elif cells and (fragments or cells[0][0] in "-0123456789"):  # words may head the table
            problem = "expected a start in X, a start in Y and a length; count from 0"
            raise InputError(f"{label_of(path)}, line {number}: {problem}")
    return fragments


@click.command("lcs")
@click.argument("x", callback=shared.sequence_or_file)
@click.argument("y", callback=shared.sequence_or_file)
@click.option("--min-length", type=int, metavar="L", help="Use all matches this long. [default: 1]")
@click.option(
    "--fragments", metavar="FILE", help="Use these: a start in X, in Y, and a length a line."
)
@shared.output_format("pretty", "tsv", "jsonl")
@shared.output
def command(
    x: str, y: str, min_length: int | None, fragments: str | None, form: str, output: str | None
) -> None:
    """Find a longest common subsequence of X and Y that is made of matching fragments."""
    given = None if fragments is None else _read_fragments(fragments)
    result = seqdb.lcs(x, y, min_length=min_length, fragments=given)
    shared.write_alignment(output, [x, y, fragments], form, result, ["length", "distance"])
