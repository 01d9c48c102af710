import numpy as np
import pytest

from u2g_secure_ros.sensing.clock import ClockWatch


@pytest.mark.parametrize(("speed", "step_s"), [(1, 0.004), (0.5, 0.004), (0.5, 0.1), (0.1, 0.1), (0.02, 0.01), (4, 1)])
def test_a_clock_of_any_steady_speed_runs_and_a_pause_is_noticed_each_time(speed, step_s):
    watch, steady_s = ClockWatch(), np.arange(0, 60, 0.025)
    paused = (steady_s % 20 > 14) & (steady_s > 14)
    times_s = np.cumsum(~paused) * 0.025 * speed // step_s * step_s
    stopped = np.array([watch.is_stopped(*pair) for pair in zip(times_s, steady_s, strict=True)])
    wait_s = step_s / speed
    assert not stopped[~paused & (steady_s > 5) & (steady_s % 20 > wait_s + 0.05)].any()
    assert stopped[steady_s % 20 > 14.1 + max(0.25, 3 * wait_s)].all()
