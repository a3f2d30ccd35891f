"""Arithmetic without branches or library calls, which the compiler can turn into vector code.

Every operation is exactly rounded, so the results are the same on any processor and in any lane.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from fadeout.core.compiled import compiled

_word = np.uint64
_ONE = _word(0x3FF0000000000000)
_ROOT_HALF = _word(0x3FE6A09E667F3BCD)
_TWO_52 = _word(0x4330000000000000)
_FRACTION = _word(2**52 - 1)
_SERIES = tuple(2 / (2 * term + 1) for term in range(9))


def _reinterpreting(source: Any, target: Any) -> Callable[[Any], Any]:
    def typer(context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    reinterpret: Callable[[Any], Any] = intrinsic(typer)
    return reinterpret


def _fused(context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


def _choose(context: Any, condition: Any, chosen: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(*arguments)

    kind = context.unify_types(types.unliteral(chosen), types.unliteral(other))
    return kind(types.boolean, kind, kind), generate


def _widest(context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite lists no such attribute. Inlining into a caller would lose it.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.none(), generate


def _prefetch(context: Any, array: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), byte)
        builder.call(function, [address, word(0), word(3), word(1)])  # to read, to keep, as data
        return context.get_dummy_value()

    return types.none(array, types.int64), generate


def _call(context: Any, address: Any, buffer: Any, lanes: Any, steps: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = ir.IntType(64)
        kind = ir.FunctionType(whole, [ir.DoubleType().as_pointer(), whole, whole])
        data = context.make_array(buffer)(context, builder, arguments[1]).data
        function = builder.inttoptr(arguments[0], kind.as_pointer())
        return builder.call(function, [data, arguments[2], arguments[3]])

    return types.int64(types.int64, buffer, types.int64, types.int64), generate


as_float = _reinterpreting(types.uint64, types.float64)
as_word = _reinterpreting(types.float64, types.uint64)
multiply_add = intrinsic(_fused)
choose = intrinsic(_choose)  # `a if c else b`, whose branches take long to compile
widest = intrinsic(_widest)  # lets the caller use 512-bit vectors, which LLVM avoids on Intel
prefetch = intrinsic(_prefetch)  # starts to load an element, counted as in the flat array
call_kernel = intrinsic(_call)  # by address, so that one cached driver serves every kernel


def _unit(bits: Any) -> Any:
    """The draw that `streams.uniform` makes of these bits."""
    return as_float((bits >> _word(12)) | _ONE) - (1 - 2.0**-53)


def _logarithm(x: float) -> Any:
    """For a positive normal number: x = 2^k m with m near 1, and log m = 2 artanh((m-1)/(m+1))."""
    shifted = as_word(x) + (_ONE - _ROOT_HALF)
    power = as_float((shifted >> _word(52)) | _TWO_52) - (2.0**52 + 1023)
    m = as_float((shifted & _FRACTION) + _ROOT_HALF)
    s = (m - 1) / (m + 1)
    z = s * s
    z2 = z * z
    z4 = z2 * z2
    c = _SERIES  # in Estrin's order, whose steps do not wait on one another
    low = multiply_add(multiply_add(c[3], z, c[2]), z2, multiply_add(c[1], z, c[0]))
    high = multiply_add(multiply_add(c[7], z, c[6]), z2, multiply_add(c[5], z, c[4]))
    series = multiply_add(multiply_add(c[8], z4, high), z4, low)
    return multiply_add(power, math.log(2), s * series)


unit = compiled(_unit, forceinline=True)
logarithm = compiled(_logarithm, forceinline=True)
