"""Results as columns."""

import functools
import importlib
from collections import namedtuple
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from indexes.structs import Int64s
from seqdb.budget import most_rows
from seqdb.errors import LimitError, UsageError
from seqdb.strings import Strings

STRANDS = Strings.of(["+", "-"])


class Labels(NamedTuple):
    """A column of text: row i is `strings[numbers[i]]`."""

    strings: Strings
    numbers: Int64s

    @classmethod
    def each(cls, strings: Strings) -> "Labels":
        return cls(strings, np.arange(len(strings)))

    def array(self) -> NDArray[Any]:
        used, inverse = np.unique(self.numbers, return_inverse=True)
        return np.array(self.strings.take(used).tolist(), object)[inverse]


Column = NDArray[Any] | Labels


@functools.cache
def _row_type(names: tuple[str, ...]) -> Any:
    methods = {"__slots__": (), "__reduce__": lambda row: (_row, (names, tuple(row)))}
    return type("Row", (namedtuple("Row", names),), methods)


def _row(names: tuple[str, ...], values: tuple[Any, ...]) -> Any:
    return _row_type(names)(*values)


class Table:
    """Rows of results, kept as columns.

    Each name in `columns` is an attribute that gives a numpy array. Iterating gives named tuples.
    Indexing by a number gives one row, and by a slice, a mask or an array of numbers a new table.
    """

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self._columns = dict(columns)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._columns)

    def _column(self, name: str) -> Column:
        return self._columns[name]

    def _take(self, rows: Int64s) -> Self:
        taken = object.__new__(type(self))
        taken._columns = {
            name: Labels(each.strings, each.numbers[rows])
            if isinstance(each, Labels)
            else each[rows]
            for name, each in self._columns.items()
        }
        return taken

    def __len__(self) -> int:
        first = self._column(self.columns[0])
        return len(first.numbers if isinstance(first, Labels) else first)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self.columns:
            raise AttributeError(f"{type(self).__name__} has no column or attribute {name!r}")
        column = self._column(name)
        array = self.__dict__[name] = column.array() if isinstance(column, Labels) else column
        return array

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.columns]

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            return getattr(self, key)
        if isinstance(key, int | np.integer):
            return next(iter(self._take(np.array([range(len(self))[key]]))))
        if isinstance(key, slice):
            return self._take(np.arange(*key.indices(len(self))))
        return self._take(np.arange(len(self))[key])

    def __iter__(self) -> Iterator[Any]:
        row, step = _row_type(self.columns), 4096
        for first in range(0, len(self), step):
            part = self if len(self) <= step else self[first : first + step]
            yield from map(row, *(getattr(part, name).tolist() for name in self.columns))

    def __repr__(self) -> str:
        cells = [self.columns, *([str(cell)[:40] for cell in row] for row in self[:10])]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
        return "\n".join([f"{type(self).__name__} of {len(self):,} rows", *lines])

    def to_pandas(self) -> Any:
        return _library("pandas").DataFrame({name: self[name] for name in self.columns})

    def to_polars(self) -> Any:
        polars = _library("polars")
        return polars.DataFrame(
            polars.Series(name, self[name].tolist(), polars.String)
            if self[name].dtype == object
            else polars.Series(name, self[name])
            for name in self.columns
        )

    def to_arrow(self) -> Any:
        arrow = _library("pyarrow")
        return arrow.table(
            {
                name: arrow.array(
                    self[name], arrow.string() if self[name].dtype == object else None
                )
                for name in self.columns
            }
        )


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise UsageError(f"{name} is not installed; pip install {name}") from None


def join_columns(parts: Sequence[Column]) -> Column:
    labels = [part for part in parts if isinstance(part, Labels)]
    if not labels:
        return np.concatenate([np.asarray(part) for part in parts])
    distinct = {id(part.strings): part.strings for part in labels}
    firsts = dict(zip(distinct, np.cumsum([0, *map(len, distinct.values())]), strict=False))
    numbers = np.concatenate([part.numbers + firsts[id(part.strings)] for part in labels])
    return Labels(Strings.join(list(distinct.values())), numbers)


def join_tables(parts: Sequence[Table]) -> Table:
    names = parts[0].columns
    return Table({name: join_columns([part._column(name) for part in parts]) for name in names})


def within_limit(parts: Iterable[Any], remedy: str, most: int | None = None) -> list[Any]:
    """The parts of a result that one Python call will return."""
    kept, rows, most = [], 0, most or most_rows()
    for part in parts:
        rows += len(part)
        if rows > most:
            raise LimitError(f"the answer has over {most:,} rows; {remedy}")
        kept.append(part)
    return kept
