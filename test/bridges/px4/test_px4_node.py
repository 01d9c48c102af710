"""The px4_bridge process on real rclpy, against the fake autopilot. Simulated time waits for the bridge."""

import importlib.util
import math
import signal

import numpy as np
import pytest

from bridges.px4.fake_autopilot import HOLD, OFFBOARD, RETURN, FakeAutopilot
from bridges.px4.fake_mavros import MavrosNode
from bridges.px4.rig import BridgeWatch, Guide, stamp_s


class Simulation:
    """It only creeps once it is a few steps ahead of the last pose that the bridge has published."""

    def __init__(self, graph, px4, parameters):
        from rosgraph_msgs.msg import Clock

        self.px4, self.watch, self.now_s, self.paused = px4, BridgeWatch(graph), 1.0, False
        self.guide = Guide(self.watch, [0.6, -0.3, 0.5], yaw_deg=80, timed=False)
        self._clock = graph.node.create_publisher(Clock, "clock", 10)
        graph.node.create_timer(0.01, self._step)
        px4.clock_s = 4.0
        given = {"px4.auto_arm": True, "use_sim_time": True, "uav.start_m": [0.0, 0.0, 0.5], "uav.yaw_deg": 90}
        self.bridge = graph.start(
            "px4_bridge", {"scenario": "px4_patrol", "uav.yaw_range_deg": 20} | given | parameters
        )

    def _step(self):
        from u2g_secure_ros.ros.nodes.messages import MESSAGES

        odometry = self.watch.odometry
        if not self.paused:
            step_s = 0.025 if not odometry or self.now_s - stamp_s(odometry[-1]) < 0.2 else 1e-4
            self.now_s += step_s
            self.guide.publish(self.now_s, step_s)
        self._clock.publish(self._clock.msg_type(clock=MESSAGES.time(self.now_s)))
        self.px4.step(self.now_s)


@pytest.mark.parametrize("transport", ["mavlink", "mavros", "mavros without setpoint_raw"])
def test_it_flies_sits_out_a_pause_obeys_enable_and_leaves_px4_in_hold(graph, request, transport):
    px4 = FakeAutopilot(mavros=transport != "mavlink")
    request.addfinalizer(px4.close)
    parameters = {"px4.connection": f"udpin:127.0.0.1:{px4.port}"}
    if px4.mavros:
        pytest.importorskip("mavros_msgs", reason="needs mavros_msgs")
        mavros = MavrosNode(graph, parameters["px4.connection"], raw=transport == "mavros")
        request.addfinalizer(mavros.close)
        parameters = {"px4.transport": "mavros"}
    simulation = Simulation(graph, px4, parameters)
    watch, bridge = simulation.watch, simulation.bridge
    watch.says("flying")
    graph.until(lambda: np.allclose(px4.true_ned, [-0.3, 0.6, -0.5], atol=0.05) and watch.flying, "the goal reached")
    odometry = watch.odometry[-1]
    assert (odometry.header.frame_id, odometry.child_frame_id) == ("map", "base_link")
    np.testing.assert_allclose([*watch.position, px4.heading], [*simulation.guide.goal_m, math.radians(10)], atol=0.15)
    np.testing.assert_allclose(odometry.pose.covariance[[0, 7, 14]], 0.5**2)  # the floor of a real vehicle
    assert not watch.flags[0].data and "radio.phase_convention" in watch.values["idealisations"]

    simulation.paused = True
    watch.says("flying: Simulated time stands still")
    simulation.paused = False
    watch.says("flying: Following the planner")
    assert watch.enable(False).success
    watch.says("released: Disabled")
    assert px4.mode == HOLD
    watch.enable()
    watch.says("flying")
    simulation.guide.goal_m = None
    watch.says("Holding position")
    assert px4.mode == OFFBOARD

    bridge.send_signal(signal.SIGINT)
    graph.until(lambda: px4.mode == HOLD and bridge.poll() is not None, "Hold, and the bridge gone")
    log = graph.output(bridge)
    assert bridge.returncode == 0 and "Traceback" not in log and RETURN not in px4.modes
    assert log.count("radio.phase_convention") == log.count("Safety settings in force") == 1
    assert not (px4.mavros and mavros.awaited_commands)  # so a lost acknowledgement can delay nobody's command


@pytest.mark.parametrize(("transport", "package"), [("dds", "px4_msgs"), ("mavros", "mavros_msgs")])
def test_missing_messages_say_what_to_install(graph, transport, package):
    if importlib.util.find_spec(package):
        pytest.skip(f"{package} is installed")
    bridge = graph.start("px4_bridge", {"px4.transport": transport})
    assert bridge.wait(60) == 2
    assert f"needs {package}" in graph.output(bridge) and "Traceback" not in graph.output(bridge)
