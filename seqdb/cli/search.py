from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import click

from seqdb.cli import shared
from seqdb.errors import UsageError, quoted


@click.command("search")
@shared.database
@shared.patterns
@shared.pattern_files
@shared.mismatches
@shared.edits
@shared.strand
@click.option("--all-ends", is_flag=True, help="With --edits: report every end, not each site.")
@click.option("--best", is_flag=True, help="Keep each query's lowest distance.")
@click.option("--max-hits", type=int, metavar="N", help="Keep each query's N best hits.")
@click.option("--count", is_flag=True, help="Print only how many hits, by query and distance.")
@click.option("--no-iupac", is_flag=True, help="Let ambiguity codes in patterns match nothing.")
@click.option("--pam", multiple=True, metavar="NGG", help="Require this motif beside each hit.")
@click.option("--pam-side", type=click.Choice(["3", "5"]), default="3", show_default=True)
@shared.engine("suffix", "polyphase", "scan")
@click.option("--explain", is_flag=True, help="Say on stderr which engine each query gets.")
@shared.output_format("tsv", "bed", "jsonl", "sam", "pretty")
@shared.output
@shared.threads
@shared.scheduler
def command(
    database: str,
    patterns: list[str],
    files: list[str],
    count: bool,
    no_iupac: bool,
    form: str,
    output: str | None,
    threads: int | None,
    scheduler: str | None,
    **given: Any,
) -> None:
    """Find every hit of some patterns in DB, which may also be a FASTA file."""
    from seqdb.formats import rows
    from seqdb.hits import Hits
    from seqdb.mapping import sam
    from seqdb.progress import tracked
    from seqdb.search.batches import count_stream, search_stream
    from seqdb.search.options import search_options
    from seqdb.search.queries import pattern_batches

    if count and form not in ("tsv", "jsonl"):
        raise UsageError(f"counts cannot be written as {form}; use --format tsv or jsonl")
    sources = shared.pattern_sources(patterns, files)
    # Indexing a FASTA file pays only for many patterns, and those come in files.
    indexes = {"auto": "suffix" if files else "none", "scan": "none"}.get(given["engine"])
    collection = shared.open_collection(database, indexes or given["engine"], threads)
    options = search_options(collection.alphabet, iupac=not no_iupac, **given)
    batches = tracked(pattern_batches(collection, sources), "searching", " patterns", len)
    inputs = [database, *sources]
    with shared.workers_for(threads, scheduler) as workers:
        if count:
            counts = count_stream(collection, options, batches, workers)
            shared.write_tables(output, inputs, form, map(_count_table, counts))
            return
        header = rows.header(form, Hits.columns)
        if form == "sam":
            header = sam.sam_header(collection, shared.command_line(), [])
        parts = search_stream(collection, options, batches, workers, partial(_present, form))
        shared.write_pieces(output, inputs, header, _noted(parts, options.max_hits))


Presented = tuple[Iterable[bytes], Sequence[str], Sequence[str]]


def _present(form: str, part: Any) -> Presented:
    from seqdb.search.output import HitText

    text: Iterable[bytes]
    if form == "sam":
        from seqdb.mapping.mapper import render_search

        text = [b"".join(render_search(part.hits._collection, part))]
    else:
        text = HitText(part.hits, part.queries, form)
    return text, part.hits.plan, part.hits.truncated


def _count_table(counts: Any) -> Any:
    from seqdb.search.output import count_table

    _explain(counts.plan)
    return count_table(counts.queries, counts.table)


def _explain(plan: Sequence[str]) -> None:
    for line in plan:
        click.echo(f"seqdb: {line}", err=True)


def _noted(parts: Iterable[Presented], most: int | None) -> Iterator[bytes]:
    for text, plan, truncated in parts:
        _explain(plan)
        if truncated:
            names = ", ".join(quoted(name, 300) for name in truncated)
            click.echo(f"seqdb: --max-hits {most} cut the hits of {names}", err=True)
        yield from text
