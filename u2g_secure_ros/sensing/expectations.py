"""What sensing needs of the settings, worked out once for each scenario."""

import math

import numpy as np

from u2g_secure_ros.model.link_geometry import PoseBelief
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.settings.scenario import GroundNode, Scenario

_DETECTOR_RANGE_M, _DESTINATION_RANGE_M = 350.0, 1000.0
_BEYOND_LISTED = 3.0


class Expectations:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.models = scenario.eavesdropper_models
        self.tether = Tether.for_setpoints(scenario)
        self.uav_sigmas = _sigmas(PoseBelief.of_uav(scenario))
        px4 = scenario.px4
        self.least_uav_sigmas = np.array([*[px4.min_position_sigma_m] * 3, *np.sqrt(px4.min_attitude_variance_frd)])
        self.destination_sigmas = _sigmas(PoseBelief.of_ground_node(scenario.destination))
        kinds = {Source.DESTINATION: (scenario.destination,), Source.EAVESDROPPERS: self.models}
        # The sources whose orientation is used.
        self.headed = {Source.UAV} | {s for s, nodes in kinds.items() if any(n.yaw_deg is not None for n in nodes)}

        anchor_m, hidden = scenario.uav.start_m, scenario.threat.hidden
        points_m = _points_m((scenario.destination, *scenario.eavesdroppers))
        listed_m = float(np.linalg.norm(points_m - anchor_m, axis=1).max())
        if hidden.watched_radius_m is not None:
            listed_m = max(listed_m, math.dist(hidden.watched_centre_m[:2], anchor_m[:2]) + hidden.watched_radius_m)
        # How far from the anchor a ground node can plausibly be.
        self.range_m = {
            source: max(least_m + scenario.uav.d_max_m, _BEYOND_LISTED * listed_m)
            for source, least_m in zip(kinds, (_DESTINATION_RANGE_M, _DETECTOR_RANGE_M), strict=True)
        }
        self.ground_z_m = min(0.0, scenario.uav.floor_m, float(points_m[:, 2].min()))


def _sigmas(belief: PoseBelief) -> np.ndarray:
    return np.concatenate([belief.position_sigma_m, belief.attitude_sigma_rad])


def _points_m(nodes: tuple[GroundNode, ...]) -> np.ndarray:
    return np.array([point for node in nodes for point in (node.position_m, *node.waypoints_m)])
