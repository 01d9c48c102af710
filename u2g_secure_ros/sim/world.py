"""The true poses of a scenario over time, and what noisy sensors make of them."""

import math
from collections.abc import Iterator

import numpy as np

from u2g_secure_ros.model.quaternions import IDENTITY, from_euler
from u2g_secure_ros.model.situation import PoseBelief, Situation
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.scenario import GroundNode, Scenario
from u2g_secure_ros.sim.routes import position_at
from u2g_secure_ros.sim.vehicle import Vehicle

STEP_S = 0.025  # the UAV's pose comes at every step
_GROUND_STEPS = 4  # and the ground poses at every fourth: 10 Hz
_MAX_TURN_RAD_S = 0.1  # of a node whose heading is unknown


class World:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.steps = 0
        x, y, z = scenario.uav.start_m
        self.vehicle = Vehicle(
            np.array([x, y, z if scenario.sim.airborne else 0.0]), math.radians(scenario.uav.yaw_deg)
        )
        self._random = np.random.default_rng([scenario.seed, *b"world"])
        count = len(self._ground_nodes)
        self._headings_rad = self._random.uniform(0, math.tau, count)
        self._turns_rad_s = self._random.uniform(-_MAX_TURN_RAD_S, _MAX_TURN_RAD_S, count)
        self._errors = self._random.standard_normal((1 + count, 6))  # in sigmas; the UAV's come first

    @property
    def time_s(self) -> float:
        return self.steps * STEP_S

    def step(self) -> None:
        self.steps += 1
        sim = self.scenario.sim
        self.vehicle.step(STEP_S, sim.lag_s)
        kept = math.exp(-STEP_S / sim.sensor_memory_s) if sim.sensor_memory_s else 0.0
        self._errors = kept * self._errors + math.sqrt(1 - kept**2) * self._random.standard_normal(self._errors.shape)

    def observations(self, stamp_s: float) -> Iterator[tuple[Source, Observation]]:
        """What the sensors report at this step. Each error has the scenario's sigma."""
        scenario = self.scenario
        if scenario.sim.vehicle:
            pose = _sensed(self.vehicle.state, PoseBelief.of_uav(scenario), self._errors[0])
            yield Source.UAV, Observation(stamp_s, scenario.frame_id, np.array([pose]))
        if scenario.sim.sensing and self.steps % _GROUND_STEPS == 0:
            truths = zip(self._ground_states(), self._ground_nodes, self._errors[1:], strict=True)
            poses = np.array([_sensed(state, PoseBelief.of_ground_node(node), error) for state, node, error in truths])
            yield Source.DESTINATION, Observation(stamp_s, scenario.frame_id, poses[:1])
            yield Source.EAVESDROPPERS, Observation(stamp_s, scenario.frame_id, poses[1:])

    def truth(self) -> Situation:
        uav, destination, *others = (
            PoseBelief.exact(s[:3], s[3:]) for s in (self.vehicle.state, *self._ground_states())
        )
        return Situation.sensed(
            self.scenario, uav, destination, list(zip(self.scenario.eavesdroppers, others, strict=True))
        )

    @property
    def _ground_nodes(self) -> tuple[GroundNode, ...]:
        return (self.scenario.destination, *self.scenario.eavesdroppers)

    def _ground_states(self) -> list[np.ndarray]:
        unknown_rad = self._headings_rad + self._turns_rad_s * self.time_s
        return [
            np.array(
                [*position_at(node, self.time_s), 0, 0, yaw if node.yaw_deg is None else math.radians(node.yaw_deg)]
            )
            for node, yaw in zip(self._ground_nodes, unknown_rad, strict=True)
        ]


def _sensed(state: np.ndarray, sigmas: PoseBelief, error: np.ndarray) -> list[float]:
    position_m = state[:3] + sigmas.position_sigma_m * error[:3]
    if math.isinf(sigmas.attitude_sigma_rad[2]):
        return [*position_m, *IDENTITY]
    return [*position_m, *from_euler(*(state[3:] + sigmas.attitude_sigma_rad * error[3:]))]
