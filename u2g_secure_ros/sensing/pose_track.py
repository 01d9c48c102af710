"""The UAV or the destination over time: where it is, how fast that changes, and how well it is known."""

import math

import numpy as np

from u2g_secure_ros.model.quaternions import to_euler
from u2g_secure_ros.sensing.drift import grown
from u2g_secure_ros.sensing.observation import NEGLIGIBLE_SHARE, Observation

_SETTLING_S = 4.0  # the time constant of the slow smoother
# The settled pose differs from the latest one by at most this many sigmas plus this floor, in m or rad.
_SETTLED_SIGMAS, _SETTLED_FLOOR = 4.0, 0.02
_VELOCITY_NOISE = 0.25  # the sigma of a smoothed velocity, as a share of the position's sigma per smoothing time
# A velocity below this many of its sigmas counts as zero. From there it is phased in, and counts in full at twice that.
_MOVING_SIGMAS = 2.0
_NONE_KNOWN = np.zeros(6), np.ones(6)
_IS_POSITION = np.array([1.0, 1, 1, 0, 0, 0])


class PoseTrack:
    """A state is x, y, z, roll, pitch and yaw. The sender has filtered it already, so its errors are taken to persist.

    Two smoothers in series trail a steady motion by one and two time constants, so their gap gives its rate. A third,
    slow one gives the search a pose that is free of most noise.
    """

    def __init__(self, smoothing_s: float) -> None:
        self.seen_s = -math.inf
        self.latest = np.zeros(6)
        self.lacks_heading = False
        # Each smoother's state, less the latest. As a difference, an angle needs no care where it wraps.
        self._lags = np.zeros((3, 6))
        self._smoothing_s = smoothing_s
        self._observation: Observation | None = None
        self._variances: tuple[np.ndarray, np.ndarray] | None = _NONE_KNOWN  # None until they are first needed

    @property
    def rows(self) -> np.ndarray:
        """The latest state (1, 6), or no rows before the first."""
        return np.zeros((0, 6)) if self._observation is None else self.latest[None].copy()

    @property
    def rates(self) -> np.ndarray:
        """Change per second of each state."""
        return (self._lags[0] - self._lags[1]) / self._smoothing_s

    @property
    def sigma_source(self) -> str:
        known, unknown = self._split_variances()
        if not known.any():
            return "settings"
        return "covariance and settings" if unknown.any() else "covariance"

    def observe(self, observation: Observation) -> None:
        pose = observation.poses[0].tolist()
        state = np.array([*pose[:3], *to_euler(pose[3:])])
        if self._observation is not None:
            self._smooth(difference(state, self.latest), observation.stamp_s - self.seen_s)
        self.seen_s, self.latest, self._observation = observation.stamp_s, state, observation
        self.lacks_heading = bool(observation.lacks_heading()[0])
        self._variances = _NONE_KNOWN if observation.covariance is None else None

    def sigmas(self, fallback: np.ndarray) -> np.ndarray:
        """Per axis (6,), from the message's covariance, and from ``fallback`` as far as that is unknown."""
        known, unknown = self._split_variances()
        if not known.any():
            return fallback.copy()
        return np.sqrt(known + unknown * np.where(unknown > NEGLIGIBLE_SHARE, fallback, 0) ** 2)

    def settled(self, sigmas: np.ndarray) -> np.ndarray:
        """The state without most of its noise. It trails a real motion by a few sigmas at most."""
        limit = _SETTLED_SIGMAS * sigmas + _SETTLED_FLOOR
        return self.latest + np.minimum(np.maximum(self._lags[2], -limit), limit)

    def forecast(
        self, from_s: float, until_s: float, sigmas: np.ndarray, rates: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return a state (6,) and sigmas (6,) that hold from ``from_s`` to ``until_s``.

        ``sigmas`` (6,) are those of the latest measurement, and ``rates`` (6,) are the fastest that each axis may
        change. Each axis takes whichever of two forecasts has the smaller sigma:

        - As measured: the state stays, and its sigma grows by all the motion between the measurement and ``until_s``.
        - Extrapolated: the state moves to the middle of the interval, at the part of its velocity that is clearly not
          noise. That part then adds an error for only half the interval. Angles are never extrapolated.
        """
        age_s, half_interval_s = max(until_s - self.seen_s, 0.0), (until_s - from_s) / 2
        to_middle_s = max(age_s - half_interval_s, 0.0)
        as_measured = grown(sigmas, rates * age_s)

        velocity = self.rates * _IS_POSITION
        velocity_sigma = np.where(_IS_POSITION, sigmas, 0) * (_VELOCITY_NOISE / self._smoothing_s)
        above_noise = np.maximum(np.abs(velocity) - _MOVING_SIGMAS * velocity_sigma, 0)
        trusted_speed = np.minimum(2 * above_noise, np.abs(velocity))
        drift = (rates - trusted_speed) * age_s + trusted_speed * half_interval_s
        extrapolated = grown(sigmas + velocity_sigma * to_middle_s / 2, drift)

        state = self.latest + np.copysign(trusted_speed, velocity) * (to_middle_s * (extrapolated < as_measured))
        return state, np.minimum(extrapolated, as_measured)

    def _smooth(self, change: np.ndarray, elapsed_s: float) -> None:
        self._lags -= change
        first, second, slow = self._lags
        kept = self._smoothing_s / (elapsed_s + self._smoothing_s)
        first *= kept
        second[:] = kept * second + (1 - kept) * first
        slow *= _SETTLING_S / (elapsed_s + _SETTLING_S)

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
