"""A simulator that pauses or runs slowly, with and without simulated time."""

import numpy as np
import pytest

from bridges.px4.fake_autopilot import OFFBOARD
from u2g_secure_ros.bridges.px4.bridge import PERIOD_S
from u2g_secure_ros.bridges.px4.clock import BridgeClock


def test_the_clock_follows_simulated_time_but_not_its_leaps():
    clock = BridgeClock(100.0)
    readings = [(100.1, 0), (100.2, 500), (100.3, 500.05), (102, 500.05), (102.1, 502), (102.2, 0.01), (102.3, 0.21)]
    times_s, still = zip(*((clock.read(*reading), clock.still) for reading in readings), strict=True)
    assert np.diff(times_s) == pytest.approx([0.1, 0.05, 0, 0.1, 0.1, 0.2])
    assert still == (False, False, False, True, False, False, False)
    assert BridgeClock(100.0).read(103.0, None) == 103


def test_in_simulated_time_a_pause_ends_nothing_and_pushes_nowhere(flying):
    flying.goal_velocity_mps = np.array([0.5, 0.0, 0.0])
    flying.run(1)
    for _ in range(20):
        flying.bridge.step(flying.now_s, clock_still=True)
    flying.run(PERIOD_S)
    assert flying.px4.targets[-1].vy == 0
    flying.run(1)
    assert flying.text == "flying: Following the planner." and flying.px4.modes[-1] == OFFBOARD


@pytest.mark.parametrize("seconds", [5, 30])
def test_without_it_a_pause_is_named_as_what_it_is_and_then_as_what_it_was(flying, seconds):
    for _ in range(seconds * 10):
        flying.now_s += 0.1
        flying.px4.step(flying.px4.now_s)  # it still answers requests
        flying.px4.sends_odometry = False
        flying.bridge.step(flying.now_s)
    assert "a simulator is paused" in flying.text and "MAVLink" not in flying.text
    flying.px4.now_s, flying.px4.sends_odometry = flying.now_s, True
    flying.stays_out(f"released: PX4 paused for {seconds} s")
    assert "No link" not in flying.text and "Now" not in flying.text
