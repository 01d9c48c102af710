"""A flight's figures, taken from the truth as it goes."""

import math

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.flight import AuditRow

_HEIGHT_ERROR_M = 1.0  # how far below its setpoint a vehicle with GNSS may hover


class Score:
    """The hover begins when the take-off comes within a metre of ``uav.start_m``'s height, or the radio first sends.

    Reach, top and clearance cover the whole flight. The lowest height and the time transmitting cover the hover.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.configure(scenario)
        self._reach_m, self._highest_m = 0.0, -math.inf
        self._lowest_m = self._wall_distance_m = math.inf
        self._hover_s = self._sending_s = self._secrecy = 0.0
        self._last: AuditRow | None = None

    def configure(self, scenario: Scenario) -> None:
        self._scenario, self._fence = scenario, Fence.full(scenario)
        self._hover_from_m = min(scenario.uav.start_m[2], Fence.for_setpoints(scenario).ceiling_m) - _HEIGHT_ERROR_M

    def add(self, row: AuditRow) -> None:
        point_m = (row.x_m, row.y_m, row.z_m)
        self._reach_m = max(self._reach_m, self._fence.tether.distance_m(point_m))
        self._highest_m = max(self._highest_m, row.z_m)
        self._wall_distance_m = min(self._wall_distance_m, self._fence.wall_distance_m(point_m))
        if self._last is not None and (self._hover_s or row.link_rate > 0 or row.z_m >= self._hover_from_m):
            elapsed_s = max(0.0, row.time_s - self._last.time_s)
            self._lowest_m = min(self._lowest_m, row.z_m)
            self._hover_s += elapsed_s
            self._sending_s += elapsed_s * (row.link_rate > 0)
            self._secrecy += elapsed_s * (row.link_rate - row.leak_rate)
        self._last = row

    @property
    def values(self) -> dict[str, float]:
        hover_s = self._hover_s or math.inf
        return {
            "reach_m": self._reach_m,
            "lowest_m": self._lowest_m,
            "highest_m": self._highest_m,
            "wall_distance_m": self._wall_distance_m,
            "hover_s": self._hover_s,
            "transmitting_share": self._sending_s / hover_s,
            "mean_secrecy_rate": self._secrecy / hover_s,
        }

    def summary(self) -> str:
        if (last := self._last) is None:
            return "Nothing was audited: no vehicle was seen."
        fence, values = self._fence, self.values
        lines = {"Reach": f"{self._reach_m:.2f} m from the anchor at most, of {self._scenario.uav.d_max_m:g} m"}
        if fence.walls:
            lines["Walls"] = f"{self._wall_distance_m:.2f} m from the nearest at least"
        if self._hover_s:
            allowed = f"{fence.floor_m:g} to {fence.ceiling_m:g}".removesuffix(f" to {fence.floor_m:g}")
            lines["Height"] = f"{self._lowest_m:.2f} to {self._highest_m:.2f} m in the hover, for {allowed} m"
            lines["Transmitting"] = (
                f"{values['transmitting_share']:.1%} of {self._hover_s:.0f} s at hover height, "
                f"with a mean secrecy rate of {values['mean_secrecy_rate']:.2f} bit/s/Hz"
            )
        else:
            lines["Height"] = f"{self._highest_m:.2f} m at most"
            lines["Transmitting"] = "it never reached hover height"
        for name, share in (("Link short", last.link_share), ("Leak over", last.leak_share)):
            lines[name] = f"{share:.1%} of the time transmitting; risk allows {100 * self._scenario.risk:g}%"
        return "\n".join(["The flight, by its true pose:", *(f"  {name:14}{text}" for name, text in lines.items())])
