"""The true poses of a scenario over time, and what noisy sensors make of them."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, PoseBelief
from u2g_secure_ros.model.quaternions import from_euler
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import GroundNode, Scenario
from u2g_secure_ros.sim.routes import Routes
from u2g_secure_ros.sim.vehicle import Vehicle

STEP_S = 0.025  # the UAV's pose comes at every step
_GROUND_STEPS = 4  # and the ground poses at every fourth: 10 Hz
_MAX_TURN_RAD_S = 0.1  # of a node whose heading is unknown
_SENT_SPEED_MPS = 1.2  # of an eavesdropper that the user sends somewhere
_FARTHEST_M = 1e6
_JUMP_S = 5.0  # a clock that moves further at once was set, and the world does not follow it


class World:
    """Ground nodes are rows of arrays: the destination, then the eavesdroppers in the scenario's order."""

    def __init__(self, scenario: Scenario) -> None:
        self.steps = self._steps_before = 0
        self.time_s = self._epoch_s = 0.0  # the clock now, and at step 0
        x, y, z = scenario.uav.start_m
        self.vehicle = Vehicle(
            np.array([x, y, z if scenario.sim.airborne else 0.0]), math.radians(scenario.uav.yaw_deg)
        )
        self._random = np.random.default_rng([scenario.seed, *b"world"])
        count = 1 + len(scenario.eavesdroppers)
        self._headings_rad = self._random.uniform(0, math.tau, count)
        self._turns_rad_s = self._random.uniform(-_MAX_TURN_RAD_S, _MAX_TURN_RAD_S, count)
        # The sensors' errors of x, y, z, roll, pitch and yaw, in sigmas. The UAV's row comes before the ground nodes'.
        self._errors = self._random.standard_normal((1 + count, 6))
        # Where a node that has left its route is, and where it walks to. NaN for a node that keeps to its route.
        self._placed_m, self._goals_m = np.full((2, count, 3), math.nan)
        self.configure(scenario)

    def configure(self, scenario: Scenario) -> None:
        """Take new settings, with as many eavesdroppers as before."""
        self.scenario = scenario
        nodes = (scenario.destination, *scenario.eavesdroppers)
        self._routes = Routes(nodes)
        self._yaws_rad = np.radians([math.nan if node.yaw_deg is None else node.yaw_deg for node in nodes])
        self._sigmas_m = np.outer([node.position_sigma_m for node in nodes], (1, 1, 0))
        self._yaw_sigmas_rad = np.radians([node.yaw_sigma_deg for node in nodes])
        kinds: dict[GroundNode, list[int]] = {}
        for row, node in enumerate(scenario.eavesdroppers, 1):
            kinds.setdefault(node.as_model(), []).append(row)
        self._kinds = [(kind, np.array(rows)) for kind, rows in kinds.items()]

    def step(self) -> None:
        self._steps_before = self.steps
        self._advance()
        self.time_s = self._epoch_s + self._age_s

    def follow(self, now_s: float) -> None:
        """In place of ``step``: catch up with another's clock, of any speed and any step."""
        if abs(now_s - self._epoch_s - self._age_s) > _JUMP_S:
            self._epoch_s = now_s - self._age_s
        self._steps_before, self.time_s = self.steps, now_s
        for _ in range(round((now_s - self._epoch_s) / STEP_S) - self.steps):
            self._advance()

    def passed(self, period_steps: int) -> bool:
        """Whether the last ``step`` or ``follow`` completed such a period."""
        return self.steps // period_steps > self._steps_before // period_steps

    @property
    def _age_s(self) -> float:
        return self.steps * STEP_S

    def _advance(self) -> None:
        self.steps += 1
        sim = self.scenario.sim
        if sim.vehicle:
            self.vehicle.step(STEP_S, sim.lag_s)
        self._drift_sensor_errors(sim.sensor_memory_s)
        self._walk_sent_nodes()

    def _drift_sensor_errors(self, memory_s: float) -> None:
        """A first-order Gauss-Markov process of unit variance: e <- k e + sqrt(1 - k²) n, with k = exp(-dt / T)."""
        kept = math.exp(-STEP_S / memory_s) if memory_s else 0.0
        self._errors = kept * self._errors + math.sqrt(1 - kept**2) * self._random.standard_normal(self._errors.shape)

    def _walk_sent_nodes(self) -> None:
        sent = np.flatnonzero(np.isfinite(self._goals_m[:, 0]))
        if sent.size:
            way_m, stride_m = self._goals_m[sent] - self._placed_m[sent], _SENT_SPEED_MPS * STEP_S
            self._placed_m[sent] += way_m * stride_m / np.linalg.norm(way_m, axis=1, keepdims=True).clip(min=stride_m)

    def send_eavesdropper(self, index: int, point_m: Sequence[float]) -> None:
        """It leaves its route, walks to (x, y) and stays there."""
        count = len(self.scenario.eavesdroppers)
        if not 0 <= index < count:
            raise InputError(f"There is no eavesdropper {index}. The scenario has {count}, counted from 0.")
        if not math.hypot(*point_m) < _FARTHEST_M:
            raise InputError(f"{tuple(point_m)} is no point of the site.")
        self._placed_m[1 + index] = self._positions_m()[1 + index]
        self._goals_m[1 + index] = *point_m, self._placed_m[1 + index, 2]

    def place(self, positions_m: Mapping[int, Sequence[float]]) -> None:
        """Take the truth from another simulator: the positions of some ground nodes, by row."""
        if positions_m:
            self._placed_m[list(positions_m)] = list(positions_m.values())

    def observations(self, stamp_s: float) -> Iterator[tuple[Source, Observation]]:
        """What the sensors report at this step. Each error has the scenario's sigma."""
        scenario = self.scenario
        if scenario.sim.vehicle:
            sigmas = np.repeat([scenario.uav.position_sigma_m, math.radians(scenario.uav.attitude_sigma_deg)], 3)
            state = self.vehicle.state + sigmas * self._errors[0]
            yield Source.UAV, Observation(stamp_s, scenario.frame_id, np.array([[*state[:3], *from_euler(*state[3:])]]))
        if scenario.sim.sensing and self.passed(_GROUND_STEPS):
            poses = self._sensed_ground()
            yield Source.DESTINATION, Observation(stamp_s, scenario.frame_id, poses[:1])
            yield Source.EAVESDROPPERS, Observation(stamp_s, scenario.frame_id, poses[1:])

    def _sensed_ground(self) -> np.ndarray:
        """Poses (N, 7): x, y, z and a quaternion. An unknown heading is reported as the identity."""
        errors = self._errors[1:]
        half_yaw_rad = np.nan_to_num(self._yaws_rad + self._yaw_sigmas_rad * errors[:, 5]) / 2
        poses = np.zeros((len(errors), 7))
        poses[:, :3] = self._positions_m() + self._sigmas_m * errors[:, :3]
        poses[:, 5], poses[:, 6] = np.sin(half_yaw_rad), np.cos(half_yaw_rad)
        return poses

    def truth(self) -> LinkGeometry:
        return self.truth_of(self.true_states())

    def true_states(self) -> np.ndarray:
        """The exact x, y, z, roll, pitch and yaw of the UAV and then of each ground node, as (nodes, 6).

        A node whose heading the scenario leaves open turns slowly from a random one.
        """
        states = np.zeros((len(self._yaws_rad), 6))
        states[:, :3] = self._positions_m()
        unknown_rad = self._headings_rad + self._turns_rad_s * self._age_s
        states[:, 5] = np.where(np.isnan(self._yaws_rad), unknown_rad, self._yaws_rad)
        return np.vstack([self.vehicle.state, states])

    def truth_of(self, true_states: np.ndarray) -> LinkGeometry:
        """This world's equipment at those poses, which may come from another process and be flattened."""
        if true_states.size != 6 * (1 + len(self._yaws_rad)):
            raise InputError("The true poses do not fit the scenario. Give all nodes the same one.")
        uav_state, states = true_states.ravel()[:6], true_states.reshape(-1, 6)[1:]
        uav, destination = (PoseBelief.exact(state[:3], state[3:]) for state in (uav_state, states[0]))
        groups = [(kind, states[rows], np.zeros((len(rows), 6))) for kind, rows in self._kinds]
        return LinkGeometry.tracked(self.scenario, uav, destination, groups)

    def _positions_m(self) -> np.ndarray:
        return np.where(np.isnan(self._placed_m), self._routes.at(self._age_s), self._placed_m)
