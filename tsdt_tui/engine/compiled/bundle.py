"""What a named tuple of arrays and numbers is in compiled code: the address of one record that holds them all.

numba's own tuples are copied field by field at every call and assignment, and most of compiling went into undoing that.
"""

import hashlib
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, unbox

from tsdt_tui.engine.compiled.vector import IdentityType, VectorType

WORD = 8
"""Bytes: room for any number, or for half a vector."""


class BundleType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, members: dict[str, Any]) -> None:
        self.members = members
        # numba tells types apart by their names, and copies those about.
        super().__init__(f"{name}_{hashlib.sha256(str(members).encode()).hexdigest()[:8]}")


def type_of(argument: Any) -> Any:
    """As `numba.typeof`, with a bundle for each named tuple and a vector for each array."""
    if isinstance(argument, tuple):
        fields = argument._asdict().items()  # type: ignore[attr-defined]
        return BundleType(type(argument).__name__, {name: type_of(each) for name, each in fields})
    if isinstance(argument, range):
        return IdentityType()
    kind = numba.typeof(argument)
    return VectorType(kind.dtype) if isinstance(kind, types.Array) else kind


register_model(BundleType)(models.OpaqueModel)


def _layout(kind: BundleType) -> tuple[dict[str, int], int]:
    """Each member's offset, and the size of all, in bytes. An inner bundle lies within the outer."""
    offsets, size = {}, 0
    for name, member in kind.members.items():
        offsets[name] = size
        if isinstance(member, BundleType):
            size += _layout(member)[1]
        else:
            size += 2 * WORD if isinstance(member, VectorType) else WORD
    return offsets, size


def _place(context: Any, builder: Any, kind: BundleType, record: Any, name: str) -> Any:
    member = kind.members[name]
    place = builder.gep(record, [cgutils.intp_t(_layout(kind)[0][name])], inbounds=True)
    return (
        place if isinstance(member, BundleType) else builder.bitcast(place, context.get_value_type(member).as_pointer())
    )


@unbox(BundleType)
def _unbox(kind: BundleType, thing: Any, c: Any) -> Any:
    """The record is on the stack of the call."""
    words = cgutils.alloca_once(c.builder, ir.IntType(8 * WORD), size=_layout(kind)[1] // WORD)
    record = c.builder.bitcast(words, cgutils.voidptr_t)
    return NativeValue(record, _fill(c, kind, thing, record))


def _fill(c: Any, kind: BundleType, thing: Any, record: Any) -> Any:
    """Returns whether that failed."""
    failed = cgutils.false_bit
    for index, (name, member) in enumerate(kind.members.items()):
        item, place = c.pyapi.tuple_getitem(thing, index), _place(c.context, c.builder, kind, record, name)
        if isinstance(member, BundleType):
            failed = c.builder.or_(failed, _fill(c, member, item, place))
        else:
            native = c.unbox(member, item)
            c.builder.store(native.value, place)
            failed = c.builder.or_(failed, native.is_error)
    return failed


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:
        return kind.members.get(name)


@lower_getattr_generic(BundleType)
def _get(context: Any, builder: Any, kind: BundleType, record: Any, name: str) -> Any:
    place = _place(context, builder, kind, record, name)
    if isinstance(kind.members[name], BundleType):
        return place
    member = builder.load(place)
    member.set_metadata("invariant.load", builder.module.add_metadata([]))
    return member
