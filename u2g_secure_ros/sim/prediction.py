"""What a scenario delivers in flight, from a simulated flight without ROS."""

from dataclasses import dataclass, replace

from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.flight import fly
from u2g_secure_ros.sim.score import Score


@dataclass(frozen=True)
class FlightPrediction:
    duration_s: float
    transmitting_share: float
    mean_secrecy_rate: float  # over the whole time, in which muted moments count as 0


def predict_flight(scenario: Scenario, duration_s: float) -> FlightPrediction:
    """The UAV starts in the air at its anchor, the walkers follow their routes, and the computer is never late."""
    scenario = replace(scenario, sim=replace(scenario.sim, vehicle=True, sensing=True, gazebo="none", airborne=True))
    score = Score(scenario)
    for _, row in fly(scenario, duration_s):
        score.add(row)
    return FlightPrediction(duration_s, score.values["transmitting_share"], score.values["mean_secrecy_rate"])


def has_walkers(scenario: Scenario) -> bool:
    return any(node.waypoints_m and node.speed_mps for node in (scenario.destination, *scenario.eavesdroppers))
