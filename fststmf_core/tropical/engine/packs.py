"""Packs of 32 sixteen-bit numbers, as LLVM vectors, which compile to any processor's own.

Numba widens small integers, and its loops then handle fewer cells at a time.
Numbers are unsigned, unless a function's name says otherwise.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

PACK = 32
# Running sums are 32 bits a lane, which this many signed numbers cannot overflow.
LONGEST_SUM = 10**6


class Vector(types.Type):
    def __init__(self, lanes: int, bits: int) -> None:
        super().__init__(f"Vector({lanes} x {bits})")
        self.lanes, self.bits = lanes, bits

    def lowered(self) -> ir.VectorType:
        return ir.VectorType(ir.IntType(self.bits), self.lanes)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.lowered())


_pack, _sums = Vector(PACK, 16), Vector(PACK // 2, 32)
_SHORTS, _SUMS = _pack.lowered(), _sums.lowered()


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    suffix = f"v{arguments[0].type.count}{arguments[0].type.element}"
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.module.declare_intrinsic(f"llvm.{name}.{suffix}", (), signature), arguments)


def _lanes(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), len(places))(places))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _SHORTS.as_pointer())


def _lane_by_lane(name: str) -> Callable[[Any, Any], Any]:
    def typed(typer: Any, x: Any, y: Any) -> Any:
        return _pack(_pack, _pack), lambda _, builder, __, pair: _call(builder, name, _SHORTS, *pair)

    return intrinsic(typed)


# Sums and differences stop at the ends of the range.
add = _lane_by_lane("uadd.sat")
subtract = _lane_by_lane("usub.sat")
smaller = _lane_by_lane("umin")
larger = _lane_by_lane("umax")
signed_add = _lane_by_lane("sadd.sat")
signed_subtract = _lane_by_lane("ssub.sat")
signed_smaller = _lane_by_lane("smin")


@intrinsic
def load(typer: Any, line: Any, start: Any) -> Any:
    """``line[start : start + PACK]``, unchecked: lines are padded to whole packs."""
    return _pack(line, types.intp), lambda *call: call[1].load(_address(*call), align=2)


@intrinsic
def store(typer: Any, line: Any, start: Any, pack: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=2)

    return types.none(line, types.intp, _pack), emit


@intrinsic
def repeat(typer: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_SHORTS(None), arguments[0], ir.IntType(32)(0))
        return _lanes(builder, first, [0] * PACK)

    return _pack(types.uint16), emit


@intrinsic
def smallest(typer: Any, pack: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(_call(builder, "vector.reduce.umin", _SHORTS.element, *arguments), ir.IntType(64))

    return types.int64(_pack), emit


@intrinsic
def at_least(typer: Any, x: Any, y: Any) -> Any:
    """A bit for each lane, set where x ≥ y."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.icmp_unsigned(">=", *arguments), ir.IntType(PACK))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(_pack, _pack), emit


@intrinsic
def where_at_least(typer: Any, x: Any, y: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.icmp_unsigned(">=", *arguments[:2]), *arguments[2:])

    return _pack(_pack, _pack, _pack, _pack), emit


@intrinsic
def lane(typer: Any, pack: Any, place: Any) -> Any:
    return types.int16(_pack, types.int64), lambda _, builder, __, pair: builder.extract_element(*pair)


@intrinsic
def lowest_bit(typer: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, bits: builder.cttz(*bits, ir.IntType(1)(1))


@intrinsic
def no_sums(typer: Any) -> Any:
    return _sums(), lambda *_: _SUMS(None)


@intrinsic
def signed_accumulate(typer: Any, sums: Any, pack: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = builder.sext(arguments[1], ir.VectorType(_SUMS.element, PACK))
        even, odd = (_lanes(builder, wide, list(range(first, PACK, 2))) for first in (0, 1))
        return builder.add(arguments[0], builder.add(even, odd))

    return _sums(_sums, _pack), emit


@intrinsic
def total(typer: Any, sums: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = builder.sext(arguments[0], ir.VectorType(ir.IntType(64), _SUMS.count))
        return _call(builder, "vector.reduce.add", ir.IntType(64), wide)

    return types.int64(_sums), emit
