"""Vectors of eight numbers for numba, which cannot keep a filter's state in registers by itself.

LLVM maps them on to whatever width the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from .lanes import WIDTH

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType("Lanes")


def _address(context: Any, builder: Any, matrix: Any, given: Any) -> Any:
    array = context.make_array(matrix)(context, builder, given[0])
    first = cgutils.get_item_pointer(context, builder, matrix, array, given[1:3])
    return builder.bitcast(first, _VECTOR.as_pointer())


@intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Eight neighbours in a row of a C-ordered matrix. Bounds are not checked."""

    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.load(_address(context, builder, matrix, given), align=8)

    return _LANES(matrix, types.intp, types.intp), build


@intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        builder.store(given[3], _address(context, builder, matrix, given), align=8)
        return context.get_dummy_value()

    return types.void(matrix, types.intp, types.intp, _LANES), build


@intrinsic
def scaled(_: Any, factor: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        factors = ir.Constant(_VECTOR, None)
        for lane in range(WIDTH):
            factors = builder.insert_element(factors, given[0], ir.IntType(32)(lane))
        return builder.fmul(factors, given[1], flags=["contract"])

    return _LANES(types.float64, _LANES), build


@intrinsic
def plus(_: Any, first: Any, second: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.fadd(*given, flags=["contract"])

    return _LANES(_LANES, _LANES), build
