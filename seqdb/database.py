"""The handle that users hold. Each method hands over to one package, imported when first needed."""

import functools
import importlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any, Self

from seqdb import limits
from seqdb.errors import DatabaseError, InputError, quoted, whole_number
from seqdb.formats.regions import resolve_region
from seqdb.formats.streams import PathLike, open_output
from seqdb.hits import Hits
from seqdb.parallel import Workers, thread_count
from seqdb.store import inspection
from seqdb.store.collection import Collection
from seqdb.table import Table, join_tables, within_limit

DEFAULT_INDEXES = ("suffix", "polyphase")

# An import statement would cost a tenth of a search for one read.
_module = functools.cache(importlib.import_module)


class Database:
    """An open database. Get one from `seqdb.open`, `seqdb.build` or `seqdb.in_memory`.

    Threads may share it, it survives a fork, and it pickles as its path. docs/python.md describes
    the arguments that methods share.
    """

    def __init__(self, collection: Collection) -> None:
        self._open: Collection | None = collection
        self.path = collection.path

    @property
    def _collection(self) -> Collection:
        if self._open is None:
            raise DatabaseError("the database is closed; open it again")
        return self._open

    def close(self) -> None:
        """Let go of the file. Results and arrays that are still held stay valid."""
        self._open = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return Database, (self._collection,)

    def __repr__(self) -> str:
        if self._open is None:
            return "<seqdb.Database, closed>"
        size = f"{self._open.first_records[-1]:,} records, {self._open.symbols:,} symbols"
        return f"<seqdb.Database {self.path or 'in memory'}: {self.alphabet}, {size}>"

    @property
    def alphabet(self) -> str:
        return self._collection.alphabet.name

    @property
    def references(self) -> list[str]:
        """The records' names, in order."""
        return self._collection.names.tolist()

    @property
    def lengths(self) -> list[int]:
        """The records' lengths, in the order of `references`."""
        return self._collection.lengths.tolist()

    @property
    def index(self) -> Any:
        """The first argument of the functions in `seqdb.kernels`. It keeps the file mapped."""
        self._collection.require("suffix", "seqdb.kernels")
        return self._collection.all_shards

    def info(self) -> dict[str, Any]:
        return inspection.describe(self._collection)

    def check(self) -> None:
        """Read every array, and raise `DatabaseError` if one has changed."""
        inspection.check(self._collection)

    def fetch(self, chrom: str, start: int | None = None, end: int | None = None) -> str:
        """Part of a record as it was given, 0-based and half-open; or the region "chr:from-to"."""
        collection = self._collection
        if start is None and end is None:
            chrom, start, end = resolve_region(str(chrom), collection.length_of)
        record = collection.number_of(chrom)
        length = int(collection.lengths[record])
        start = whole_number("start", 0 if start is None else start, 0)
        end = whole_number("end", max(length, start) if end is None else end, start)
        if start > length:
            raise InputError(f"{quoted(chrom)} has {length:,} symbols; start within them")
        wraps = record in collection.manifest.circular
        return collection.fetch(record, start, min(end, length + start * wraps)).decode()

    def add(
        self, records: Any, *, circular: str | Iterable[str] = (), threads: int | None = None
    ) -> None:
        """Append records. Other handles keep the view that they had."""
        from seqdb.store.building import add_records

        self._open = add_records(self._collection, records, circular, thread_count(threads))

    def search(
        self,
        patterns: Any,
        *,
        mismatches: int | None = None,
        edits: int | None = None,
        strand: str = "both",
        all_ends: bool = False,
        best: bool = False,
        max_hits: int | None = None,
        iupac: bool = True,
        pam: str | Iterable[str] | None = None,
        pam_side: int = 3,
        engine: str = "auto",
        explain: bool = False,
        threads: int | None = None,
        client: Any = None,
    ) -> Hits:
        """Every hit of some patterns: exact, or within some mismatches or edits."""
        queries, collection = _module("seqdb.search.queries"), self._collection
        given = mismatches, edits, strand, all_ends, best, max_hits, iupac, pam, pam_side, engine
        options = queries.options_of(collection, (*given, explain))
        return queries.search(collection, patterns, options, threads, client)

    def search_batches(
        self, patterns: Any, *, threads: int | None = None, client: Any = None, **options: Any
    ) -> Iterator[Hits]:
        """The hits of `search`, with its options, a part at a time and in bounded memory."""
        from seqdb.search import queries

        checked = queries.search_options(self._collection.alphabet, **options)
        workers = Workers.of(threads, client)
        return self._while_open(
            queries.search_batches(self._collection, patterns, checked, workers)
        )

    def count(
        self,
        patterns: Any,
        *,
        by_distance: bool = False,
        threads: int | None = None,
        client: Any = None,
        **options: Any,
    ) -> Any:
        """How many hits `search` would give: a number for one pattern, or else an array.

        With `by_distance` there is one more axis, for the distances from 0 to k.
        """
        from seqdb.search import queries

        checked = queries.search_options(self._collection.alphabet, **options)
        workers = Workers.of(threads, client)
        return queries.count(self._collection, patterns, checked, workers, by_distance)

    def map(
        self,
        reads: Any,
        mates: Any = None,
        *,
        output: PathLike | IO[bytes] | None = None,
        mismatches: int | None = None,
        edits: int | None = None,
        all: bool = False,
        min_length: int = 10,
        read_group: str | None = None,
        orientation: str | None = None,
        insert_size: tuple[int, int] | None = None,
        threads: int | None = None,
        client: Any = None,
    ) -> Iterator[str]:
        """Map reads to SAM: into `output`, a path or binary file, or else as a stream of lines."""
        from seqdb.mapping.mapper import map_reads, map_settings
        from seqdb.mapping.reads import read_batches

        settings = map_settings(
            mismatches, edits, all, min_length, read_group, orientation, insert_size
        )
        workers = Workers.of(threads, client)
        pieces = map_reads(self._collection, settings, read_batches(reads, mates), workers)
        if output is None:
            text = self._while_open(pieces)
            return (line + "\n" for piece in text for line in piece.decode().split("\n")[:-1])
        with open_output(output, [self.path, reads, mates]) as stream:
            stream.writelines(pieces)
        return iter(())

    def mems(
        self, reads: Any, min_length: int = 19, *, kind: str = "maximal", strand: str = "both"
    ) -> Table:
        """Exact matches that cannot be extended; or, as "supermaximal", those in no longer one."""
        from seqdb.mapping.mems import find_mems

        return find_mems(self._collection, reads, min_length, kind, strand)

    def score(
        self,
        patterns: Any = None,
        *,
        matrix: Any = None,
        max_distance: float | None = None,
        min_score: float | None = None,
        strand: str = "both",
        engine: str = "auto",
        threads: int | None = None,
        client: Any = None,
    ) -> Hits:
        """Every window whose sum under a matrix meets a threshold.

        Without patterns, `matrix` is a position weight matrix.
        """
        from seqdb.weighted.scoring import score

        options = matrix, max_distance, min_score, strand, engine, Workers.of(threads, client)
        return score(self._collection, patterns, *options)

    def profile(
        self,
        pattern: Any,
        region: str,
        *,
        matrix: Any = None,
        strand: str = "+",
        engine: str = "auto",
        threads: int | None = None,
    ) -> Any:
        """The sum under a matrix of each window within a record or "chr:from-to", by its start."""
        from seqdb.weighted.scoring import profile

        collection = self._collection
        name, start, end = resolve_region(str(region), collection.length_of)
        span = collection.number_of(name), start, end
        return profile(collection, pattern, span, matrix, strand, engine, Workers.of(threads))

    def factors(
        self,
        query: Any,
        length: int,
        mismatches: int = 0,
        *,
        strand: str = "both",
        merge: bool = False,
        engine: str = "auto",
        threads: int | None = None,
        client: Any = None,
    ) -> Table:
        """Every factor of the query and factor of the text, of one length, within k mismatches."""
        from seqdb.factors.finding import factor_stream

        options = length, mismatches, strand, merge, engine, Workers.of(threads, client)
        parts = factor_stream(self._collection, query, *options)
        return join_tables(within_limit(parts, "use merge or fewer mismatches, or seqdb factors"))

    def repeats(
        self,
        min_length: int,
        *,
        kind: str = "maximal",
        error_rate: float | None = None,
        edits: int | None = None,
        mismatches: int | None = None,
        seed_length: int | None = None,
        strand: str = "both",
        reversed: bool = False,
        complemented: bool = False,
        max_copies: int | None = None,
        longest: int | None = None,
        alignments: bool = False,
        plot: Any = None,
        threads: int | None = None,
    ) -> Table:
        """Pairs of exact or approximate copies. Their `skipped` is what `max_copies` left out."""
        from seqdb.repeats.finding import request_of
        from seqdb.repeats.results import repeats

        model = kind, error_rate, edits, mismatches, seed_length
        scope = strand, reversed, complemented, max_copies, longest
        request = request_of(self._collection, min_length, *model, *scope)
        return repeats(self._collection, request, Workers.of(threads), alignments, plot)

    def motifs(
        self,
        patterns: Any,
        *,
        mismatches: int = 0,
        min_records: int | None = None,
        min_share: float | None = None,
        min_hits: int = 1,
        strand: str = "both",
        model: Any = None,
        threads: int | None = None,
    ) -> Table:
        """The strings near some patterns that enough records share, with z-scores under a model."""
        from seqdb.motifs.consensus import find_motifs

        options = mismatches, min_records, min_share, min_hits, strand, model
        return find_motifs(self._collection, patterns, Workers.of(threads), *options)

    def _while_open(self, parts: Iterator[Any]) -> Iterator[Any]:
        while self._collection and (part := next(parts, None)) is not None:
            yield part


