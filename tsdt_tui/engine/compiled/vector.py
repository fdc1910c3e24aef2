"""What a `Vector` is in compiled code: an address and a length.

numba's own array has seven fields, all of which every call passes on, and it tests each index for being negative.
Doing without both shortens compilation and the step. So no code in the loop may count an index from the end.
"""

import operator
from collections.abc import Callable
from types import MappingProxyType
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import NativeValue, lower_builtin, models, register_model, type_callable, unbox

from tsdt_tui.learners.parts.table import prefetch


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any, name: str = "Vector") -> None:
        self.item = item
        super().__init__(f"{name}[{item}]")


class IdentityType(VectorType):
    """A `range(n)`, whose items are their indices. Reading one compiles to nothing."""

    def __init__(self) -> None:
        super().__init__(types.int64, "Identity")


@register_model(IdentityType)
@register_model(VectorType)
class _Model(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, [("data", types.CPointer(kind.item)), ("length", types.intp)])


@unbox(VectorType)
def _unbox_array(kind: VectorType, thing: Any, c: Any) -> Any:
    array_type = types.Array(kind.item, 1, "C", readonly=True)
    native = c.unbox(array_type, thing)
    array = c.context.make_array(array_type)(c.context, c.builder, native.value)
    stride, several = (
        c.builder.extract_value(array.strides, 0),
        c.builder.icmp_signed(">", array.nitems, array.nitems.type(1)),
    )
    has_gaps = c.builder.and_(several, c.builder.icmp_signed("!=", stride, array.itemsize))
    with c.builder.if_then(has_gaps, likely=False):
        c.pyapi.err_set_string("PyExc_TypeError", "the compiled loop needs contiguous arrays")
    vector = cgutils.make_anonymous_struct(c.builder, (array.data, array.nitems))
    return NativeValue(vector, c.builder.or_(native.is_error, has_gaps))


@unbox(IdentityType)
def _unbox_range(kind: IdentityType, thing: Any, c: Any) -> Any:
    stop = c.pyapi.object_getattr_string(thing, "stop")
    length = c.unbox(types.intp, stop)
    c.pyapi.decref(stop)
    nowhere = c.context.get_constant_null(types.CPointer(kind.item))
    return NativeValue(cgutils.make_anonymous_struct(c.builder, (nowhere, length.value)), length.is_error)


def _typing(function: Any) -> Callable[[Callable[..., Any]], None]:
    """As `type_callable`, but asked first. Trying numba's dozens of other cases took a tenth of the compilation."""

    def register(typer: Callable[..., Any]) -> None:
        class Template(AbstractTemplate):  # type: ignore[misc]
            key, metadata = function, MappingProxyType({"target": "cpu"})

            def generic(self, arguments: Any, keywords: Any) -> Any:
                return typer(*arguments) if arguments and isinstance(arguments[0], VectorType) else None

        infer_global(function)(Template)

    return register


@_typing(len)
def _type_length(vector: VectorType) -> Any:
    return types.intp(vector)


@_typing(operator.getitem)
def _type_get(vector: VectorType, index: Any) -> Any:
    item = types.int64 if isinstance(vector.item, types.Integer) else vector.item
    return item(vector, types.intp) if isinstance(index, types.Integer) else None


@_typing(operator.setitem)
def _type_set(vector: VectorType, index: Any, value: Any) -> Any:
    fits = type(vector) is VectorType and isinstance(index, types.Integer)
    return types.none(vector, types.intp, vector.item) if fits else None


@type_callable(prefetch)
def _type_prefetch(context: Any) -> Any:
    return lambda vectors, index: types.none(vectors, types.intp)


@lower_builtin(len, VectorType)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


@lower_builtin(operator.getitem, VectorType, types.Integer)
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    if isinstance(kind, IdentityType):
        return arguments[1]
    item = context.unpack_value(builder, kind.item, _address(builder, *arguments))
    return context.cast(builder, item, kind.item, signature.return_type)


@lower_builtin(operator.setitem, VectorType, types.Integer, types.Any)
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    context.pack_value(builder, signature.args[0].item, arguments[2], _address(builder, *arguments[:2]))
    return context.get_dummy_value()


@lower_builtin(prefetch, types.BaseTuple, types.Integer)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    number = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
    for vector in cgutils.unpack_tuple(builder, arguments[0], len(signature.args[0])):
        address = builder.bitcast(_address(builder, vector, arguments[1]), cgutils.voidptr_t)
        builder.call(hint, [address, number(0), number(3), number(1)])  # to be read, kept near, and data
    return context.get_dummy_value()


def _address(builder: Any, vector: Any, index: Any) -> Any:
    return builder.gep(builder.extract_value(vector, 0), [index], inbounds=True)
