"""The robust method's location subproblem, and when a better place is worth the trip."""

import numpy as np

from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.design import Design, SearchResult
from u2g_secure_ros.settings.scenario import Planner

_DECISIVE = 3.0
_GAIN_WHEN_MUTED = 0.05  # a trip costs nothing while there is no secrecy to lose


def step_towards(position_m: np.ndarray, goal_m: np.ndarray, tether: Tether, step_m: float) -> np.ndarray:
    """The point nearest to the goal that is within ``step_m`` of the position, and inside the tether.

    The rate ripples too much for its gradient to lead anywhere, so distance to the searched goal replaces the
    paper's linearised objective. The disc is convex, so from inside it the answer lies on the straight line.
    From outside a tether that has shrunk, the step limit holds and the walk leads back in.
    """
    goal_m = tether.clamp(goal_m)
    distance_m = float(np.linalg.norm(goal_m - position_m))
    return goal_m if distance_m <= step_m else position_m + (goal_m - position_m) * (step_m / distance_m)


def choose_goal(found: SearchResult, planner: Planner) -> tuple[Design, Design | None]:
    """The goal, and a challenger for the next search to score again. ``found.kept`` holds the last such pair.

    The best of many noisy scores flatters, so a place must win twice, on different sensor data, unless it wins by far.
    """
    if not found.kept:
        return found.best, None
    current, *challengers = found.kept
    if _gain(current, found.best, planner) > _DECISIVE:
        return found.best, None
    if challengers and _gain(current, challengers[0], planner) > 1:
        return challengers[0], None
    return current, found.best if _gain(current, found.best, planner) > 1 else None


def _gain(current: Design, offered: Design, planner: Planner) -> float:
    """As a multiple of the gain that is worth the trip."""
    trip_m = float(np.linalg.norm(offered.position_m - current.position_m))
    needed = planner.switch_gain + planner.switch_gain_per_m * trip_m
    return (offered.score - current.score) / max(1e-6, needed if current.score > 0 else min(needed, _GAIN_WHEN_MUTED))
