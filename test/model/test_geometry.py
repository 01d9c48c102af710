import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import oracle
from examples import scenario
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.model.channel import line_of_sight
from u2g_secure_ros.model.link_geometry import LinkGeometry, PoseBelief
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.settings.scenario import AntennaArray, GroundNode


@pytest.mark.parametrize("range_m", [10, 10_000])
def test_the_channel_follows_the_antennas_at_any_attitude_and_range(range_m):
    random = np.random.default_rng(1)
    nodes = [
        GroundNode(array=AntennaArray("circular", 3, 2.0), rician_k=4),
        GroundNode(array=AntennaArray("linear", 5)),
    ]
    setup = replace(scenario("eve4_k6_exact"), eavesdroppers=tuple(nodes))
    uav, *poses = (PoseBelief.exact(range_m * random.normal(size=3), random.normal(size=3)) for _ in range(3))
    geometry = LinkGeometry.sensed(setup, uav, poses[0], list(zip(nodes, poses, strict=True)))
    for index, (node, pose) in enumerate(zip(nodes, poses, strict=True)):
        los, _ = oracle.line_of_sight(setup, node, uav.position_m, uav.attitude_rad, pose.position_m, pose.attitude_rad)
        ours = line_of_sight(geometry, geometry.eavesdroppers)[index]
        np.testing.assert_allclose(ours.conj().T @ ours, los.conj().T @ los, atol=2e-4)


def test_quaternions_agree_with_rotation_matrices():
    random = np.random.default_rng(2)
    for angles in [*random.uniform(-1.5, 1.5, (50, 3)) * [2, 1, 2], (0.3, math.pi / 2, 1.0), (0.3, -math.pi / 2, 1.0)]:
        matrix = Rotation.from_euler("xyz", angles).as_matrix()
        quaternion, other = quaternions.from_euler(*angles), quaternions.from_euler(0.1, -0.2, 2.0)
        np.testing.assert_allclose(quaternions.to_matrix(quaternion), matrix, atol=1e-9)
        np.testing.assert_allclose(
            Rotation.from_euler("xyz", quaternions.to_euler(quaternion)).as_matrix(), matrix, atol=1e-6
        )
        product = quaternions.to_matrix(quaternions.multiply(quaternion, other))
        np.testing.assert_allclose(product, matrix @ quaternions.to_matrix(other), atol=1e-9)


@pytest.mark.parametrize("quaternion", [(0, 0, 0, 0), (math.nan, 0, 0, 1), (math.inf, 0, 0, 1), (0, 0, 0, 2)])
def test_a_broken_quaternion_is_no_rotation(quaternion):
    assert not quaternions.is_rotation(quaternion)


def test_clamping_lands_inside_whatever_the_rounding():
    random = np.random.default_rng(3)
    for _ in range(2000):
        tether = Tether(tuple(random.normal(size=3) * 10.0 ** random.integers(7)), random.choice([0, 1e-9, 0.1, 8]))
        point = tether.anchor_m + random.normal(size=3) * 20
        inside = tether.clamp(point)
        assert tether.contains(inside) and inside[2] == point[2]
        assert tether.distance_m(inside) == pytest.approx(min(tether.radius_m, tether.distance_m(point)), abs=1e-6)
