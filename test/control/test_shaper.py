import numpy as np
import pytest

from examples import scenario
from u2g_secure_ros.control.shaper import Shaper
from u2g_secure_ros.model.fence import Fence


@pytest.mark.parametrize("seed", range(6))
def test_hostile_targets_never_break_the_tether_the_speed_or_the_acceleration(seed):
    random = np.random.default_rng(seed)
    speed, acceleration = random.choice([0.3, 1, 5]), random.choice([0.1, 0.5, 4])
    limits = {
        "flight.max_speed_mps": speed,
        "flight.max_acceleration_mps2": acceleration,
        "uav.d_max_m": random.choice([1, 8]),
    }
    setup = scenario("eve4_k4_sensed", limits, {"uav.start_m": [100, -40, 10]})
    fence = Fence.for_setpoints(setup)
    tether = fence.tether
    shaper = Shaper(tether.clamp((90, -40, 0)), 0)
    velocity, angle = np.zeros(3), 0.0
    for _ in range(3000):
        angle += random.choice([0.01, 0.05, 2], p=[0.6, 0.39, 0.01])  # round the rim, where turning throws it outwards
        before, elapsed_s = shaper.position_m, random.uniform(0.02, 0.1)
        shaper.step(np.add(tether.anchor_m, [50 * np.cos(angle), 50 * np.sin(angle), 0]), 0.0, elapsed_s, fence, setup)
        velocity, earlier = (shaper.position_m - before) / elapsed_s, velocity
        assert tether.contains(shaper.position_m)
        assert np.linalg.norm(velocity) <= speed + 1e-6
        assert np.linalg.norm(velocity - earlier) / elapsed_s <= acceleration + 1e-4


@pytest.mark.parametrize(
    ("name", "goal_deg", "turned_deg"),
    [
        ("meadow_k4", 90, 10),  # a compact array: the yaw rate's limit
        ("meadow_wide_k4", 10, np.degrees(0.4 / 10)),  # 0.4 wavelengths a second, at a radius of 10
        ("meadow_wide_k4", 40, 40 * (1 - (1 - 0.1 / 8) ** 10)),  # a long turn: an eighth of the rest each second
    ],
)
def test_a_wide_array_turns_more_gently_than_the_limit_allows(name, goal_deg, turned_deg):
    setup = scenario(name, {"flight.max_yaw_rate_dps": 10, "uav.yaw_deg": 0})
    shaper = Shaper(np.array(setup.uav.start_m), 0)
    for _ in range(10):
        shaper.step(None, np.radians(goal_deg), 0.1, Fence.full(setup), setup)
    assert np.degrees(shaper.yaw_rad) == pytest.approx(turned_deg, rel=1e-3)
    for _ in range(400):
        shaper.step(None, np.radians(goal_deg), 0.1, Fence.full(setup), setup)
    assert np.degrees(shaper.yaw_rad) == pytest.approx(goal_deg)
