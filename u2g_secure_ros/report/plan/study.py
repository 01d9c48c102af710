"""A plan, with all that was worked out beside it."""

from dataclasses import asdict, dataclass
from typing import Any

from u2g_secure_ros.planning.as_flown import as_flown
from u2g_secure_ros.planning.changes import Change
from u2g_secure_ros.planning.plan import Plan, plan
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.prediction import FlightPrediction, predict_flight

POOR_RATE = 1.0  # bit/s/Hz. Flight and a real modem each cost about this much, so less may well leave nothing.


@dataclass(frozen=True)
class Advice:
    change: Change
    secrecy_rate: float  # of a whole new plan with that change


@dataclass(frozen=True)
class Study:
    scenario: Scenario  # as the user gave it
    vehicle: str | None  # whose margins the plan was made under
    plan: Plan
    flight: FlightPrediction | None = None
    advice: tuple[Advice, ...] | None = None  # None if none was sought

    @classmethod
    def of(cls, scenario: Scenario, vehicle: str | None, flight_s: float | None = None) -> "Study":
        made = plan(as_flown(scenario) if vehicle else scenario)
        return cls(scenario, vehicle, made, None if flight_s is None else predict_flight(scenario, flight_s))

    @property
    def planned_scenario(self) -> Scenario:
        return as_flown(self.scenario) if self.vehicle else self.scenario

    @property
    def is_poor(self) -> bool:
        return self.plan.secrecy_rate < POOR_RATE

    def to_json(self) -> dict[str, Any]:
        extras: dict[str, Any] = {}
        if self.flight:
            extras["flight"] = asdict(self.flight)
        if self.advice is not None:
            extras["advice"] = [
                {"change": each.change.description, "settings": each.change.settings, "secrecy_rate": each.secrecy_rate}
                for each in self.advice
            ]
        return self.plan.to_json() | extras
