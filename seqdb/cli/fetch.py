from collections.abc import Iterator

import click

from seqdb.cli import shared

_LINE = 60
_STEP = _LINE << 16


@click.command("fetch")
@shared.database
@click.argument("regions", nargs=-1, required=True, metavar="REGION...")
@shared.output
def command(database: str, regions: list[str], output: str | None) -> None:
    """Print regions as FASTA, as they were given. A region is NAME or NAME:FROM-TO, from 1."""
    from seqdb.formats.regions import resolve_region

    collection = shared.open_collection(database, "none")
    spans = [resolve_region(region, collection.length_of) for region in regions]

    def pieces() -> Iterator[bytes]:
        for region, (name, start, end) in zip(regions, spans, strict=True):
            yield f">{region}\n".encode()
            for at in range(start, end, _STEP):
                text = collection.fetch(collection.number_of(name), at, min(at + _STEP, end))
                yield b"".join(text[i : i + _LINE] + b"\n" for i in range(0, len(text), _LINE))

    shared.write_pieces(output, [database], b"", pieces())
