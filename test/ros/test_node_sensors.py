"""secure_hover in its own process, with the sensors and the clocks that users have."""

import os

import numpy as np
import pytest

from replay import bags
from u2g_secure_ros.messages.topics import OUTPUTS
from u2g_secure_ros.model.quaternions import IDENTITY, from_euler
from u2g_secure_ros.ros.nodes.messages import MESSAGES, message_type

PATIENT = {"uav.d_max_m": 0, "flight.ground_timeout_s": 3}


def send(graph, topic, kind, message_at):
    """Publishes until the timer that it returns is cancelled."""
    outlet = graph.node.create_publisher(message_type(kind), topic, 10)
    clock = graph.node.get_clock()
    return graph.node.create_timer(0.1, lambda: outlet.publish(message_at(clock.now().nanoseconds / 1e9)))


def until_drawn(graph, name, *positions_m):
    markers = graph.listen(message_type(OUTPUTS["~/markers"]), "secure_hover/markers")

    def drawn():
        points = [(p.x, p.y, p.z) for m in markers[-1].markers if m.ns == name for p in m.points] if markers else []
        return len(points) == len(positions_m) and np.allclose(sorted(points), sorted(positions_m), atol=0.02)

    graph.until(drawn, f"{name} at {positions_m}")


def test_a_slower_detector_on_the_same_topic_is_heard_and_its_loss_is_a_fault(graph, site):
    from rclpy import subscription
    from std_srvs.srv import SetBool

    kind, here = "geometry_msgs/msg/PoseArray", site()
    poses = [MESSAGES.pose((-9, 9, 0), IDENTITY)]
    slower = send(
        graph,
        "eavesdroppers/poses",
        kind,
        lambda t: MESSAGES.make(kind, header=MESSAGES.header(t - 0.13, "map"), poses=poses),
    )
    node = here.start(PATIENT)
    until_drawn(graph, "eavesdroppers", (-20, 0, 0), (-9, 9, 0))
    here.until_sending()
    if "publisher_gid" not in getattr(getattr(subscription, "MessageInfo", None), "__annotations__", ()):
        pytest.skip("this rclpy does not say who published")
    slower.cancel()
    here.until_muted("from the detector on eavesdroppers/poses in frame 'map' from publisher")
    graph.call(SetBool, "secure_hover/enable", SetBool.Request(data=True))
    here.until_sending()
    graph.until(lambda: "since the first transmission; mutes: " in graph.output(node), "the airtime in the log")


def test_a_fix_places_the_destination_once_there_is_an_origin_and_a_fix(graph, site):
    types = pytest.importorskip("sensor_msgs.msg", reason="needs sensor_msgs")
    here, placed, status = site(), bags.fix(0, (18, 3, 0)), types.NavSatStatus(status=0)
    here.silent = {"destination/pose"}
    fields = {"latitude": placed.latitude, "longitude": placed.longitude, "altitude": placed.altitude}
    send(
        graph,
        "destination/fix",
        "sensor_msgs/msg/NavSatFix",
        lambda t: types.NavSatFix(header=MESSAGES.header(t, "gps"), status=status, **fields),
    )
    node = here.start(PATIENT)
    here.until_muted("a GNSS fix needs px4.origin_latitude_deg")
    node.terminate()
    node = here.start(PATIENT | bags.ORIGIN)
    until_drawn(graph, "destination", (18, 3, 0))
    here.until_sending()
    graph.until(lambda: "Assumed for destination: the heading" in graph.output(node), "what was assumed")
    status.status = -1
    here.until_muted("no GNSS fix")


def test_detections_are_tracked_beside_poses(graph, site):
    types = pytest.importorskip("vision_msgs.msg", reason="needs vision_msgs: source ROS 2")
    here, boxed, placed = site(), types.Detection3D(id="a"), types.ObjectHypothesisWithPose()
    boxed.bbox.center, placed.pose.pose = MESSAGES.pose((-9, 9, 1), IDENTITY), MESSAGES.pose((-9, -9, 0), (0, 0, 0, 0))
    placed.pose.covariance = (0.04 * np.eye(6)).ravel()
    detections = [boxed, types.Detection3D(id="b", results=[placed])]
    detector = send(
        graph,
        "eavesdroppers/detections",
        "vision_msgs/msg/Detection3DArray",
        lambda t: types.Detection3DArray(header=MESSAGES.header(t, "map"), detections=detections),
    )
    here.start(PATIENT)
    until_drawn(graph, "eavesdroppers", (-20, 0, 0), (-9, 9, 1), (-9, -9, 0))
    here.until_sending()
    detector.cancel()
    here.until_muted("from the detector on eavesdroppers/detections")


def test_it_flies_without_their_message_packages_and_while_the_vehicle_says_so(graph, site, tmp_path, monkeypatch):
    for name in ("sensor_msgs", "vision_msgs"):
        (tmp_path / f"{name}.py").write_text("raise ModuleNotFoundError(__name__)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    here, word = site(), MESSAGES.make("std_msgs/msg/Bool", data=False)
    node = here.start(PATIENT)
    here.until_sending()
    assert "destination/fix is not read, since sensor_msgs is not installed" in graph.output(node)
    send(graph, "uav/flying", "std_msgs/msg/Bool", lambda _: word)
    here.until_muted("landed or disarmed")
    word.data = True
    here.until_sending()


def test_it_sends_on_a_slow_simulated_clock_and_mutes_while_that_is_paused(graph, site):
    here, clock = site(), MESSAGES.make("rosgraph_msgs/msg/Clock")
    outlet, times_s = graph.node.create_publisher(type(clock), "clock", 10), [100.0]
    here.now_s = lambda: times_s[-1]

    def advance():
        times_s.append(times_s[-1] + 0.01)
        outlet.publish(MESSAGES.make("rosgraph_msgs/msg/Clock", clock=MESSAGES.time(times_s[-1])))

    running = graph.node.create_timer(0.025, advance)
    here.start({"uav.d_max_m": 0, "use_sim_time": True})
    here.until_sending()
    running.cancel()
    here.until_muted("the clock is not running")
    count = len(here.setpoints)
    graph.until(lambda: len(here.setpoints) > count + 5, "setpoints during the pause")
    running.reset()
    here.until_sending()


def test_tf2_moves_a_cameras_odometry_to_the_body(graph, site):
    tf2_ros = pytest.importorskip("tf2_ros", reason="needs tf2_ros: source ROS 2")
    here, kind, camera = site(), "nav_msgs/msg/Odometry", f"camera{graph.namespace}"
    here.silent = {"uav/pose"}
    pose = MESSAGES.make(
        "geometry_msgs/msg/PoseWithCovariance", pose=MESSAGES.pose((1, 2.5, 10), from_euler(0, 0, np.pi / 2))
    )
    send(
        graph,
        "uav/odometry",
        kind,
        lambda t: MESSAGES.make(kind, header=MESSAGES.header(t, "map"), child_frame_id=camera, pose=pose),
    )
    here.start()
    here.until_says("with no transform to 'base_link'")
    mount = MESSAGES.make("geometry_msgs/msg/TransformStamped", child_frame_id=camera)
    mount.header.frame_id, mount.transform.translation.x = "base_link", 0.5
    broadcaster = tf2_ros.StaticTransformBroadcaster(graph.node)
    broadcaster.sendTransform(mount)
    graph.until(lambda: here.setpoints, "a setpoint")
    assert here.path_m[0] == pytest.approx((1, 2, 10), abs=0.05)
