"""Everything that the inputs say, and how far it can be trusted."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, PoseBelief
from u2g_secure_ros.sensing import motion
from u2g_secure_ros.sensing.defects import completed, defect
from u2g_secure_ros.sensing.drift import grown
from u2g_secure_ros.sensing.eavesdroppers import Eavesdroppers
from u2g_secure_ros.sensing.expectations import Expectations
from u2g_secure_ros.sensing.feed import Feed
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.sensing.plausibility import frame_doubt, is_outside, may_be_y_up, y_up_reason
from u2g_secure_ros.sensing.pose_track import PoseTrack, difference
from u2g_secure_ros.settings.scenario import Scenario

_SURPRISE_SIGMAS = 6.0
_FLYING_TIMEOUT_S = 1.0
_SURPRISE_FLOOR = np.array([0.02, 0.02, 0.02, 0.003, 0.003, 0.003])  # m and rad, for poses declared exact
_ON_GROUND = np.array([1, 1, 0, 0, 0, 1])
_NO_HEADING = "its heading is unknown (the yaw is exactly zero and has no variance: does the filter fuse one?)"


class WorldEstimate:
    def __init__(self) -> None:
        self._uav, self._destination = PoseTrack(smoothing_s=0.1), PoseTrack(smoothing_s=0.3)
        self._uav_feed, self._destination_feed = Feed(), Feed()
        self._eavesdroppers = Eavesdroppers()
        self._out_of_order = 0
        self._flying: tuple[bool, float] | None = None  # the vehicle's last word, and when it came
        self._setpoint_z_m: float | None = None
        self._expected = Expectations(Scenario())

    def rewound(self) -> "WorldEstimate":
        """After a jump back in time: nothing is known, but a vehicle that said whether it flies must say so again."""
        world = WorldEstimate()
        world._flying = self._flying and (True, -math.inf)
        return world

    def observe(self, source: Source, observation: Observation, now_s: float, scenario: Scenario) -> bool:
        """Returns whether the commands in force must be withdrawn: somebody is where they did not allow for."""
        expected = self._expect(scenario)
        observation = completed(source, observation, expected)
        problem = defect(source, observation, now_s, expected)
        if source is Source.EAVESDROPPERS:
            return self._eavesdroppers.observe(observation, problem, now_s, expected)
        is_uav = source is Source.UAV
        if (self._uav_feed if is_uav else self._destination_feed).admit(observation, problem):
            (self._uav if is_uav else self._destination).observe(observation)
        elif not problem:
            self._out_of_order += 1
        return False

    def observe_flying(self, flying: bool, now_s: float) -> None:
        self._flying = flying, now_s

    def observe_setpoint(self, setpoint_m: np.ndarray) -> None:
        """A vehicle that does not rise with its setpoint tells a y-up pose from a take-off."""
        self._setpoint_z_m = float(setpoint_m[2])

    def forget_lost_sensors(self, now_s: float, scenario: Scenario) -> None:
        self._eavesdroppers.detectors.forget_lost(now_s, scenario.flight.ground_timeout_s)

    def fault(self, now_s: float, scenario: Scenario) -> str:
        """Every reason to hold and mute now, or nothing."""
        flight, eavesdroppers = scenario.flight, self._eavesdroppers
        faults = (
            self._uav_feed.fault(now_s, flight.uav_timeout_s) or self._uav_doubt(scenario),
            self._destination_feed.fault(now_s, flight.ground_timeout_s),
            eavesdroppers.detectors.fault(now_s, flight.ground_timeout_s) or eavesdroppers.unplaced(now_s, flight),
        )
        return "; ".join(f"{source.value}: {fault}" for source, fault in zip(Source, faults, strict=True) if fault)

    def silence(self, now_s: float, scenario: Scenario) -> str:
        """Why the radio must be mute while the flight goes on, or nothing."""
        if self._flying is not None:
            flying, heard_s = self._flying
            if now_s - heard_s > (timeout_s := max(scenario.flight.uav_timeout_s, _FLYING_TIMEOUT_S)):
                return f"uav/flying: silent for over {timeout_s:g} s, so the vehicle may have landed"
            if not flying:
                return "the vehicle is landed or disarmed"
        return f"uav: {y_up_reason(self._uav.latest)}" if may_be_y_up(self._uav.latest, self._expect(scenario)) else ""

    def uav_state(self, now_s: float, scenario: Scenario) -> np.ndarray | None:
        """x, y, z, roll, pitch and yaw as last measured, or None when that is not to be trusted.

        A pose in the wrong frame must not become the first setpoint.
        """
        if self._uav_feed.fault(now_s, scenario.flight.uav_timeout_s):
            return None
        in_wrong_frame = frame_doubt(self._uav.latest, self._uav_sigmas(scenario), None, self._expect(scenario))
        return None if in_wrong_frame else self._uav.latest.copy()

    def ground_m(self) -> np.ndarray:
        """The settled positions (1 + E, 3) of the destination and the eavesdroppers."""
        destination = self._destination.settled(self._destination_sigmas(self._expected.scenario))
        places, _ = motion.course(self._eavesdroppers.tracker.tracks)
        return np.concatenate([destination[None, :3], self._eavesdroppers.positions_m(places)])

    def details(self, now_s: float) -> dict[str, str]:
        """For /diagnostics."""
        eavesdroppers, destination = self._eavesdroppers, self._destination_feed.assumed
        if self._destination.lacks_heading and Source.DESTINATION in self._expected.headed:
            destination = " and ".join(filter(None, [destination, "any heading, since its yaw is unset"]))
        assumed = zip(Source, (self._uav_feed.assumed, destination, eavesdroppers.detectors.assumed), strict=True)
        return {
            "eavesdroppers": str(len(eavesdroppers.tracker)),
            "eavesdroppers_remembered": str(np.count_nonzero(eavesdroppers.tracker.missed)),
            "detectors": str(len(eavesdroppers.detectors)),
            "messages_out_of_order": str(self._out_of_order + eavesdroppers.late),
            "uav_sigma_from": self._uav.sigma_source,
            "assumed": "; ".join(f"{source.value}: {text}" for source, text in assumed if text),
        }

    def snapshot(self, now_s: float, scenario: Scenario) -> "Snapshot":
        uav, tracks = self._uav.rows, self._eavesdroppers.tracker.tracks
        places, sigmas_m = motion.foresee(tracks, now_s, now_s, scenario.flight.eavesdropper_speed_mps)
        others_m = self._eavesdroppers.positions_m(places)
        return Snapshot(uav[:, :3], uav[:, 3:], self._destination.rows[:, :3], others_m, sigmas_m)

    def for_command(
        self, now_s: float, validity_s: float, scenario: Scenario, manoeuvre: np.ndarray
    ) -> tuple[LinkGeometry, "Envelope"]:
        """The poses, with sigmas that hold until a command made now expires.

        ``manoeuvre`` (6,) is how fast the setpoint is about to change each state of the UAV.
        """
        until_s = now_s + validity_s
        uav_rates = np.maximum(np.abs(self._uav.rates), manoeuvre)
        uav_rates[3:5] = math.hypot(*uav_rates[3:5]) / math.sqrt(2)
        beliefs, allowed = [], []
        for track, sigmas, rates in (
            (self._uav, self._uav_sigmas(scenario), uav_rates),
            (self._destination, self._destination_sigmas(scenario), np.abs(self._destination.rates)),
        ):
            beliefs.append(_belief(*track.foresee(now_s, until_s, sigmas, rates)))
            allowed.append(grown(sigmas, rates * (until_s - track.seen_s)))
        groups = self._eavesdroppers.groups(now_s, until_s, self._expect(scenario))
        envelope = Envelope(self._latest_states(), np.array(allowed))
        return LinkGeometry.tracked(scenario, beliefs[0], beliefs[1], groups), envelope

    def for_search(
        self, now_s: float, scenario: Scenario, position_m: np.ndarray, yaw_rad: float, ahead_s: float = 0.0
    ) -> LinkGeometry:
        """A level hover at that position, among smoothed ground poses, so that the search does not follow noise.

        Walkers are where they will be ``ahead_s`` from now. Their sigmas are those of a command, since by then they
        will have been seen again.
        """
        uav = _belief(np.array([*position_m, 0, 0, yaw_rad]), self._uav_sigmas(scenario))
        sigmas = self._destination_sigmas(scenario)
        until_s, places = now_s + scenario.flight.command_validity_s, self._eavesdroppers.heading_for(now_s + ahead_s)
        groups = self._eavesdroppers.groups(now_s, until_s, self._expect(scenario), places)
        return LinkGeometry.tracked(scenario, uav, _belief(self._destination.settled(sigmas), sigmas), groups)

    def has_left(self, envelope: "Envelope") -> bool:
        """Whether the UAV or the destination is now where a command's uncertainty did not foresee."""
        moved = np.abs(difference(self._latest_states(), envelope.states))
        moved[1, 3:5] = 0  # a ground node's tilt has no sigma to compare with
        sigmas = envelope.sigmas.copy()
        sigmas[1, 2] = sigmas[1, :3].max()
        return bool((moved > _SURPRISE_SIGMAS * sigmas + _SURPRISE_FLOOR).any())

    def _expect(self, scenario: Scenario) -> Expectations:
        if scenario is not self._expected.scenario:
            self._expected = Expectations(scenario)
        return self._expected

    def _uav_doubt(self, scenario: Scenario) -> str:
        state, sigmas, expected = self._uav.latest, self._uav_sigmas(scenario), self._expect(scenario)
        if doubt := frame_doubt(state, sigmas, self._setpoint_z_m, expected):
            return doubt
        if is_outside(state, sigmas, expected):
            return f"outside the tether of {scenario.uav.d_max_m:g} m"
        return _NO_HEADING if self._uav.lacks_heading else ""

    def _latest_states(self) -> np.ndarray:
        return np.array([self._uav.latest, self._destination.latest])

    def _uav_sigmas(self, scenario: Scenario) -> np.ndarray:
        expected = self._expect(scenario)
        sigmas = np.maximum(self._uav.sigmas(expected.uav_sigmas), expected.least_uav_sigmas)
        sigmas[3:5] = max(sigmas[3], sigmas[4])  # a message gives tilt about the world's axes, not the body's
        return sigmas

    def _destination_sigmas(self, scenario: Scenario) -> np.ndarray:
        expected = self._expect(scenario)
        sigmas = self._destination.sigmas(expected.destination_sigmas) * _ON_GROUND
        if self._destination.lacks_heading:
            sigmas[5] = math.inf
        return sigmas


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


def _belief(state: np.ndarray, sigmas: np.ndarray) -> PoseBelief:
    return PoseBelief(state[:3].copy(), state[3:].copy(), sigmas[:3], sigmas[3:])
