"""Everything that the inputs say, and how far it can be trusted."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, PoseBelief
from u2g_secure_ros.sensing.defects import completed, defect
from u2g_secure_ros.sensing.drift import grown
from u2g_secure_ros.sensing.eavesdroppers import Eavesdroppers
from u2g_secure_ros.sensing.expectations import Expectations
from u2g_secure_ros.sensing.feed import Feed
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.sensing.pose_track import PoseTrack, difference
from u2g_secure_ros.sensing.tracking import course
from u2g_secure_ros.settings.scenario import Scenario

# A pose has left a command's envelope when it is this many sigmas, plus the floor, from where the command had it.
_JUMP_SIGMAS = 6.0
_JUMP_FLOOR = np.array([0.02, 0.02, 0.02, 0.003, 0.003, 0.003])  # m and rad, for poses declared exact
_ON_GROUND = np.array([1, 1, 0, 0, 0, 1])


class WorldEstimate:
    """``faults`` says when it must not be acted on, and ``diagnostics`` shows it."""

    def __init__(self) -> None:
        self.expected = Expectations(Scenario())  # of the scenario that was last passed in
        self.flying: bool | None = None  # the vehicle's last word on uav/flying, if it has ever spoken
        self.eavesdroppers = Eavesdroppers()
        self._now_s = -math.inf
        self._start_afresh()

    def follow_clock(self, now_s: float) -> None:
        """Call with every reading of the clock. After a step back, all that was sensed lies in the future."""
        if now_s < self._now_s:
            self._start_afresh()
            self.eavesdroppers = Eavesdroppers()
        self._now_s = now_s

    def _start_afresh(self) -> None:
        self.uav, self.destination = PoseTrack(smoothing_s=0.1), PoseTrack(smoothing_s=0.3)
        self.uav_feed, self.destination_feed = Feed(), Feed()
        self.poses_out_of_order = 0
        self.flying_heard_s = -math.inf
        self.setpoint_z_m: float | None = None

    def observe(self, source: Source, observation: Observation, now_s: float, scenario: Scenario) -> bool:
        """Returns whether the commands in force must be withdrawn: somebody is where they did not allow for."""
        expected = self.expectations(scenario)
        observation = completed(source, observation, expected)
        problem = defect(source, observation, now_s, expected)
        if source is Source.EAVESDROPPERS:
            return self.eavesdroppers.observe(observation, problem, now_s, expected)
        is_uav = source is Source.UAV
        if (self.uav_feed if is_uav else self.destination_feed).admit(observation, problem):
            (self.uav if is_uav else self.destination).observe(observation)
        elif not problem:
            self.poses_out_of_order += 1
        return False

    def observe_flying(self, flying: bool, now_s: float) -> None:
        self.flying, self.flying_heard_s = flying, now_s

    def observe_setpoint(self, setpoint_m: np.ndarray) -> None:
        """A vehicle that does not rise with its setpoint tells a y-up pose from a take-off."""
        self.setpoint_z_m = float(setpoint_m[2])

    def forget_lost_sensors(self, now_s: float, scenario: Scenario) -> None:
        self.eavesdroppers.detectors.forget_lost(now_s, scenario.flight.ground_timeout_s)

    def ground_m(self) -> np.ndarray:
        """The settled positions (1 + E, 3) of the destination and the eavesdroppers."""
        destination = self.destination.settled(self._destination_sigmas(self.expected.scenario))
        places, _ = course.place_and_velocity(self.eavesdroppers.tracker.tracks)
        return np.concatenate([destination[None, :3], self.eavesdroppers.positions_m(places)])

    def for_command(
        self, now_s: float, validity_s: float, scenario: Scenario, manoeuvre: np.ndarray
    ) -> tuple[LinkGeometry, "Envelope"]:
        """The poses, with sigmas that hold until a command made now expires.

        ``manoeuvre`` (6,) is how fast the setpoint is about to change each state of the UAV.
        """
        until_s = now_s + validity_s
        uav_rates = np.maximum(np.abs(self.uav.rates), manoeuvre)
        uav_rates[3:5] = math.hypot(*uav_rates[3:5]) / math.sqrt(2)
        beliefs, allowed = [], []
        for track, sigmas, rates in (
            (self.uav, self.uav_sigmas(scenario), uav_rates),
            (self.destination, self._destination_sigmas(scenario), np.abs(self.destination.rates)),
        ):
            beliefs.append(_belief(*track.foresee(now_s, until_s, sigmas, rates)))
            allowed.append(grown(sigmas, rates * (until_s - track.seen_s)))
        groups = self.eavesdroppers.groups(now_s, until_s, self.expectations(scenario))
        envelope = Envelope(self._latest_states(), np.array(allowed))
        return LinkGeometry.tracked(scenario, beliefs[0], beliefs[1], groups), envelope

    def for_search(
        self, now_s: float, scenario: Scenario, position_m: np.ndarray, yaw_rad: float, ahead_s: float = 0.0
    ) -> LinkGeometry:
        """A level hover at that position, among smoothed ground poses, so that the search does not follow noise.

        Walkers are where they will be ``ahead_s`` from now. Their sigmas are those of a command, since by then they
        will have been seen again.
        """
        uav = _belief(np.array([*position_m, 0, 0, yaw_rad]), self.uav_sigmas(scenario))
        sigmas = self._destination_sigmas(scenario)
        until_s, places = now_s + scenario.flight.command_validity_s, self.eavesdroppers.heading_for(now_s + ahead_s)
        groups = self.eavesdroppers.groups(now_s, until_s, self.expectations(scenario), places)
        return LinkGeometry.tracked(scenario, uav, _belief(self.destination.settled(sigmas), sigmas), groups)

    def has_left(self, envelope: "Envelope") -> bool:
        """Whether the UAV or the destination is now where a command's uncertainty did not foresee."""
        moved = np.abs(difference(self._latest_states(), envelope.states))
        moved[1, 3:5] = 0  # a ground node's tilt has no sigma to compare with
        sigmas = envelope.sigmas.copy()
        sigmas[1, 2] = sigmas[1, :3].max()
        return bool((moved > _JUMP_SIGMAS * sigmas + _JUMP_FLOOR).any())

    def expectations(self, scenario: Scenario) -> Expectations:
        if scenario is not self.expected.scenario:
            self.expected = Expectations(scenario)
        return self.expected

    def _latest_states(self) -> np.ndarray:
        return np.array([self.uav.latest, self.destination.latest])

    def uav_sigmas(self, scenario: Scenario) -> np.ndarray:
        expected = self.expectations(scenario)
        sigmas = np.maximum(self.uav.sigmas(expected.uav_sigmas), expected.least_uav_sigmas)
        sigmas[3:5] = max(sigmas[3], sigmas[4])  # a message gives tilt about the world's axes, not the body's
        return sigmas

    def _destination_sigmas(self, scenario: Scenario) -> np.ndarray:
        expected = self.expectations(scenario)
        sigmas = self.destination.sigmas(expected.destination_sigmas) * _ON_GROUND
        if self.destination.lacks_heading:
            sigmas[5] = math.inf
        return sigmas


@dataclass(frozen=True, eq=False)
class Envelope:
    """The states (2, 6) of the UAV and the destination that a command was made for, and their sigmas."""

    states: np.ndarray
    sigmas: np.ndarray


def _belief(state: np.ndarray, sigmas: np.ndarray) -> PoseBelief:
    return PoseBelief(state[:3].copy(), state[3:].copy(), sigmas[:3], sigmas[3:])