def open(path: PathLike) -> Database:
    """Open a database. This reads none of its arrays, and needs no write access."""
    return Database(Collection.open(path))


def build(
    records: Any,
    path: PathLike,
    *,
    alphabet: str | None = None,
    indexes: str | Iterable[str] = DEFAULT_INDEXES,
    shard_size: int = limits.RECORD_LENGTH,
    circular: str | Iterable[str] = (),
    downsample: int | None = None,
    qgram: int | None = None,
    force: bool = False,
    threads: int | None = None,
) -> Database:
    """Build a database file from paths, a {name: sequence} mapping, or a library's records."""
    from seqdb.store.building import build_file, new_manifest

    manifest = new_manifest(alphabet, indexes, shard_size, downsample, qgram)
    build_file(records, Path(path), manifest, circular, force, thread_count(threads))
    return open(path)


def in_memory(
    records: Any,
    *,
    alphabet: str | None = None,
    indexes: str | Iterable[str] = DEFAULT_INDEXES,
    shard_size: int = limits.RECORD_LENGTH,
    circular: str | Iterable[str] = (),
    downsample: int | None = None,
    qgram: int | None = None,
    threads: int | None = None,
) -> Database:
    """As `build`, with no file."""
    from seqdb.store.building import build_in_memory, new_manifest

    manifest = new_manifest(alphabet, indexes, shard_size, downsample, qgram)
    return Database(build_in_memory(records, manifest, circular, thread_count(threads)))
