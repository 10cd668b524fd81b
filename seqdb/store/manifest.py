"""The manifest: what a database holds, and where."""

import json
import zlib
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from seqdb.errors import DatabaseError

FORMAT = "seqdb"
VERSION = 1
KEY = b"manifest"
INDEXES = ("suffix", "polyphase", "spectra")


class ArrayEntry(NamedTuple):
    type: str  # as numpy writes it: "<i4"
    length: int
    checksum: int  # CRC-32
    offset: int  # of its value in the file when it was written; only a hint

    @classmethod
    def describe(cls, array: Any) -> "ArrayEntry":
        return cls(array.dtype.str, len(array), zlib.crc32(array.data), 0)


@dataclass
class ShardEntry:
    records: int
    symbols: int
    numbers: dict[str, int] = field(default_factory=dict)
    arrays: dict[str, ArrayEntry] = field(default_factory=dict)


@dataclass
class Manifest:
    alphabet: str
    indexes: list[str]
    shard_size: int
    downsample: int | None = None  # as asked for; None lets each shard choose
    qgram: int | None = None
    circular: list[int] = field(default_factory=list)  # record numbers, rising
    shards: list[ShardEntry] = field(default_factory=list)

    def encode(self) -> bytes:
        body = json.dumps({"format": FORMAT, "version": VERSION, **asdict(self)}).encode()
        return b"%08x\n%s" % (zlib.crc32(body), body)

    @classmethod
    def decode(cls, value: bytes, path: str) -> "Manifest":
        checksum, _, body = value.partition(b"\n")
        if checksum != b"%08x" % zlib.crc32(body):
            raise damaged(path, "its manifest fails its checksum")
        fields = json.loads(body)
        if fields.pop("format", None) != FORMAT:
            raise not_a_database(path)
        if (version := fields.pop("version")) > VERSION:
            raise DatabaseError(
                f"{path} has format {version}, newer than this seqdb's {VERSION}; upgrade seqdb"
            )
        shards = [ShardEntry(**shard) for shard in fields.pop("shards")]
        for shard in shards:
            shard.arrays = {name: ArrayEntry(*entry) for name, entry in shard.arrays.items()}
        return cls(**fields, shards=shards)


def array_key(shard: int, name: str) -> str:
    return f"{shard}/{name}"


def damaged(path: str, how: str) -> DatabaseError:
    return DatabaseError(f"{path} is damaged: {how}; restore a copy or build it again")


def not_a_database(path: str) -> DatabaseError:
    return DatabaseError(f"{path} is not a seqdb database; make one with seqdb build")
