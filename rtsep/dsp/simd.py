"""Eight floats as one value, for kernels that LLVM cannot vectorise by itself. It fits them to any processor.

An index is a tuple of whole numbers from 0, for a C-contiguous array of floats. Nothing checks bounds.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any, Protocol, Self, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rtsep.dsp.arrays import Floats

WIDTH = 8
_PREFETCH_BYTES = 2048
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
    def __init__(self, dtype: _Llvm) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: _Llvm, kind: _LanesType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), WIDTH))


def _define(instruction: str, *operators: Callable[[Any, Any], Any]) -> None:
    def result(left: _Llvm, right: _Llvm) -> _Llvm:
        return left if isinstance(left, _LanesType) and left == right else None

    for each in operators:
        type_callable(each)(lambda _: result)
        lower_builtin(each, _LanesType, _LanesType)(lambda _c, builder, _s, pair: getattr(builder, instruction)(*pair))


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul)
_define("fdiv", operator.truediv)


def _lanes_of(array: _Llvm, index: _Llvm) -> _LanesType:
    if not (isinstance(array.dtype, types.Float) and array.layout == "C" and len(index) == array.ndim):
        raise TypingError(f"lanes need a C-contiguous array of floats and a whole index, not {array} and {index}")
    return _LanesType(array.dtype)


def _pointer(context: _Llvm, builder: _Llvm, signature: _Llvm, values: _Llvm) -> _Llvm:
    array_type, index_type = signature.args[:2]
    places = zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True)
    index = [context.cast(builder, place, kind, types.intp) for place, kind in places]
    array = context.make_array(array_type)(context, builder, values[0])
    return cgutils.get_item_pointer(context, builder, array_type, array, index)


def _vector_at(context: _Llvm, builder: _Llvm, signature: _Llvm, place: _Llvm, count: int = WIDTH) -> _Llvm:
    kind = ir.VectorType(context.get_value_type(signature.args[0].dtype), count)
    return builder.load(builder.bitcast(place, kind.as_pointer()), align=4)


def _from_scalars(builder: _Llvm, scalars: list[_Llvm]) -> _Llvm:
    vector = ir.Constant(ir.VectorType(scalars[0].type, WIDTH), None)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, _LANE(lane))
    return vector


def _shuffled(builder: _Llvm, first: _Llvm, second: _Llvm, lanes: Iterable[int]) -> _Llvm:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_LANE, WIDTH), list(lanes)))


def _load(_typing: _Llvm, array: _Llvm, index: _Llvm) -> _Llvm:
    def emit(context: _Llvm, builder: _Llvm, signature: _Llvm, values: _Llvm) -> _Llvm:
        return _vector_at(context, builder, signature, _pointer(context, builder, signature, values))

    return _lanes_of(array, index)(array, index), emit


def _load_every(_typing: _Llvm, array: _Llvm, index: _Llvm, _step: _Llvm) -> _Llvm:
    def emit(context: _Llvm, builder: _Llvm, signature: _Llvm, values: _Llvm) -> _Llvm:
        first, step = _pointer(context, builder, signature, values), values[2]
        places = [builder.gep(first, [builder.mul(step, step.type(lane))]) for lane in range(WIDTH)]
        return _from_scalars(builder, [builder.load(place) for place in places])

    return _lanes_of(array, index)(array, index, types.intp), emit


def _load_columns(_typing: _Llvm, array: _Llvm, index: _Llvm, _step: _Llvm) -> _Llvm:
    def emit(context: _Llvm, builder: _Llvm, signature: _Llvm, values: _Llvm) -> _Llvm:
        first, step = _pointer(context, builder, signature, values), values[2]
        places = [builder.gep(first, [builder.mul(step, step.type(row))]) for row in range(WIDTH)]
        rows = [_vector_at(context, builder, signature, place, 4) for place in places]
        a, b, c, d = (_shuffled(builder, rows[row], rows[row + 4], range(WIDTH)) for row in range(4))
        columns = []
        for zipped in ((0, 8, 1, 9, 4, 12, 5, 13), (2, 10, 3, 11, 6, 14, 7, 15)):
            upper, lower = _shuffled(builder, a, b, zipped), _shuffled(builder, c, d, zipped)
            for paired in ((0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15)):
                columns.append(_shuffled(builder, upper, lower, paired))
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(_lanes_of(array, index), 4)(array, index, types.intp), emit


def _store(_typing: _Llvm, array: _Llvm, index: _Llvm, _lanes: _Llvm) -> _Llvm:
    def emit(context: _Llvm, builder: _Llvm, signature: _Llvm, values: _Llvm) -> _Llvm:
        place = builder.bitcast(_pointer(context, builder, signature, values), values[2].type.as_pointer())
        builder.store(values[2], place, align=4)
        return context.get_dummy_value()

    return types.none(array, index, _lanes_of(array, index)), emit


def _prefetch(_typing: _Llvm, array: _Llvm, index: _Llvm) -> _Llvm:
    def emit(context: _Llvm, builder: _Llvm, signature: _Llvm, values: _Llvm) -> _Llvm:
        place = builder.bitcast(_pointer(context, builder, signature, values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [place.type, _LANE, _LANE, _LANE])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(fetch, [builder.gep(place, [_LANE(_PREFETCH_BYTES)]), _LANE(0), _LANE(3), _LANE(1)])
        return context.get_dummy_value()

    return types.none(array, index), emit


def _splat(_typing: _Llvm, _value: _Llvm) -> _Llvm:
    signature = _LanesType(types.float32)(types.float32)
    return signature, lambda _c, builder, _s, values: _from_scalars(builder, [values[0]] * WIDTH)


def _backward(_typing: _Llvm, lanes: _Llvm) -> _Llvm:
    return lanes(lanes), lambda _c, builder, _s, values: _shuffled(builder, values[0], values[0], range(WIDTH)[::-1])


def _larger(_typing: _Llvm, first: _Llvm, _second: _Llvm) -> _Llvm:
    return first(first, first), lambda _c, builder, _s, pair: builder.select(builder.fcmp_ordered(">", *pair), *pair)


def _summed(_typing: _Llvm, lanes: _Llvm) -> _Llvm:
    def emit(_context: _Llvm, builder: _Llvm, _signature: _Llvm, values: _Llvm) -> _Llvm:
        (total,) = values
        for distance in (4, 2, 1):
            total = builder.fadd(total, _shuffled(builder, total, total, (lane ^ distance for lane in range(WIDTH))))
        return builder.extract_element(total, _LANE(0))

    return lanes.dtype(lanes), emit


load = cast(Callable[[Floats, Index], Lanes], intrinsic(_load))
"""The eight values from an index on."""
load_every = cast(Callable[[Floats, Index, int], Lanes], intrinsic(_load_every))
"""Eight values that lie a step apart in memory. A step of 0 repeats one value."""
load_columns = cast(Callable[[Floats, Index, int], tuple[Lanes, ...]], intrinsic(_load_columns))
"""What `load_every` gives for an index and for the three that follow it, but quicker."""
store = cast(Callable[[Floats, Index, Lanes], None], intrinsic(_store))
prefetch = cast(Callable[[Floats, Index], None], intrinsic(_prefetch))
"""Ask the cache for what lies some way past an index. That may be past the array's end."""
splat = cast(Callable[[float], Lanes], intrinsic(_splat))
"""One float32 in every lane."""
backward = cast(Callable[[Lanes], Lanes], intrinsic(_backward))
larger = cast(Callable[[Lanes, Lanes], Lanes], intrinsic(_larger))
summed = cast(Callable[[Lanes], float], intrinsic(_summed))
