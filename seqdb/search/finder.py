"""Running the stages of a search on one batch of patterns, in one thread's scratch space."""

import functools
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from indexes.layout import Shard
from indexes.structs import Int32s, Int64s, grown
from seqdb import limits
from seqdb.alphabet import INVALID
from seqdb.errors import InputError, SeqdbError, UsageError, quoted
from seqdb.hits import HIT_COLUMNS, Hits
from seqdb.parallel import checkpoint
from seqdb.search import edits, mismatches, neighbours, phases, scan, seeds
from seqdb.search.alignment import RUN_BYTES, Aligned, align_edits, align_mismatches
from seqdb.search.job import END_PROBE_SHIFT, ENGINE_COUNT, NEIGHBOURS, POLYPHASE, SCAN, SEEDS, Job
from seqdb.search.motifs import keep_beside_motifs
from seqdb.search.options import ENGINES, Options
from seqdb.search.ordering import gather
from seqdb.search.planner import plan
from seqdb.search.probes import encode, make_room
from seqdb.search.ranges import Ranges
from seqdb.search.sites import COLUMNS, QUERY, Sites, find_sites, keep_least
from seqdb.search.targets import Targets, targets_of
from seqdb.search.traceback import Trace
from seqdb.store.collection import Collection
from seqdb.strings import Strings

MOST_ENDS = 1 << 20
"""A batch with more is split, and a single query with more is answered window by window."""

_CANDIDATES = 1 << 17  # more than the longest pattern has diagonals
_FREE_ENDS = 2 * limits.PATTERN_LENGTH  # what one verification may add
_BULK_QUERIES = 256
_ENGINE_NAMES = {SEEDS: "suffix", NEIGHBOURS: "suffix", POLYPHASE: "polyphase", SCAN: "scan"}
_METHODS = ("exact seeds", "seeds with errors or ambiguity codes", "exact pieces", "bit-parallel")


class TooManyEnds(Exception):
    pass


