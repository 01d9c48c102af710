"""Everything that the inputs say, and how far it can be trusted."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.situation import PoseBelief, Situation
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.sensing.feed import Feed
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.sensing.tracks import EavesdropperTracks, PoseTrack, difference
from u2g_secure_ros.settings.scenario import GroundNode, Scenario

_DRIFT_SIGMAS = 1.645  # the full drift over a command's life counts as this many sigmas: its 95% point
_SURPRISE_SIGMAS = 6.0
_SURPRISE_FLOOR = np.array([0.02, 0.02, 0.02, 0.003, 0.003, 0.003])  # m and rad, for poses declared exact
_ON_GROUND = np.array([1, 1, 0, 0, 0, 1])


class Picture:
    def __init__(self) -> None:
        self.feeds = {source: Feed(source) for source in Source}
        self.uav = PoseTrack(smoothing_s=0.1, settling_s=4.0)
        self.destination = PoseTrack(smoothing_s=0.3, settling_s=4.0)
        self.eavesdroppers = EavesdropperTracks()

    def observe(self, source: Source, observation: Observation, now_s: float, scenario: Scenario) -> bool:
        """Returns whether an eavesdropper has newly appeared."""
        if not self.feeds[source].admit(observation, now_s, scenario):
            if source is Source.EAVESDROPPERS:
                self.eavesdroppers.reported_unplaced(len(observation.poses), now_s)
        elif source is Source.EAVESDROPPERS:
            return self.eavesdroppers.observe(observation, scenario)
        else:
            (self.uav if source is Source.UAV else self.destination).observe(observation)
        return False

    def fault(self, now_s: float, scenario: Scenario) -> str:
        """Every reason not to act on the picture now, or nothing."""
        faults = [feed.fault(now_s, scenario) for feed in self.feeds.values()]
        if any(faults):
            return "; ".join(filter(None, faults))
        tether = Tether.for_setpoints(scenario)
        noise_m = 4 * self._uav_sigmas(scenario)[:2].max() + 0.05  # noise alone must not trip this on the rim
        if tether.distance_m(self.uav.rows["latest"][0]) > max(scenario.uav.d_max_m, tether.radius_m + noise_m):
            return f"uav: outside the tether of {scenario.uav.d_max_m:g} m"
        return self.eavesdroppers.fault(now_s, scenario)

    def for_command(self, now_s: float, scenario: Scenario, manoeuvre: np.ndarray) -> tuple[Situation, "Envelope"]:
        """The measured poses, as uncertain as they will be when a command made now expires.

        ``manoeuvre`` (6,) is how fast the setpoint is about to change each state of the UAV.
        """
        until_s = now_s + scenario.flight.command_validity_s
        uav_rates = np.maximum(np.abs(self.uav.rates[0]), manoeuvre)
        uav_rates[3:5] = math.hypot(*uav_rates[3:5]) / math.sqrt(2)
        uav = _grown(self._uav_sigmas(scenario), uav_rates, until_s - self.uav.rows["seen_s"][0])
        destination_age_s = until_s - self.destination.rows["seen_s"][0]
        destination = _grown(self._destination_sigmas(scenario), self.destination.rates[0], destination_age_s)
        states = self._latest_states()
        beliefs = _belief(states[0], uav), _belief(states[1], destination)
        situation = Situation.sensed(scenario, *beliefs, self._eavesdroppers("latest", until_s, scenario))
        return situation, Envelope(states, np.array([uav, destination]))

    def for_search(self, now_s: float, scenario: Scenario, position_m: np.ndarray) -> Situation:
        """A level hover at that position, among smoothed ground poses, so that the search does not follow noise."""
        uav = _belief(np.array([*position_m, 0, 0, math.radians(scenario.uav.yaw_deg)]), self._uav_sigmas(scenario))
        destination = _belief(self.destination.rows["settled"][0], self._destination_sigmas(scenario))
        eavesdroppers = self._eavesdroppers("settled", now_s + scenario.flight.command_validity_s, scenario)
        return Situation.sensed(scenario, uav, destination, eavesdroppers)

    def has_left(self, envelope: "Envelope") -> bool:
        """Whether the UAV or the destination is now where a command's uncertainty did not foresee."""
        moved = np.abs(difference(self._latest_states(), envelope.states))
        moved[1, 3:5] = 0  # a ground node's tilt has no sigma to compare with
        sigmas = envelope.sigmas.copy()
        sigmas[1, 2] = sigmas[1, :3].max()
        return bool((moved > _SURPRISE_SIGMAS * sigmas + _SURPRISE_FLOOR).any())

    def _latest_states(self) -> np.ndarray:
        return np.array([self.uav.rows["latest"][0], self.destination.rows["latest"][0]])

    def _uav_sigmas(self, scenario: Scenario) -> np.ndarray:
        sigmas = self.uav.sigmas(_sigmas(PoseBelief.of_uav(scenario)))
        sigmas[3:5] = sigmas[3:5].max()  # a message gives tilt about the world's axes, not the body's
        return sigmas

    def _destination_sigmas(self, scenario: Scenario) -> np.ndarray:
        return self.destination.sigmas(_sigmas(PoseBelief.of_ground_node(scenario.destination))) * _ON_GROUND

    def _eavesdroppers(self, field: str, until_s: float, scenario: Scenario) -> list[tuple[GroundNode, PoseBelief]]:
        tracks = self.eavesdroppers
        rates = np.abs(tracks.rates)
        rates[:, :2] = tracks.speeds_mps(scenario)[:, None]
        ages_s = (until_s - tracks.rows["seen_s"])[:, None]
        result = []
        for model in scenario.eavesdropper_models:
            sigmas = _grown(_sigmas(PoseBelief.of_ground_node(model)), rates * _ON_GROUND, ages_s)
            sigmas[tracks.rows["seen_s"] < tracks.newest_s, 5] = math.inf  # out of sight, it may have turned
            states = tracks.rows[field] * (1 if model.yaw_deg is not None else np.array([1, 1, 1, 0, 0, 0]))
            result += [(model, _belief(state, sigma)) for state, sigma in zip(states, sigmas, strict=True)]
        return result


@dataclass(frozen=True, eq=False)
class Envelope:
    """The states (2, 6) of the UAV and the destination that a command was made for, and their sigmas."""

    states: np.ndarray
    sigmas: np.ndarray


def _sigmas(belief: PoseBelief) -> np.ndarray:
    return np.concatenate([belief.position_sigma_m, belief.attitude_sigma_rad])


def _grown(sigmas: np.ndarray, rates: np.ndarray, age_s: float | np.ndarray) -> np.ndarray:
    return np.hypot(sigmas, rates * age_s / _DRIFT_SIGMAS)


def _belief(state: np.ndarray, sigmas: np.ndarray) -> PoseBelief:
    return PoseBelief(state[:3].copy(), state[3:].copy(), sigmas[:3], sigmas[3:])
