"""L-BFGS on the objective, for one pose after another. SciPy's would spend more time in Python than in the rates.

There is no line search, so an iteration costs one evaluation. A step that lowers the objective is taken back, but it
still teaches the curvature, and the next step is shorter.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import from_dtype, types

from u2g_secure_ros.compute.compiled import allocating, entry, kernel
from u2g_secure_ros.planning.robust.kernels.objective import (
    SHARE,
    Chosen,
    Objective,
    draw_objective,
    empty_objective,
    evaluate,
)
from u2g_secure_ros.planning.robust.kernels.power import fill_beams, normalise
from u2g_secure_ros.rates.kernels.layout import (
    BATCH_TYPE,
    COMPLEX_TABLE,
    DOUBLE_TABLE,
    DOUBLES,
    FLOAT_TABLE,
    FLOATS,
    GROUP_TYPE,
    INDICES,
    SampleBatch,
    array_type,
)

_MEMORY = 8  # places in the ring of past steps, one of which holds the step being made
_MAX_STEP = 0.5  # the shapes in a point have a norm of 1
_TRUST_GROWTH, _TRUST_DECLINE = 3, 2  # a step is scaled by the trust, which grows with a gain and falls with a loss
_TINY = 1e-12  # a curvature or a gradient's length below this counts as none


class History(NamedTuple):
    """What L-BFGS remembers, in rings of M places, and its working memory. A point has D numbers."""

    steps: np.ndarray  # (M, D): s
    gradient_drops: np.ndarray  # (M, D): y, the gradient before each step less the gradient after it
    inverse_curvatures: np.ndarray  # (M,): rho = 1 / (s . y), or 0 for a step that showed no curvature
    alphas: np.ndarray  # (M,): the coefficients of the two-loop recursion
    trial: np.ndarray  # (D,): the point being tried
    trial_gradient: np.ndarray  # (D,)


@entry(
    *(DOUBLE_TABLE, DOUBLES, DOUBLE_TABLE),
    *(BATCH_TYPE, array_type(GROUP_TYPE, 1), array_type(from_dtype(SHARE), 1), types.Tuple((INDICES, FLOATS))),
    *(FLOAT_TABLE, COMPLEX_TABLE),
    *(types.int64, types.float64, types.UniTuple(types.float64, 2)),
    *(types.int64, types.float64, types.boolean, types.int64),
)
def improve(
    points: np.ndarray,
    scores: np.ndarray,
    gradients: np.ndarray,
    batch: SampleBatch,
    groups: np.ndarray,
    shares: np.ndarray,
    chosen: Chosen,
    shifts: np.ndarray,
    weights: np.ndarray,
    streams: int,
    cap: float,
    modem: tuple[float, float],
    iterations: int,
    first_step: float,
    keeps_signal: bool,
    state: int,
) -> None:
    """Improves ``points`` (B, D), and fills in their ``scores`` (B,) and their last ``gradients`` (B, D).

    Each point has its own row of ``shifts`` (B, 4) of the UAV, and of ``weights`` (B, K) of its antennas. All see the
    same random numbers, so that their scores compare well. With ``keeps_signal``, the split of the power stays as it is
    while the objective is negative.
    """
    transmit = weights.shape[1]
    columns = points.shape[1] // (2 * transmit)
    objective = empty_objective(groups, shares, transmit, columns, streams, cap, batch.evm, modem)
    history = _empty_history(points.shape[1])
    for b in range(len(points)):
        normalise(points[b], transmit, columns, streams)
        fill_beams(objective.sent.beams, points[b], streams, cap, objective.limits)
        draw_objective(objective, batch, chosen, shifts[b], weights[b], state)
        scores[b] = _ascend(objective, points[b], gradients[b], iterations, first_step, keeps_signal, history)


@allocating
def _empty_history(size: int) -> History:
    steps, drops = np.empty((_MEMORY, size)), np.empty((_MEMORY, size))
    return History(steps, drops, np.empty(_MEMORY), np.empty(_MEMORY), np.empty(size), np.empty(size))


@kernel
def _ascend(
    objective: Objective,
    point: np.ndarray,
    gradient: np.ndarray,
    iterations: int,
    first_step: float,
    keeps_signal: bool,
    history: History,
) -> float:
    """Moves ``point`` uphill and returns its value. The first step has the length ``first_step``."""
    trial, trial_gradient = history.trial, history.trial_gradient
    _copy(trial, point)
    value, scale, trust = -math.inf, 0.0, 1.0
    for count in range(iterations + 1):
        is_last = count == iterations
        trial_value = evaluate(objective, trial, trial_gradient[:0] if is_last else trial_gradient)
        better = count == 0 or trial_value > value
        if better:
            value = trial_value
            _copy(point, trial)
        if is_last:
            break
        if keeps_signal and trial_value < 0:
            trial_gradient[-1] = 0  # the last number of a point splits the power

        if count == 0:
            scale = first_step / (math.sqrt(_dot(trial_gradient, trial_gradient)) + _TINY)
        else:
            scale = _learn_curvature(history, (count - 1) % _MEMORY, gradient, 2 * scale if better else scale)
            trust = min(1.0, _TRUST_GROWTH * trust) if better else trust / _TRUST_DECLINE
        if better:
            _copy(gradient, trial_gradient)

        step = history.steps[count % _MEMORY]
        _two_loop_recursion(step, gradient, history, count, scale)
        _scale(step, trust * _MAX_STEP / max(math.sqrt(_dot(step, step)), _MAX_STEP))
        _add(trial, point, 1.0, step)
    return value


@kernel
def _learn_curvature(history: History, at: int, gradient: np.ndarray, fallback: float) -> float:
    """Records the step at this place of the ring. Returns ``(s . y) / (y . y)``, the scale of the inverse Hessian.

    Where the step showed no curvature, it returns ``fallback``.
    """
    drop = history.gradient_drops[at]
    _add(drop, gradient, -1.0, history.trial_gradient)
    curvature = _dot(history.steps[at], drop)
    history.inverse_curvatures[at] = 1 / curvature if curvature > _TINY else 0.0
    return curvature / _dot(drop, drop) if curvature > _TINY else fallback


@kernel
def _two_loop_recursion(result: np.ndarray, gradient: np.ndarray, history: History, count: int, scale: float) -> None:
    """The gradient times L-BFGS's inverse Hessian, which is ``scale * I`` updated by the last of ``count`` steps."""
    steps, drops, rhos, alphas = history.steps, history.gradient_drops, history.inverse_curvatures, history.alphas
    oldest = max(0, count - _MEMORY + 1)
    _copy(result, gradient)
    for number in range(count - 1, oldest - 1, -1):
        at = number % _MEMORY
        alphas[at] = rhos[at] * _dot(steps[at], result)
        _add(result, result, -alphas[at], drops[at])
    _scale(result, scale)
    for number in range(oldest, count):
        at = number % _MEMORY
        _add(result, result, alphas[at] - rhos[at] * _dot(drops[at], result), steps[at])


# NumPy's own operations on vectors would allocate, and take Numba much longer to compile.


@kernel
def _dot(left: np.ndarray, right: np.ndarray) -> float:
    result = 0.0
    for index in range(len(left)):
        result += left[index] * right[index]
    return result


@kernel
def _add(result: np.ndarray, left: np.ndarray, weight: float, right: np.ndarray) -> None:
    """``result = left + weight * right``."""
    for index in range(len(result)):
        result[index] = left[index] + weight * right[index]


@kernel
def _scale(vector: np.ndarray, factor: float) -> None:
    for index in range(len(vector)):
        vector[index] *= factor


@kernel
def _copy(result: np.ndarray, source: np.ndarray) -> None:
    for index in range(len(result)):
        result[index] = source[index]
