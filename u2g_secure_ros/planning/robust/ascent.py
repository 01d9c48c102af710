"""L-BFGS on many small problems in lockstep. SciPy's takes one at a time, and its overhead would outweigh them."""

import time
from collections import deque
from collections.abc import Callable

import numpy as np

_MEMORY = 8
_MAX_STEP = 0.5


def ascend(
    objective: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]],
    points: np.ndarray,
    iterations: int,
    deadline: float,
    first_step: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The best points (B, D) and their values (B,), for an objective that gives values and gradients.

    An iteration is one evaluation. A step that loses is not taken, but still teaches the curvature. The best
    points so far are the answer when ``time.monotonic`` reaches the deadline.
    """
    values, gradients = objective(points)
    scale = first_step / (np.sqrt(_dot(gradients, gradients)) + 1e-12)
    trust = np.ones_like(scale)
    history: deque[tuple[np.ndarray, np.ndarray, np.ndarray]] = deque(maxlen=_MEMORY)
    for _ in range(iterations):
        if time.monotonic() >= deadline:
            break
        step = _direction(gradients, history, scale)
        step *= trust * _MAX_STEP / np.maximum(np.sqrt(_dot(step, step)), _MAX_STEP)
        new_values, new_gradients = objective(points + step)
        change = gradients - new_gradients
        curvature, size = _dot(step, change), _dot(change, change)
        concave = curvature > 1e-12
        history.append((step, change, concave / np.maximum(curvature, 1e-12)))
        better = (new_values > values)[:, None]
        scale = np.where(concave, curvature / np.maximum(size, 1e-30), np.where(better, 2 * scale, scale))
        trust = np.where(better, np.minimum(1, 3 * trust), 0.5 * trust)
        points = np.where(better, points + step, points)
        gradients = np.where(better, new_gradients, gradients)
        values = np.where(better[:, 0], new_values, values)
    return points, values


def _direction(gradients: np.ndarray, history: deque, scale: np.ndarray) -> np.ndarray:
    """The two-loop recursion."""
    direction = gradients.copy()
    shares = []
    for step, change, weight in reversed(history):
        shares.append(weight * _dot(step, direction))
        direction -= shares[-1] * change
    direction *= scale
    for (step, change, weight), share in zip(history, reversed(shares), strict=True):
        direction += (share - weight * _dot(change, direction)) * step
    return direction


def _dot(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.einsum("bd,bd->b", left, right)[:, None]
