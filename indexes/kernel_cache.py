"""Where compiled kernels are kept, and when they are out of date.

numba's own cache misses a change to a callee in another file, raises when no folder is writable,
and shares an index file between racing processes. Here an entry is one file, renamed into place,
whose name covers the kernel's module, all it imports, the compiler and the CPU.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

_ROOT = Path(__file__).resolve().parent.parent
_IMPORT = re.compile(rb"^from ((?:indexes|seqdb)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@functools.cache
def _source(module: str) -> tuple[str, list[str]]:
    """A module's digest, and the names that it imports at its top level."""
    base = _ROOT.joinpath(*module.split("."))
    path = base / "__init__.py" if base.is_dir() else base.with_suffix(".py")
    if not path.is_file():
        return "", []
    source = path.read_bytes()
    imports = []
    for parent, names in _IMPORT.findall(source):
        imports.append(parent.decode())
        imports += [f"{parent.decode()}.{name}" for name in re.findall(r"\w+", names.decode())]
    return _digest(source), imports


@functools.cache
def source_stamp(module: str) -> str:
    """A digest of a module and of every module of the product that it reaches by imports."""
    digests: dict[str, str] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in digests:
            digests[name], imports = _source(name)
            pending += imports
    return _digest(sorted(digests.items()))


@functools.cache
def _folder() -> Path | None:
    """The first folder that is ours alone to write: entries are code, so no one else may."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for parent in (numba.config.CACHE_DIR, user_cache, None):
        with contextlib.suppress(OSError):
            if parent == "":
                continue
            folder = Path(parent or tempfile.gettempdir(), f"seqdb-{os.getuid()}")
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            status = folder.stat()
            private = status.st_uid == os.getuid() and not status.st_mode & 0o022
            if private and os.access(folder, os.W_OK):
                return folder
    return None


class KernelCache(caching.NullCache):
    """The cache of one kernel. Any failure only means compiling again."""

    def __init__(self, function: Any) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        # Read now, so that an upgrade under a running process cannot mislabel old code.
        self._stamp = source_stamp(function.__module__) if _source(function.__module__)[0] else ""

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        folder = _folder()
        if folder is None or not self._stamp:
            return None
        compiler_setup = (sys.version, numba.__version__, numba.config.BOUNDSCHECK)
        variant = _digest(str(signature), codegen.magic_tuple(), compiler_setup)
        return folder / f"{self._name}-{variant}-{self._stamp}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        path = self._path(signature, context.codegen())
        if path is None:
            return None
        try:
            payload = pickle.loads(path.read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        # Of the compiler's slow start-up, machine code needs only the allocator.
        rtsys.initialize(context)
        return compiler.CompileResult._rebuild(context, *payload)

    def save_overload(self, signature: Any, result: Any) -> None:
        path = self._path(signature, result.codegen)
        if path is None or result.library.has_dynamic_globals:
            return
        partial = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
        with contextlib.suppress(OSError):
            try:
                partial.write_bytes(serialize.dumps(result._reduce()))
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
