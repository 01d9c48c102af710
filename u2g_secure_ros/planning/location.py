"""The robust method's location subproblem, and when a better place is worth the trip."""

import math
from collections.abc import Sequence

import numpy as np

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.quaternions import wrap_angle
from u2g_secure_ros.planning.design import Design, SearchResult
from u2g_secure_ros.settings.scenario import Planner

_DECISIVE_GAIN = 3.0  # times the gain that is worth the trip: such a place becomes the goal at once
_GAIN_WHEN_MUTED = 0.05  # bit/s/Hz. A trip costs nothing while there is no secrecy to lose
_LEAST_GAIN = 1e-6  # both settings may be zero


def step_towards(position_m: np.ndarray, goal_m: np.ndarray, fence: Fence, step_m: float) -> np.ndarray:
    """The point nearest to the goal that is within ``step_m`` of the position, and inside the cylinder.

    The rate ripples too much for its gradient to lead anywhere, so distance to the searched goal replaces the
    paper's linearised objective. The cylinder is convex, so from inside it the answer lies on the straight line.
    """
    goal_m = fence.clamp(goal_m)
    distance_m = float(np.linalg.norm(goal_m - position_m))
    return goal_m if distance_m <= step_m else position_m + (goal_m - position_m) * (step_m / distance_m)


def step_along(
    way_m: Sequence[np.ndarray], target_m: np.ndarray, setpoint_m: np.ndarray, fence: Fence, step_m: float
) -> np.ndarray:
    """The target's next position: one step towards the last of the way's corners that it can reach in a line.

    The setpoint flies straight at the target, so the line between the two must stay clear. The target therefore waits
    at a wall's end, and comes back for a setpoint that has swung out behind the wall.
    """
    if not fence.walls:
        return step_towards(target_m, way_m[-1], fence, step_m)
    if not fence.may_move(setpoint_m, target_m):
        return step_towards(target_m, setpoint_m, fence, step_m)
    in_reach = (corner_m for corner_m in reversed(way_m) if fence.may_move(target_m, fence.clamp(corner_m)))
    stepped_m = step_towards(target_m, next(in_reach, target_m), fence, step_m)
    return stepped_m if fence.may_move(setpoint_m, stepped_m) else target_m


def choose_goal(found: SearchResult, planner: Planner) -> tuple[Design, Design | None]:
    """The goal, and a challenger for the next search to score again. ``found.kept`` holds the last such pair.

    The best of many noisy scores flatters, so a place must win twice, on different sensor data, unless it wins by far.
    """
    if not found.kept:
        return found.best, None
    current, *challengers = found.kept
    if _gain(current, found.best, planner) > _DECISIVE_GAIN:
        return found.best, None
    if challengers and _gain(current, challengers[0], planner) > 1:
        return challengers[0], None
    return current, found.best if _gain(current, found.best, planner) > 1 else None


def _gain(current: Design, offered: Design, planner: Planner) -> float:
    """The offered place's gain in score, as a multiple of the gain that is worth the trip.

    A turn of one radian counts as a metre of the trip.
    """
    trip_m = math.dist(offered.position_m, current.position_m) + abs(wrap_angle(offered.pose[3] - current.pose[3]))
    worthwhile = planner.switch_gain + planner.switch_gain_per_m * trip_m
    if current.score <= 0:
        worthwhile = min(worthwhile, _GAIN_WHEN_MUTED)
    return (offered.score - current.score) / max(_LEAST_GAIN, worthwhile)
