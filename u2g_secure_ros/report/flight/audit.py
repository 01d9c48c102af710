"""A flight's audit as arrays, and in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.report.style import RATE
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.flight import AuditRow
from u2g_secure_ros.sim.routes import position_at

_SPAN_SHARE = 0.2  # of the flight: its start and its end are compared over this long


@dataclass(frozen=True)
class Flight:
    scenario: Scenario
    rows: Sequence[AuditRow]

    def column(self, name: str) -> np.ndarray:
        return np.array([getattr(row, name) for row in self.rows])

    @property
    def path_m(self) -> np.ndarray:
        return np.array([(row.x_m, row.y_m, row.z_m) for row in self.rows])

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

    def eavesdropper_distance_m(self, row: AuditRow) -> float:
        """Horizontal, to the nearest one."""
        places_m = (position_at(node, row.time_s)[:2] for node in self.scenario.eavesdroppers)
        return min(float(np.linalg.norm(place_m - (row.x_m, row.y_m))) for place_m in places_m)


def summary(flight: Flight, paper: Flight) -> str:
    scenario, first, last = flight.scenario, flight.rows[0], flight.rows[-1]
    farthest_m = max(map(Tether.full(scenario).distance_m, flight.path_m))
    lines = {"Tether": f"the UAV was at most {farthest_m:.2f} m out, of {scenario.uav.d_max_m:g} m"}
    if scenario.eavesdroppers:
        start_m, end_m = map(flight.eavesdropper_distance_m, (first, last))
        lines["Eavesdropper"] = f"{start_m:.1f} m from the point below the UAV at the start, {end_m:.1f} m at the end"
    rates = {
        "Stated secrecy": flight.stated_secrecy,
        "True secrecy": flight.true_secrecy,
        "Paper, stated": paper.stated_secrecy,
        "Paper, true": paper.true_secrecy,
    }
    for name, values in rates.items():
        early, late = flight.at_start_and_end(values)
        lines[name] = f"{early:.2f} {RATE} in the first fifth of the flight, {late:.2f} in the last"
    sending = np.mean(flight.column("link_rate") > 0)
    lines["Transmitting"] = f"{sending:.0%} of the flight; secure_hover.log says why it muted"
    if sending:
        lines["Audit"] = (
            f"leak above leak_rate {last.leak_share:.1%} of that time, link below link_rate {last.link_share:.1%}"
        )
        lines[""] = f"(risk allows {100 * scenario.risk:g}% each in the long run; one short flight scatters widely)"
    return "\n".join(f"{name:16}{text}" for name, text in lines.items())
