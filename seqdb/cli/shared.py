"""Options and steps that several commands share."""

import json
import os
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seqdb.errors import SeqdbError, UsageError, missing_extra

if TYPE_CHECKING:
    from seqdb.parallel import Workers
    from seqdb.store.collection import Collection
    from seqdb.table import Table

database = click.argument("database", metavar="DB")
output = click.option(
    "-o", "--output", metavar="FILE", help="Write here, compressed by suffix. [default: stdout]"
)
threads = click.option(
    "-t", "--threads", type=int, metavar="N", help="[default: the cores this process may use]"
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
strand = click.option(
    "--strand", type=click.Choice(["both", "+", "-"]), default="both", show_default=True
)
mismatches = click.option("--mismatches", type=int, metavar="K", help="Allow K substitutions.")
edits = click.option(
    "--edits", type=int, metavar="K", help="Allow K substitutions, insertions and deletions."
)
circular = click.option(
    "--circular", multiple=True, metavar="NAME", help="Let hits cross this record's origin."
)
patterns = click.argument("patterns", nargs=-1, metavar="[PATTERN]...")
pattern_files = click.option(
    "-f",
    "--file",
    "files",
    multiple=True,
    metavar="FILE",
    help="Patterns as FASTA, FASTQ, lines, or a table of names and sequences.",
)


def engine(*choices: str) -> Any:
    kind = click.Choice(["auto", *choices])
    return click.option("--engine", type=kind, default="auto", show_default=True)


def output_format(*choices: str) -> Any:
    kind = click.Choice(choices)
    return click.option("--format", "form", type=kind, default=choices[0], show_default=True)


def command_line() -> str:
    return shlex.join(["seqdb", *click.get_current_context().obj])


def open_collection(path: str, indexes: str = "suffix", threads: int | None = None) -> "Collection":
    """A database, or a FASTA file indexed in memory."""
    from seqdb.database import in_memory
    from seqdb.formats.regions import split_file_region
    from seqdb.store.collection import Collection
    from seqdb.store.lmdb_file import is_lmdb

    is_stream = path == "-" or (os.path.exists(path) and not os.path.isdir(path))
    if is_lmdb(path) or path.endswith(".seqdb") or not (is_stream or split_file_region(path)):
        return Collection.open(path)
    return in_memory(path, indexes=indexes, threads=threads)._collection


def sequence_or_file(context: click.Context, parameter: click.Parameter, text: str) -> Any:
    """A file's name may be all letters, as a sequence is."""
    return Path(text) if os.path.isfile(text) else text


def pattern_sources(arguments: Iterable[str], files: Iterable[str]) -> list[Any]:
    sources = [*arguments, *(name if name == "-" else Path(name) for name in files)]
    if not sources:
        raise UsageError("no patterns were given; pass them as arguments, or a file with -f")
    return sources


@contextmanager
def workers_for(threads: int | None, address: str | None) -> Iterator["Workers"]:
    from seqdb.parallel import Workers

    if address is None:
        yield Workers.of(threads)
        return
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("cluster") from None
    try:
        client = Client(address, set_as_default=False, timeout=10)
    except (OSError, ValueError):
        raise SeqdbError(f"no Dask scheduler answers at {address}; check the address") from None
    with client:
        yield Workers.of(threads, client)


def write_pieces(path: str | None, inputs: list[Any], header: bytes, pieces: Iterable[Any]) -> None:
    """Nothing is written until the first piece is ready, so bad input prints only its error."""
    from seqdb.formats.streams import open_output

    with open_output(path, inputs) as stream:
        for piece in pieces:
            stream.write(header)
            stream.write(piece)
            header = b""
        stream.write(header)


def write_tables(path: str | None, inputs: list[Any], form: str, tables: Iterable["Table"]) -> None:
    """There must be at least one table, even if it is empty: it names the columns."""
    from seqdb.formats import rows

    def pieces() -> Iterator[Any]:
        for number, table in enumerate(tables):
            if not number:
                yield rows.header(form, table.columns)
            yield from rows.render_table(table, form)

    write_pieces(path, inputs, b"", pieces())


def write_alignment(
    path: str | None, inputs: list[Any], form: str, result: Any, figures: list[str]
) -> None:
    cells = {name: f"{getattr(result, name):.10g}" for name in figures} | {"cigar": result.cigar}
    if form == "pretty":
        lines = [*(f"{name:<9}{cell}" for name, cell in cells.items()), "", result.drawing]
    elif form == "tsv":
        lines = ["\t".join(cells), "\t".join(cells.values())]
    else:
        lines = [json.dumps({name: getattr(result, name) for name in cells})]
    write_pieces(path, inputs, b"", ["\n".join(lines).rstrip("\n").encode() + b"\n"])
