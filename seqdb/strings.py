"""Many strings in two arrays, so that kernels can read and write them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from indexes.structs import Bytes, Int64s, Struct


class Strings(Struct):
    """String i is `data[offsets[i] : offsets[i + 1]]`, in UTF-8."""

    data: Bytes
    offsets: Int64s

    @classmethod
    def of(cls, items: Sequence[str] | Sequence[bytes]) -> "Strings":
        texts: Any = items
        joined = "".join(texts) if items and isinstance(items[0], str) else b"".join(texts)
        if isinstance(joined, str) and not joined.isascii():
            return cls.of([text.encode(errors="replace") for text in texts])
        data = np.frombuffer(joined.encode() if isinstance(joined, str) else joined, np.uint8)
        return cls(
            data=data, offsets=offsets_of(np.fromiter(map(len, items), np.int64, len(items)))
        )

    @classmethod
    def join(cls, parts: Sequence["Strings"]) -> "Strings":
        if len(parts) <= 1:
            return parts[0] if parts else cls.of([])
        lengths = np.concatenate([part.lengths() for part in parts])
        data = np.concatenate([part.used() for part in parts])
        return cls(data=data, offsets=offsets_of(lengths))

    @classmethod
    def split(cls, terminated: Bytes, terminator: int) -> "Strings":
        """The inverse of `terminated`."""
        is_end = terminated == terminator
        lengths = np.diff(np.flatnonzero(is_end), prepend=-1) - 1
        return cls(data=terminated[~is_end], offsets=offsets_of(lengths))

    def terminated(self, terminator: int) -> Bytes:
        """All the strings, each followed by one byte."""
        return np.insert(self.used(), self.offsets[1:] - self.offsets[0], terminator)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, number: int) -> str:
        return self.raw(number).decode(errors="replace")

    def raw(self, number: int) -> bytes:
        return self.data[self.offsets[number] : self.offsets[number + 1]].tobytes()

    def lengths(self) -> Int64s:
        return np.diff(self.offsets)

    def used(self) -> Bytes:
        return self.data[self.offsets[0] : self.offsets[-1]]

    def part(self, first: int, last: int) -> "Strings":
        offsets = self.offsets[first : last + 1]
        return Strings(data=self.data[offsets[0] : offsets[-1]], offsets=offsets - offsets[0])

    def take(self, numbers: Int64s) -> "Strings":
        starts = self.offsets[numbers]
        lengths = self.offsets[numbers + 1] - starts
        offsets = offsets_of(lengths)
        sources = np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])
        return Strings(data=self.data[sources], offsets=offsets)

    def tolist(self) -> list[str]:
        data = self.data.tobytes()
        return [data[a:b].decode(errors="replace") for a, b in pairwise(self.offsets.tolist())]


def offsets_of(lengths: Int64s) -> Int64s:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


class Sequences(Struct):
    """A batch of named sequences: records, patterns or reads."""

    first: int  # how many came before, in the whole input
    names: Strings
    descriptions: Strings
    letters: Strings
    qualities: Bytes  # laid out as the letters are; empty if the input has none

    @classmethod
    def of(
        cls,
        names: Sequence[str] | Sequence[bytes],
        letters: Sequence[str] | Sequence[bytes],
        first: int = 0,
    ) -> "Sequences":
        blank = Strings(offsets=np.zeros(len(names) + 1, np.int64))
        return cls(
            first=first, names=Strings.of(names), descriptions=blank, letters=Strings.of(letters)
        )

    @classmethod
    def join(cls, parts: Sequence["Sequences"]) -> "Sequences":
        """Qualities are kept only if every part has them."""
        columns = ("names", "descriptions", "letters")
        strings = {name: Strings.join([getattr(part, name) for part in parts]) for name in columns}
        qualities = np.concatenate([part.qualities for part in parts])
        if len(qualities) != len(strings["letters"].used()):
            qualities = qualities[:0]
        return cls(first=parts[0].first, qualities=qualities, **strings)

    def __len__(self) -> int:
        return len(self.letters)

    def part(self, first: int, last: int) -> "Sequences":
        last = min(last, len(self))
        if (
            first == 0
            and last == len(self)
            and len(self.letters.data) == self.letters.offsets[last]
        ):
            return self
        return Sequences(
            first=self.first + first,
            names=self.names.part(first, last),
            descriptions=self.descriptions.part(first, last),
            letters=self.letters.part(first, last),
            qualities=self.qualities[self.letters.offsets[first] : self.letters.offsets[last]],
        )
