"""Writing columns as lines of text: TSV, BED, JSON Lines and the like."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from indexes.bits import copy_bytes
from indexes.jit import kernel
from indexes.structs import Bytes, Float64s, Int64s, Struct
from seqdb.formats.digits import NUMBER_BYTES, write_integer, write_real
from seqdb.strings import Strings
from seqdb.table import Column, Labels, Table

_INTEGER, _REAL, _TEXT = range(3)
_LONGEST_ESCAPE = 6
_CHUNK = 1 << 20


def _escapes(replacements: dict[int, str]) -> Strings:
    return Strings.of([replacements.get(byte, "") for byte in range(256)])


_CONTROLS = {byte: f"\\x{byte:02x}" for byte in (*range(32), 127)}
VERBATIM = _escapes({})
TSV_ESCAPES = _escapes(_CONTROLS | {9: "\\t", 10: "\\n", 13: "\\r"})
JSON_ESCAPES = _escapes({byte: json.dumps(chr(byte))[1:-1] for byte in (*range(32), 34, 92)})
_BEDPE_STRANDS = Strings.of(["+", "-", ".", "."])  # it has none for reversed or complemented


class Field(Struct):
    prefix: Bytes
    kind: int
    integers: Int64s  # or, for text, the number of each row's string
    reals: Float64s
    strings: Strings
    escapes: Strings  # what stands for each byte; empty for one that stands for itself


class _Layout(Struct):
    fields: list[Field]
    suffix: Bytes
    rows: int
    done: int


def field(prefix: str, column: Column, escapes: Strings = TSV_ESCAPES) -> Field:
    made = Field(prefix=np.frombuffer(prefix.encode(), np.uint8))
    if isinstance(column, Labels):
        made.kind, made.strings, made.escapes = _TEXT, column.strings, escapes
        made.integers = np.ascontiguousarray(column.numbers, np.int64)
    elif column.dtype.kind == "f":
        made.kind, made.reals = _REAL, np.ascontiguousarray(column, np.float64)
    else:
        made.kind, made.integers = _INTEGER, np.ascontiguousarray(column, np.int64)
    return made


def render(fields: list[Field], suffix: str, rows: int) -> Iterator[memoryview]:
    """Each row's fields after their prefixes, then the suffix."""
    layout = _Layout(fields=fields, suffix=np.frombuffer(suffix.encode(), np.uint8), rows=rows)
    return chunks_of(_render, layout, rows)


def chunks_of(write: Callable[[Any, Bytes], int], state: Any, total: int) -> Iterator[memoryview]:
    """Run a kernel that writes whole lines while they fit, until `state.done` reaches a total."""
    size = min(_CHUNK, 1024 * (total + 1))
    while state.done < total:
        out = np.empty(size, np.uint8)
        if used := write(state, out):
            yield out[:used].data
        else:
            size *= 4


@kernel
def _render(layout: _Layout, out: Bytes) -> int:
    """Write whole rows while they fit, and return how many bytes they took."""
    used = 0
    for row in range(layout.done, layout.rows):
        at = used
        for number in range(len(layout.fields)):
            each = layout.fields[number]
            first = last = 0
            if each.kind == _TEXT:
                first = each.strings.offsets[each.integers[row]]
                last = each.strings.offsets[each.integers[row] + 1]
            most = len(each.prefix) + len(layout.suffix) + _LONGEST_ESCAPE * (last - first)
            if at + most + NUMBER_BYTES > len(out):
                return used
            for offset in range(len(each.prefix)):
                out[at + offset] = each.prefix[offset]
            at += len(each.prefix)
            if each.kind == _INTEGER:
                at = write_integer(out, at, each.integers[row])
            elif each.kind == _REAL:
                at = write_real(out, at, each.reals[row])
            data, escapes = each.strings.data, each.escapes
            for offset in range(first, last):
                byte = data[offset]
                start, end = escapes.offsets[byte], escapes.offsets[byte + 1]
                if start == end:
                    out[at], at = byte, at + 1
                else:
                    at = copy_bytes(out, at, escapes.data, start, end - start)
        used = copy_bytes(out, at, layout.suffix, 0, len(layout.suffix))
        layout.done = row + 1
    return used


def header(table_format: str, columns: Sequence[str]) -> bytes:
    return ("\t".join(columns) + "\n").encode() if table_format == "tsv" else b""


def render_table(table: Table, table_format: str) -> Iterator[memoryview]:
    """The rows of "tsv" or "jsonl", or of "bed" or "bedpe" for a table of hits or of pairs."""
    if table_format == "jsonl":
        fields: list[Field] = []
        quote = ""
        for name in table.columns:
            column, before = table._column(name), f"{quote}, " if fields else "{"
            quote = '"' if isinstance(column, Labels) else ""
            fields.append(field(f'{before}"{name}": {quote}', column, JSON_ESCAPES))
        return render(fields, quote + "}\n", len(table))
    names = table.columns[:6] if table_format in ("bed", "bedpe") else table.columns
    fields = [field("\t" * (name != names[0]), table._column(name)) for name in names]
    if table_format == "bedpe":  # a name, a score and two strands follow the two spans
        fields.append(field("\t.\t", table._column("distance")))
        strands = table._column("strand")
        assert isinstance(strands, Labels)
        fields.append(field("\t+\t", Labels(_BEDPE_STRANDS, strands.numbers)))
    return render(fields, "\n", len(table))
