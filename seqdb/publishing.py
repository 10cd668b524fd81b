"""Writing a file so that its name only ever shows a whole one."""

import fcntl
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from seqdb.errors import DatabaseError, UsageError


def _beside(path: Path, suffix: str) -> Path:
    # Cut, so that the longest file name still leaves room for the suffix.
    return path.with_name(f".{os.fsdecode(os.fsencode(path.name)[-240:])}.{suffix}")


def refuse_to_replace(output: Path, inputs: Iterable[object]) -> None:
    for each in inputs:
        if not isinstance(each, str | os.PathLike):
            continue
        # The file in FILE:chr:from-to counts too.
        name = os.fspath(each)
        for source in (0,) if name == "-" else {name.rsplit(":", cuts)[0] for cuts in range(3)}:
            if os.path.isfile(source) and output.is_file() and os.path.samefile(source, output):
                raise UsageError(f"{output} is also an input; choose another output")


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Hold the right to write `path`, and clear away what a killed writer left."""
    lock = _beside(path, "lock")
    while True:
        try:
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        except OSError as error:
            message = f"cannot write {path}: {error.strerror}; choose a folder that you can write"
            raise DatabaseError(message) from None
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            message = f"another process is writing {path}; try again when it has finished"
            raise DatabaseError(message) from None
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), os.stat(lock)):
                break
        os.close(descriptor)  # its holder removed it meanwhile
    try:
        _beside(path, "partial").unlink(missing_ok=True)
        yield
    finally:
        _beside(path, "partial").unlink(missing_ok=True)
        lock.unlink(missing_ok=True)
        os.close(descriptor)


@contextmanager
def publishing(path: Path, durable: bool) -> Iterator[Path]:
    """Yield a path to write, which becomes `path` on success and is removed otherwise."""
    path = Path(os.path.realpath(path))
    with sole_writer(path):
        partial = _beside(path, "partial")
        yield partial
        if durable:
            _sync(partial)
        with suppress(FileNotFoundError):
            partial.chmod(path.stat().st_mode)
        partial.replace(path)
        if durable:
            _sync(path.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
