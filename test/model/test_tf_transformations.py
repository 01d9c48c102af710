"""The quaternion maths gives the same with ROS's tf_transformations as without it."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from u2g_secure_ros.model import quaternions


@pytest.fixture(params=["tf_transformations", "own formulas"])
def either_way(request, monkeypatch):
    if request.param == "own formulas":
        monkeypatch.setattr(quaternions, "_tf", None)
    elif quaternions._tf is None:
        pytest.skip("needs tf_transformations, with a transforms3d that suits this NumPy: source ROS 2")


def test_rotations_are_scipys(either_way):
    random = np.random.default_rng(0)
    for _ in range(50):
        angles = random.uniform([-3.1, -1.5, -3.1], [3.1, 1.5, 3.1])
        outer, inner = Rotation.from_euler("xyz", angles), Rotation.from_quat(random.normal(size=4))
        length = random.uniform(0.91, 1.09)  # as far from 1 as an input may be
        assert abs(np.dot(quaternions.from_euler(*angles), outer.as_quat())) == pytest.approx(1)
        assert quaternions.to_matrix(length * outer.as_quat()) == pytest.approx(outer.as_matrix())
        assert quaternions.to_euler(outer.as_quat()) == pytest.approx(angles)
        product = quaternions.multiply(length * outer.as_quat(), length * inner.as_quat())
        assert abs(np.dot(product, (outer * inner).as_quat())) == pytest.approx(1)


def test_a_zero_quaternion_is_never_taken_for_a_rotation(either_way):
    with pytest.raises(ValueError, match="zero length"):
        quaternions.to_matrix((0, 0, 0, 0))
    with pytest.raises(ValueError, match="zero length"):
        quaternions.multiply(quaternions.IDENTITY, (0, 0, 0, 0))
