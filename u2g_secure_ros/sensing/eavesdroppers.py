"""All that is known of the eavesdroppers: their detectors, their tracks, and how many were there without a track."""

import math

import numpy as np

from u2g_secure_ros.model.link_geometry import Alike
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.detectors import Detectors
from u2g_secure_ros.sensing.drift import grown, uniform_if_wide
from u2g_secure_ros.sensing.expectations import STANDING_HEIGHT_M, Expectations
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.sensing.tracking import course
from u2g_secure_ros.sensing.tracking.detections import detections_of
from u2g_secure_ros.sensing.tracking.forecast import forecast
from u2g_secure_ros.sensing.tracking.tracker import Tracker
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS, Flight, GroundNode

_FARTHEST_AHEAD_S = 6.0  # few people hold their course for longer


class Eavesdroppers:
    """A place is the complex number x + iy, as in ``tracking``. E is the number of tracks."""

    def __init__(self) -> None:
        self.detectors = Detectors()
        self.tracker = Tracker()
        self.lists_out_of_order = 0
        # Maps a number of people to the time when it was last counted. These people were in a refused list, or were
        # tracked when the clock jumped, so they may have no track now.
        self._head_counts: dict[int, float] = {}

    def observe(self, observation: Observation, defect: Reason | None, now_s: float, expected: Expectations) -> bool:
        """Returns whether somebody has newly appeared."""
        flight = expected.scenario.flight
        self.detectors.hear(observation, defect, now_s, expected.scenario.frame_id, flight.ground_timeout_s)
        if defect:
            self._count_heads(len(observation.poses), now_s)
            return False
        self.lists_out_of_order += observation.stamp_s < self.tracker.newest_s
        memory_s = flight.eavesdropper_memory_s
        if self.detectors.several:  # one detector's list must not outdate the people of another that is merely slower
            memory_s = max(memory_s, flight.ground_timeout_s)
        return self.tracker.observe(detections_of(observation, expected), observation.stamp_s, flight, memory_s)

    def follow_clock_step(self, step_s: float, now_s: float) -> None:
        """A step can end tracks before their time. Their number is remembered, so that nobody is lost unnoticed."""
        self._head_counts = {count: counted_s + step_s for count, counted_s in self._head_counts.items()}
        self._count_heads(len(self.tracker), now_s)
        if step_s < 0:  # every stamp now lies in the future
            self.tracker = Tracker()
            self.detectors.await_all()

    def head_count(self, now_s: float, memory_s: float) -> int:
        """The most people within the memory time who were in a refused list, or were tracked at a step of the clock."""
        return max((count for count, counted_s in self._head_counts.items() if now_s - counted_s < memory_s), default=0)

    def at(self, time_s: float, flight: Flight) -> tuple[np.ndarray, np.ndarray]:
        """The positions (E, 3) and the horizontal sigmas (E,) at one moment."""
        places, sigmas_m = forecast(self.tracker.tracks, time_s, time_s, flight.eavesdropper_speed_mps)
        return self._positions_m(places), sigmas_m

    def height_sigmas_m(self, until_s: float, expected: Expectations) -> np.ndarray:
        """(E,). Somebody who is off the ground may be a drone, which can climb or sink as fast as it moves."""
        tracks = self.tracker.tracks
        sigmas_m = tracks["newest"]["height_sigma_m"]
        if not expected.is_aloft(Source.EAVESDROPPERS):
            return sigmas_m
        off_the_ground = tracks["newest"]["height_m"] > expected.ground_z_m + STANDING_HEIGHT_M
        speeds_mps = course.speeds_mps(tracks, expected.scenario.flight.eavesdropper_speed_mps)
        return grown(sigmas_m, off_the_ground * speeds_mps * np.maximum(until_s - tracks["seen_s"], 0))

    def settled_positions_m(self) -> np.ndarray:
        """(E, 3), free of most noise."""
        return self._positions_m(course.place_and_velocity(self.tracker.tracks)[0])

    def heading_for(self, time_s: float) -> np.ndarray:
        """Return the place (E,) where each person will be at that time if they hold their course.

        A walker who is out of sight is left at the place where they were last seen.
        """
        tracks = self.tracker.tracks
        place, velocity = course.place_and_velocity(tracks)
        onward = place + velocity * np.minimum(np.maximum(time_s - tracks["seen_s"], 0), _FARTHEST_AHEAD_S)
        return np.where(self.tracker.missed & (velocity != 0), tracks["place"], onward)

    def groups(
        self, from_s: float, until_s: float, expected: Expectations, places: np.ndarray | None = None
    ) -> list[Alike]:
        """Return the eavesdroppers for a ``LinkGeometry``, with sigmas that hold from ``from_s`` to ``until_s``.

        A sensor cannot tell what radio a person carries, so every track appears once for each eavesdropper model of the
        scenario. Each group is the model, the states (E, 6) and their sigmas (E, 6), in the order x, y, z, roll, pitch
        and yaw. If ``places`` (E,) is given, it replaces the forecast places, and the sigmas stay the same.
        """
        tracks, assumed_mps = self.tracker.tracks, expected.scenario.flight.eavesdropper_speed_mps
        height_sigmas_m = self.height_sigmas_m(until_s, expected)
        groups = []
        for model in expected.models:
            sigma_share = model.position_sigma_m / expected.widest_sigma_m if expected.widest_sigma_m else 1.0
            foreseen, sigmas_m = forecast(tracks, from_s, until_s, assumed_mps, sigma_share)
            states, sigmas = np.zeros((2, len(tracks), 6))
            states[:, :3] = self._positions_m(foreseen if places is None else places)
            sigmas[:, :2], sigmas[:, 2], sigmas[:, 5] = sigmas_m[:, None], height_sigmas_m, math.inf
            if model.yaw_deg is not None:
                states[:, 3:] = np.nan_to_num(tracks["newest"]["attitude_rad"])
                sigmas[:, 5] = self._yaw_sigmas_rad(model, until_s)
            groups.append((model, states, sigmas))
        return groups

    def _count_heads(self, count: int, now_s: float) -> None:
        self._head_counts[min(count, MAX_EAVESDROPPERS + 1)] = now_s

    def _positions_m(self, places: np.ndarray) -> np.ndarray:
        """(E, 3), each at the height of its newest detection."""
        positions_m = np.empty((len(places), 3))
        positions_m[:, 0], positions_m[:, 1] = places.real, places.imag
        positions_m[:, 2] = self.tracker.tracks["newest"]["height_m"]
        return positions_m

    def _yaw_sigmas_rad(self, model: GroundNode, until_s: float) -> np.ndarray:
        """Infinite where the heading is unknown. Somebody who is out of sight may have turned any way."""
        tracks = self.tracker.tracks
        stated_rad = np.nan_to_num(tracks["newest"]["yaw_sigma_rad"], nan=math.radians(model.yaw_sigma_deg))
        sigmas_rad = grown(stated_rad, tracks["turn_rad_s"] * (until_s - tracks["seen_s"]))
        unknown = self.tracker.missed | np.isnan(tracks["newest"]["attitude_rad"][:, 2])
        return np.where(unknown, math.inf, uniform_if_wide(sigmas_rad))
