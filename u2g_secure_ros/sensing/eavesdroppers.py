"""All that is known of the eavesdroppers: their detectors, their tracks, and those who could not be placed."""

import math

import numpy as np

from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.detectors import Detectors
from u2g_secure_ros.sensing.drift import grown
from u2g_secure_ros.sensing.expectations import Expectations
from u2g_secure_ros.sensing.feed import stale
from u2g_secure_ros.sensing.observation import Observation
from u2g_secure_ros.sensing.tracking import course
from u2g_secure_ros.sensing.tracking.detections import detections_of
from u2g_secure_ros.sensing.tracking.forecast import forecast
from u2g_secure_ros.sensing.tracking.tracker import Tracker
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS, Flight, GroundNode

_FARTHEST_AHEAD_S = 6.0  # few people hold their course for longer


class Eavesdroppers:
    def __init__(self) -> None:
        self.detectors = Detectors()
        self.tracker = Tracker()
        self.lists_out_of_order = 0
        self._reported: dict[int, float] = {}  # the lengths of refused lists, and when each last came

    def observe(self, observation: Observation, defect: Reason | None, now_s: float, expected: Expectations) -> bool:
        """Returns whether somebody has newly appeared."""
        flight, count, stamp_s = expected.scenario.flight, len(observation.poses), observation.stamp_s
        oldest_s = max(flight.eavesdropper_memory_s, flight.ground_timeout_s)
        if not defect and count and now_s - stamp_s > oldest_s:
            defect = stale(stamp_s, flight.ground_timeout_s)
        self.detectors.hear(observation, defect, now_s, expected.scenario)
        if defect:
            self._reported[min(count, MAX_EAVESDROPPERS + 1)] = now_s
            return False
        self.lists_out_of_order += stamp_s < self.tracker.newest_s
        # One detector's list must not outdate the people of another that is merely slower.
        memory_s = oldest_s if self.detectors.several else flight.eavesdropper_memory_s
        return self.tracker.observe(detections_of(observation, expected.models), stamp_s, flight, memory_s)

    def most_reported(self, now_s: float, memory_s: float) -> int:
        """The length of the longest list that was refused within the memory time."""
        return max((count for count, when_s in self._reported.items() if now_s - when_s < memory_s), default=0)

    def at(self, time_s: float, flight: Flight) -> tuple[np.ndarray, np.ndarray]:
        """The positions (E, 3) and horizontal sigmas (E,) at one moment."""
        places, sigmas_m = forecast(self.tracker.tracks, time_s, time_s, flight.eavesdropper_speed_mps)
        return self.positions_m(places), sigmas_m

    def positions_m(self, places: np.ndarray) -> np.ndarray:
        """(E, 3), each at its track's height."""
        positions_m = np.empty((len(places), 3))
        positions_m[:, 0], positions_m[:, 1] = places.real, places.imag
        positions_m[:, 2] = self.tracker.tracks["newest"]["height_m"]
        return positions_m

    def heading_for(self, time_s: float) -> np.ndarray:
        """The place where each will be if it holds its course. One that is out of sight stays where it was last."""
        tracks = self.tracker.tracks
        place, velocity = course.place_and_velocity(tracks)
        onward = place + velocity * np.minimum(np.maximum(time_s - tracks["seen_s"], 0), _FARTHEST_AHEAD_S)
        return np.where(self.tracker.missed & (velocity != 0), tracks["place"], onward)

    def groups(
        self, from_s: float, until_s: float, expected: Expectations, places: np.ndarray | None = None
    ) -> list[tuple[GroundNode, np.ndarray, np.ndarray]]:
        """Every track as every kind of eavesdropper, throughout this time. ``places`` puts them elsewhere."""
        tracks, assumed_mps = self.tracker.tracks, expected.scenario.flight.eavesdropper_speed_mps
        widest_m = max(model.position_sigma_m for model in expected.models)
        groups = []
        for model in expected.models:
            share = model.position_sigma_m / widest_m if widest_m else 1.0
            foreseen, sigmas_m = forecast(tracks, from_s, until_s, assumed_mps, share)
            states, sigmas = np.zeros((2, len(tracks), 6))
            states[:, :3] = self.positions_m(foreseen if places is None else places)
            sigmas[:, :2], sigmas[:, 5] = sigmas_m[:, None], math.inf
            if model.yaw_deg is not None:
                newest = tracks["newest"]
                stated = np.nan_to_num(newest["yaw_sigma_rad"], nan=math.radians(model.yaw_sigma_deg))
                known = ~self.tracker.missed & ~np.isnan(newest["attitude_rad"][:, 2])  # out of sight, it may turn
                states[:, 3:] = np.nan_to_num(newest["attitude_rad"])
                sigmas[known, 5] = grown(stated, tracks["turn_rad_s"] * (until_s - tracks["seen_s"]))[known]
            groups.append((model, states, sigmas))
        return groups
