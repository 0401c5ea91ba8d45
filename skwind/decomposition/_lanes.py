"""Eight floats that compiled code treats as one number.

numba vectorises only plain element-wise loops, and sifting has few of those. The type here is
LLVM's generic vector, which compiles for any processor: to one register with AVX-512, to two with
AVX2, to four with SSE2 or NEON. Arithmetic and ``abs`` work lane by lane, and accept a scalar on
either side. A comparison gives a *mask*: an integer whose bit ``i`` is the answer in lane ``i``.

The functions work only inside kernels, on contiguous arrays, and check no bounds. The arrays are
one-dimensional, except those of `get` and `put`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)

# Untyped, because numba supplies the first argument of an intrinsic and callers leave it out.
intrinsic: Any = extending.intrinsic


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="skwind.Lanes")


_lanes = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: _Lanes) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _shuffle(builder: Any, left: Any, right: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(
        left, right, ir.Constant(ir.VectorType(_INT32, len(order)), order)
    )


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _lanes:
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(_VECTOR(None), scalar, _INT32(0))
    return _shuffle(builder, first, first, [0] * LANES)


def _address(context: Any, builder: Any, array_type: Any, item: Any, to: Any = _VECTOR) -> Any:
    """Point at `item`, which starts with an array and an index into it."""
    data = context.make_array(array_type)(context, builder, item[0]).data
    return builder.bitcast(builder.gep(data, [item[1]]), to.as_pointer())


def _call(builder: Any, name: str, *args: Any) -> Any:
    """Call an LLVM intrinsic that returns the type of its first argument."""
    signature = ir.FunctionType(args[0].type, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _define(function: Any, result: Any, emit: Callable[..., Any]) -> None:
    """Give a binary operator its meaning where at least one side is lanes."""
    type_callable(function)(lambda _: lambda a, b: result if _lanes in (a, b) else None)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    for sides in (_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes):
        lower_builtin(function, *sides)(lower)


def _comparison(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(symbol, a, b), ir.IntType(LANES))
        return builder.zext(bits, _INT64)

    return emit


_define(operator.add, _lanes, ir.IRBuilder.fadd)
_define(operator.sub, _lanes, ir.IRBuilder.fsub)
_define(operator.mul, _lanes, ir.IRBuilder.fmul)
_define(operator.truediv, _lanes, ir.IRBuilder.fdiv)
_define(operator.gt, types.int64, _comparison(">"))
_define(operator.ge, types.int64, _comparison(">="))
type_callable(abs)(lambda _: lambda a: _lanes if a == _lanes else None)


@lower_builtin(abs, _Lanes)
def _abs(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _call(builder, "llvm.fabs.v8f64", *args)


@intrinsic
def broadcast(_: Any, value: Any) -> Any:
    """Return `value` in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_vector(context, builder, args[0], types.float64)

    return _lanes(types.float64), emit


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """Return ``array[start : start + LANES]``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, args), align=8)

    return _lanes(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """Set ``array[start : start + LANES]`` to `lanes`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, args), align=8)

    return types.void(array, types.intp, _lanes), emit


@intrinsic
def get(_: Any, array: Any, row: Any) -> Any:
    """Return ``array[row]``, of an array with LANES columns."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        item = args[0], builder.mul(args[1], _INT64(LANES))
        return builder.load(_address(context, builder, array, item), align=8)

    return _lanes(array, types.intp), emit


@intrinsic
def put(_: Any, array: Any, row: Any, lanes: Any) -> Any:
    """Set ``array[row]`` to `lanes`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        item = args[0], builder.mul(args[1], _INT64(LANES))
        builder.store(args[2], _address(context, builder, array, item), align=8)

    return types.void(array, types.intp, _lanes), emit


