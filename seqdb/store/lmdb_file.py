"""Arrays as LMDB values, read in place through a memory map of our own.

LMDB's `get` touches every page of a value, and a view of its buffer dies with the environment.
So the environment is open only for moments, and arrays are found by their offsets in the file.
"""

import ctypes
import fcntl
import hashlib
import mmap
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import lmdb
import numpy as np
from numpy.typing import NDArray

from seqdb.errors import DatabaseError
from seqdb.store import manifest as manifests
from seqdb.store.manifest import ArrayEntry, Manifest, array_key, damaged, not_a_database

_MAGIC = 0xBEEFC0DE.to_bytes(4, "little")
_PAGE_HEADER = 16
_TAG = 48  # with the page header, this aligns the data to a cache line

# py-lmdb refuses to open one path twice in a process.
_one_environment = threading.Lock()
os.register_at_fork(after_in_child=_one_environment._at_fork_reinit)  # type: ignore[attr-defined]


def is_lmdb(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with _open(path) as file:
        return bool(file.read(20)[16:] == _MAGIC)


def _open(path: str) -> Any:
    try:
        return open(path, "rb")
    except OSError as error:
        raise DatabaseError(f"cannot open {path}: {error.strerror}; check the path") from None


@contextmanager
def _environment(
    path: str, file: Any, room: int | None = None, sync: bool = False
) -> Iterator[Any]:
    """Open for reading, or to write `room` more bytes. flock stands in for LMDB's lock file."""
    fcntl.flock(file, fcntl.LOCK_SH if room is None else fcntl.LOCK_EX)
    try:
        size = os.fstat(file.fileno()).st_size + (0 if room is None else room + (1 << 24))
        options: dict[str, Any] = {"subdir": False, "lock": False, "lib_version": 0, "mode": 0o666}
        with (
            _one_environment,
            lmdb.open(
                path, map_size=size, readonly=room is None, sync=sync, **options
            ) as environment,
        ):
            yield environment
    finally:
        fcntl.flock(file, fcntl.LOCK_UN)


def _used_bytes(environment: Any) -> int:
    return int((environment.info()["last_pgno"] + 1) * environment.stat()["psize"])


def _tag(key: str, entry: ArrayEntry) -> bytes:
    identity = f"{key} {entry.type} {entry.length} {entry.checksum}"
    return hashlib.blake2b(identity.encode(), digest_size=_TAG).digest()


def _offset_of(environment: Any, key: str) -> int:
    """Where a value starts in the file, or -1. The header before a large value has its page."""
    page_size = environment.stat()["psize"]
    with environment.begin(buffers=True) as transaction:
        value = transaction.get(key.encode())
        if value is None or len(value) < page_size - _PAGE_HEADER:
            return -1
        address = np.frombuffer(value, np.uint8).ctypes.data
        return int(
            ctypes.c_uint64.from_address(address - _PAGE_HEADER).value * page_size + _PAGE_HEADER
        )


class MappedFile:
    """A database as it was when opened. Its arrays keep the map alive."""

    def __init__(self, path: str) -> None:
        self.path = path
        while not self._load():
            pass

    def _load(self) -> bool:
        with _open(self.path) as file:
            if file.read(20)[16:] != _MAGIC:
                raise not_a_database(self.path)
            try:
                with _environment(self.path, file) as environment:
                    if not os.path.samestat(os.fstat(file.fileno()), os.stat(self.path)):
                        return False  # a build replaced the file meanwhile
                    self._map = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
                    self._read(environment)
            except lmdb.Error as error:
                raise damaged(self.path, str(error).removeprefix(f"{self.path}: ")) from None
        return True

    def _read(self, environment: Any) -> None:
        if len(self._map) < _used_bytes(environment):
            raise damaged(self.path, "it is cut off")
        with environment.begin() as transaction:
            value = transaction.get(manifests.KEY)
        if value is None:
            raise not_a_database(self.path)
        self.manifest = Manifest.decode(value, self.path)
        self.advise(mmap.MADV_RANDOM)
        self._offsets = {}
        for number, shard in enumerate(self.manifest.shards):
            for name, entry in shard.arrays.items():
                key = array_key(number, name)
                offset = entry.offset
                if not self._holds(offset, key, entry):  # mdb_copy -c moves values
                    offset = _offset_of(environment, key)
                    if not self._holds(offset, key, entry):
                        raise damaged(self.path, f"array {key} is missing")
                self._offsets[key] = offset + _TAG
        self.advise(mmap.MADV_NORMAL)

    def _holds(self, offset: int, key: str, entry: ArrayEntry) -> bool:
        end = offset + _TAG + entry.length * np.dtype(entry.type).itemsize
        tag = self._map[offset : offset + _TAG]
        return offset > 0 and end <= len(self._map) and tag == _tag(key, entry)

    def array(self, shard: int, name: str) -> NDArray[Any]:
        entry = self.manifest.shards[shard].arrays[name]
        offset = self._offsets[array_key(shard, name)]
        return np.frombuffer(self._map, entry.type, entry.length, offset)

    def advise(self, advice: int, shard: int | None = None, name: str = "") -> None:
        """Tell the kernel how one array, or the whole file, will be read."""
        start, size = 0, len(self._map)
        if shard is not None:
            start = self._offsets[array_key(shard, name)] // mmap.PAGESIZE * mmap.PAGESIZE
            size = self.array(shard, name).nbytes
        self._map.madvise(advice, start, size)


class FileWriter:
    """Appends to a database, or starts one. The caller is the file's sole writer."""

    def __init__(self, path: str, label: str, is_live: bool) -> None:
        """A live file is synced at every commit, so that it survives a power cut."""
        self._path, self._label, self._is_live = path, label, is_live

    @contextmanager
    def _writing(self, room: int) -> Iterator[Any]:
        try:
            with (
                open(self._path, "ab") as file,
                _environment(self._path, file, room, self._is_live) as opened,
            ):
                yield opened
                # LMDB need not write its last pages, and a reader would take that for a cut.
                file.truncate(max(_used_bytes(opened), os.fstat(file.fileno()).st_size))
        except (lmdb.Error, OSError) as error:
            reason = getattr(error, "strerror", None) or str(error).rpartition(": ")[2]
            raise DatabaseError(
                f"cannot write {self._label}: {reason}; check free space and permissions"
            ) from None

    def put(self, key: str, holder: list[NDArray[Any]]) -> ArrayEntry:
        """Store the array in `holder`, which is emptied so that at most two copies exist."""
        array = np.ascontiguousarray(holder.pop())
        entry = ArrayEntry.describe(array)
        # A value of a page or more gets pages of its own, and so never moves.
        padding = bytes(max(mmap.PAGESIZE - array.nbytes - _TAG - _PAGE_HEADER, 0))
        value = b"".join([_tag(key, entry), array.data, padding])
        del array
        with self._writing(len(value)) as environment:
            with environment.begin(write=True) as transaction:
                transaction.put(key.encode(), value)
                del value
            return entry._replace(offset=_offset_of(environment, key))

    def publish(self, manifest: Manifest) -> None:
        """Commit a manifest, and drop the arrays of any failed write, which it does not name."""
        named = {
            array_key(number, name).encode()
            for number, shard in enumerate(manifest.shards)
            for name in shard.arrays
        }
        value = manifest.encode()
        with self._writing(len(value)) as environment, environment.begin(write=True) as transaction:
            for key in set(transaction.cursor().iternext(values=False)) - named:
                transaction.delete(key)
            transaction.put(manifests.KEY, value)
