"""Explicit vectors for kernels, with Python's own operators.

    row = load(scores, at, LANES)             # LANES items; LANES is a module constant
    best = minimum(row + 1, splat(limit, np.int16, LANES))
    if lane_bits(best < limit): ...           # bit i is lane i

Lanes keep their dtype and wrap around. A plain number beside a vector applies to every lane. `>>`
and comparisons follow the dtype's sign. LLVM splits a vector to fit the CPU at hand, so the same
source runs everywhere.
"""

import operator
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import types
from numba.core.imputils import lower_builtin
from numba.extending import intrinsic, models, register_model, type_callable

from indexes.bits import call_llvm, item_pointer

Vector: TypeAlias = Any
_INDEX = ir.IntType(32)


class VectorType(types.Type):
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"vector({dtype} x {lanes})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, vector.lanes))


def _as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: VectorType) -> Any:
    if isinstance(given, VectorType):
        return value
    blank = context.get_value_type(wanted)(ir.Undefined)
    lane = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(blank, lane, _INDEX(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(_INDEX, wanted.lanes)(None))


def _common(*operands: Any) -> Any:
    """The one vector type among some vectors and numbers, or None."""
    vectors = {each for each in operands if not isinstance(each, types.Number | types.Boolean)}
    vector = vectors.pop() if len(vectors) == 1 else None
    return vector if isinstance(vector, VectorType) else None


def _operands(context: Any, builder: Any, given: Any, values: Any) -> list[Any]:
    pairs = zip(values, given, strict=True)
    return [_as_vector(context, builder, value, of, _common(*given)) for value, of in pairs]


def _compare(builder: Any, dtype: Any, symbol: str, left: Any, right: Any) -> Any:
    if isinstance(dtype, types.Float):
        return builder.fcmp_ordered(symbol, left, right)
    compare = builder.icmp_signed if getattr(dtype, "signed", False) else builder.icmp_unsigned
    return compare(symbol, left, right)


def _define_operator(function: Any, instruction: str) -> None:
    compares = not instruction[0].isalpha()

    def result(left: Any, right: Any) -> Any:
        vector = _common(left, right)
        return VectorType(types.boolean, vector.lanes) if vector and compares else vector

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        dtype = _common(*signature.args).dtype
        left, right = _operands(context, builder, signature.args, values)
        if compares:
            return _compare(builder, dtype, instruction, left, right)
        if instruction == "shr":
            return (builder.ashr if dtype.signed else builder.lshr)(left, right)
        return getattr(builder, "f" * isinstance(dtype, types.Float) + instruction)(left, right)

    type_callable(function)(lambda context: result)
    for pair in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
        lower_builtin(function, *pair)(emit)


_ARITHMETIC = {"add": "add", "sub": "sub", "mul": "mul", "lshift": "shl", "rshift": "shr"}
for _name, _instruction in {**_ARITHMETIC, "and": "and_", "or": "or_", "xor": "xor"}.items():
    _define_operator(getattr(operator, f"__{_name}__"), _instruction)
    _define_operator(getattr(operator, f"__i{_name}__"), _instruction)
for _name, _instruction in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define_operator(getattr(operator, _name), _instruction)
_define_operator(operator.ne, "!=")
type_callable(operator.invert)(lambda context: lambda vector: _common(vector))
lower_builtin(operator.invert, VectorType)(lambda _, builder, __, values: builder.not_(values[0]))


@intrinsic(prefer_literal=True)
def splat(typing: Any, value: Any, dtype: Any, lanes: Any) -> Any:
    """A vector with `value` in every lane."""
    if not isinstance(lanes, types.IntegerLiteral):
        return None
    vector = VectorType(dtype.dtype, lanes.literal_value)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_vector(context, builder, values[0], value, vector)

    return vector(value, dtype, lanes), emit


@intrinsic(prefer_literal=True)
def load(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """`array[index : index + lanes]`, at any alignment."""
    if not isinstance(lanes, types.IntegerLiteral):
        return None
    vector = VectorType(array.dtype, lanes.literal_value)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = item_pointer(context, builder, array, values[0], values[1], vector.lanes)
        pointer = builder.bitcast(pointer, context.get_value_type(vector).as_pointer())
        return builder.load(pointer, align=1)

    return vector(array, types.int64, lanes), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector's lanes from `array[index]` on."""
    if vector.dtype != array.dtype:
        return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = item_pointer(context, builder, array, values[0], values[1], vector.lanes)
        builder.store(values[2], builder.bitcast(pointer, values[2].type.as_pointer()), align=1)

    return types.none(array, types.int64, vector), emit


@intrinsic
def select(typing: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes where `condition` holds, and `other` elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], *_operands(context, builder, (chosen, other), values[1:]))

    return _common(chosen, other)(condition, chosen, other), emit


def _extreme(symbol: str, left: Any, right: Any) -> Any:
    vector = _common(left, right)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pair = _operands(context, builder, (left, right), values)
        return builder.select(_compare(builder, vector.dtype, symbol, *pair), *pair)

    return vector(left, right), emit


@intrinsic
def minimum(typing: Any, left: Any, right: Any) -> Any:
    return _extreme("<", left, right)


@intrinsic
def maximum(typing: Any, left: Any, right: Any) -> Any:
    return _extreme(">", left, right)


@intrinsic
def lane_bits(typing: Any, condition: Any) -> Any:
    """A comparison of at most 64 lanes as a word, with lane i in bit i."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        packed = builder.bitcast(values[0], ir.IntType(condition.lanes))
        return builder.zext(packed, ir.IntType(64))

    return types.int64(condition), emit


@intrinsic
def convert(typing: Any, vector: Any, dtype: Any) -> Any:
    """Widen or narrow integer lanes by value. A comparison becomes 0 or 1."""
    wanted = VectorType(dtype.dtype, vector.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target = context.get_value_type(wanted)
        if target.element.width < values[0].type.element.width:
            return builder.trunc(values[0], target)
        if target == values[0].type:
            return values[0]
        widen = builder.sext if getattr(vector.dtype, "signed", False) else builder.zext
        return widen(values[0], target)

    return wanted(vector, dtype), emit


@intrinsic
def reinterpret(typing: Any, vector: Any, dtype: Any) -> Any:
    """The same bits, cut into lanes of another dtype."""
    wanted = VectorType(dtype.dtype, vector.lanes * vector.dtype.bitwidth // dtype.dtype.bitwidth)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(wanted))

    return wanted(vector, dtype), emit


@intrinsic
def reverse(typing: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        order = ir.VectorType(_INDEX, vector.lanes)(list(range(vector.lanes))[::-1])
        return builder.shuffle_vector(values[0], values[0], order)

    return vector(vector), emit


@intrinsic
def lane(typing: Any, vector: Any, number: Any) -> Any:
    """The value in one lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return vector.dtype(vector, types.int64), emit


@intrinsic
def lookup(typing: Any, table: Any, indices: Any) -> Any:
    """`table[index]` in each of 32 byte lanes, for indices below 32."""
    if not table == indices == VectorType(types.uint8, 32):
        return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = values[0]
        if "+avx2" not in context.codegen().magic_tuple()[2]:
            for number in map(_INDEX, range(32)):
                found = builder.extract_element(
                    values[0], builder.extract_element(values[1], number)
                )
                result = builder.insert_element(result, found, number)
            return result
        halves = []
        for first in (0, 16):  # the instruction looks up within 16 bytes
            twice = ir.VectorType(_INDEX, 32)([first + number % 16 for number in range(32)])
            half = builder.shuffle_vector(values[0], values[0], twice)
            halves.append(call_llvm(builder, "llvm.x86.avx2.pshuf.b", half.type, [half, values[1]]))
        return builder.select(builder.icmp_signed("<", values[1], result.type([16] * 32)), *halves)

    return table(table, indices), emit
