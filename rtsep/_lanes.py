"""Eight floats as one value, for kernels that LLVM cannot vectorise by itself. It fits them to any processor.

An index is a tuple of whole numbers from 0, for a C-contiguous float32 array. Nothing checks bounds.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol, Self, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rtsep._arrays import Float32

WIDTH = 8
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_LANE = ir.IntType(32)
Index = tuple[int, ...]
_Llvm = Any
"""Numba's contexts and types, and llvmlite's builders and values, have no annotations."""


class Lanes(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __truediv__(self, other: Self, /) -> Self: ...


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("lanes")
register_model(_LanesType)(partial(models.PrimitiveModel, be_type=_VECTOR))


def _define(instruction: str, *operators: Callable[[Any, Any], Any]) -> None:
    for each in operators:
        type_callable(each)(lambda _: lambda left, right: _LANES if left == right == _LANES else None)
        lower_builtin(each, _LANES, _LANES)(lambda _c, builder, _s, pair: getattr(builder, instruction)(*pair))


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul)
_define("fdiv", operator.truediv)


def _is_usable(array: _Llvm, index: _Llvm) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C" and len(index) == array.ndim)


def _pointer(context: _Llvm, builder: _Llvm, signature: _Llvm, values: _Llvm) -> _Llvm:
    array_type, index_type = signature.args[:2]
    places = zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True)
    index = [context.cast(builder, place, kind, types.intp) for place, kind in places]
    array = context.make_array(array_type)(context, builder, values[0])
    return cgutils.get_item_pointer(context, builder, array_type, array, index)


def _from_scalars(builder: _Llvm, scalars: list[_Llvm]) -> _Llvm:
    vector = ir.Constant(_VECTOR, None)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, _LANE(lane))
    return vector


def _load(_typing: _Llvm, array: _Llvm, index: _Llvm) -> _Llvm:
    def emit(context: _Llvm, builder: _Llvm, signature: _Llvm, values: _Llvm) -> _Llvm:
        place = builder.bitcast(_pointer(context, builder, signature, values), _VECTOR.as_pointer())
        return builder.load(place, align=4)

    return (_LANES(array, index), emit) if _is_usable(array, index) else None


def _load_every(_typing: _Llvm, array: _Llvm, index: _Llvm, _step: _Llvm) -> _Llvm:
    def emit(context: _Llvm, builder: _Llvm, signature: _Llvm, values: _Llvm) -> _Llvm:
        first, step = _pointer(context, builder, signature, values), values[2]
        places = [builder.gep(first, [builder.mul(step, step.type(lane))]) for lane in range(WIDTH)]
        return _from_scalars(builder, [builder.load(place) for place in places])

    return (_LANES(array, index, types.intp), emit) if _is_usable(array, index) else None


def _store(_typing: _Llvm, array: _Llvm, index: _Llvm, _lanes: _Llvm) -> _Llvm:
    def emit(context: _Llvm, builder: _Llvm, signature: _Llvm, values: _Llvm) -> _Llvm:
        place = builder.bitcast(_pointer(context, builder, signature, values), _VECTOR.as_pointer())
        builder.store(values[2], place, align=4)
        return context.get_dummy_value()

    return (types.none(array, index, _LANES), emit) if _is_usable(array, index) else None


def _splat(_typing: _Llvm, _value: _Llvm) -> _Llvm:
    return _LANES(types.float32), lambda _c, builder, _s, values: _from_scalars(builder, [values[0]] * WIDTH)


def _larger(_typing: _Llvm, _first: _Llvm, _second: _Llvm) -> _Llvm:
    def emit(_context: _Llvm, builder: _Llvm, _signature: _Llvm, pair: _Llvm) -> _Llvm:
        return builder.select(builder.fcmp_ordered(">", *pair), *pair)

    return _LANES(_LANES, _LANES), emit


def _summed(_typing: _Llvm, _lanes: _Llvm) -> _Llvm:
    def emit(_context: _Llvm, builder: _Llvm, _signature: _Llvm, values: _Llvm) -> _Llvm:
        (total,) = values
        for distance in (4, 2, 1):
            partners = ir.Constant(ir.VectorType(_LANE, WIDTH), [lane ^ distance for lane in range(WIDTH)])
            total = builder.fadd(total, builder.shuffle_vector(total, total, partners))
        return builder.extract_element(total, _LANE(0))

    return types.float32(_LANES), emit


load = cast(Callable[[Float32, Index], Lanes], intrinsic(_load))
"""The eight values from an index on."""
load_every = cast(Callable[[Float32, Index, int], Lanes], intrinsic(_load_every))
"""Eight values that lie a step apart in memory. A step of −1 reads backward, and 0 repeats one value."""
store = cast(Callable[[Float32, Index, Lanes], None], intrinsic(_store))
splat = cast(Callable[[float], Lanes], intrinsic(_splat))
"""One number in every lane."""
larger = cast(Callable[[Lanes, Lanes], Lanes], intrinsic(_larger))
summed = cast(Callable[[Lanes], float], intrinsic(_summed))
