"""Structs: arrays and numbers that travel together, and reach a kernel as one pointer.

A named tuple costs microseconds a call, counts references to each array, and compiles once for
read-only arrays and again for writable ones. A struct does none of that, and a kernel can assign
to its numbers. Declare the fields by annotation:

    class Queue(Struct):
        items: Int64s   # one-dimensional and contiguous
        count: int      # or float, another struct, or a list of structs

This module does not import numba; `indexes.struct_types` is the compiler's half.
"""

from typing import Any, ClassVar, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Int16s = NDArray[np.int16]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Float32s = NDArray[np.float32]
Float64s = NDArray[np.float64]


class Field(NamedTuple):
    """Every field has two 64-bit slots: a number or an address, then a length."""

    name: str
    slot: int
    kind: str  # int, float, array, struct or list
    item: Any  # the dtype of an array; the class of a struct or of a list's structs


def _describe(name: str, slot: int, annotation: Any) -> Field:
    if annotation in (int, bool, float):
        return Field(name, slot, "float" if annotation is float else "int", None)
    if get_origin(annotation) is list:
        return Field(name, slot, "list", get_args(annotation)[0])
    if get_origin(annotation) is None:
        return Field(name, slot, "struct", annotation)
    scalar = get_args(annotation)[-1]
    return Field(name, slot, "array", np.dtype((get_args(scalar) or [scalar])[0]))


def _number(field: Field) -> property:
    slot = field.slot

    def read(struct: "Struct") -> Any:
        return struct._integers[slot]

    def write(struct: "Struct", value: Any) -> None:
        struct._integers[slot] = value

    def read_float(struct: "Struct") -> float:
        return float(struct._slots.view(np.float64)[slot])

    def write_float(struct: "Struct", value: float) -> None:
        struct._slots.view(np.float64)[slot] = value

    return property(read, write) if field.kind == "int" else property(read_float, write_float)


class _Reference:
    """Notes a value's address on assignment. Reads go straight to the instance's dictionary."""

    def __init__(self, field: Field) -> None:
        self.field = field

    def __set__(self, struct: "Struct", value: Any) -> None:
        name, slot, kind, item = self.field
        struct.__dict__[name] = value
        if kind == "struct":
            struct._integers[slot] = value._address
            return
        if kind == "list":
            value = np.array([each._address for each in value], np.int64)
            struct.__dict__["_addresses_of_" + name] = value
        elif value.dtype != item or value.ndim != 1 or not value.flags.c_contiguous:
            raise TypeError(f"{type(struct).__name__}.{name} must be a flat array of {item}")
        struct._integers[slot] = value.ctypes.data
        struct._integers[slot + 1] = len(value)


class _CompilerType:
    """Stands in for a class's numba type until a kernel first asks for it."""

    def __get__(self, struct: Any, owner: Any) -> Any:
        from indexes.struct_types import type_of

        owner._numba_type_ = type_of(owner)
        return owner._numba_type_


class Struct:
    """Fields that are not given start as zero or empty."""

    _fields: ClassVar[tuple[Field, ...]]
    _frozen: ClassVar[bool]
    _numba_type_: ClassVar[Any]

    def __init_subclass__(cls, frozen: bool = False) -> None:
        """Kernels only read a frozen struct's numbers, and so may keep them in registers."""
        cls._frozen = frozen
        hints = [item for item in get_type_hints(cls).items() if not item[0].startswith("_")]
        cls._fields = tuple(_describe(name, 2 * i, hint) for i, (name, hint) in enumerate(hints))
        cls._numba_type_ = _CompilerType()
        for field in cls._fields:
            is_number = field.kind in ("int", "float")
            setattr(cls, field.name, _number(field) if is_number else _Reference(field))

    def __init__(self, **values: Any) -> None:
        self._slots = np.zeros(2 * len(self._fields), np.int64)
        self._integers = self._slots.data
        self._address = self._slots.ctypes.data
        for name, _, kind, item in self._fields:
            if name in values:
                setattr(self, name, values.pop(name))
            elif kind == "struct":
                setattr(self, name, item())
            elif kind in ("array", "list"):
                self.__dict__[name] = np.empty(0, item) if kind == "array" else []
        if values:
            raise TypeError(f"{type(self).__name__} has no field {next(iter(values))}")

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (type(self), {name: getattr(self, name) for name, *_ in self._fields})


def _restore(cls: type[Struct], values: dict[str, Any]) -> Struct:
    return cls(**values)


def grown(array: NDArray[Any], size: int) -> NDArray[Any]:
    """Return `array` if it holds `size` items, or else a copy with room to spare."""
    if size <= len(array):
        return array
    larger = np.empty(max(size, 2 * len(array)), array.dtype)
    larger[: len(array)] = array
    return larger
