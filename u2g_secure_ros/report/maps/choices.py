"""Why the UAV hovers as it does: the secrecy rate round one pose, along each thing that the planner may change.

A pose here is x, y, z, and the yaw in degrees.
"""

from itertools import groupby
from typing import Any

import numpy as np

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.planning.survey import secrecy_map
from u2g_secure_ros.report.maps.section import Section
from u2g_secure_ros.report.maps.tether import CELLS, disc_poses, draw_disc
from u2g_secure_ros.report.parallel import in_parallel
from u2g_secure_ros.report.style import GREY, RATE
from u2g_secure_ros.settings.scenario import Scenario

_POSES_PER_JOB = 8
_YAW_COUNT = 37  # every 10 degrees, where the yaw is free
_LEAST_SCALE = 0.1  # in bit/s/Hz, so that a map of zeros has a scale too
_HEADROOM = 1.15


class Choices:
    """The secrecy rate over the tether disc, and over the height and the yaw where the planner may choose those.

    ``names`` lists its panels: "disc", "height" and "yaw". ``rates`` holds each panel's rates. Making it takes a while,
    because it plans beams at every pose.
    """

    def __init__(self, scenario: Scenario, pose: np.ndarray, cells: int = CELLS) -> None:
        uav, may_climb_and_turn = scenario.uav, scenario.method == "robust"
        self._scenario, self._pose, self.section = scenario, pose, Section(scenario, pose)
        self._poses = {"disc": disc_poses(scenario, pose, cells)}
        if may_climb_and_turn and uav.ceiling_m > uav.floor_m:
            self._poses["height"] = self.section.poses(1 + cells // 2)
        if may_climb_and_turn and uav.yaw_range_deg:
            yaws_deg = uav.yaw_deg + uav.yaw_range_deg * np.linspace(-1, 1, _YAW_COUNT)
            self._poses["yaw"] = np.array([(*pose[:3], yaw_deg) for yaw_deg in yaws_deg])
        self.names = list(self._poses)
        self.rates = dict(zip(self.names, _survey(scenario, list(self._poses.values())), strict=True))

    def draw(self, panels: dict[str, Any]) -> None:
        """``panels`` has the axes for each of ``names``. All share one scale of rates."""
        scenario, (*_, z_m, yaw_deg) = self._scenario, self._pose
        highest = max(_LEAST_SCALE, *(np.nan_to_num(rates).max() for rates in self.rates.values()))
        draw_disc(panels["disc"], scenario, self.rates["disc"], highest)
        where = f"Where to hover, {z_m:.1f} m high at a yaw of {round(yaw_deg)}°"
        panels["disc"].set_title(where if scenario.uav.d_max_m else "Where to hover: the tether leaves no choice")
        if "height" in self.names:
            self.section.draw(panels["height"], self.rates["height"], highest)
            panels["height"].set_title("How high: the site from the side")
        if "yaw" in self.names:
            yaws_deg = self._poses["yaw"][:, 3]
            panels["yaw"].plot(yaws_deg, self.rates["yaw"], color=GREY, marker=".")
            panels["yaw"].set(
                xlim=yaws_deg[[0, -1]], ylim=(0, _HEADROOM * highest), title="Which way to face, from there"
            )
            panels["yaw"].set(xlabel="yaw (° from east, anticlockwise)", ylabel=f"secrecy rate ({RATE})")

    def mark_yaw(self, axes: Any, yaw_deg: float, **style: Any) -> None:
        """Marks this yaw on the curve of the panel "yaw"."""
        centre_deg = self._scenario.uav.yaw_deg
        yaw_deg = centre_deg + (yaw_deg - centre_deg + 180) % 360 - 180
        axes.plot(yaw_deg, np.interp(yaw_deg, self._poses["yaw"][:, 3], self.rates["yaw"]), clip_on=False, **style)


def _survey(scenario: Scenario, grids: list[np.ndarray]) -> list[np.ndarray]:
    """The rate at each pose of each grid (..., 4), with one start of the workers. NaN within a wall's clearance."""
    fence, poses = Fence.full(scenario), np.vstack([grid.reshape(-1, 4) for grid in grids])
    allowed = [np.isfinite(pose).all() and fence.wall_distance_m(pose[:3]) >= fence.clearance_m for pose in poses]
    jobs = []
    for yaw_deg, with_this_yaw in groupby(poses[allowed], key=lambda pose: pose[3]):
        positions_m = np.array(list(with_this_yaw))[:, :3]
        jobs += [
            (scenario, positions_m[at : at + _POSES_PER_JOB], yaw_deg)
            for at in range(0, len(positions_m), _POSES_PER_JOB)
        ]
    rates = np.full(len(poses), np.nan)
    rates[allowed] = np.concatenate([[], *in_parallel("secrecy map", secrecy_map, jobs)])
    parts = np.split(rates, np.cumsum([grid.size // 4 for grid in grids])[:-1])
    return [part.reshape(grid.shape[:-1]) for part, grid in zip(parts, grids, strict=True)]
