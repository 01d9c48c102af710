"""Brings a setpoint back into the fence: after a start in the margin or near a wall, or after the fence has changed."""

import math
from dataclasses import replace

import numpy as np

from u2g_secure_ros.control.shaper import Shaper
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.planning.way_in import before_leaving_again, way_into

_AT_CORNER_M = 0.01
_INSIDE_TOLERANCE_M = 1e-5  # a fence with no thickness, such as a single height, is only ever approached
_AT_REST_MPS = 1e-6
_STALL_S = 1.0  # a setpoint that rests for this long before the end gets a new way


class Recovery:
    """Follows one way into ``fence``. It stops at each corner, so that neither setpoint nor vehicle cuts one.

    Until then, setpoints keep to ``outer``. That is the ``full`` fence, unless a limit has moved past the setpoint.
    Such a recovery is ``urgent``: it goes on even while the UAV is told to hold, because holding would mean
    commanding a point outside the tether or above the ceiling.
    """

    def __init__(self, fence: Fence, full: Fence, start_m: np.ndarray, wider: Fence | None = None) -> None:
        self.outer, self.urgent = wider or full, wider is not None
        self._fence, self._full = fence, full
        self._corners = self._plan(start_m)
        self._stalled_s = 0.0

    @property
    def end_m(self) -> np.ndarray | None:
        """None if there is no way."""
        return self._corners[-1] if self._corners else None

    def next_corner_m(self, shaper: Shaper, step_s: float) -> np.ndarray | None:
        """The point to fly to now."""
        position_m = shaper.position_m
        self._stalled_s = self._stalled_s + step_s if math.hypot(*shaper.velocity_mps) < _AT_REST_MPS else 0.0
        if self._corners and self._stalled_s > _STALL_S:
            # If no new route is found from here, the old one stays, so that the next stall tries again.
            self._corners, self._stalled_s = self._plan(position_m) or self._corners, 0.0
        # The route was planned from where the setpoint was expected to stop. If it stopped higher, it must not
        # sink further below the floor. Rising never brings a point nearer to a wall.
        lowest_m = min(position_m[2], self._fence.floor_m)
        self._corners = [np.array([x_m, y_m, max(z_m, lowest_m)]) for x_m, y_m, z_m in self._corners]
        if len(self._corners) > 1:
            corner_m, next_m = self._corners[:2]
            if math.dist(position_m, corner_m) < _AT_CORNER_M and self.outer.may_move(position_m, next_m):
                del self._corners[0]
        return self._corners[0] if self._corners else None

    def tighten(self, position_m: np.ndarray) -> None:
        """Once the setpoint is back within a limit of the full fence, it may not pass that limit again."""
        if self._full.tether.contains(position_m):
            self.outer = replace(self.outer, tether=self._full.tether)
        if position_m[2] <= self._full.ceiling_m < self.outer.ceiling_m:
            self.outer = replace(self.outer, ceiling_m=self._full.ceiling_m)

    def _plan(self, start_m: np.ndarray) -> list[np.ndarray]:
        """Return the corners of a route from ``start_m`` into the fence, or an empty list if there is none."""
        way = way_into(self._fence, self.outer, start_m)
        if not self._fence.walls:  # there is no corner to cut
            return list(way[-1:])
        # ``tighten`` forbids leaving the full tether once the setpoint is inside it. If the route would do that, keep
        # its part up to the entry, and plan the rest within the full tether.
        if lead_in := before_leaving_again(way, self._full.tether):
            rest = way_into(self._fence, replace(self.outer, tether=self._full.tether), lead_in[-1])
            return [*lead_in, *rest[1:]] if rest else []
        return list(way)


def needs_no_recovery(fence: Fence, position_m: np.ndarray, stop_m: np.ndarray) -> bool:
    """Whether a setpoint is inside the fence and can brake to a stop there. Being too low only needs a climb."""
    fence = fence.down_to(min(position_m[2], stop_m[2]))
    in_cylinder = all(math.dist(fence.clamp(end_m), end_m) <= _INSIDE_TOLERANCE_M for end_m in (position_m, stop_m))
    return in_cylinder and fence.way_is_clear(position_m, stop_m)


def widened(full: Fence, old: Fence, position_m: np.ndarray) -> Fence | None:
    """Return the fence for an urgent recovery, or None if the setpoint is within the new tether and ceiling.

    It is the new ``full`` fence, except that each limit which the setpoint is beyond keeps its ``old`` value.
    """
    tether = full.tether if full.tether.contains(position_m) else old.tether
    ceiling_m = full.ceiling_m if position_m[2] <= full.ceiling_m else old.ceiling_m
    wider = replace(full, tether=tether, ceiling_m=ceiling_m)
    return None if wider == full else wider
