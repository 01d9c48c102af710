"""Everything that the inputs say, and how far it can be trusted."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.model.situation import PoseBelief, Situation
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.sensing.feed import Feed
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.sensing.tracks import EavesdropperTracks, PoseTrack, difference
from u2g_secure_ros.settings.scenario import GroundNode, Scenario

_DRIFT_SIGMAS = 1.645  # the full drift over a command's life counts as this many sigmas: its 95% point
_SURPRISE_SIGMAS = 6.0
_FLYING_TIMEOUT_S = 1.0
_SURPRISE_FLOOR = np.array([0.02, 0.02, 0.02, 0.003, 0.003, 0.003])  # m and rad, for poses declared exact
_ON_GROUND = np.array([1, 1, 0, 0, 0, 1])


class Picture:
    def __init__(self) -> None:
        self._feeds = {source: Feed(source) for source in Source}
        self._uav = PoseTrack(smoothing_s=0.1, settling_s=4.0)
        self._destination = PoseTrack(smoothing_s=0.3, settling_s=4.0)
        self._eavesdroppers = EavesdropperTracks()
        self._flying: tuple[bool, float] | None = None  # the vehicle's last word, and when it came

    def rewound(self) -> "Picture":
        """After a jump back in time: nothing is known, but a vehicle that said whether it flies must say so again."""
        picture = Picture()
        picture._flying = self._flying and (True, -math.inf)
        return picture

    def observe(self, source: Source, observation: Observation, now_s: float, scenario: Scenario) -> bool:
        """Returns whether the commands in force must be withdrawn: somebody is where they did not allow for."""
        if not self._feeds[source].admit(observation, now_s, scenario):
            if source is Source.EAVESDROPPERS:
                self._eavesdroppers.reported_unplaced(len(observation.poses), now_s)
        elif source is Source.EAVESDROPPERS:
            return self._eavesdroppers.observe(observation, scenario)
        else:
            (self._uav if source is Source.UAV else self._destination).observe(observation)
        return False

    def observe_flying(self, flying: bool, now_s: float) -> None:
        self._flying = flying, now_s

    def forget_lost_sensors(self, now_s: float, scenario: Scenario) -> None:
        """Detectors are not told apart, so none is missed."""

    def silence(self, now_s: float, scenario: Scenario) -> str:
        """Why the radio must be mute while the flight goes on, or nothing."""
        if self._flying is None:
            return ""
        flying, heard_s = self._flying
        if now_s - heard_s > (timeout_s := max(scenario.flight.uav_timeout_s, _FLYING_TIMEOUT_S)):
            return f"uav/flying: silent for over {timeout_s:g} s, so the vehicle may have landed"
        return "" if flying else "the vehicle is landed or disarmed"

    def uav_state(self, now_s: float, scenario: Scenario) -> np.ndarray | None:
        """x, y, z, roll, pitch and yaw as last measured, or None when that is not to be trusted."""
        return None if self._feeds[Source.UAV].fault(now_s, scenario) else self._uav.rows["latest"][0].copy()

    def ground_m(self) -> np.ndarray:
        """The settled positions (1 + E, 3) of the destination and the eavesdroppers."""
        return np.concatenate([tracks.rows["settled"][:, :3] for tracks in (self._destination, self._eavesdroppers)])

    def details(self, now_s: float) -> dict[str, str]:
        """For /diagnostics."""
        return {
            "eavesdroppers": str(len(self._eavesdroppers)),
            "eavesdroppers_remembered": str(self._eavesdroppers.remembered),
            "messages_out_of_order": str(sum(feed.out_of_order for feed in self._feeds.values())),
            "uav_sigma_from": self._uav.sigma_source,
        }

    def snapshot(self, now_s: float, scenario: Scenario) -> "Snapshot":
        uav, destination, others = (
            t.rows["latest"].copy() for t in (self._uav, self._destination, self._eavesdroppers)
        )
        sigmas_m = np.max([sigmas[:, 0] for _, _, sigmas in self._groups("latest", now_s, scenario)], axis=0)
        return Snapshot(uav[:, :3], uav[:, 3:], destination[:, :3], others[:, :3], sigmas_m)

    def fault(self, now_s: float, scenario: Scenario) -> str:
        """Every reason to hold and mute now, or nothing."""
        faults = [feed.fault(now_s, scenario) for feed in self._feeds.values()]
        if any(faults):
            return "; ".join(filter(None, faults))
        tether = Tether.for_setpoints(scenario)
        noise_m = 4 * self._uav_sigmas(scenario)[:2].max() + 0.05  # noise alone must not trip this on the rim
        if tether.distance_m(self._uav.rows["latest"][0]) > max(scenario.uav.d_max_m, tether.radius_m + noise_m):
            return f"uav: outside the tether of {scenario.uav.d_max_m:g} m"
        return self._eavesdroppers.fault(now_s, scenario)

    def for_command(
        self, now_s: float, validity_s: float, scenario: Scenario, manoeuvre: np.ndarray
    ) -> tuple[Situation, "Envelope"]:
        """The measured poses, as uncertain as they will be when a command made now expires.

        ``manoeuvre`` (6,) is how fast the setpoint is about to change each state of the UAV.
        """
        until_s = now_s + validity_s
        uav_rates = np.maximum(np.abs(self._uav.rates[0]), manoeuvre)
        uav_rates[3:5] = math.hypot(*uav_rates[3:5]) / math.sqrt(2)
        uav = _grown(self._uav_sigmas(scenario), uav_rates, until_s - self._uav.rows["seen_s"][0])
        destination_age_s = until_s - self._destination.rows["seen_s"][0]
        destination = _grown(self._destination_sigmas(scenario), self._destination.rates[0], destination_age_s)
        states = self._latest_states()
        beliefs = _belief(states[0], uav), _belief(states[1], destination)
        situation = Situation.tracked(scenario, *beliefs, self._groups("latest", until_s, scenario))
        return situation, Envelope(states, np.array([uav, destination]))

    def for_search(
        self, now_s: float, scenario: Scenario, position_m: np.ndarray, yaw_rad: float, ahead_s: float = 0.0
    ) -> Situation:
        """A level hover at that position, among smoothed ground poses, so that the search does not follow noise."""
        uav = _belief(np.array([*position_m, 0, 0, yaw_rad]), self._uav_sigmas(scenario))
        destination = _belief(self._destination.rows["settled"][0], self._destination_sigmas(scenario))
        eavesdroppers = self._groups("settled", now_s + ahead_s + scenario.flight.command_validity_s, scenario)
        return Situation.tracked(scenario, uav, destination, eavesdroppers)

    def has_left(self, envelope: "Envelope") -> bool:
        """Whether the UAV or the destination is now where a command's uncertainty did not foresee."""
        moved = np.abs(difference(self._latest_states(), envelope.states))
        moved[1, 3:5] = 0  # a ground node's tilt has no sigma to compare with
        sigmas = envelope.sigmas.copy()
        sigmas[1, 2] = sigmas[1, :3].max()
        return bool((moved > _SURPRISE_SIGMAS * sigmas + _SURPRISE_FLOOR).any())

    def _latest_states(self) -> np.ndarray:
        return np.array([self._uav.rows["latest"][0], self._destination.rows["latest"][0]])

    def _uav_sigmas(self, scenario: Scenario) -> np.ndarray:
        sigmas = self._uav.sigmas(_sigmas(PoseBelief.of_uav(scenario)))
        sigmas[3:5] = sigmas[3:5].max()  # a message gives tilt about the world's axes, not the body's
        return sigmas

    def _destination_sigmas(self, scenario: Scenario) -> np.ndarray:
        return self._destination.sigmas(_sigmas(PoseBelief.of_ground_node(scenario.destination))) * _ON_GROUND

    def _groups(
        self, field: str, until_s: float, scenario: Scenario
    ) -> list[tuple[GroundNode, np.ndarray, np.ndarray]]:
        tracks = self._eavesdroppers
        rates = np.abs(tracks.rates)
        rates[:, :2] = tracks.speeds_mps(scenario)[:, None]
        ages_s = (until_s - tracks.rows["seen_s"])[:, None]
        result = []
        for model in scenario.eavesdropper_models:
            sigmas = _grown(_sigmas(PoseBelief.of_ground_node(model)), rates * _ON_GROUND, ages_s)
            sigmas[tracks.rows["seen_s"] < tracks.newest_s, 5] = math.inf  # out of sight, it may have turned
            states = tracks.rows[field] * (1 if model.yaw_deg is not None else np.array([1, 1, 1, 0, 0, 0]))
            result.append((model, states, sigmas))
        return result


class Snapshot(NamedTuple):
    """What there is to show, named as in the controller's Output."""

    uav_m: np.ndarray  # (0 or 1, 3)
    uav_attitude_rad: np.ndarray  # (0 or 1, 3)
    destination_m: np.ndarray  # (0 or 1, 3)
    eavesdroppers_m: np.ndarray  # (E, 3)
    eavesdropper_sigmas_m: np.ndarray  # (E,)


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
