"""Passing named tuples of arrays to compiled code by reference.

Numba passes a tuple field by field, and each array as seven values or more. A problem's data then makes hundreds of
arguments in every call of a helper, and much of the compiling time goes to copying them.
"""

import hashlib
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    typeof_impl,
    unbox,
)

from runorder.engine.jit import helper

T = TypeVar("T", bound=type)
F = TypeVar("F", bound=Callable[..., Any])

_CLASSES: set[type] = set()


def by_reference(cls: T) -> T:
    """Pass a named tuple as one pointer. Compiled code can read its fields by name, but can't unpack it."""
    _CLASSES.add(cls)
    typeof_impl.register(cls)(lambda value, _: _Reference(_tuple_type(value)))
    return cls


def view(function: F) -> F:
    """Mark a function that makes such a tuple from another and an index. Python may call it too.

    In compiled code it gives a reference into its caller's frame, which the caller must not return, nor keep beyond the
    next pass of a loop.
    """
    compiled: Any = helper(function)

    def signature(whole: Any) -> Any:
        return numba.typeof(compiled).get_call_type(cpu_target.typing_context, (whole, numba.int64), {})

    def lower(context: Any, builder: Any, called: Any, arguments: list[Any]) -> Any:
        call = context.get_function(numba.typeof(compiled), signature(called.args[0]))
        index = context.cast(builder, arguments[1], called.args[1], numba.int64)
        return cgutils.alloca_once_value(builder, call(builder, [arguments[0], index]))

    type_callable(function)(lambda _: lambda whole, index: _Reference(signature(whole).return_type))
    lower_builtin(function, _Reference, numba.types.Integer)(lower)
    return function


class _Reference(numba.types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        # The whole type would make names of thousands of letters, for every function that takes it.
        super().__init__(f"{target.instance_class.__name__}_{hashlib.sha256(str(target).encode()).hexdigest()[:24]}")


def _tuple_type(value: Any) -> Any:
    """The type of the tuple itself. Tuples within it are stored in place, so that one pointer reaches them all."""
    fields = [_tuple_type(field) if type(field) in _CLASSES else numba.typeof(field) for field in value]
    return numba.types.NamedTuple(fields, type(value))


def _is_referenced(field: Any) -> bool:
    return getattr(field, "instance_class", None) in _CLASSES


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())
        self._size = cpu_target.target_context.get_abi_sizeof(self.be_type.pointee)

    def from_argument(self, builder: Any, value: Any) -> Any:
        # Nothing writes to the tuple. Told so, LLVM reads a field once and not in every pass of a loop.
        value.add_attribute("noalias")
        value.attributes.dereferenceable = self._size
        value.attributes.align = 8
        return value


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        field = dict(zip(kind.target.fields, kind.target, strict=True)).get(name)
        return _Reference(field) if _is_referenced(field) else field


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, index)
    return field if _is_referenced(kind.target[index]) else builder.load(field)


@unbox(_Reference)  # type: ignore[untyped-decorator]
def _copy_to_stack(kind: _Reference, value: Any, unboxing: Any) -> Any:
    native = unboxing.unbox(kind.target, value)
    return NativeValue(cgutils.alloca_once_value(unboxing.builder, native.value), native.is_error, native.cleanup)
