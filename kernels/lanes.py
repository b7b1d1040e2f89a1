"""Eight numbers that are computed together: one value of LLVM's vector type.

Numba vectorises only long loops over plain arrays. The loops that matter here are short (the nodes
of a step) or full of calls (Kepler's equation at each epoch), so they are written on `Lanes`, which
become SIMD instructions on any processor. Lanes take ``+ - * /``, `abs` and `math.sqrt`, also mixed
with floats, so a kernel without branches serves both. No lane's result depends on another's.
They exist inside kernels only, and so not under ``NUMBA_DISABLE_JIT``.
"""

import math
import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from llvmlite import ir  # type: ignore[import-untyped]
from numba.core import cgutils, types
from numba.core.typeconv.castgraph import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model
from numba.extending import type_callable as _type_callable

LANES = 8
Lanes: TypeAlias = Any
LaneArray: TypeAlias = Any
"""An array whose elements are `Lanes`, from `as_lanes`."""

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
_intrinsic: Callable[[Any], Callable[..., Any]] = intrinsic


class _LanesType(types.Type):
    def can_convert_from(self, typing: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None

    def unify(self, typing: Any, other: Any) -> Any:
        return self if self.can_convert_from(typing, other) else None


_LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)  # type: ignore[no-untyped-call]


def _shuffled(builder: Any, value: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _spread(context: Any, builder: Any, kind: Any, _: Any, value: Any) -> Any:
    number = context.cast(builder, value, kind, types.float64)
    return _shuffled(builder, builder.insert_element(_VECTOR(None), number, _INDEX(0)), [0] * LANES)


def _all_lanes(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    pairs = zip(values, signature.args, strict=True)
    return [context.cast(builder, value, kind, _LANES) for value, kind in pairs]


def _builtin(name: str) -> Callable[[Any, Any], Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind, full_name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.{name}.v{LANES}f64"
        function = cgutils.get_or_insert_function(builder.module, kind, full_name)
        return builder.call(function, [value])

    return emit


def _define(function: Any, operands: int, emit: Callable[..., Any]) -> None:
    """Give ``function`` a meaning for lanes, where ``emit`` builds its instruction."""

    def unary(a: Any) -> Any:
        return _LANES if a == _LANES else None

    def binary(a: Any, b: Any) -> Any:
        numeric = all(isinstance(x, _LanesType | types.Float | types.Integer) for x in (a, b))
        return unary(a) or unary(b) if numeric else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_all_lanes(context, builder, signature, values))

    _type_callable(function)(lambda _: unary if operands == 1 else binary)
    mixed = [(_LanesType, types.Number), (types.Number, _LanesType)] if operands == 2 else []
    for kinds in [(_LanesType,) * operands, *mixed]:
        lower_builtin(function, *kinds)(lower)


lower_cast(types.Number, _LanesType)(_spread)
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), 2, getattr(ir.IRBuilder, _instruction))
_define(operator.neg, 1, ir.IRBuilder.fneg)
_define(abs, 1, _builtin("fabs"))
_define(math.sqrt, 1, _builtin("sqrt"))


@_intrinsic
def spread(_: Any, value: Any) -> Any:
    """A number in every lane."""
    return _LANES(value), lambda *call: _all_lanes(*call)[0]


@_intrinsic
def nearest_whole(_: Any, value: Any) -> Any:
    return _LANES(_LANES), lambda _, builder, __, values: _builtin("rint")(builder, *values)


@_intrinsic
def where_above(_: Any, value: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, ``then if value > limit else otherwise``."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, *choices = _all_lanes(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(">", a, b), *choices)

    return _LANES(value, limit, then, otherwise), emit


@_intrinsic
def lane(_: Any, value: Any, index: Any) -> Any:
    """One lane, as a float."""
    return types.float64(_LANES, types.intp), lambda _, builder, __, v: builder.extract_element(*v)


@_intrinsic
def lane_sum(_: Any, value: Any) -> Any:
    """The sum of the lanes, in pairs."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total, width = values[0], LANES
        while width := width // 2:
            total = builder.fadd(
                total, _shuffled(builder, total, [k ^ width for k in range(LANES)])
            )
        return builder.extract_element(total, _INDEX(0))

    return types.float64(_LANES), emit


def _is_matrix(kind: Any) -> bool:
    return isinstance(kind, types.Array) and (kind.dtype, kind.ndim) == (types.float64, 2)


def _gathered(context: Any, builder: Any, kind: Any, matrix: Any, places: Iterable[Any]) -> Any:
    array, result = context.make_array(kind)(context, builder, matrix), _VECTOR(None)
    for slot, place in enumerate(places):
        pointer = cgutils.get_item_pointer(
            context, builder, kind, array, list(place), boundscheck=context.enable_boundscheck
        )
        result = builder.insert_element(result, builder.load(pointer), _INDEX(slot))
    return result


@_intrinsic
def column_of(_: Any, matrix: Any, column: Any) -> Any:
    """``matrix[:, column]`` of a float64 array with `LANES` rows."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = ((context.get_constant(types.intp, row), values[1]) for row in range(LANES))
        return _gathered(context, builder, matrix, values[0], places)

    return (_LANES(matrix, types.intp), emit) if _is_matrix(matrix) else None


@_intrinsic
def elements_at(_: Any, matrix: Any, rows: Any, columns: Any) -> Any:
    """``matrix[rows, columns]`` of a float64 array. The lanes hold whole numbers from 0."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        indices = [builder.fptosi(lanes, ir.VectorType(_INDEX, LANES)) for lanes in values[1:]]
        wide = context.get_value_type(types.intp)
        places = (
            [builder.sext(builder.extract_element(index, _INDEX(slot)), wide) for index in indices]
            for slot in range(LANES)
        )
        return _gathered(context, builder, matrix, values[0], places)

    return (_LANES(matrix, _LANES, _LANES), emit) if _is_matrix(matrix) else None


@_intrinsic
def as_lanes(_: Any, values: Any) -> Any:
    """A view of a contiguous float64 array, (..., `LANES`), with that axis as its elements."""
    if not isinstance(values, types.Array) or (values.dtype, values.layout) != (types.float64, "C"):
        return None
    kind = types.Array(_LANES, values.ndim - 1, "C", readonly=not values.mutable, aligned=False)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = context.make_array(values)(context, builder, arguments[0])
        view = context.make_array(kind)(context, builder)
        *shape, width = cgutils.unpack_tuple(builder, source.shape)
        with cgutils.if_unlikely(builder, builder.icmp_signed("!=", width, width.type(LANES))):
            message = (f"the last axis must have {LANES} elements",)
            context.call_conv.return_user_exc(builder, ValueError, message)
        context.populate_array(
            view,
            data=builder.bitcast(source.data, view.data.type),
            shape=shape,
            strides=cgutils.unpack_tuple(builder, source.strides)[:-1],
            itemsize=8 * LANES,
            meminfo=source.meminfo,
            parent=None,
        )
        if context.enable_nrt:
            context.nrt.incref(builder, kind, view._getvalue())
        return view._getvalue()

    return kind(values), emit
