"""L-BFGS on the objective, for one pose after another. SciPy's would spend more time in Python than in the rates."""

import math

import numpy as np
from numba import from_dtype, types

from u2g_secure_ros.compute.compiled import entry, kernel
from u2g_secure_ros.planning.robust.kernels.objective import SHARE, Sample, draw_sample, empty_sample, evaluate
from u2g_secure_ros.planning.robust.kernels.power import fill_beams, normalise
from u2g_secure_ros.rates.kernels.layout import BATCH_TYPE, GROUP_TYPE, SampleBatch, array_type
from u2g_secure_ros.rates.kernels.sample_rates import BEAMS, SHIFTS

_MEMORY = 8
_MAX_STEP = 0.5
_POINTS = array_type(types.float64, 2)


@kernel
def _dot(left: np.ndarray, right: np.ndarray) -> float:
    result = 0.0
    for index in range(len(left)):
        result += left[index] * right[index]
    return result


@kernel
def _combine(result: np.ndarray, scale: float, left: np.ndarray, weight: float, right: np.ndarray) -> None:
    for index in range(len(result)):
        result[index] = scale * left[index] + weight * right[index]


@kernel
def _direction(
    result: np.ndarray, gradient: np.ndarray, past: np.ndarray, notes: np.ndarray, count: int, scale: float
) -> None:
    """The two-loop recursion. ``past`` (M, 2, D) is a ring of steps and their changes of gradient."""
    _combine(result, 1.0, gradient, 0.0, gradient)
    for age in range(count - 1, max(-1, count - _MEMORY), -1):
        at = age % _MEMORY
        notes[at, 1] = notes[at, 0] * _dot(past[at, 0], result)
        _combine(result, 1.0, result, -notes[at, 1], past[at, 1])
    _combine(result, scale, result, 0.0, result)
    for age in range(max(0, count - _MEMORY + 1), count):
        at = age % _MEMORY
        _combine(result, 1.0, result, notes[at, 1] - notes[at, 0] * _dot(past[at, 1], result), past[at, 0])


@kernel
def _ascend(
    sample: Sample,
    point: np.ndarray,
    gradient: np.ndarray,
    iterations: int,
    first_step: float,
    keeps_signal: bool,
    past: np.ndarray,
    notes: np.ndarray,
) -> float:
    """Moves the point, and returns its value. An iteration is one evaluation, and even a loss teaches curvature."""
    trial, slope = past[_MEMORY, 0], past[_MEMORY, 1]
    _combine(trial, 1.0, point, 0.0, point)
    value, scale, trust = -math.inf, 0.0, 1.0
    for count in range(iterations + 1):
        new_value = evaluate(sample, trial, slope if count < iterations else slope[:0])
        better = count == 0 or new_value > value
        if better:
            value = new_value
            _combine(point, 1.0, trial, 0.0, trial)
        if count == iterations:
            break
        if keeps_signal and new_value < 0:
            slope[-1] = 0
        if count == 0:
            scale = first_step / (math.sqrt(_dot(slope, slope)) + 1e-12)
        else:
            at = (count - 1) % _MEMORY
            _combine(past[at, 1], 1.0, gradient, -1.0, slope)
            curvature, size = _dot(past[at, 0], past[at, 1]), _dot(past[at, 1], past[at, 1])
            notes[at, 0] = 1 / curvature if curvature > 1e-12 else 0.0
            scale = curvature / size if curvature > 1e-12 else scale * (1 + better)
            trust = min(1.0, 3 * trust) if better else trust / 2
        if better:
            _combine(gradient, 1.0, slope, 0.0, slope)
        step = past[count % _MEMORY, 0]
        _direction(step, gradient, past, notes, count, scale)
        _combine(step, trust * _MAX_STEP / max(math.sqrt(_dot(step, step)), _MAX_STEP), step, 0.0, step)
        _combine(trial, 1.0, point, 1.0, step)
    return value


@entry(
    *(_POINTS, array_type(types.float64, 1), _POINTS),
    *(BATCH_TYPE, array_type(GROUP_TYPE, 1), array_type(from_dtype(SHARE), 1), SHIFTS, BEAMS),
    *(types.int64, types.float64, types.int64, types.float64, types.boolean, types.int64),
)
def improve(
    points: np.ndarray,
    scores: np.ndarray,
    gradients: np.ndarray,
    batch: SampleBatch,
    groups: np.ndarray,
    shares: np.ndarray,
    shifts: np.ndarray,
    weights: np.ndarray,
    streams: int,
    cap: float,
    iterations: int,
    first_step: float,
    keeps_signal: bool,
    state: int,
) -> None:
    """Improves ``points`` (B, D), and fills in their scores and last gradients.

    Each has its own shift (B, 4) of the UAV and weights (B, K) of its antennas. All see the same draws.
    """
    transmit = weights.shape[1]
    columns = points.shape[1] // (2 * transmit)
    sample = empty_sample(groups, shares, transmit, columns, streams, cap)
    past, notes = np.empty((_MEMORY + 1, 2, points.shape[1])), np.empty((_MEMORY, 2))
    for b in range(len(points)):
        normalise(points[b], transmit, columns, streams)
        fill_beams(sample.beams, points[b], streams, cap, sample.limits)
        draw_sample(sample, batch, shifts[b], weights[b], state)
        scores[b] = _ascend(sample, points[b], gradients[b], iterations, first_step, keeps_signal, past, notes)
