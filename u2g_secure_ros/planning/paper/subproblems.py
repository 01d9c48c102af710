"""The paper's two convex subproblems. Each shape is compiled once, and then only its parameters change."""

import threading
import warnings
from functools import lru_cache

import cvxpy as cp
import numpy as np

from u2g_secure_ros.model.tether import Tether

SOLVER = cp.CLARABEL
_solving = threading.Lock()  # a step and a search share the compiled problems


def solve_powers(link_gain: float, leak_offsets: np.ndarray, leak_slopes: np.ndarray) -> np.ndarray | None:
    """Maximise ``r log(1 + link_gain geomean(psi)) - max(leak_offsets + leak_slopes psi)`` over ``sum psi <= 1``.

    None if the solver fails.
    """
    offsets, slopes = _padded(leak_offsets), _padded(leak_slopes)
    scale = 1 / (1 + link_gain)  # keeps the logarithm's argument near 1 at any SNR
    values = {"floor": scale, "gain": scale * link_gain, "offsets": offsets, "slopes": slopes}
    powers = _solve(_power_problem(*slopes.shape), values)
    if powers is None:
        return None
    powers = np.maximum(powers, 0)
    return powers / max(1.0, powers.sum())


def solve_location(
    position_m: np.ndarray, tether: Tether, step_m: float, offsets: np.ndarray, slopes: np.ndarray
) -> np.ndarray | None:
    """Maximise ``min(offsets + slopes move)`` over level moves of at most ``step_m`` that end inside the tether.

    Returns the new position, or None if the solver fails.
    """
    from_anchor = (position_m - tether.anchor_m)[:2]
    values = {"offsets": _padded(offsets), "slopes": _padded(slopes)[:, :2], "from_anchor": from_anchor}
    move = _solve(_location_problem(len(values["offsets"])), {**values, "radius": tether.radius_m, "step": step_m})
    if move is None:
        return None
    move *= step_m / max(step_m, float(np.linalg.norm(move)))  # the solver's tolerance must not break a limit
    return tether.clamp(position_m + [*move, 0.0])


@lru_cache(maxsize=64)
def _power_problem(eavesdroppers: int, streams: int) -> cp.Problem:
    powers, mean = cp.Variable(streams, nonneg=True, name="answer"), cp.Variable()
    link = streams * cp.log(cp.Parameter(name="floor") + cp.Parameter(name="gain") * mean)
    leaks = cp.Parameter(eavesdroppers, name="offsets") + cp.Parameter((eavesdroppers, streams), name="slopes") @ powers
    geometric_mean = cp.geo_mean(powers) if streams > 1 else powers[0]
    return cp.Problem(cp.Maximize(link - cp.max(leaks)), [mean <= geometric_mean, cp.sum(powers) <= 1])


@lru_cache(maxsize=16)
def _location_problem(eavesdroppers: int) -> cp.Problem:
    move = cp.Variable(2, name="answer")
    rates = cp.Parameter(eavesdroppers, name="offsets") + cp.Parameter((eavesdroppers, 2), name="slopes") @ move
    inside = cp.norm(cp.Parameter(2, name="from_anchor") + move) <= cp.Parameter(name="radius")
    return cp.Problem(cp.Maximize(cp.min(rates)), [inside, cp.norm(move) <= cp.Parameter(name="step")])


def _padded(rows: np.ndarray) -> np.ndarray:
    """Rows repeated up to a power of two, so that eavesdroppers can come and go without a new compilation."""
    if not len(rows):
        return np.zeros((1, *rows.shape[1:]))
    return np.resize(rows, (1 << (len(rows) - 1).bit_length(), *rows.shape[1:]))


def _solve(problem: cp.Problem, values: dict) -> np.ndarray | None:
    with _solving, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # "may be inaccurate": the caller checks every step
        for name, value in values.items():
            problem.param_dict[name].value = value
        try:
            problem.solve(solver=SOLVER, enforce_dpp=True, warm_start=False)
        except cp.SolverError:
            return None
        answer = problem.var_dict["answer"].value
    return None if answer is None or not np.isfinite(answer).all() else np.array(answer)
