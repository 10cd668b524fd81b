"""Teaches numba to read and write a `Struct` through its pointer."""

import operator
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, type_callable, unbox
from numba.np.arrayobj import populate_array

_SLOT = ir.IntType(64)


class StructType(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, int, Any], ...], frozen: bool) -> None:
        self.fields, self.frozen = fields, frozen
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, self.fields, self.frozen

    def find(self, name: str) -> tuple[int, Any]:
        return next(((slot, of) for field, slot, of in self.fields if field == name), (0, None))


class ListType(types.Type):
    """A list of structs is the address of its field: a pointer to pointers, and a length."""

    def __init__(self, item: StructType) -> None:
        self.item = item
        super().__init__(f"list[{item.name}]")

    @property
    def key(self) -> Any:
        return self.item


def type_of(cls: Any) -> StructType:
    def field_type(kind: str, item: Any) -> Any:
        if kind == "array":
            return types.Array(numba.from_dtype(item), 1, "C")
        if kind in ("struct", "list"):
            return item._numba_type_ if kind == "struct" else ListType(item._numba_type_)
        return types.int64 if kind == "int" else types.float64

    fields = tuple((name, slot, field_type(kind, item)) for name, slot, kind, item in cls._fields)
    return StructType(f"{cls.__module__}.{cls.__qualname__}", fields, cls._frozen)


@register_model(StructType)
@register_model(ListType)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _SLOT.as_pointer())


@unbox(StructType)
def _unbox(numba_type: Any, struct: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(struct, "_address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(context.builder.bitcast(pointer, _SLOT.as_pointer()))


@infer_getattr
class _Attributes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.find(name)[1]


def _address(builder: Any, struct: Any, slot: int, of: Any) -> Any:
    return builder.bitcast(builder.gep(struct, [_SLOT(slot)]), of.as_pointer())


def _load_fixed(builder: Any, struct: Any, slot: int, of: Any) -> Any:
    # Kernels never reassign a reference. Saying so lets LLVM keep it in a register.
    value = builder.load(_address(builder, struct, slot, of))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(StructType)
def _get(context: Any, builder: Any, struct_type: StructType, struct: Any, name: str) -> Any:
    slot, of = struct_type.find(name)
    if isinstance(of, ListType):
        return _address(builder, struct, slot, _SLOT)
    if isinstance(of, StructType):
        return _load_fixed(builder, struct, slot, _SLOT.as_pointer())
    if struct_type.frozen and not isinstance(of, types.Array):
        return _load_fixed(builder, struct, slot, context.get_value_type(of))
    if not isinstance(of, types.Array):
        return builder.load(_address(builder, struct, slot, context.get_value_type(of)))
    item = context.get_data_type(of.dtype)
    size = _SLOT(context.get_abi_sizeof(item))
    array = context.make_array(of)(context, builder)
    data = _load_fixed(builder, struct, slot, item.as_pointer())
    length = _load_fixed(builder, struct, slot + 1, _SLOT)
    populate_array(array, data, shape=[length], strides=[size], itemsize=size, meminfo=None)
    return array._getvalue()


@lower_setattr_generic(StructType)
def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    slot, of = signature.args[0].find(name)
    if signature.args[0].frozen or not isinstance(of, types.Number):
        raise TypeError(f"a kernel cannot assign to {name}: it is frozen, or not a number")
    value = context.cast(builder, values[1], signature.args[1], of)
    builder.store(value, _address(builder, values[0], slot, value.type))


@type_callable(operator.getitem)
def _type_item(context: Any) -> Any:
    return lambda items, index: items.item if isinstance(items, ListType) else None


@type_callable(len)
def _type_length(context: Any) -> Any:
    return lambda items: types.int64 if isinstance(items, ListType) else None


@lower_builtin(operator.getitem, ListType, types.Integer)
def _item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.int64)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, _load_fixed(builder, values[0], 1, _SLOT))
    pointers = _load_fixed(builder, values[0], 0, _SLOT.as_pointer().as_pointer())
    return builder.load(builder.gep(pointers, [index]))


@lower_builtin(len, ListType)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _load_fixed(builder, values[0], 1, _SLOT)
