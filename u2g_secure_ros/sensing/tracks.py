"""Following poses over time: where they are, how fast they change, and which have dropped out."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from u2g_secure_ros.model.quaternions import to_euler
from u2g_secure_ros.sensing.observation import Observation
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS, Scenario

# A state is x, y, z, roll, pitch, yaw. Two smoothers in series lag a steady motion equally: their gap gives its rate.
# A third, slow one gives the search a pose that is free of most noise.
_STATES = ("latest", "smooth", "smoother", "settled")
_ROW = np.dtype([("seen_s", float), *((name, float, 6) for name in _STATES)])
_GATE_SIGMAS = 6.0
_GATE_FLOOR_M = 0.25


class Tracks:
    """Any number of poses, one row each."""

    def __init__(self, smoothing_s: float, settling_s: float) -> None:
        self.rows: np.ndarray = np.zeros(0, dtype=_ROW)
        self._smoothing_s, self._settling_s = smoothing_s, settling_s

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def rates(self) -> np.ndarray:
        """Change per second of each state, (n, 6)."""
        return difference(self.rows["smooth"], self.rows["smoother"]) / self._smoothing_s

    def add(self, states: np.ndarray, stamp_s: float) -> None:
        rows = np.zeros(len(states), dtype=_ROW)
        rows["seen_s"] = stamp_s
        for name in _STATES:
            rows[name] = states
        self.rows = np.concatenate([self.rows, rows])

    def update(self, which: np.ndarray | slice, states: np.ndarray, stamp_s: float) -> None:
        rows = self.rows[which]
        elapsed_s = (stamp_s - rows["seen_s"])[:, None]
        share = elapsed_s / (elapsed_s + self._smoothing_s)
        rows["smooth"] += share * difference(states, rows["smooth"])
        rows["smoother"] += share * difference(rows["smooth"], rows["smoother"])
        rows["settled"] += elapsed_s / (elapsed_s + self._settling_s) * difference(states, rows["settled"])
        rows["seen_s"], rows["latest"] = stamp_s, states
        self.rows[which] = rows


class PoseTrack(Tracks):
    """The UAV or the destination."""

    covariance: np.ndarray | None = None

    def observe(self, observation: Observation) -> None:
        if len(self):
            self.update(slice(None), _states(observation), observation.stamp_s)
        else:
            self.add(_states(observation), observation.stamp_s)
        self.covariance = None if observation.covariance is None else observation.covariance.reshape(6, 6)

    @property
    def sigma_source(self) -> str:
        known = 0 if self.covariance is None else np.count_nonzero(self.covariance.diagonal() > 0)
        return {0: "settings", 6: "covariance"}.get(int(known), "covariance and settings")

    def sigmas(self, fallback: np.ndarray) -> np.ndarray:
        """Per axis (6,), from the message's covariance. A variance of NaN, zero or less is unknown: ``fallback``."""
        if self.covariance is None:
            return fallback
        variances = self.covariance.diagonal()
        # The row sums bound any correlated error by an independent one.
        spread = np.abs(np.nan_to_num(self.covariance)).clip(max=1e12)
        bound = np.concatenate([spread[:3, :3].sum(axis=1), spread[3:, 3:].sum(axis=1)])
        return np.where(variances > 0, np.sqrt(bound), fallback)


class EavesdropperTracks(Tracks):
    """A PoseArray has no identities, so poses are matched by distance. One that finds no match is remembered."""

    def __init__(self) -> None:
        super().__init__(smoothing_s=0.7, settling_s=2.0)
        self.newest_s = -math.inf
        self._reported: dict[int, float] = {}  # counts that no track stands for, and when they were last reported

    def observe(self, observation: Observation, scenario: Scenario) -> bool:
        """Returns whether one has newly appeared."""
        stamp_s = self.newest_s = observation.stamp_s
        headings = any(model.yaw_deg is not None for model in scenario.eavesdropper_models)
        states = _states(observation, headings)
        old, new = self._matches(states, stamp_s, scenario)
        self.update(old, states[new], stamp_s)
        self.rows = self.rows[stamp_s - self.rows["seen_s"] <= scenario.flight.eavesdropper_memory_s]
        self.add(np.delete(states, new, axis=0), stamp_s)
        if len(self) > MAX_EAVESDROPPERS:
            self.reported_unplaced(len(self), stamp_s)
            self.rows = self.rows[self.rows["seen_s"] == stamp_s][-MAX_EAVESDROPPERS:]
        return len(new) < len(states)

    def reported_unplaced(self, count: int, now_s: float) -> None:
        """An array was refused. If a shorter one follows, the difference has dropped out, from nobody knows where."""
        self._reported[min(count, MAX_EAVESDROPPERS + 1)] = now_s

    def fault(self, now_s: float, scenario: Scenario) -> str:
        memory_s = scenario.flight.eavesdropper_memory_s
        count = max((count for count, when_s in self._reported.items() if now_s - when_s < memory_s), default=0)
        if count > MAX_EAVESDROPPERS:
            return f"eavesdroppers: more than the limit of {MAX_EAVESDROPPERS} within the last {memory_s:g} s"
        if count > len(self):
            return f"eavesdroppers: {count} were reported within the last {memory_s:g} s, but not all could be placed"
        return ""

    @property
    def remembered(self) -> int:
        return int(np.count_nonzero(self.rows["seen_s"] < self.newest_s))

    def speeds_mps(self, scenario: Scenario) -> np.ndarray:
        """The assumed speed, or the measured one where that is greater."""
        return np.maximum(scenario.flight.eavesdropper_speed_mps, np.linalg.norm(self.rates[:, :3], axis=1))

    def _matches(self, states: np.ndarray, stamp_s: float, scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
        sigma_m = max(model.position_sigma_m for model in scenario.eavesdropper_models)
        age_s = stamp_s - self.rows["seen_s"]
        gate_m = (_GATE_FLOOR_M + _GATE_SIGMAS * sigma_m + self.speeds_mps(scenario) * age_s)[:, None]
        distance_m = np.linalg.norm(self.rows["latest"][:, None, :3] - states[:, :3], axis=2)
        old, new = linear_sum_assignment(np.where(distance_m <= gate_m, distance_m / gate_m.max(initial=1), 1e3) ** 2)
        near = (distance_m <= gate_m)[old, new]
        return old[near], new[near]


def difference(states: np.ndarray, others: np.ndarray) -> np.ndarray:
    """``states - others``, with angles the short way round."""
    result = states - others
    result[..., 3:] = (result[..., 3:] + math.pi) % math.tau - math.pi
    return result


def _states(observation: Observation, headings: bool = True) -> np.ndarray:
    states = np.zeros((len(observation.poses), 6))
    states[:, :3] = observation.poses[:, :3]
    for state, pose in zip(states, observation.poses if headings else (), strict=False):
        state[3:] = to_euler(pose[3:])
    return states
