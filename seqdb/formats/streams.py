"""Files as people save them: the one place that decompresses, decodes and mends line ends."""

import codecs
import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from seqdb.errors import InputError, UsageError
from seqdb.publishing import publishing, refuse_to_replace

PathLike = str | os.PathLike[str]

_CHUNK = 1 << 20
_COMPRESSIONS = {b"\x1f\x8b": "gz", b"BZh": "bz2", b"\xfd7zXZ\0": "xz", b"\x28\xb5\x2f\xfd": "zst"}
_COMPRESSIONS[b"\x50\x2a\x4d\x18"] = "zst"  # pzstd starts with a frame to skip


def _as_latin_1(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error("seqdb-latin-1", _as_latin_1)


def label_of(path: PathLike) -> str:
    return "standard input" if path == "-" else os.fspath(path)


class _Rejoined(io.RawIOBase):
    """A stream with the bytes that were read to recognize it put back."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._head.readinto(buffer) or self._rest.readinto(buffer)  # type: ignore[attr-defined]


def _raw_chunks(path: PathLike) -> Iterator[bytes]:
    """A file's bytes, decompressed by what they are and not by what the file is called."""
    with ExitStack() as stack:
        try:
            stream: Any = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            head = stream.read(6)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"cannot read {label_of(path)}: {reason}; check the path") from None
        stream = io.BufferedReader(_Rejoined(head, stream))
        for magic, compression in _COMPRESSIONS.items():
            if head.startswith(magic):
                from xopen import xopen

                stream = stack.enter_context(xopen(stream, "rb", threads=0, format=compression))
        while True:
            try:
                chunk = stream.read(_CHUNK)
            except MemoryError:
                raise
            except Exception as error:  # each decompressor has errors of its own
                message = f"{label_of(path)} is cut off or damaged ({error}); copy it again"
                raise InputError(message) from None
            if not chunk:
                return
            yield chunk


def _encoding_of(head: bytes) -> str:
    if head[:4] in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        return "utf-32"
    if head[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return "utf-16"
    zeros = [byte == 0 for byte in head[:4]]
    if zeros in ([False, True] * 2, [True, False] * 2):
        return "utf-16-le" if zeros[1] else "utf-16-be"
    return "utf-8"


def text_chunks(path: PathLike) -> Iterator[bytes]:
    """A file as UTF-8, with \\n line ends, a final one, and no byte-order marks."""
    decoder, plain, held, last = None, False, b"", b"\n"
    for chunk in _raw_chunks(path):
        if decoder is None:
            plain = _encoding_of(chunk) == "utf-8"
            errors = "seqdb-latin-1" if plain else "replace"
            decoder = codecs.getincrementaldecoder(_encoding_of(chunk))(errors)
        if not (plain and chunk.isascii()) or decoder.getstate()[0]:
            chunk = decoder.decode(chunk).replace("\ufeff", "").replace("\xa0", " ").encode()
        if held or b"\r" in chunk:
            chunk = held + chunk
            body = chunk.rstrip(b"\r")
            held = chunk[len(body) :][:2]  # their \n may come with the next chunk
            chunk = body.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if chunk:
            last = chunk[-1:]
            yield chunk
    rest = decoder.decode(b"", final=True).encode() if decoder else b""
    if rest or held or last != b"\n":
        yield rest + b"\n"


def text_lines(chunks: Iterable[bytes], label: str, longest: int) -> Iterator[str]:
    rest, count = b"", 0
    for chunk in chunks:
        *lines, rest = (rest + chunk).split(b"\n")
        count += len(lines)
        yield from (line.decode() for line in lines)
        if len(rest) > longest:
            raise InputError(f"{label}, line {count + 1}: over {longest:,} bytes; check the file")


@contextmanager
def open_output(path: Any, inputs: Iterable[object] = ()) -> Iterator[IO[bytes]]:
    """A stream as it is, standard output for None, or a file that appears when it is complete.

    A file is compressed if its suffix says so.
    """
    if path is None or path == "-" or hasattr(path, "write"):
        given: Any = path if hasattr(path, "write") else sys.stdout
        given.flush()
        if isinstance(given, io.TextIOBase) and not hasattr(given, "buffer"):
            raise UsageError("the output is open for text; open it in binary mode, or give a path")
        yield given.buffer if hasattr(given, "buffer") else given
        given.flush()
        return
    target = Path(path)
    refuse_to_replace(target, inputs)
    with ExitStack() as stack:
        is_special = target.exists() and not target.is_file()
        if is_special or str(target).startswith(("/dev/std", "/dev/fd/")):
            stream: Any = stack.enter_context(open(target, "ab"))
        else:
            partial = stack.enter_context(publishing(target, durable=False))
            stream = stack.enter_context(open(partial, "wb"))
        if target.suffix[1:] in _COMPRESSIONS.values():
            from xopen import xopen

            stream = stack.enter_context(xopen(stream, "wb", threads=0, format=target.suffix[1:]))
        yield stream
