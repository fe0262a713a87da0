"""Sixteen 32-bit numbers as one Numba value, with the usual operators.

Loops written with these compile to the processor's vector instructions, whatever their width.
Left to itself Numba widens to 64 bits and keeps no accumulators in registers.
Offsets count elements from the start of a C-contiguous array, and are not bounds-checked.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_jitable,
    register_model,
    type_callable,
)

LANES = 16


def padded(count: int, multiple: int = LANES) -> int:
    return -(-count // multiple) * multiple


@register_jitable
def aligned_zeros(size: int) -> np.ndarray:
    """Floats that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(size + 2 * LANES, np.float32)
    start = -np.intp(spare.ctypes.data // 4 % LANES) % LANES
    return spare[start : start + size]


class VectorType(types.Type):
    def __init__(self, scalar: Any) -> None:
        self.scalar = scalar
        super().__init__(f"Vector[{scalar}]")


_FLOATS, _WORDS = VectorType(types.float32), VectorType(types.uint32)
_INT = ir.IntType(32)
_IR = {_FLOATS: ir.VectorType(ir.FloatType(), LANES), _WORDS: ir.VectorType(_INT, LANES)}


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, _IR[kind])


def _as_vector(context: Any, builder: Any, value: Any, given: Any, kind: VectorType) -> Any:
    if given == kind:
        return value
    empty = _IR[kind](ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, kind.scalar), _INT(0))
    return builder.shuffle_vector(first, empty, _IR[_WORDS]([0] * LANES))


def _binary(function: Any, on_floats: Any, on_words: Any) -> None:
    """Define `function` for two vectors, or a vector and a number."""

    @type_callable(function)
    def result_type(context: Any) -> Callable[..., Any]:
        return lambda a, b: next((kind for kind in (a, b) if isinstance(kind, VectorType)), None)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = signature.return_type
        a, b = (
            _as_vector(context, builder, value, given, kind)
            for value, given in zip(values, signature.args, strict=True)
        )
        return (on_floats if kind == _FLOATS else on_words)(builder, a, b)

    for pair in (VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType):
        lower_builtin(function, *pair)(emit)


def _fused(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _pick(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


_Builder = ir.IRBuilder
_binary(operator.add, _fused("fadd"), _Builder.add)
_binary(operator.iadd, _fused("fadd"), _Builder.add)
_binary(operator.sub, _fused("fsub"), _Builder.sub)
_binary(operator.mul, _fused("fmul"), None)
_binary(operator.truediv, _Builder.fdiv, None)
_binary(operator.xor, None, _Builder.xor)
_binary(operator.and_, None, _Builder.and_)
_binary(operator.or_, None, _Builder.or_)
_binary(operator.lshift, None, _Builder.shl)
_binary(operator.rshift, None, _Builder.lshr)
_binary(max, _pick(">"), None)  # a NaN in the first argument yields the second
_binary(min, _pick("<"), None)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, values[0]).data
    pointer = builder.gep(data, [values[1]])
    return builder.bitcast(pointer, _IR[VectorType(array.dtype)].as_pointer())


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return VectorType(array.dtype)(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.void(array, types.intp, VectorType(array.dtype)), emit


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    """The same float in every lane."""
    return _FLOATS(number), lambda c, b, _, values: _as_vector(c, b, values[0], number, _FLOATS)


@intrinsic
def reinterpret(typing: Any, vector: Any) -> Any:
    """The bits of floats as words, or of words as floats."""
    other = _WORDS if vector == _FLOATS else _FLOATS
    return other(vector), lambda _, builder, __, values: builder.bitcast(values[0], _IR[other])


@intrinsic
def to_floats(typing: Any, words: Any) -> Any:
    """The values of words, read as signed integers."""
    return _FLOATS(words), lambda _, builder, __, values: builder.sitofp(values[0], _IR[_FLOATS])


@intrinsic
def sqrt(typing: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_IR[_FLOATS], [_IR[_FLOATS]])
        root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f32")
        return builder.call(root, values)

    return _FLOATS(vector), emit


def _reduction(combine: Callable[..., Any]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        while half := vector.type.count // 2:
            low, high = (
                builder.shuffle_vector(vector, vector, ir.VectorType(_INT, half)(list(lanes)))
                for lanes in (range(half), range(half, 2 * half))
            )
            vector = combine(builder, low, high)
        return builder.extract_element(vector, _INT(0))

    return intrinsic(lambda typing, vector: (types.float32(vector), emit))


lane_sum = _reduction(_Builder.fadd)
lane_max = _reduction(_pick(">"))
