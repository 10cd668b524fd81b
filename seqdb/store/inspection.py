"""Describing a database, and checking it against its checksums."""

import os
import zlib
from typing import Any

import numpy as np

from seqdb.progress import progress
from seqdb.store.collection import Collection
from seqdb.store.manifest import FORMAT, VERSION, array_key, damaged

_STEP = 1 << 26


def _bytes_by_part(collection: Collection) -> dict[str, int]:
    sizes: dict[str, int] = {}
    for shard in collection.manifest.shards:
        for name, entry in shard.arrays.items():
            part = name.partition(".")[0]
            sizes[part] = sizes.get(part, 0) + entry.length * np.dtype(entry.type).itemsize
    return sizes


def describe(collection: Collection) -> dict[str, Any]:
    manifest = collection.manifest
    summary = {
        "format": FORMAT,
        "version": VERSION,
        "alphabet": manifest.alphabet,
        "records": int(collection.first_records[-1]),
        "symbols": collection.symbols,
        "shards": len(manifest.shards),
        "indexes": list(manifest.indexes),
        "circular": [collection.names[record] for record in manifest.circular],
        "file_bytes": os.path.getsize(collection.path) if collection.path else None,
        "bytes": _bytes_by_part(collection),
    }
    if "polyphase" in manifest.indexes:
        index = max((shard.polyphase for shard in collection.shards), key=lambda each: each.qgram)
        summary["polyphase"] = {
            "downsample": index.downsample,
            "qgram": index.qgram,
            "shortest_pattern": index.downsample * index.qgram,
        }
    return summary


def check(collection: Collection) -> None:
    """Raise unless every array has the checksum that the manifest gives."""
    collection.expect_bulk()
    failed = []
    with progress("checking", "B", sum(_bytes_by_part(collection).values())) as advance:
        for number, shard in enumerate(collection.manifest.shards):
            for name, entry in shard.arrays.items():
                data, checksum = collection.file.array(number, name).view(np.uint8), 0
                for start in range(0, len(data), _STEP):
                    checksum = zlib.crc32(data[start : start + _STEP].data, checksum)
                    advance(min(_STEP, len(data) - start))
                if checksum != entry.checksum:
                    failed.append(array_key(number, name))
    if failed:
        raise damaged(collection.label, f"wrong checksum in array {', '.join(failed)}")
