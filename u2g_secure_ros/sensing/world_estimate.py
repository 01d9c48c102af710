"""The best estimate of where the UAV, the destination and the eavesdroppers are, and how well that is known."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, PoseBelief
from u2g_secure_ros.sensing import defects
from u2g_secure_ros.sensing.drift import grown, uniform_if_wide
from u2g_secure_ros.sensing.eavesdroppers import Eavesdroppers
from u2g_secure_ros.sensing.expectations import Expectations
from u2g_secure_ros.sensing.feed import Feed
from u2g_secure_ros.sensing.heights import with_bounded_height
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.sensing.plausibility.judge import Judge
from u2g_secure_ros.sensing.pose_track import PoseTrack, difference
from u2g_secure_ros.settings.scenario import Scenario

_UAV_SMOOTHING_S, _DESTINATION_SMOOTHING_S = 0.1, 0.3
_LONGEST_TICK_S = 1.0  # a clock that moves on by more between two readings has stepped
# A pose has left a command's envelope when it is this many sigmas, plus the floor, from where the command had it.
_JUMP_SIGMAS = 6.0
_JUMP_FLOOR = np.array([0.02, 0.02, 0.02, 0.003, 0.003, 0.003])  # m and rad, for poses declared exact
_Z, _TILT, _YAW = 2, slice(3, 5), 5  # in a state of x, y, z, roll, pitch and yaw


@dataclass(frozen=True, eq=False)
class Envelope:
    """The states (2, 6) of the UAV and the destination that a command was made for, and their sigmas."""

    states: np.ndarray
    sigmas: np.ndarray


class WorldEstimate:
    """Takes in observations, and gives the link's geometry. ``faults.py`` decides when that must not be used."""

    def __init__(self) -> None:
        self.expected = Expectations(Scenario())  # of the scenario that was last passed in
        self.flying: bool | None = None  # the last value on uav/flying, or None if there has been none
        self.eavesdroppers = Eavesdroppers()
        self.poses_out_of_order = 0
        self.setpoint_z_m: float | None = None
        self._judge = Judge()
        self._now_s: float | None = None
        self._forget_poses()

    def follow_clock(self, now_s: float) -> None:
        """Call with every reading of the clock, so that a step is noticed."""
        elapsed_s = 0.0 if self._now_s is None else now_s - self._now_s
        self._now_s = now_s
        if elapsed_s < 0:  # as when a bag loops: all that was sensed now lies in the future
            self._forget_poses()
            self.eavesdroppers.follow_clock_step(elapsed_s, now_s)
        elif elapsed_s > _LONGEST_TICK_S:  # as at the first time sync: all that was sensed goes stale by itself
            self.eavesdroppers.follow_clock_step(elapsed_s - _LONGEST_TICK_S, now_s)

    def observe(self, source: Source, observation: Observation, now_s: float, scenario: Scenario) -> bool:
        """Take in one observation. Return True if a new eavesdropper has appeared, so the command must be withdrawn."""
        self.follow_clock(now_s)
        expected = self.expectations(scenario)
        observation = defects.completed(source, observation, expected)
        defect = defects.defect(source, observation, expected)
        defect = defect or self._judge.objection(source, observation, now_s, expected)
        if not defect and source is not Source.UAV:
            observation = with_bounded_height(source, observation, expected)

        if source is Source.EAVESDROPPERS:
            return self.eavesdroppers.observe(observation, defect, now_s, expected)
        feed, track = (self.uav_feed, self.uav) if source is Source.UAV else (self.destination_feed, self.destination)
        if feed.admit(observation, defect):
            track.observe(observation)
        elif not defect:
            self.poses_out_of_order += 1
        return False

    def observe_flying(self, flying: bool, now_s: float) -> None:
        self.flying, self.flying_heard_s = flying, now_s

    def observe_setpoint(self, setpoint_m: np.ndarray) -> None:
        """Note the setpoint's height. A UAV pose that does not rise with it probably has the wrong z axis."""
        self.setpoint_z_m = float(setpoint_m[2])

    def forget_lost_sensors(self, now_s: float, scenario: Scenario) -> None:
        self.eavesdroppers.detectors.forget_lost(now_s, scenario.flight.ground_timeout_s)

    def ground_m(self) -> np.ndarray:
        """The positions (1 + E, 3) of the destination and the eavesdroppers, free of most noise."""
        destination = self.destination.settled(self._destination_sigmas(self.expected.scenario))
        return np.concatenate([destination[None, :3], self.eavesdroppers.settled_positions_m()])

    def for_command(
        self, now_s: float, validity_s: float, scenario: Scenario, manoeuvre: np.ndarray
    ) -> tuple[LinkGeometry, Envelope]:
        """The poses, with sigmas that hold until a command made now expires.

        ``manoeuvre`` (6,) is how fast the setpoint is about to change each state of the UAV.
        """
        until_s = now_s + validity_s
        uav_rates = np.maximum(np.abs(self.uav.rates), manoeuvre)
        uav_rates[_TILT] = math.hypot(*uav_rates[_TILT]) / math.sqrt(2)  # the next tilt may be about either axis
        beliefs, envelope_sigmas = [], []
        for track, sigmas, rates in (
            (self.uav, self.uav_sigmas(scenario), uav_rates),
            (self.destination, self._destination_sigmas(scenario), np.abs(self.destination.rates)),
        ):
            beliefs.append(_belief(*track.forecast(now_s, until_s, sigmas, rates)))
            envelope_sigmas.append(grown(sigmas, rates * (until_s - track.seen_s)))
        uav, destination = beliefs
        groups = self.eavesdroppers.groups(now_s, until_s, self.expectations(scenario))
        envelope = Envelope(self._latest_states(), np.array(envelope_sigmas))
        return LinkGeometry.tracked(scenario, uav, destination, groups), envelope

    def for_search(
        self, now_s: float, scenario: Scenario, position_m: np.ndarray, yaw_rad: float, ahead_s: float = 0.0
    ) -> LinkGeometry:
        """A level hover at that position, among smoothed ground poses, so that the search does not follow noise.

        Walkers are where they will be ``ahead_s`` from now. Their sigmas are those of a command, since by then they
        will have been seen again.
        """
        uav = _belief(np.array([*position_m, 0, 0, yaw_rad]), self.uav_sigmas(scenario))
        destination_sigmas = self._destination_sigmas(scenario)
        destination = _belief(self.destination.settled(destination_sigmas), destination_sigmas)
        until_s, places = now_s + scenario.flight.command_validity_s, self.eavesdroppers.heading_for(now_s + ahead_s)
        groups = self.eavesdroppers.groups(now_s, until_s, self.expectations(scenario), places)
        return LinkGeometry.tracked(scenario, uav, destination, groups)

    def has_left(self, envelope: Envelope) -> bool:
        """Whether the UAV or the destination is now where a command's uncertainty did not foresee."""
        moved, sigmas = np.abs(difference(self._latest_states(), envelope.states)), envelope.sigmas.copy()
        # The destination's tilt has no sigma to compare with, and its height often has none of its own.
        moved[1, _TILT] = 0
        sigmas[1, _Z] = sigmas[1, :3].max()
        return bool((moved > _JUMP_SIGMAS * sigmas + _JUMP_FLOOR).any())

    def expectations(self, scenario: Scenario) -> Expectations:
        if scenario is not self.expected.scenario:
            self.expected = Expectations(scenario)
        return self.expected

    def uav_sigmas(self, scenario: Scenario) -> np.ndarray:
        """(6,), of the UAV's latest pose."""
        expected = self.expectations(scenario)
        sigmas = np.maximum(self.uav.sigmas(expected.uav_sigmas), expected.least_uav_sigmas)
        sigmas[_TILT] = sigmas[_TILT].max()  # a message gives tilt about the world's axes, not the body's
        return sigmas

    def link_sigma_m(self, scenario: Scenario) -> float:
        """The greatest position sigma of the UAV and of the destination."""
        return float(max(self.uav_sigmas(scenario)[:3].max(), self._destination_sigmas(scenario)[:3].max()))

    def _destination_sigmas(self, scenario: Scenario) -> np.ndarray:
        sigmas = self.destination.sigmas(self.expectations(scenario).destination_sigmas)
        sigmas[_TILT] = 0  # the channel model has no tilt error for a ground node
        sigmas[_YAW] = math.inf if self.destination.lacks_heading else uniform_if_wide(sigmas[_YAW])
        return sigmas

    def _latest_states(self) -> np.ndarray:
        return np.array([self.uav.latest, self.destination.latest])

    def _forget_poses(self) -> None:
        self.uav, self.destination = PoseTrack(_UAV_SMOOTHING_S), PoseTrack(_DESTINATION_SMOOTHING_S)
        self.uav_feed, self.destination_feed = Feed(), Feed()
        self.flying_heard_s = -math.inf
        self.setpoint_z_m = None


def _belief(state: np.ndarray, sigmas: np.ndarray) -> PoseBelief:
    return PoseBelief(state[:3].copy(), state[3:].copy(), sigmas[:3], sigmas[3:])
