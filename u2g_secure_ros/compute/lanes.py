"""Two number types for Numba, real and complex, each of which holds sixteen samples in one SIMD vector.

A compiler vectorises only an innermost loop, and ours run over antennas, whose count is known at run time alone. With
these types a kernel is written for one sample, and every operation in it is a vector instruction, on any processor.
Each of the sixteen places is a *lane*. For example, in a kernel::

    x = load(samples, start)                    # samples[start : start + 16]
    store(result, start, sqrt(x * x + 1) * (0 < x))

Lanes mix with plain numbers, which count for every lane. ``<`` and ``<=`` give 1 or 0. Precision is single.
Everything here exists only inside a kernel. This file lists the operations, and lane_code.py builds their instructions.
"""

import operator
from typing import Any, TypeAlias

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from u2g_secure_ros.compute import lane_code as code
from u2g_secure_ros.compute.lane_code import complex_lanes, define_binary, real_lanes

LANES = code.LANES
# For annotations. Python never holds such a value.
Real: TypeAlias = Any
Complex: TypeAlias = Any


def maximum(a: Real, b: Real) -> Real:
    """The greater of the two, lane by lane."""


def minimum(a: Real, b: Real) -> Real:
    """The lesser of the two, lane by lane."""


define_binary(code.add, operator.add, operator.iadd)
define_binary(code.subtract, operator.sub, operator.isub)
define_binary(code.multiply, operator.mul, operator.imul)
define_binary(code.divide_by_real, operator.truediv)
define_binary(code.indicator("<"), operator.lt)
define_binary(code.indicator("<="), operator.le)
define_binary(code.choice(">"), maximum)
define_binary(code.choice("<"), minimum)


def _unary(result_type: types.Type, emit: code.UnaryEmitter) -> Any:
    """A function of one argument, which may be lanes or a plain number."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *code.parts_of(context, builder, signature.args[0], values[0]))

    return intrinsic(lambda _, argument_type: (result_type(argument_type), lower))


real = _unary(real_lanes, lambda _builder, x: x)  # a plain number, in every lane
as_complex = _unary(complex_lanes, code.to_complex)
conj = _unary(complex_lanes, code.conjugate)
sqrt = _unary(real_lanes, code.llvm_function("sqrt"))
absolute = _unary(real_lanes, code.llvm_function("fabs"))
nearest = _unary(real_lanes, code.llvm_function("rint"))  # the nearest whole number
exponent = _unary(real_lanes, code.exponent)  # floor(log2 x), for x > 0
power_of_two = _unary(real_lanes, code.power_of_two)  # 2^x, for whole x from -126 to 127
total = _unary(types.float32, code.reduction(code.add))  # the sum of all lanes, as a plain number
greatest = _unary(types.float32, code.reduction(code.choice(">")))  # the greatest lane, as a plain number


# Numba calls an intrinsic with the types of its arguments. It returns a signature, and the function that emits code.
@intrinsic
def cartesian(_: Any, x: Any, y: Any) -> Any:
    """x + iy."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return code.value_of(builder, list(values))

    return complex_lanes(real_lanes, real_lanes), lower


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """``array[start : start + LANES]`` of a float32 array."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return code.load_vector(builder, code.address_in(context, builder, array, *values))

    return real_lanes(array, types.intp), lower


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """``array[start : start + LANES] = lanes``."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, first, vector = values
        code.store_vector(builder, vector, code.address_in(context, builder, array, target, first))

    return types.void(array, types.intp, real_lanes), lower


@intrinsic
def gather(_: Any, array: Any, indices: Any) -> Any:
    """``array[indices[:LANES]]``.

    ``indices[LANES]`` is a hint that allows a quicker load: 0 if all indices are equal, 1 if they are consecutive, and
    anything else otherwise.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def index(lane: int) -> Any:
            return builder.load(code.address_in(context, builder, indices, values[1], cgutils.int32_t(lane)))

        def address(lane: int) -> Any:
            return code.address_in(context, builder, array, values[0], index(lane))

        return code.gather(builder, address, stride=index(LANES))

    return real_lanes(array, indices), lower


def _array_view(element: types.Type, floats_per_element: int) -> Any:
    """A function that views a float32 array as an array of lanes, which takes the place of its last axis."""
    code.define_indexing(types.Array(element, 2, "C", aligned=False))

    def view(_: Any, floats_type: Any) -> Any:
        view_type = types.Array(element, floats_type.ndim - 1, "C", aligned=False)

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return code.array_view(context, builder, floats_type, values[0], view_type, floats_per_element)

        return view_type(floats_type), lower

    return intrinsic(view)


real_view = _array_view(real_lanes, LANES)  # (..., LANES) floats as (...) real lanes
complex_view = _array_view(complex_lanes, 2 * LANES)  # (..., 2 LANES) floats, the real parts first, as complex lanes