class Finder:
    """Use as `with Finder.take() as finder`, then `load`, `sites` and `hits`."""

    _idle: ClassVar[list["Finder"]] = []
    _collection: Collection
    targets: Targets

    @classmethod
    def take(cls) -> "Finder":
        try:
            return cls._idle.pop()
        except IndexError:
            return cls()

    def __enter__(self) -> "Finder":
        return self

    def __exit__(self, error_type: Any, *_: Any) -> None:
        # An error may have left an engine half-way, and a vast answer vast buffers.
        if error_type is None and len(self._sites.rows) <= COLUMNS * MOST_ENDS // 4:
            del self._collection, self.targets  # an idle finder must not keep a file mapped
            self._idle.append(self)

    def __init__(self) -> None:
        self.job, self._sites, self._aligned = Job(), Sites(), Aligned()
        self.job.candidates.items = np.empty(_CANDIDATES, np.int64)
        self.job.ends.items = np.empty(2 * _FREE_ENDS, np.int64)
        self._trace, self._order = Trace.new(0), np.empty(0, np.int64)
        self._ranges = Ranges.new()

    @functools.cached_property
    def _seeds(self) -> seeds.Seeds:
        return seeds.Seeds.new(self._ranges)

    @functools.cached_property
    def _walk(self) -> neighbours.Neighbours:
        return neighbours.Neighbours.new(self._ranges)

    @functools.cached_property
    def _phases(self) -> phases.Phases:
        return phases.Phases.new()

    @functools.cached_property
    def _scan(self) -> scan.Scan:
        return scan.Scan.new()

    @functools.cached_property
    def _bands(self) -> edits.Bands:
        return edits.Bands.new()

    def load(
        self,
        collection: Collection,
        options: Options,
        names: Strings,
        patterns: Strings,
        most_errors: int = 0,
    ) -> None:
        """Pass `most_errors` if some query's limit will be set above that of the options."""
        if len(patterns) >= _BULK_QUERIES:
            collection.expect_bulk()
        job, longest = self.job, int(patterns.lengths().max(initial=0))
        job.rules = options.rules
        make_room(job, len(patterns), len(patterns.used()))
        errors = max(min(options.limit, longest), most_errors)
        if errors > len(self._trace.path):
            self._trace = Trace.new(errors)
        self._collection, self._options, self._names = collection, options, names
        motif = max(map(len, options.motifs)) if options.motifs else 0
        self.targets = targets_of(collection, longest + errors + motif)
        self.explained: list[str] = []
        refused = encode(job, patterns)
        if refused >= 0 and not options.lenient:
            raise self._refusal(refused, patterns.raw(refused))

    def _refusal(self, query: int, letters: bytes) -> SeqdbError:
        alphabet, limit = self._options.alphabet, self._options.limit
        foreign = letters.translate(alphabet.classes.tobytes()).find(INVALID)
        if foreign >= 0:
            return InputError(
                f"pattern {quoted(self._names[query])} has {chr(letters[foreign])!r}, which is no"
                f" {alphabet.name} letter; search a protein in a protein database"
            )
        if not letters:
            return InputError(
                f"pattern {quoted(self._names[query])} is empty; give it letters or remove it"
            )
        return UsageError(
            f"pattern {quoted(self._names[query])} has {len(letters):,} symbols, so"
            f" k = {limit:,} would match everywhere; k must be less than the pattern's length"
        )

    def sites(self, targets: range | list[int] | None = None, capped: bool = True) -> Int32s:
        """The sites of the loaded patterns, grouped by query. Valid until the next call."""
        self._sites.count = 0
        several = len(self.targets.shards) > 1
        for target in range(len(self.targets.shards)) if targets is None else targets:
            self.find_ends(target, None, capped)
            self.add_sites(target)
            if capped and several and self._sites.count > MOST_ENDS:
                raise TooManyEnds
        sites = self.held_sites()
        return sites[np.argsort(sites[:, QUERY], kind="stable")] if several else sites

    def held_sites(self) -> Int32s:
        return self._sites.rows[: self._sites.count * COLUMNS].reshape(-1, COLUMNS)

    def drop_sites(self) -> None:
        self._sites.count = 0

    def find_ends(self, target: int, window: tuple[int, int] | None, capped: bool) -> None:
        """Leave the sorted ends of a target, or of one window of it, in the job."""
        job, shard = self.job, self.targets.shards[target]
        is_scan = window is not None or target == self.targets.seam
        unserved = plan(job, shard, ENGINES["scan"] if is_scan else job.rules.engines)
        if unserved >= 0:
            raise self._cannot_serve(unserved, shard)
        if window is not None:
            job.first_end, job.last_end = window
        elif self._options.explain and target == 0:
            self.explained = list(self._explain())
        if job.used & 1 << SEEDS:
            self._run(seeds.propose, self._seeds, shard, capped)
        if job.used & 1 << NEIGHBOURS:
            self._run(neighbours.propose, self._walk, shard, capped)
        if job.used & 1 << POLYPHASE:
            self._run(phases.propose, self._phases, shard, capped)
        if job.used & 1 << SCAN:  # last, because the others may hand probes over
            if not (is_scan or job.rules.engines & 1 << SCAN):
                engines = job.engines[: 2 * job.probes.queries]
                raise self._cannot_serve(int(np.argmax(engines == SCAN)) // 2, shard)
            self._scan.start(job)
            kernel = scan.scan_edits if job.rules.edits else scan.scan_mismatches
            self._run(kernel, self._scan, shard, capped)
        job.ends.items[: job.ends.count].sort()

    def _run(self, propose: Any, state: Any, shard: Shard, capped: bool) -> None:
        job, more, earlier = self.job, True, self.job.ends.count
        while more:
            more = propose(state, job, shard)
            while job.candidates.count and (
                edits.verify(job, shard.text, self._bands)
                if self._options.edits
                else mismatches.verify(job, shard.text)
            ):
                self._pause(capped)
            if more:
                self._pause(capped)
                if capped and not isinstance(state, scan.Scan):
                    self._foresee(job.ends.count - earlier)

    def _foresee(self, found: int) -> None:
        """An index takes probes in order, so a batch can be split before much work is lost."""
        ends, queries = self.job.ends, self.job.probes.queries
        if found > MOST_ENDS // 8 and queries > 1:
            reached = (int(ends.items[ends.count - 1]) >> END_PROBE_SHIFT) // 2 + 1
            if found * queries > MOST_ENDS * reached:
                raise TooManyEnds

    def _pause(self, capped: bool) -> None:
        checkpoint()
        ends = self.job.ends
        if len(ends.items) - ends.count < _FREE_ENDS:
            ends.items[: ends.count].sort()
            keep_least(ends)
            if capped and ends.count > MOST_ENDS:
                raise TooManyEnds
            ends.items = grown(ends.items, 2 * ends.count + _FREE_ENDS)

    def add_sites(self, target: int) -> None:
        """Turn the job's ends into sites, after those already held."""
        job, shard, sites = self.job, self.targets.shards[target], self._sites
        if not job.ends.count:
            return
        before = sites.count
        self._reserve(sites, before + job.ends.count)
        if not self._options.motifs:
            find_sites(job, shard, target, sites)
        else:
            every_end = Sites(rows=np.empty(job.ends.count * COLUMNS, np.int32))
            find_sites(job, shard, target, every_end)
            while (
                count := keep_beside_motifs(job, shard, every_end, sites, self._bands.waves)
            ) > sites.count - before:
                sites.count = before
                self._reserve(sites, before + count)
        if self.targets.seam >= 0:
            owned = self.targets.owned(target, self.held_sites()[before:])
            sites.count = before + len(owned)
            self.held_sites()[before:] = owned

    @staticmethod
    def _reserve(sites: Sites, count: int) -> None:
        if count * COLUMNS > len(sites.rows):
            sites.rows = grown(sites.rows, count * COLUMNS)

    def hits(self, rows: Int32s, first: int) -> Hits:
        """Align some sites of the loaded patterns, grouped by query, and put them in order."""
        sites, aligned, count = self._sites, self._aligned, len(rows)
        cigars = aligned.cigars
        if rows.base is not sites.rows or count != sites.count:
            self._reserve(sites, count)
            sites.count = count
            self.held_sites()[:] = rows
        if count >= len(cigars.offsets):
            cigars.offsets = np.zeros(2 * count + 1, np.int64)
            self._order = np.empty(4 * count, np.int64)
        align = align_edits if self._options.edits else align_mismatches
        aligned.count = 0
        while aligned.count < count:
            align(self.job, self.targets.all_shards, sites, self._trace, aligned)
            if aligned.count < count:
                checkpoint()
                room = RUN_BYTES * len(self._trace.sizes) + 4 * count
                cigars.data = grown(cigars.data, cigars.offsets[aligned.count] + room)
        if self.targets.seam >= 0:
            self.targets.leave_seam(self.held_sites())
        table: Int64s = np.empty((HIT_COLUMNS + 1) * count + 1, np.int64)
        text = np.empty(cigars.offsets[count], np.uint8)
        gather(sites, cigars, self._order, table, text)
        return Hits(self._collection, self._names, first, table, text)

    def _cannot_serve(self, query: int, shard: Shard) -> SeqdbError:
        engine, index = self._options.engine, shard.polyphase
        self._collection.require(engine, f"the {engine} engine")
        length, pieces = self.job.probes.lengths[query], self.job.probes.limits[query] + 1
        shortest = index.downsample * index.qgram * pieces
        reason = f"at this k it needs {shortest:,} symbols, and the pattern has {length:,}"
        if length >= shortest:
            reason = "one of its phases has an ambiguity code in every Q-gram"
        return UsageError(
            f"the {engine} engine cannot serve {quoted(self._names[query])}: {reason};"
            " use engine auto"
        )

    def _explain(self) -> Iterator[str]:
        job = self.job
        for query in range(job.probes.queries):
            chosen = int(job.engines[2 * query : 2 * query + 2].min())
            costs = job.costs[ENGINE_COUNT * query : ENGINE_COUNT * (query + 1)] / 1000
            estimates = {"suffix": min(costs[:POLYPHASE]), "polyphase": costs[POLYPHASE]}
            described = ", ".join(
                f"{name} {cost:,.1f} us" if cost < np.inf else f"{name} cannot serve"
                for name, cost in {**estimates, "scan": costs[SCAN]}.items()
            )
            why = "the cheapest" if self._options.engine == "auto" else "as asked"
            yield (
                f"{quoted(self._names[query])}: {_ENGINE_NAMES[chosen]} ({_METHODS[chosen]}),"
                f" {why}; estimates a strand: {described}"
            )


def estimate_cost(collection: Collection, options: Options, letters: bytes) -> float:
    """The planner's nanoseconds for one strand of a pattern."""
    with Finder.take() as finder:
        finder.load(collection, options, Strings.of([""]), Strings.of([letters]))
        total = 0.0
        for shard in collection.shards:
            plan(finder.job, shard, ENGINES["auto"])
            total += finder.job.costs[:ENGINE_COUNT].min()
        return total