@intrinsic
def take(_: Any, array: Any, start: Any, offsets: Any) -> Any:
    """Return ``array[start : start + LANES][offsets]`` for LANES offsets of type uint8."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bytes_type = ir.VectorType(ir.IntType(8), LANES)
        order = _address(context, builder, offsets, (args[2], _INT64(0)), bytes_type)
        order = builder.zext(builder.load(order, align=1), ir.VectorType(_INT64, LANES))
        # LLVM has no generic shuffle in a variable order, so name the instructions that exist.
        features = context.codegen().magic_tuple()[2].split(",")
        pick = _take_avx2 if "+avx2" in features else _take_one_by_one
        pick = _take_avx512 if "+avx512f" in features else pick
        return pick(builder, _address(context, builder, array, args, ir.DoubleType()), order)

    return _lanes(array, types.intp, offsets), emit


def _take_one_by_one(builder: Any, source: Any, order: Any) -> Any:
    lanes = _VECTOR(None)
    for lane in map(_INT32, range(LANES)):
        value = builder.load(builder.gep(source, [builder.extract_element(order, lane)]))
        lanes = builder.insert_element(lanes, value, lane)
    return lanes


def _take_avx512(builder: Any, source: Any, order: Any) -> Any:
    lanes = builder.load(builder.bitcast(source, _VECTOR.as_pointer()), align=8)
    return _call(builder, "llvm.x86.avx512.permvar.df.512", lanes, order)


def _take_avx2(builder: Any, source: Any, order: Any) -> Any:
    """AVX2 permutes four floats, as pairs of 32-bit words: pick from both halves, then blend."""
    half_type = ir.VectorType(_INT32, LANES)
    source = builder.bitcast(source, half_type.as_pointer())
    sources = [builder.load(builder.gep(source, [_INT32(k)]), align=8) for k in (0, 1)]
    halves = []
    for lanes in ([0, 0, 1, 1, 2, 2, 3, 3], [4, 4, 5, 5, 6, 6, 7, 7]):
        offsets = builder.trunc(_shuffle(builder, order, order, lanes), half_type)
        words = builder.add(builder.add(offsets, offsets), half_type([0, 1] * 4))
        low, high = (_call(builder, "llvm.x86.avx2.permd", half, words) for half in sources)
        halves.append(builder.select(builder.icmp_signed(">", words, half_type(7)), high, low))
    return builder.bitcast(_shuffle(builder, halves[0], halves[1], list(range(2 * LANES))), _VECTOR)


@intrinsic(prefer_literal=True)
def behind(_: Any, previous: Any, current: Any, steps: Any) -> Any:
    """Return what lies a constant number of `steps` before each lane of `current`."""
    if not isinstance(steps, types.IntegerLiteral):
        return None
    return _lanes(_lanes, _lanes, steps), _joined_from(LANES - steps.literal_value)


@intrinsic(prefer_literal=True)
def ahead(_: Any, current: Any, following: Any, steps: Any) -> Any:
    """Return what lies a constant number of `steps` after each lane of `current`."""
    if not isinstance(steps, types.IntegerLiteral):
        return None
    return _lanes(_lanes, _lanes, steps), _joined_from(steps.literal_value)


def _joined_from(start: int) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _shuffle(builder, args[0], args[1], list(range(start, start + LANES)))

    return emit


@intrinsic
def muladd(_: Any, a: Any, b: Any, c: Any) -> Any:
    """Return ``a * b + c``, as one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "llvm.fmuladd.v8f64", *args)

    return _lanes(_lanes, _lanes, _lanes), emit


@intrinsic
def sqrt(_: Any, lanes: Any) -> Any:
    """Return the square root of each lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "llvm.sqrt.v8f64", *args)

    return _lanes(_lanes), emit


@intrinsic
def copysign(_: Any, size: Any, sign: Any) -> Any:
    """Return each lane of `size` with the sign of that of `sign`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "llvm.copysign.v8f64", *args)

    return _lanes(_lanes, _lanes), emit


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """Return the sum of the lanes, always added in the same order."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = args[0]
        for distance in (4, 2, 1):
            partners = [lane ^ distance for lane in range(LANES)]
            sums = builder.fadd(sums, _shuffle(builder, sums, sums, partners))
        return builder.extract_element(sums, _INT32(0))

    return types.float64(_lanes), emit


@intrinsic
def count_set(_: Any, mask: Any) -> Any:
    """Return the number of lanes that are true in `mask`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.int64), emit
