"""A counter-based random generator: each number is a hash of where it is needed, so there is no table to share.

Among hundreds of eavesdroppers, the leak is set by whichever has the rarest error. So their errors must be independent,
and must reach far into the tails, and a table with that many entries would take hundreds of megabytes. The generator
is for Monte Carlo, never for secrets.

A *stream* is 32 random bits in each lane. It is kept in real lanes, because there are no integer ones.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from u2g_secure_ros.compute.compiled import inlined
from u2g_secure_ros.compute.lane_code import address_in, load_vector, real_lanes
from u2g_secure_ros.compute.lane_functions import gaussian, log2, phasor
from u2g_secure_ros.compute.lanes import LANES, Complex, Real, absolute, cartesian, load, sqrt

Stream: TypeAlias = Any

# 2^32 over the golden ratio. Its multiples spread evenly over 32 bits, and so keep ranges of counters apart.
STRIDE = 0x9E3779B9
_BITS = 31  # of a uniform number
LEAST_UNIFORM = 0.5 / 2**_BITS
# Chris Wellons's hash lowbias32 takes turns at ``x ^= x >> shift`` and ``x *= multiplier``.
_SHIFTS, _MULTIPLIERS = (16, 15, 16), (0x7FEB352D, 0x846CA68B)
_INT32 = ir.IntType(32)
_INTEGERS, _FLOATS = ir.VectorType(_INT32, LANES), ir.VectorType(ir.FloatType(), LANES)

# A fade's phase has no tail, so it is read from a shuffled pool, whose start is repeated so that a load may overrun.
_PHASE_COUNT = 1024
_PHASES = np.resize(np.random.default_rng(0).permutation(_PHASE_COUNT), _PHASE_COUNT + LANES) * math.tau / _PHASE_COUNT
_COSINES, _SINES = np.cos(_PHASES).astype(np.float32), np.sin(_PHASES).astype(np.float32)
_LANE_NUMBERS = np.arange(LANES, dtype=np.int32)


@intrinsic
def stream_of(_: Any, counters: Any, seed: Any) -> Any:
    """``hash(counter) xor seed``, for an int32 counter in each lane. Other counters or seeds give other streams."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = load_vector(builder, address_in(context, builder, counters, values[0], _INT32(0)))
        bits = _emit_hash(builder, builder.bitcast(vector, _INTEGERS))
        return builder.bitcast(builder.xor(bits, _emit_broadcast(builder, values[1])), _FLOATS)

    return real_lanes(counters, types.int64), lower


@inlined
def uniform(stream: Stream, variable: int) -> Real:
    """Uniform in (0, 1]. Each ``variable``, which is any whole number, is independent of the others."""
    return (_hashed(stream, variable * STRIDE) + 0.5) * 0.5**_BITS


@inlined
def normal_pair(stream: Stream, variable: int) -> Complex:
    """Two standard normal numbers as x + iy, from the uniform numbers u and v of this variable and of the next.

    It is the Box-Muller transform, ``sqrt(-2 ln u) exp(i 2 pi v)``.
    """
    return sqrt(2 * _exponential(stream, variable)) * phasor(uniform(stream, variable + 1))


@inlined
def gaussian_with_tails(state: int) -> tuple[Complex, int]:
    """A CN(0, 1) sample in each lane, and the next state, like ``gaussian``. That one's pool ends at 3.7 sigmas."""
    _, state = gaussian(state)
    seed, start = state >> 32, (state >> 22) % _PHASE_COUNT  # the state's high bits are its best
    modulus = sqrt(_exponential(stream_of(_LANE_NUMBERS, seed), 0))
    return modulus * cartesian(load(_COSINES, start), load(_SINES, start)), state


@inlined
def _exponential(stream: Stream, variable: int) -> Real:
    """``-ln u``, which has an exponential distribution with a mean of 1."""
    return math.log(2) * absolute(log2(uniform(stream, variable)))


@intrinsic
def _hashed(_: Any, stream: Any, offset: Any) -> Any:
    """The highest ``_BITS`` bits of ``hash(stream + offset)``, as a number."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.add(builder.bitcast(values[0], _INTEGERS), _emit_broadcast(builder, values[1]))
        return builder.sitofp(builder.lshr(_emit_hash(builder, bits), _INTEGERS([32 - _BITS] * LANES)), _FLOATS)

    return real_lanes(real_lanes, types.int64), lower


def _emit_hash(builder: Any, bits: Any) -> Any:
    for shift, multiplier in zip(_SHIFTS, (*_MULTIPLIERS, 1), strict=True):
        bits = builder.xor(bits, builder.lshr(bits, _INTEGERS([shift] * LANES)))
        bits = builder.mul(bits, _INTEGERS([multiplier] * LANES))
    return bits


def _emit_broadcast(builder: Any, number: Any) -> Any:
    """The low 32 bits of a whole number, in every lane."""
    in_first_lane = builder.insert_element(_INTEGERS(None), builder.trunc(number, _INT32), _INT32(0))
    return builder.shuffle_vector(in_first_lane, in_first_lane, _INTEGERS(None))
