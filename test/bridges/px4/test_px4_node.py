"""The px4_bridge process on real rclpy, against the fake autopilot in real time."""

import importlib.util
import signal
import time

import numpy as np
import pytest

from bridges.px4.fake_autopilot import HOLD, OFFBOARD, FakeAutopilot
from bridges.px4.rig import BridgeWatch, Guide


def test_it_flies_holds_obeys_enable_and_leaves_px4_in_hold(graph, request):
    px4, watch = FakeAutopilot(), BridgeWatch(graph)
    request.addfinalizer(px4.close)
    px4.clock_s = 4.0
    graph.node.create_timer(1 / 30, lambda: px4.step(time.monotonic()))
    guide = Guide(watch, [0.6, -0.3, 0.5])
    parameters = {"px4.connection": f"udpin:127.0.0.1:{px4.port}", "px4.auto_arm": True, "px4.link_timeout_s": 20}
    parameters |= {"uav.start_m": [0.0, 0.0, 0.5], "px4.clock_drift": 1.0}
    bridge = graph.start("px4_bridge", parameters)
    watch.says("flying")
    graph.until(lambda: np.allclose(px4.true_ned, [-0.3, 0.6, -0.5], atol=0.05), "the goal reached")
    odometry = watch.odometry[-1]
    assert (odometry.header.frame_id, odometry.child_frame_id) == ("map", "base_link")
    np.testing.assert_allclose(watch.position, guide.goal_m, atol=0.2)
    np.testing.assert_allclose(odometry.pose.covariance[[0, 7, 14]], 0.5**2)  # the floor of a real vehicle

    assert watch.enable(False).success
    watch.says("released: Disabled")
    assert px4.mode == HOLD
    watch.enable()
    watch.says("flying")
    guide.timer.cancel()
    watch.says("Holding position")
    assert px4.mode == OFFBOARD

    bridge.send_signal(signal.SIGINT)
    graph.until(lambda: px4.mode == HOLD and bridge.poll() is not None, "Hold, and the bridge gone")
    assert bridge.returncode == 0 and "Traceback" not in graph.output(bridge)
    assert graph.output(bridge).count("released: Disabled") == 2  # it waited to see Hold


def test_a_missing_px4_msgs_says_what_to_build(graph):
    if importlib.util.find_spec("px4_msgs"):
        pytest.skip("px4_msgs is installed")
    bridge = graph.start("px4_bridge", {"px4.transport": "dds"})
    assert bridge.wait(60) == 2
    assert "needs px4_msgs" in graph.output(bridge) and "Traceback" not in graph.output(bridge)
