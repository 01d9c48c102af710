"""secure_hover in its own process, over DDS."""

import signal

import numpy as np
import psutil
import pytest

from u2g_secure_ros.messages.topics import OUTPUTS
from u2g_secure_ros.ros.nodes.messages import message_type, stamp_s

EAGER = {
    "flight.max_speed_mps": 4,
    "flight.max_acceleration_mps2": 4,
    "planner.switch_gain": 0,
    "planner.switch_gain_per_m": 0,
}


def test_the_tether_and_the_step_limit_hold_while_an_eavesdropper_moves(graph, site):
    here = site()
    here.eavesdroppers_m = [(8, 8, 0)]
    markers = graph.listen(message_type(OUTPUTS["~/markers"]), "secure_hover/markers")
    here.start({**EAGER, "uav.d_max_m": 4, "uav.d_delta_m": 0.2, "flight.eavesdropper_memory_s": 0.5})

    def far_out_on(side):  # the best places form a flat ridge along the rim, from about 1 m off the axis
        return side * here.uav_m[1] > 0.5 and np.hypot(*here.uav_m[:2]) > 3

    graph.until(lambda: far_out_on(-1), "a flight away from the eavesdropper")

    def walk():
        here.eavesdroppers_m = [(8, max(-8, here.eavesdroppers_m[0][1] - 0.2), 0)]

    graph.node.create_timer(0.05, walk)
    graph.until(lambda: far_out_on(1), "a flight to the other side")
    here.until_sending()

    path_m = here.path_m
    steps_m = np.linalg.norm(np.diff(path_m, axis=0), axis=1)
    intervals_s = np.diff([stamp_s(message.header.stamp) for message in here.setpoints])
    assert 3 < np.hypot(path_m[:, 0], path_m[:, 1]).max() <= 3.5 and (path_m[:, 2] == 10).all()
    assert steps_m.max() <= 0.2 + 1e-9 and (steps_m <= 4 * intervals_s + 1e-4).all()
    drawn = {marker.ns for marker in markers[-1].markers if marker.points}
    assert {"tether", "destination", "eavesdroppers", "target", "path"} <= drawn


def test_it_mutes_for_silence_a_foreign_frame_the_service_and_the_end_and_outlives_its_solver(graph, site):
    from std_srvs.srv import SetBool

    here = site()
    powers = graph.listen(message_type(OUTPUTS["~/power_allocation"]), "secure_hover/power_allocation")
    node = here.start({"uav.d_max_m": 0})
    here.until_sending()
    graph.until(lambda: powers and 0 < sum(powers[-1].data) <= 1 + 1e-9, "a power allocation")

    here.silent = {"eavesdroppers/poses"}
    here.until_muted("eavesdroppers: stale")
    count = len(here.setpoints)
    graph.until(lambda: len(here.setpoints) > count + 10, "setpoints while holding")
    assert list(powers[-1].data) == [0] * 4

    here.silent, here.ground_frame = set(), "camera"
    here.until_muted("in frame 'camera', with no transform to 'map'")
    here.ground_frame = "map"
    here.until_sending()

    assert graph.call(SetBool, "secure_hover/enable", SetBool.Request(data=False)).success
    here.until_muted("disabled")
    graph.call(SetBool, "secure_hover/enable", SetBool.Request(data=True))
    here.until_sending()

    (solver,) = psutil.Process(node.pid).children()
    solver.kill()
    here.until_reports("optimiser", "the solver's process died")
    here.until_reports("optimiser", "ok")
    here.until_says("secure: transmitting")

    solvers = psutil.Process(node.pid).children()
    graph.until(lambda: node.send_signal(signal.SIGINT) or node.poll() is not None, "an end under repeated Ctrl-C")
    graph.until(lambda: here.command.muted, "a last, muted command")
    assert node.returncode == 0 and "Traceback" not in graph.output(node)
    assert not psutil.wait_procs(solvers, timeout=10)[1]


def test_two_uavs_in_two_namespaces_do_not_disturb_each_other(graph, site):
    one, other = site("one"), site("other")
    other.uav_m = (0, 30, 10)
    one.start({"uav.d_max_m": 1})
    other.start({"uav.d_max_m": 1, "uav.start_m": "[0, 30, 10]"})
    one.until_sending()
    other.until_sending()
    assert other.set("uav.d_max_m", 0.75).successful
    other.silent = {"uav/pose"}
    other.until_muted("uav: stale")
    one.until_says("secure: transmitting")
    assert one.get("uav.d_max_m") == [1.0]
    assert np.abs(one.path_m[:, 1]).max() <= 0.5 and np.abs(other.path_m[:, 1] - 30).max() <= 0.5


def test_tf2_brings_poses_into_the_world_frame(graph, site):
    tf2_ros = pytest.importorskip("tf2_ros", reason="needs tf2_ros: source ROS 2")
    from geometry_msgs.msg import TransformStamped

    here = site()
    here.ground_frame, here.eavesdroppers_m = f"mast{graph.namespace}", [(3, 1, -2)]
    markers = graph.listen(message_type(OUTPUTS["~/markers"]), "secure_hover/markers")
    here.start({"uav.d_max_m": 0, "flight.eavesdropper_memory_s": 0.5})
    here.until_muted("with no transform to 'map'")

    mast = TransformStamped(child_frame_id=here.ground_frame)
    mast.header.frame_id, mast.transform.translation.x, mast.transform.translation.z = "map", -20.0, 2.0
    mast.transform.rotation.z = mast.transform.rotation.w = 0.5**0.5
    broadcaster = tf2_ros.StaticTransformBroadcaster(graph.node)
    broadcaster.sendTransform(mast)
    here.until_sending()
    markers.clear()
    graph.until(lambda: markers, "markers")
    (point,) = next(marker.points for marker in markers[-1].markers if marker.ns == "eavesdroppers")
    assert (point.x, point.y, point.z) == pytest.approx((-21, 3, 0))
