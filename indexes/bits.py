"""Bit and memory intrinsics on 64-bit words. All compile for a generic CPU.

Words are int64 throughout the project, because numba turns a mix of int64 and uint64 into floats.
`>>` therefore copies the sign; `shift_right` does not.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

_WORD = ir.IntType(64)
_BYTE_POINTER = ir.IntType(8).as_pointer()
_INT = ir.IntType(32)


def call_llvm(builder: Any, name: str, result: Any, values: list[Any]) -> Any:
    function_type = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), values)


def item_pointer(
    context: Any, builder: Any, array_type: Any, array: Any, index: Any, count: int
) -> Any:
    """The address of `count` items from `index`, checked when bounds checks are on."""
    view = context.make_array(array_type)(context, builder, array)
    if count and context.enable_boundscheck:
        for edge in (index, builder.add(index, _WORD(count - 1))):
            cgutils.do_boundscheck(context, builder, edge, view.nitems)
    return builder.gep(view.data, [index])


def _on_words(emit: Callable[..., Any], count: int) -> tuple[Any, Any]:
    signature = types.int64(*[types.int64] * count)
    return signature, lambda context, builder, _, values: emit(builder, *values)


@intrinsic
def as_word(typing: Any, number: Any) -> Any:
    """Any integer or truth value as a word, so that what is computed from it is one too."""
    return _on_words(lambda builder, word: word, 1)


@intrinsic
def popcount(typing: Any, word: Any) -> Any:
    return _on_words(lambda builder, word: builder.ctpop(word), 1)


@intrinsic
def trailing_zeros(typing: Any, word: Any) -> Any:
    """64 for a zero word."""
    return _on_words(lambda builder, word: builder.cttz(word, cgutils.false_bit), 1)


@intrinsic
def leading_zeros(typing: Any, word: Any) -> Any:
    """64 for a zero word."""
    return _on_words(lambda builder, word: builder.ctlz(word, cgutils.false_bit), 1)


@intrinsic
def shift_right(typing: Any, word: Any, count: Any) -> Any:
    """Shift zeros in, by 0 to 63 places."""
    return _on_words(lambda builder, word, count: builder.lshr(word, count), 2)


@intrinsic
def funnel(typing: Any, low: Any, high: Any, count: Any) -> Any:
    """The 64 bits that start at bit `count % 64` of the 128-bit number `high:low`."""

    def emit(builder: Any, low: Any, high: Any, count: Any) -> Any:
        return call_llvm(builder, "llvm.fshr.i64", _WORD, [high, low, count])

    return _on_words(emit, 3)


@intrinsic
def low_bits(typing: Any, count: Any) -> Any:
    """A word with its lowest `count` bits set: none below 1, and all from 64."""

    def emit(builder: Any, count: Any) -> Any:
        count = builder.select(builder.icmp_signed("<", count, _WORD(0)), _WORD(0), count)
        some = builder.not_(builder.shl(_WORD(-1), count))
        return builder.select(builder.icmp_signed("<", count, _WORD(64)), some, _WORD(-1))

    return _on_words(emit, 1)


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` into the cache. Any index is safe."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = item_pointer(context, builder, array, values[0], values[1], 0)
        arguments = [builder.bitcast(pointer, _BYTE_POINTER), _INT(0), _INT(3), _INT(1)]
        call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), arguments)

    return types.none(array, types.int64), emit


@intrinsic
def copy_bytes(typing: Any, target: Any, at: Any, source: Any, start: Any, count: Any) -> Any:
    """Copy `source[start : start + count]` to `target[at:]`, and return `at + count`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = []
        for array_type, array, index in ((target, *values[:2]), (source, *values[2:4])):
            if context.enable_boundscheck:
                with builder.if_then(builder.icmp_signed(">", values[4], _WORD(0))):
                    for edge in (index, builder.add(index, builder.sub(values[4], _WORD(1)))):
                        item_pointer(context, builder, array_type, array, edge, 1)
            pointers.append(item_pointer(context, builder, array_type, array, index, 0))
        cgutils.raw_memmove(builder, *pointers, values[4], 1)
        return builder.add(values[1], values[4])

    return types.int64(target, types.int64, source, types.int64, types.int64), emit
