"""SIMD vectors for kernels: a row of 32 numbers in single precision, or 16 in double, that is treated as one.

The compiler vectorises a plain loop only after checks that cost as much as so short a loop does, and keeps its sums in
memory. These values stay in the processor's vector registers, of whatever width it has. Their arithmetic is lane by
lane. `load` and `store` check no bounds: a row must be `width(dtype)` long.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from core.extremes.numerics.kernel import kernel

_CACHE_LINE_BYTES = 64
_ROW_BYTES = 128  # two of the widest registers, so that there is always a second instruction to overlap
_instruction: Callable[..., Any] = intrinsic  # its callers leave out the first parameter


def width(dtype: Any) -> int:
    """Return the number of lanes in a row of this precision."""
    return _ROW_BYTES // np.dtype(dtype).itemsize


@kernel
def empty_rows(count: int, like: np.ndarray) -> np.ndarray:
    """Allocate `count` rows in the precision of `like`. They are aligned, as a row across cache lines is slower."""
    lanes = _ROW_BYTES // like.itemsize
    spare = np.empty((count + 1) * lanes, like.dtype)
    start = -np.intp(spare.ctypes.data) % _CACHE_LINE_BYTES // like.itemsize
    return spare[start : start + count * lanes].reshape(count, lanes)


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(_Lanes)
class _AsVector(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        number = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(number, width(lanes.dtype.name)))


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    rows = builder.bitcast(start, context.get_value_type(_Lanes(signature.args[0].dtype)).as_pointer())
    return builder.gep(rows, [arguments[1]])


@_instruction
def load(typing: Any, rows: Any, row: Any) -> Any:
    """Read `rows[row]` from a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=1)

    return (_Lanes(rows.dtype)(rows, types.intp), generate) if rows.layout == "C" else None


@_instruction
def store(typing: Any, rows: Any, row: Any, value: Any) -> Any:
    """Write `rows[row] = value` in a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=1)

    return (types.void(rows, types.intp, _Lanes(rows.dtype)), generate) if rows.layout == "C" else None


@_instruction
def broadcast(typing: Any, number: Any, like: Any) -> Any:
    """Put `number` in every lane, in the precision of the array `like`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        first = builder.insert_element(vector(ir.Undefined), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)(None))

    return _Lanes(like.dtype)(like.dtype, like), generate


@_instruction
def minimum(typing: Any, left: Any, right: Any) -> Any:
    """Take the smaller number in each lane. Neither may be NaN."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments), *arguments)

    return left(left, left), generate


@_instruction
def square_root(typing: Any, row: Any) -> Any:
    """Take the square root in each lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0].type
        name = f"llvm.sqrt.v{vector.count}f{row.dtype.bitwidth}"
        function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector, [vector]), name)
        return builder.call(function, arguments)

    return row(row), generate


def _define(instruction: str, *operators: Callable[[Any, Any], Any]) -> None:
    """Make Python operators on two rows compile to one LLVM instruction."""

    @_instruction
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=["contract"])

        return left(left, left), generate

    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba wants the lambda's very signature
        return (lambda left, right: apply(left, right)) if isinstance(left, _Lanes) and left == right else None

    for function in operators:
        overload(function)(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul)
_define("fdiv", operator.truediv)
