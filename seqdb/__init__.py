"""A persistent, lossless search database for DNA and protein sequences.

    db = seqdb.build("ref.fa.gz", "ref.seqdb")
    hits = db.search("GTGYCAGCMGCCGCGGTAA", edits=2)

The public interface is `__all__` and `seqdb.kernels`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from seqdb.budget import limit
from seqdb.errors import DatabaseError, InputError, LimitError, SeqdbError, UsageError

if TYPE_CHECKING:
    from seqdb.database import Database, build, in_memory, open
    from seqdb.factors.matrix import factor_matrix
    from seqdb.hits import Hits
    from seqdb.motifs.markov import MarkovModel
    from seqdb.motifs.zscores import zscore
    from seqdb.pairwise.alignment import align
    from seqdb.pairwise.gaps import AffineGap, LogGap
    from seqdb.pairwise.subsequence import lcs
    from seqdb.table import Table
    from seqdb.weighted.matrix import Matrix

__version__ = "1.0.0"

# Imported on first use, so that a command loads only what it needs.
_HOMES = {
    "database": ("Database", "build", "in_memory", "open"),
    "hits": ("Hits",),
    "table": ("Table",),
    "factors.matrix": ("factor_matrix",),
    "motifs.markov": ("MarkovModel",),
    "motifs.zscores": ("zscore",),
    "pairwise.alignment": ("align",),
    "pairwise.gaps": ("AffineGap", "LogGap"),
    "pairwise.subsequence": ("lcs",),
    "weighted.matrix": ("Matrix",),
}

__all__ = [
    "AffineGap",
    "Database",
    "DatabaseError",
    "Hits",
    "InputError",
    "LimitError",
    "LogGap",
    "MarkovModel",
    "Matrix",
    "SeqdbError",
    "Table",
    "UsageError",
    "align",
    "build",
    "factor_matrix",
    "in_memory",
    "lcs",
    "limit",
    "open",
    "zscore",
]


def __getattr__(name: str) -> Any:
    if name == "kernels":
        return importlib.import_module("seqdb.kernels")
    for module, names in _HOMES.items():
        if name in names:
            value = globals()[name] = getattr(importlib.import_module(f"seqdb.{module}"), name)
            return value
    raise AttributeError(f"module 'seqdb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "kernels"]
