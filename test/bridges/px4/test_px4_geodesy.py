import math

import numpy as np
import pytest

from u2g_secure_ros.bridges.px4.geodesy import local_to_world_m, place_of, project_enu_m, world_to_local_m
from u2g_secure_ros.bridges.px4.link import Origin


@pytest.mark.parametrize(
    ("place", "origin", "expected_m"),
    [
        ((60.001, 10.0, 30.0), (60.0, 10.0, 20.0), (0.0, 111.19, 10.0)),
        ((60.0, 10.001, 0.0), (60.0, 10.0, 0.0), (55.6, 0.0, 0.0)),
        ((0.0, -179.9995, 0.0), (0.0, 179.9995, 0.0), (111.19, 0.0, 0.0)),
        ((-33.0, 151.0, 0.0), (-33.0, 151.0, 0.0), (0.0, 0.0, 0.0)),
    ],
)
def test_px4s_projection(place, origin, expected_m):
    np.testing.assert_allclose(project_enu_m(Origin(*place), Origin(*origin)), expected_m, atol=0.01)


def test_the_world_has_the_ellipsoids_two_radii_and_every_way_has_its_way_back():
    rng, squared_eccentricity = np.random.default_rng(0), 6.69437999014e-3
    for _ in range(50):
        origin = Origin(rng.uniform(-70, 70), rng.uniform(-180, 180), 0.0)
        local_m = rng.uniform(-1, 1, 3) * [200, 200, 20]
        np.testing.assert_allclose(project_enu_m(place_of(local_m, origin), origin), local_m, atol=1e-6)
        squeeze = 1 - squared_eccentricity * math.sin(math.radians(origin.latitude_deg)) ** 2
        radii_m = np.array([1, (1 - squared_eccentricity) / squeeze]) * 6378137 / math.sqrt(squeeze)
        expected_m = [*local_m[:2] * radii_m / 6371000, local_m[2]]
        np.testing.assert_allclose(local_to_world_m(local_m, origin, origin), expected_m, atol=0.005)
        other = place_of(rng.uniform(-500, 500, 3), origin)
        world_m = local_to_world_m(local_m, origin, other)
        np.testing.assert_allclose(world_to_local_m(world_m, origin, other), local_m, atol=1e-3)
