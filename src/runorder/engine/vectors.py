"""Vectors of 16 single-precision floats, which kernels keep in SIMD registers.

LLVM does not vectorise loops this short by itself. Each function's body says what it does, and runs when compiling is
switched off; `_compiled_as` gives the same in LLVM's vector instructions. Vectors also take `+`, `-`, `*` and `/`.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES = 16
Singles: TypeAlias = NDArray[np.float32]
Vector: TypeAlias = Any
F = TypeVar("F", bound=Callable[..., Any])

_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)


class _VectorType(types.Type):
    pass


_VECTOR = _VectorType("Vector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _compiled_as(result: Any, parameters: str, emit: Callable[..., Any]) -> Callable[[F], F]:
    """`parameters` has a letter for each: `v` is a vector, `i` an integer, and `a` an array with the index after it."""

    def lower(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        values: list[Any] = []
        for letter, kind, value in zip(parameters, signature.args, arguments, strict=True):
            if letter == "a":
                values.append(context.make_array(kind)(context, builder, value))
            elif letter == "i":
                values.append(context.cast(builder, value, kind, types.int64))
            else:
                values.append(value if kind == _VECTOR else _repeated(builder, context, kind, value))
        if parameters.startswith("ai"):
            array, index, *rest = values
            for edge in (index, builder.add(index, index.type(LANES - 1))) if context.enable_boundscheck else ():
                cgutils.do_boundscheck(context, builder, edge, array.nitems)
            values = [builder.bitcast(builder.gep(array.data, [index]), _FLOATS.as_pointer()), *rest]
        emitted = emit(builder, *values)
        return context.get_dummy_value() if result == types.void else emitted

    def register(function: F) -> F:
        typers = {1: lambda a: result, 2: lambda a, b: result, 3: lambda a, b, c: result}
        type_callable(function)(lambda _: typers[len(parameters)])
        lower_builtin(function, *[types.Any] * len(parameters))(lower)
        return function

    return register


def _repeated(builder: Any, context: Any, kind: Any, number: Any) -> Any:
    single = context.cast(builder, number, kind, types.float32)
    first = builder.insert_element(_FLOATS(None), single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32"), values)


def _register_operator(function: Callable[[Any, Any], Any], instruction: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        (left, right), kind = arguments, signature.args[1]
        right = right if kind == _VECTOR else _repeated(builder, context, kind, right)
        return getattr(builder, instruction)(left, right)

    type_callable(function)(lambda _: lambda left, right: _VECTOR if left == _VECTOR else None)
    lower_builtin(function, _VectorType, types.Any)(lower)


for _operator, _instruction in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
    _register_operator(_operator, _instruction)
_register_operator(operator.truediv, "fdiv")


@_compiled_as(_VECTOR, "v", lambda _, value: value)
def repeat(number: float) -> Vector:
    return np.full(LANES, number, np.float32)


@_compiled_as(_VECTOR, "ai", lambda build, place: build.load(place, align=4))
def load(array: Singles, index: int) -> Vector:
    return array[index : index + LANES].copy()


@_compiled_as(types.void, "aiv", lambda build, place, vector: build.store(vector, place, align=4))
def store(array: Singles, index: int, vector: Vector) -> None:
    array[index : index + LANES] = vector


@_compiled_as(_VECTOR, "vv", lambda build, a, b: build.select(build.fcmp_ordered("<", a, b), a, b))
def minimum(one: Vector, other: Vector) -> Vector:
    return np.minimum(one, other)


@_compiled_as(_VECTOR, "vv", lambda build, a, b: build.select(build.fcmp_ordered(">", a, b), a, b))
def maximum(one: Vector, other: Vector) -> Vector:
    return np.maximum(one, other)


def _emit_where(builder: Any, mask: Any, one: Any, other: Any) -> Any:
    bits = builder.bitcast(builder.trunc(mask, ir.IntType(LANES)), ir.VectorType(ir.IntType(1), LANES))
    return builder.select(bits, one, other)


@_compiled_as(_VECTOR, "ivv", _emit_where)
def where(mask: int, one: Vector, other: Vector) -> Vector:
    """Bit k of the mask chooses `one` in lane k."""
    return np.array(np.where(int(mask) >> np.arange(LANES) & 1, one, other), np.float32)


def _emit_total(builder: Any, vector: Any) -> Any:
    for half in (8, 4, 2, 1):
        rotated = _INTEGERS([(lane + half) % LANES for lane in range(LANES)])
        vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, rotated))
    return builder.extract_element(vector, ir.IntType(32)(0))


@_compiled_as(types.float32, "v", _emit_total)
def total(vector: Vector) -> float:
    return float(vector.sum())


@_compiled_as(_VECTOR, "v", lambda build, vector: _call(build, "floor", _FLOATS, vector))
def floor(vector: Vector) -> Vector:
    return np.floor(vector)


@_compiled_as(_VECTOR, "v", lambda build, vector: build.sitofp(build.bitcast(vector, _INTEGERS), _FLOATS))
def to_bits(vector: Vector) -> Vector:
    """Each float's bit pattern, as a number."""
    return vector.view(np.int32).astype(np.float32)


@_compiled_as(_VECTOR, "v", lambda build, vector: build.bitcast(build.fptosi(vector, _INTEGERS), _FLOATS))
def from_bits(vector: Vector) -> Vector:
    return vector.astype(np.int32).view(np.float32)
