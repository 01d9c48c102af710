"""The distance to a wall, by another route than the product's."""

import numpy as np


def wall_distances_m(points_m, walls):
    """The straight distance to the nearest wall, from each wall's nearest point."""
    distances_m = np.full(len(points_m), np.inf)
    for wall in walls:
        start, along = np.array(wall.from_m[:2]), np.subtract(wall.to_m, wall.from_m)[:2]
        shares = np.clip((points_m[:, :2] - start) @ along / (along @ along), 0, 1)
        nearest = np.column_stack([start + shares[:, None] * along, np.minimum(points_m[:, 2], wall.height_m)])
        distances_m = np.minimum(distances_m, np.linalg.norm(points_m - nearest, axis=1))
    return distances_m
