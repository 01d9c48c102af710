"""A flight's audit as arrays, and in words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.report.style import RATE
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.flight import AuditRow
from u2g_secure_ros.sim.routes import Routes

_SPAN_SHARE = 0.2  # of the flight: its start and its end are compared over this long


@dataclass(frozen=True)
class Flight:
    scenario: Scenario
    rows: Sequence[AuditRow]
    dragged_m: np.ndarray | None = None  # (T, E, 3), when a user took the eavesdroppers off their routes

    def column(self, name: str) -> np.ndarray:
        return np.array([getattr(row, name) for row in self.rows])

    @property
    def path_m(self) -> np.ndarray:
        return np.array([(row.x_m, row.y_m, row.z_m) for row in self.rows])

    @property
    def poses(self) -> np.ndarray:
        """x, y, z, and the yaw in degrees, (T, 4)."""
        return np.column_stack([self.path_m, self.column("yaw_deg")])

    @property
    def stated_secrecy(self) -> np.ndarray:
        return np.maximum(self.column("link_rate") - self.column("leak_rate"), 0)

    @property
    def true_secrecy(self) -> np.ndarray:
        """What the beams in force would allow a sender who knew the true poses. Zero while muted."""
        return np.maximum(self.column("true_link_rate") - self.column("true_leak_rate"), 0)

    def at_start_and_end(self, values: np.ndarray) -> tuple[float, float]:
        """The means over the first and the last fifth of the flight."""
        count = max(1, round(_SPAN_SHARE * len(values)))
        return float(values[:count].mean()), float(values[-count:].mean())

    def ground_m(self, index: int) -> np.ndarray:
        """The destination, then the eavesdroppers, at one row, (1 + E, 3)."""
        places_m = self._routes.at(self.rows[index].time_s)
        return places_m if self.dragged_m is None else np.vstack([places_m[:1], self.dragged_m[index]])

    def scenario_at(self, index: int) -> Scenario:
        """With the ground nodes where they have walked to."""
        nodes = zip(
            (self.scenario.destination, *self.scenario.eavesdroppers), self.ground_m(index).tolist(), strict=True
        )
        destination, *others = (replace(node, position_m=(x, y, z)) for node, (x, y, z) in nodes)
        return replace(self.scenario, destination=destination, eavesdroppers=tuple(others))

    def eavesdropper_distance_m(self, index: int) -> float:
        """Horizontal, to the nearest one."""
        row = self.rows[index]
        return float(np.linalg.norm(self.ground_m(index)[1:, :2] - (row.x_m, row.y_m), axis=1).min())

    @cached_property
    def _routes(self) -> Routes:
        return Routes((self.scenario.destination, *self.scenario.eavesdroppers))


def summary(flight: Flight, paper: Flight | None = None) -> str:
    """The flight in a few lines, beside the same flight by the paper's method if there was one."""
    scenario, last = flight.scenario, flight.rows[-1]
    farthest_m = max(map(Tether.full(scenario).distance_m, flight.path_m))
    lines = {"Tether": f"the UAV was at most {farthest_m:.2f} m out, of {scenario.uav.d_max_m:g} m"}
    uav, first = scenario.uav, flight.rows[0]
    if uav.ceiling_m > uav.floor_m:
        lines["Height"] = f"{first.z_m:.1f} m at the start, {last.z_m:.1f} m at the end"
    if uav.yaw_range_deg:
        lines["Yaw"] = f"{round(first.yaw_deg)} deg at the start, {round(last.yaw_deg)} deg at the end"
    if scenario.site.walls:
        nearest_m = min(map(Fence.full(scenario).wall_distance_m, flight.path_m))
        lines["Walls"] = f"the UAV stayed at least {nearest_m:.1f} m from every wall"
    if scenario.eavesdroppers:
        start_m, end_m = map(flight.eavesdropper_distance_m, (0, -1))
        lines["Eavesdropper"] = f"{start_m:.1f} m from the point below the UAV at the start, {end_m:.1f} m at the end"
    mean_rate = float(flight.stated_secrecy.mean())
    lines["Mean rate"] = (
        f"{mean_rate:.2f} {RATE} of stated secrecy over the whole flight of {last.time_s:.0f} s, muted time included"
    )
    rates = {"Stated secrecy": flight.stated_secrecy, "True secrecy": flight.true_secrecy}
    if paper is not None:
        rates |= {"Paper, stated": paper.stated_secrecy, "Paper, true": paper.true_secrecy}
    for name, values in rates.items():
        early, late = flight.at_start_and_end(values)
        lines[name] = f"{early:.2f} {RATE} in the first fifth of the flight, {late:.2f} in the last"
    if paper is not None and flight.dragged_m is not None:
        lines["Dragging"] = "in the paper's flight nobody was dragged, so the two do not compare"
    sending = np.mean(flight.column("link_rate") > 0)
    lines["Transmitting"] = f"{sending:.0%} of the flight; secure_hover.log says why it muted"
    if sending:
        lines["Audit"] = (
            f"leak above leak_rate {last.leak_share:.1%} of that time, link below link_rate {last.link_share:.1%}"
        )
        allowed = "% and ".join(f"{100 * risk:g}" for risk in (scenario.risk, scenario.accepted_link_risk))
        lines[""] = f"(the risks allow {allowed}% in the long run; one short flight scatters widely)"
    return "\n".join(f"{name:16}{text}" for name, text in lines.items())
