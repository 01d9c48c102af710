"""What sensing needs of the settings, worked out once for each scenario."""

import math

import numpy as np

from u2g_secure_ros.model.link_geometry import PoseBelief
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.settings.scenario import GroundNode, Scenario

# A ground node may be this far beyond the tether, or this many times as far away as anything in the scenario.
_LEAST_RANGE_M = {Source.DESTINATION: 1000.0, Source.EAVESDROPPERS: 350.0}
_BEYOND_DECLARED = 3.0
STANDING_HEIGHT_M = 2.0  # of an antenna that somebody on the ground holds
_ALOFT_HEADROOM = 0.5  # a node that is declared above that may rise further, by this share
_LEAST_UNKNOWN_HEIGHT_SIGMA_M = 3.0


class Expectations:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.tether = Tether.for_setpoints(scenario)
        self.models = scenario.eavesdropper_models
        self.widest_sigma_m = max(model.position_sigma_m for model in self.models)

        # The sigmas (6,) of x, y, z, roll, pitch and yaw, for messages that state none.
        self.uav_sigmas = _sigmas(PoseBelief.of_uav(scenario))
        self.destination_sigmas = _sigmas(PoseBelief.of_ground_node(scenario.destination))
        px4 = scenario.px4
        self.least_uav_sigmas = np.array([*[px4.min_position_sigma_m] * 3, *np.sqrt(px4.min_attitude_variance_frd)])

        self.headed = {Source.UAV}  # the sources whose orientation is used
        if scenario.destination.yaw_deg is not None:
            self.headed.add(Source.DESTINATION)
        if any(model.yaw_deg is not None for model in self.models):
            self.headed.add(Source.EAVESDROPPERS)

        # Where a ground node can be: within range_m of the anchor, and between ground_z_m and top_z_m.
        points_m = _points_m(scenario.destination, *scenario.eavesdroppers)
        declared_range_m = _BEYOND_DECLARED * _farthest_m(scenario, points_m)
        self.range_m = {
            source: max(least_m + scenario.uav.d_max_m, declared_range_m) for source, least_m in _LEAST_RANGE_M.items()
        }
        self.ground_z_m = min(0.0, scenario.uav.floor_m, float(points_m[:, 2].min()))
        self.hover_height_m = scenario.uav.floor_m - self.ground_z_m
        hidden = scenario.threat.hidden
        self.top_z_m = {
            Source.DESTINATION: self._top_z_m(*_points_m(scenario.destination)[:, 2]),
            Source.EAVESDROPPERS: self._top_z_m(*points_m[:, 2], hidden.height_m if hidden.is_declared else -math.inf),
        }

    def is_aloft(self, source: Source) -> bool:
        """Whether the scenario declares a roof, a mast or a drone."""
        return self.top_z_m[source] > self.ground_z_m + STANDING_HEIGHT_M

    def most_height_sigma_m(self, source: Source) -> float:
        """The sigma of a height that is not known at all. It spans the heights that are possible."""
        return max(_LEAST_UNKNOWN_HEIGHT_SIGMA_M, self.top_z_m[source] - self.ground_z_m)

    def _top_z_m(self, *declared_z_m: float) -> float:
        standing_z_m = self.ground_z_m + STANDING_HEIGHT_M
        return standing_z_m + (1 + _ALOFT_HEADROOM) * max(float(max(declared_z_m)) - standing_z_m, 0.0)


def _sigmas(belief: PoseBelief) -> np.ndarray:
    return np.concatenate([belief.position_sigma_m, belief.attitude_sigma_rad])


def _points_m(*nodes: GroundNode) -> np.ndarray:
    return np.array([point for node in nodes for point in (node.position_m, *node.waypoints_m)])


def _farthest_m(scenario: Scenario, points_m: np.ndarray) -> float:
    """From the anchor, of these points and of the watched area."""
    anchor_m, hidden = scenario.uav.start_m, scenario.threat.hidden
    distances_m = [math.dist(point_m, anchor_m) for point_m in points_m]
    distances_m += [math.dist(corner_m[:2], anchor_m[:2]) for corner_m in hidden.watched_outline_m]
    if hidden.watched_radius_m is not None:
        distances_m.append(math.dist(hidden.watched_centre_m[:2], anchor_m[:2]) + hidden.watched_radius_m)
    return max(distances_m)
