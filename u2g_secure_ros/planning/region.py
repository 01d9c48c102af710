"""The poses that a search may choose from. A pose is x, y, z and yaw."""

import math

import numpy as np

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.walls import way_is_clear
from u2g_secure_ros.planning.roadmap import Roadmap
from u2g_secure_ros.settings.scenario import Scenario

_GOLDEN = (math.sqrt(5) - 1) / 2
_STRIDES = math.sqrt(2) - 1, math.sqrt(3) - 1  # of height and yaw: with the golden one, no two ever fall into step
_INSIDE = 1 - 1e-9
_DENSER = 8


class Region:
    """Inside the fence, reachable from the geometry's position, and with the destination in sight."""

    def __init__(self, scenario: Scenario, fence: Fence, geometry: LinkGeometry) -> None:
        uav = scenario.uav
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

    def spread(self, count: int, phase: float = 0.0) -> np.ndarray:
        """About that many poses (B, 4), and at least one. Another phase gives others."""
        poses = self._allowed(self._sunflower(count, phase))
        if self.fence.walls and 2 * len(poses) < count:
            poses = self._allowed(self._sunflower(min(_DENSER, count // max(1, len(poses))) * count, phase))
        return poses if len(poses) else self.origin[None]

    def near(self, pose: np.ndarray, share: float, count: int, phase: float = 0.0) -> np.ndarray:
        """Up to that many poses (B, 4) round this one, away by that share of the region's size."""
        fence, index = self.fence, np.arange(count)
        flat = share * fence.tether.radius_m * np.exp(1j * math.tau * (index / count + phase))
        height, yaw = (2 * share * (2 * ((index * stride + 7 * phase) % 1) - 1) for stride in _STRIDES)
        steps = np.column_stack(
            [flat.real, flat.imag, (fence.ceiling_m - fence.floor_m) * height, 2 * self._turn_rad * yaw]
        )
        return self._allowed(pose + steps[steps.any(axis=1)])

    def apart(self, poses: np.ndarray, pose: np.ndarray) -> np.ndarray:
        """Each one's distance from that pose, as a share of the region's size."""
        fence = self.fence
        sizes = np.array([fence.tether.radius_m] * 2 + [2 * (fence.ceiling_m - fence.floor_m), 4 * self._turn_rad])
        return np.linalg.norm((poses - pose) / np.maximum(sizes, 1e-9), axis=1)

    def _sunflower(self, count: int, phase: float) -> np.ndarray:
        """From the anchor outwards, with extra poses on the rim, floor and ceiling, where the best often lies."""
        fence = self.fence
        count = count if fence.tether.radius_m else min(count, 8**self.freedoms)
        rim = min(count - 1, round(4 * math.sqrt(count)))
        index = np.arange(count - rim)
        inner = np.sqrt(index / len(index)) * np.exp(1j * math.tau * (_GOLDEN * index + phase))
        flat = fence.tether.radius_m * np.append(inner, np.exp(1j * math.tau * (np.arange(rim) / max(rim, 1) + phase)))
        height, yaw = ((np.arange(count) * stride + phase + 0.5) % 1 for stride in _STRIDES)
        x, y, _ = fence.tether.anchor_m
        z = fence.floor_m + (fence.ceiling_m - fence.floor_m) * (1.6 * height - 0.3)
        return np.column_stack([x + flat.real, y + flat.imag, z, self._yaw_rad + self._turn_rad * (2 * yaw - 1)])

    def _allowed(self, poses: np.ndarray) -> np.ndarray:
        """Moved into the cylinder and the range of yaw. Those that a wall rules out are dropped."""
        fence, anchor = self.fence, np.array(self.fence.tether.anchor_m[:2])
        away_m = poses[:, :2] - anchor
        rim_m = max(0.0, fence.tether.radius_m * _INSIDE - 1e-15 * abs(anchor).sum())
        poses[:, :2] = anchor + away_m * np.minimum(1, rim_m / (np.hypot(*away_m.T) + 1e-300))[:, None]
        poses[:, 2] = poses[:, 2].clip(fence.floor_m, fence.ceiling_m)
        poses[:, 3] = poses[:, 3].clip(self._yaw_rad - self._yaw_range_rad, self._yaw_rad + self._yaw_range_rad)
        if not fence.walls:
            return poses
        return poses[[way_is_clear(fence.walls, p, self._destination_m, 0) and self.reaches(p) for p in poses]]
