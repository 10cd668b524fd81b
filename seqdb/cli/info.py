import json
from collections.abc import Iterator
from typing import Any

import click

from seqdb.cli import shared

_LISTED_RECORDS = 30


@click.command("info")
@shared.database
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every record.")
@shared.output
def command(database: str, as_json: bool, output: str | None) -> None:
    """Describe a database: its records, its indexes and their sizes."""
    from seqdb.store.collection import Collection
    from seqdb.store.inspection import describe

    collection = Collection.open(database)
    summary = describe(collection)
    if as_json:
        summary["references"] = collection.names.tolist()
        summary["lengths"] = collection.lengths.tolist()
        summary["descriptions"] = collection.lines("descriptions").tolist()
        text = json.dumps(summary, indent=2)
    else:
        rows = list(_rows(summary))
        for record in range(min(summary["records"], _LISTED_RECORDS)):
            rows.append((f"  {collection.names[record]}", f"{collection.lengths[record]:,}"))
        if summary["records"] > _LISTED_RECORDS:
            rows.append(("  ...", "--json lists them all"))
        text = "\n".join(f"{name:<14} {value}" for name, value in rows)
    shared.write_pieces(output, [database], b"", [text.encode() + b"\n"])


def _rows(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    def size(count: int) -> str:
        return f"{count:,} bytes, {count / summary['symbols']:.2f} a symbol"

    yield "format", f"{summary['format']} {summary['version']}"
    yield "alphabet", summary["alphabet"]
    yield "symbols", f"{summary['symbols']:,}"
    yield "file", size(summary["file_bytes"])
    yield "indexes", ", ".join(summary["indexes"]) or "none"
    for name in summary["indexes"]:
        yield f"  {name}", size(summary["bytes"][name])
        if name == "polyphase":
            shape = "M = {downsample}, Q = {qgram}; shortest pattern {shortest_pattern} x (k + 1)"
            yield "", shape.format(**summary[name])
    if summary["circular"]:
        yield "circular", ", ".join(summary["circular"])
    yield "records", f"{summary['records']:,}"
