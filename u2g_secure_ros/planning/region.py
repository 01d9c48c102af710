"""The poses that a search may choose from. A pose is x, y, z and yaw."""

import math

import numpy as np

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.walls import way_is_clear
from u2g_secure_ros.planning.roadmap import Roadmap
from u2g_secure_ros.settings.scenario import Uav

# Multiples of an irrational number, taken modulo 1, spread evenly and never repeat. Each coordinate has its own.
GOLDEN_SECTION = (math.sqrt(5) - 1) / 2
_HEIGHT_AND_YAW_STRIDES = math.sqrt(2) - 1, math.sqrt(3) - 1
_OFFSET_SCRAMBLE = 7  # so that a small change of the offset gives a neighbour quite another height and yaw
_POSES_PER_FREEDOM = 8  # enough for a height or a yaw, where the tether leaves no room sideways
_RIM_POSES = 4  # times the square root of the count, which spaces them about as the inner ones are
# Heights are spread over 1.6 times the allowed range and then clipped, so 19% land on the floor and 19% on the ceiling.
_HEIGHT_SPREAD, _HEIGHT_OVERSHOOT = 1.6, 0.3
_MOST_DENSIFICATION = 8  # how much denser the grid may get where walls rule out most of it
# A pose on the rim stays this far inside it, relative to the radius and to the anchor's coordinates, against rounding.
_RIM_SHARE, _COORDINATE_ROUNDING = 1 - 1e-9, 1e-15


class Region:
    """The poses inside the fence that the UAV can reach from where it is, and that have the destination in sight."""

    def __init__(self, uav: Uav, fence: Fence, geometry: LinkGeometry) -> None:
        self.fence, self.origin = fence, geometry.pose
        self.way_to = Roadmap(fence, self.origin[:3]).way_to
        self._destination_m = geometry.destination.position_m[:, 0]
        self._yaw_rad, self._yaw_range_rad = math.radians(uav.yaw_deg), math.radians(uav.yaw_range_deg)
        # A turn that maps the array onto itself changes nothing, so the search stays within half of it.
        symmetry = {"circular": uav.array.elements, "linear": 2}.get(uav.array.kind, 1)
        self._turn_rad = min(self._yaw_range_rad, math.pi / symmetry)

    @property
    def freedoms(self) -> int:
        """How many of height and yaw may change."""
        return (self.fence.ceiling_m > self.fence.floor_m) + (self._turn_rad > 0)

    def reaches(self, pose: np.ndarray) -> bool:
        return bool(self.way_to(pose[:3]))

    def spread(self, count: int, offset: float = 0.0) -> np.ndarray:
        """About that many poses (B, 4) all over the region, and at least one. Another offset gives other poses."""
        poses = self._allowed(self._sunflower(count, offset))
        if self.fence.walls and len(poses) < count / 2:
            densification = min(_MOST_DENSIFICATION, count // max(1, len(poses)))
            poses = self._allowed(self._sunflower(densification * count, offset))
        return poses if len(poses) else self.origin[None]

    def near(self, pose: np.ndarray, distance: float, count: int, offset: float = 0.0) -> np.ndarray:
        """Up to that many poses (B, 4) on a ring round this one. The distance is a share of the region's size."""
        fence, index = self.fence, np.arange(count)
        ring_m = distance * fence.tether.radius_m * np.exp(1j * math.tau * (index / count + offset))
        # Each is between -2 and 2 times the distance, as a share of its own range.
        height_share, yaw_share = (
            2 * distance * (2 * ((index * stride + _OFFSET_SCRAMBLE * offset) % 1) - 1)
            for stride in _HEIGHT_AND_YAW_STRIDES
        )
        climb_m, turn_rad = (fence.ceiling_m - fence.floor_m) * height_share, 2 * self._turn_rad * yaw_share
        steps = np.column_stack([ring_m.real, ring_m.imag, climb_m, turn_rad])
        return self._allowed(pose + steps[steps.any(axis=1)])

    def distances(self, poses: np.ndarray, pose: np.ndarray) -> np.ndarray:
        """The distance (B,) of each of the poses (B, 4) from that one, as a share of the region's size.

        The size is the tether's radius sideways, and twice the whole range in height and in yaw, as in ``near``.
        """
        fence, radius_m = self.fence, self.fence.tether.radius_m
        sizes = np.array([radius_m, radius_m, 2 * (fence.ceiling_m - fence.floor_m), 4 * self._turn_rad])
        return np.linalg.norm((poses - pose) / np.maximum(sizes, 1e-9), axis=1)

    def _sunflower(self, count: int, offset: float) -> np.ndarray:
        """Vogel's spiral over the tether's disc, with extra poses on the rim, floor and ceiling.

        The best pose often lies on those edges.
        """
        fence = self.fence
        if not fence.tether.radius_m:
            count = min(count, _POSES_PER_FREEDOM**self.freedoms)
        rim_count = min(count - 1, round(_RIM_POSES * math.sqrt(count)))
        index = np.arange(count - rim_count)
        spiral = np.sqrt(index / len(index)) * np.exp(1j * math.tau * (GOLDEN_SECTION * index + offset))
        rim = np.exp(1j * math.tau * (np.arange(rim_count) / max(rim_count, 1) + offset))
        from_anchor_m = fence.tether.radius_m * np.append(spiral, rim)  # x + iy
        # The first pose lies over the anchor, at the middle height and yaw.
        height_share, yaw_share = ((np.arange(count) * stride + offset + 0.5) % 1 for stride in _HEIGHT_AND_YAW_STRIDES)
        x_m, y_m, _ = fence.tether.anchor_m
        z_m = fence.floor_m + (fence.ceiling_m - fence.floor_m) * (_HEIGHT_SPREAD * height_share - _HEIGHT_OVERSHOOT)
        yaw_rad = self._yaw_rad + self._turn_rad * (2 * yaw_share - 1)
        return np.column_stack([x_m + from_anchor_m.real, y_m + from_anchor_m.imag, z_m, yaw_rad])

    def _allowed(self, poses: np.ndarray) -> np.ndarray:
        """The poses, moved into the tether and the ranges of height and yaw, without those that a wall rules out."""
        fence, anchor_m = self.fence, np.array(self.fence.tether.anchor_m[:2])
        from_anchor_m = poses[:, :2] - anchor_m
        rim_m = max(0.0, fence.tether.radius_m * _RIM_SHARE - _COORDINATE_ROUNDING * abs(anchor_m).sum())
        distance_m = np.hypot(*from_anchor_m.T) + 1e-300  # never zero, as it is divided by
        poses[:, :2] = anchor_m + from_anchor_m * np.minimum(1, rim_m / distance_m)[:, None]
        poses[:, 2] = poses[:, 2].clip(fence.floor_m, fence.ceiling_m)
        poses[:, 3] = poses[:, 3].clip(self._yaw_rad - self._yaw_range_rad, self._yaw_rad + self._yaw_range_rad)
        if not fence.walls:
            return poses
        return poses[[self._sees_destination(pose) and self.reaches(pose) for pose in poses]]

    def _sees_destination(self, pose: np.ndarray) -> bool:
        return way_is_clear(self.fence.walls, pose, self._destination_m, 0)
