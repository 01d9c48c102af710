"""A flight's figures, taken from the true pose as the flight goes on."""

import math
from dataclasses import dataclass

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.flight import AuditRow

_HEIGHT_ERROR_M = 1.0  # how far below its setpoint a vehicle with GNSS may hover
_ON_GROUND_M = 0.5  # the height of a standing vehicle's body is below this
_DESCENT_MPS = 0.2  # PX4 lands at 0.7 m/s, and slows to 0.3 m/s near the ground


@dataclass(frozen=True)
class _Hover:
    """Totals over the time in hover."""

    duration_s: float = 0.0
    transmitting_s: float = 0.0
    secrecy_integral: float = 0.0  # of the stated secrecy rate over time, in bit/Hz
    lowest_m: float = math.inf

    def extended(self, row: AuditRow, elapsed_s: float) -> "_Hover":
        return _Hover(
            self.duration_s + elapsed_s,
            self.transmitting_s + (elapsed_s if row.link_rate > 0 else 0.0),
            self.secrecy_integral + elapsed_s * (row.link_rate - row.leak_rate),
            min(self.lowest_m, row.z_m),
        )


class Score:
    """Reach, greatest height and distance from the walls cover the whole flight. The other figures cover the hover.

    The hover begins when the take-off comes within a metre of ``uav.start_m``'s height, or the radio first sends.
    It ends where a landing's descent begins. Only the touchdown shows that a descent was a landing, so the totals
    are then set back to what they were before it. A vehicle that sinks and recovers keeps its lowest height.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.configure(scenario)
        self._reach_m = 0.0
        self._highest_m = -math.inf
        self._wall_distance_m = math.inf
        self._hovering = False
        self._hover = self._hover_before_descent = _Hover()
        self._landed_at_s: float | None = None
        self._last: AuditRow | None = None

    def configure(self, scenario: Scenario) -> None:
        self._fence, self._risks = Fence.full(scenario), (scenario.accepted_link_risk, scenario.risk)
        hover_m = min(scenario.uav.start_m[2], Fence.for_setpoints(scenario).ceiling_m)
        ground_m = scenario.px4.takeoff_height_m
        self._hover_from_m = hover_m - _HEIGHT_ERROR_M
        self._on_ground_m = min(ground_m + _ON_GROUND_M, hover_m - _ON_GROUND_M / 2)  # a very low hover is no landing

    def add(self, row: AuditRow) -> None:
        point_m = (row.x_m, row.y_m, row.z_m)
        self._reach_m = max(self._reach_m, self._fence.tether.distance_m(point_m))
        self._highest_m = max(self._highest_m, row.z_m)
        self._wall_distance_m = min(self._wall_distance_m, self._fence.wall_distance_m(point_m))
        if self._last is not None:
            self._follow_hover(self._last, row)
        self._last = row

    @property
    def values(self) -> dict[str, float]:
        hover = self._hover
        return {
            "reach_m": self._reach_m,
            "lowest_m": hover.lowest_m,
            "highest_m": self._highest_m,
            "wall_distance_m": self._wall_distance_m,
            "hover_s": hover.duration_s,
            "transmitting_share": hover.transmitting_s / hover.duration_s if hover.duration_s else 0.0,
            "mean_secrecy_rate": hover.secrecy_integral / hover.duration_s if hover.duration_s else 0.0,
        }

    def summary(self) -> str:
        if self._last is None:
            return "Nothing was audited: no vehicle was seen."
        lines = {"Reach": f"{self._reach_m:.2f} m from the anchor at most, of {self._fence.tether.radius_m:g} m"}
        if self._fence.walls:
            lines["Walls"] = f"{self._wall_distance_m:.2f} m from the nearest at least"
        lines |= self._hover_lines()
        if self._landed_at_s is not None:
            lines["Landed"] = f"at {self._landed_at_s:.0f} s. The descent and the ground do not count as hover."
        shares = self._last.link_share, self._last.leak_share
        for name, share, risk in zip(("Link short", "Leak over"), shares, self._risks, strict=True):
            lines[name] = f"{share:.1%} of the time transmitting; risk allows {100 * risk:g}%"
        return "\n".join(["The flight, by its true pose:", *(f"  {name:14}{text}" for name, text in lines.items())])

    def _follow_hover(self, last: AuditRow, row: AuditRow) -> None:
        if row.z_m < self._on_ground_m:
            if self._hovering:
                self._hovering, self._hover, self._landed_at_s = False, self._hover_before_descent, row.time_s
            return
        self._hovering |= row.link_rate > 0 or row.z_m >= self._hover_from_m
        if not self._hovering:
            return
        elapsed_s = max(0.0, row.time_s - last.time_s)
        self._hover = self._hover.extended(row, elapsed_s)
        descending = last.z_m - row.z_m > _DESCENT_MPS * elapsed_s
        if not descending and row.z_m >= self._fence.floor_m - _HEIGHT_ERROR_M:
            self._hover_before_descent = self._hover

    def _hover_lines(self) -> dict[str, str]:
        fence, hover, values = self._fence, self._hover, self.values
        if not hover.duration_s:
            return {"Height": f"{self._highest_m:.2f} m at most", "Transmitting": "it never reached hover height"}
        allowed = f"{fence.floor_m:g}"
        if fence.ceiling_m != fence.floor_m:
            allowed += f" to {fence.ceiling_m:g}"
        return {
            "Height": f"{hover.lowest_m:.2f} to {self._highest_m:.2f} m in the hover, for {allowed} m",
            "Transmitting": (
                f"{values['transmitting_share']:.1%} of {hover.duration_s:.0f} s at hover height, "
                f"with a mean secrecy rate of {values['mean_secrecy_rate']:.2f} bit/s/Hz"
            ),
        }
