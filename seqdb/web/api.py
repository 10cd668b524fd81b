"""The JSON interface: each function takes a request's fields and returns its answer.

Sequences reach seqdb as (name, letters) pairs, and matrices and models only by a listed name, so no
request can name a file. docs/web.md describes the fields and the limits.
"""

import base64
import io
import math
import os
import re
from collections.abc import Callable
from typing import Any

import seqdb

MOST_BYTES = 1_000_000
MOST_ROWS = 10_000
MOST_SECONDS = 20
MOST_PATTERNS = 200
LONGEST_PATTERN = 2_000
LONGEST_PAIRWISE = {"affine": 10_000, "log": 2_000, "lcs": 100_000}
MOST_REPEAT_SYMBOLS = 100_000_000
MATRICES = ("identity", "transition", "iupac", "blosum62", "pam250")

Fields = dict[str, Any]


def _picked(fields: Fields, *names: str) -> Fields:
    """Options that seqdb checks itself. Each must be a plain value."""
    picked = {name: fields[name] for name in names if fields.get(name) is not None}
    for name, value in picked.items():
        if not isinstance(value, str | int | float) or (
            isinstance(value, int) and abs(value) > 2**53
        ):
            raise seqdb.UsageError(f"{name} must be a number, a word, true or false")
    return picked


def _choice(fields: Fields, name: str, choices: tuple[Any, ...]) -> Any:
    value = fields.get(name, choices[0])
    if value not in choices:
        raise seqdb.UsageError(f"{name} must be one of {', '.join(filter(None, choices))}")
    return value


def _sequences(fields: Fields, name: str, most: int, longest: int) -> list[tuple[str, str]]:
    """Pasted text: FASTA, or one sequence a line. Where one is wanted, lines are joined."""
    text = fields.get(name)
    if not isinstance(text, str) or not text.strip():
        raise seqdb.UsageError(f"{name} is empty; paste FASTA, or one sequence a line")
    if text.lstrip().startswith(">"):
        records = [part.partition("\n") for part in re.split(r"(?m)^\s*>", text)[1:]]
        pairs = [((header.split() or [""])[0], body) for header, _, body in records]
    else:
        pairs = [
            ("", line) for line in ([text] if most == 1 else text.splitlines()) if line.strip()
        ]
    pairs = [(label, "".join(body.split())) for label, body in pairs]
    if len(pairs) > most or max(len(letters) for _, letters in pairs) > longest:
        raise seqdb.LimitError(
            f"the page takes {most:,} of up to {longest:,} symbols as {name}; use the command line"
        )
    return [(label or letters, letters) for label, letters in pairs]


def _table(table: seqdb.Table) -> Fields:
    return {"columns": table.columns, "rows": list(table)}


def info(database: seqdb.Database) -> Fields:
    summary = database.info()
    name = os.path.basename(database.path or "in memory")
    return {"name": name} | {
        key: summary[key] for key in ("alphabet", "records", "symbols", "indexes")
    }


def _hits(database: seqdb.Database, patterns: list[tuple[str, str]], hits: seqdb.Hits) -> Fields:
    found = set(hits.chrom)
    lengths = [
        pair for pair in zip(database.references, database.lengths, strict=True) if pair[0] in found
    ]
    extras = {"query_index": hits.query_index.tolist(), "truncated": list(hits.truncated)}
    return {
        **_table(hits),
        **extras,
        "patterns": [letters for _, letters in patterns],
        "lengths": lengths,
    }


def search(database: seqdb.Database, fields: Fields) -> Fields:
    patterns = _sequences(fields, "patterns", MOST_PATTERNS, LONGEST_PATTERN)
    options = _picked(
        fields, "mismatches", "edits", "strand", "best", "max_hits", "pam", "pam_side"
    )
    try:
        return _hits(database, patterns, database.search(patterns, **options, threads=1))
    except seqdb.LimitError as error:
        cause = str(error).partition(";")[0]
        raise seqdb.LimitError(f"{cause}; allow fewer errors, or keep only the best hits") from None


