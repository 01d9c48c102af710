"""The UAV or the destination over time: where it is, how fast that changes, and how well it is known."""

import math

import numpy as np

from u2g_secure_ros.model.quaternions import to_euler
from u2g_secure_ros.sensing.drift import grown
from u2g_secure_ros.sensing.observation import Observation

_SETTLING_S = 4.0
_SETTLED_SIGMAS = 4.0
_NONE_KNOWN = np.zeros(6), np.ones(6)
_POSITION = np.array([1.0, 1, 1, 0, 0, 0])


class PoseTrack:
    """A state is x, y, z, roll, pitch and yaw. The sender has filtered it already, so its errors are taken to persist.

    Two smoothers in series lag a steady motion equally: their gap gives its rate. A third, slow one gives the search a
    pose that is free of most noise.
    """

    def __init__(self, smoothing_s: float) -> None:
        self.seen_s = -math.inf
        self.latest = np.zeros(6)
        self.lacks_heading = False
        self._behind = np.zeros((3, 6))  # each smoother's state, less the latest
        self._smoothing_s = smoothing_s
        self._observation: Observation | None = None
        self._variances: tuple[np.ndarray, np.ndarray] | None = _NONE_KNOWN

    @property
    def rows(self) -> np.ndarray:
        """The latest state, (0 or 1, 6)."""
        return self.latest[None][: self._observation is not None].copy()

    @property
    def rates(self) -> np.ndarray:
        """Change per second of each state."""
        return (self._behind[0] - self._behind[1]) / self._smoothing_s

    @property
    def sigma_source(self) -> str:
        known, unknown = self._split_variances()
        return "settings" if not known.any() else "covariance and settings" if unknown.any() else "covariance"

    def observe(self, observation: Observation) -> None:
        pose = observation.poses[0].tolist()
        state = np.array([*pose[:3], *to_euler(pose[3:])])
        if self._observation is not None:
            elapsed_s, behind = observation.stamp_s - self.seen_s, self._behind
            behind -= difference(state, self.latest)
            kept = self._smoothing_s / (elapsed_s + self._smoothing_s)
            behind[0] *= kept
            behind[1] = kept * behind[1] + (1 - kept) * behind[0]
            behind[2] *= _SETTLING_S / (elapsed_s + _SETTLING_S)
        self.seen_s, self.latest, self._observation = observation.stamp_s, state, observation
        self.lacks_heading = bool(observation.lacks_heading()[0])
        self._variances = _NONE_KNOWN if observation.covariance is None else None

    def sigmas(self, fallback: np.ndarray) -> np.ndarray:
        """Per axis (6,), from the message's covariance, and from ``fallback`` as far as that is unknown."""
        known, unknown = self._split_variances()
        if not known.any():
            return fallback.copy()
        return np.sqrt(known + unknown * np.where(unknown > 1e-9, fallback, 0) ** 2)

    def settled(self, sigmas: np.ndarray) -> np.ndarray:
        """The state without most of its noise. It trails a real motion by a few sigmas at most."""
        limit = _SETTLED_SIGMAS * sigmas + 0.02
        return self.latest + np.minimum(np.maximum(self._behind[2], -limit), limit)

    def foresee(
        self, from_s: float, until_s: float, sigmas: np.ndarray, rates: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """A state and sigmas that hold throughout this time, if the state changes no faster than ``rates``.

        As far as a velocity stands out from its noise, the position is carried on to the middle of the time.
        """
        age_s, half_s = max(until_s - self.seen_s, 0.0), (until_s - from_s) / 2
        lead_s, measured = max(age_s - half_s, 0.0), self.rates * _POSITION
        noise = np.where(_POSITION, sigmas, 0) * (0.25 / self._smoothing_s)
        sure = np.minimum(np.maximum(np.abs(measured) - 2 * noise, 0) * 2, np.abs(measured))
        drift = (rates - sure) * age_s + sure * half_s
        carried = grown(sigmas + noise * lead_s / 2, drift)
        left = grown(sigmas, rates * age_s)
        return self.latest + np.copysign(sure, measured) * (lead_s * (carried < left)), np.minimum(carried, left)

    def _split_variances(self) -> tuple[np.ndarray, np.ndarray]:
        if self._variances is None:
            assert self._observation is not None
            known, unknown = self._observation.variances()
            self._variances = known[0], unknown[0]
        return self._variances


def difference(states: np.ndarray, others: np.ndarray) -> np.ndarray:
    """``states - others``, with angles the short way round."""
    result = states - others
    result[..., 3:] = (result[..., 3:] + math.pi) % math.tau - math.pi
    return result