def score(database: seqdb.Database, fields: Fields) -> Fields:
    patterns = _sequences(fields, "patterns", MOST_PATTERNS, LONGEST_PATTERN)
    options = _picked(fields, "max_distance", "min_score", "strand")
    hits = database.score(
        patterns, matrix=_choice(fields, "matrix", MATRICES), **options, threads=1
    )
    return _hits(database, patterns, hits)


def repeats(database: seqdb.Database, fields: Fields) -> Fields:
    if database.info()["symbols"] > MOST_REPEAT_SYMBOLS:
        raise seqdb.LimitError(
            f"the page finds repeats in up to {MOST_REPEAT_SYMBOLS:,} symbols; use seqdb repeats"
        )
    options: Fields = {"min_length": 100} | _picked(
        fields, "min_length", "kind", "error_rate", "strand"
    )
    picture = io.BytesIO()
    table = database.repeats(**options, longest=MOST_ROWS, plot=picture, threads=1)
    png = base64.b64encode(picture.getvalue()).decode()
    return {**_table(table), "is_cut": len(table) == MOST_ROWS, "png": png}


def _pair(fields: Fields, kind: str) -> list[list[tuple[str, str]]]:
    return [_sequences(fields, name, 1, LONGEST_PAIRWISE[kind]) for name in "xy"]


def align(database: seqdb.Database, fields: Fields) -> Fields:
    shape = _choice(fields, "gap", ("affine", "log"))
    costs = {"open": 0, "extend": 1} | _picked(fields, "open", "extend")
    gap = (seqdb.AffineGap if shape == "affine" else seqdb.LogGap)(**costs)
    result = seqdb.align(*_pair(fields, shape), matrix=_choice(fields, "matrix", MATRICES), gap=gap)
    return {name: getattr(result, name) for name in ("cost", "cigar", "x", "y")}


def lcs(database: seqdb.Database, fields: Fields) -> Fields:
    result = seqdb.lcs(*_pair(fields, "lcs"), **_picked(fields, "min_length"))
    return {name: getattr(result, name) for name in ("length", "distance", "cigar", "x", "y")}


def zscore(database: seqdb.Database, fields: Fields) -> Fields:
    model: Any = _choice(fields, "model", ("database", "yeast", "human"))
    model = seqdb.MarkovModel.fit(database) if model == "database" else model
    rows = []
    for pattern in _sequences(fields, "patterns", MOST_PATTERNS, 30):
        z = seqdb.zscore([pattern], database, model)
        rows.append([pattern[0], z.observed, z.mean, z.variance, z if math.isfinite(z) else None])
    return {"columns": ["pattern", "observed", "expected", "variance", "zscore"], "rows": rows}


QUERIES: dict[str, Callable[[seqdb.Database, Fields], Fields]] = {
    function.__name__: function for function in (search, score, repeats, align, lcs, zscore)
}


def warm_up() -> None:
    """Run each kind of query once on a tiny text, so that no request waits for a kernel."""
    text = "ACGTTGCATGTCGCATGATGCATGAGAGCT" * 2
    tiny = seqdb.in_memory({"t": text})
    for engine in ("suffix", "scan"):
        for errors in ({}, {"mismatches": 2}, {"edits": 2}, {"edits": 1, "pam": "NGG"}):
            list(tiny.search([text[:9], "ACGTNGCAT"], engine=engine, **errors))
    list(tiny.score(text[:9], matrix="identity", max_distance=1))
    for rate in (None, 0.1):
        tiny.repeats(20, error_rate=rate)
    for gap in (seqdb.AffineGap(1, 1), seqdb.LogGap(1, 1)):
        seqdb.align(text, text[3:], gap=gap)
    seqdb.lcs(text, text[3:], min_length=5)
