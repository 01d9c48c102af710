"""Real nodes over DDS: a bag played into secure_hover, and the recorder."""

import math
import signal
import time
from contextlib import closing

import pytest
from rosbags.highlevel import AnyReader

from replay import bags
from u2g_secure_ros.control.controller import Controller
from u2g_secure_ros.messages.inputs import INPUTS, observation_of
from u2g_secure_ros.messages.topics import OUTPUTS, Topics
from u2g_secure_ros.recordings.types import make, serialise, typestore
from u2g_secure_ros.ros.nodes.messages import MESSAGES, is_installed, message_type, stamp_s
from u2g_secure_ros.settings.scenario import Scenario


class Playback:
    """What ros2 bag play --clock does: the stored bytes go out as they are."""

    def __init__(self, graph, folder):
        with AnyReader([folder]) as reader:
            self.rows = [(connection.topic, time_ns, bytes(data)) for connection, time_ns, data in reader.messages()]
            kinds = {connection.topic: connection.msgtype for connection in reader.connections}
        kinds["/clock"] = "rosgraph_msgs/msg/Clock"
        self.graph, self.position = graph, 0
        create = graph.node.create_publisher
        self.publishers = {topic: create(message_type(kind), topic[1:], 10) for topic, kind in kinds.items()}

    def wait_for_listeners(self):
        publishers = self.publishers.values()
        self.graph.until(lambda: all(one.get_subscription_count() for one in publishers), "subscriptions")

    def play_until(self, condition, what):
        """At half speed, which leaves a busy computer time to solve."""
        while not condition():
            assert self.position < len(self.rows) - 1, f"the bag ended before {what}"
            topic, time_ns, data = self.rows[self.position]
            self.publishers["/clock"].publish(
                MESSAGES.make("rosgraph_msgs/msg/Clock", clock=MESSAGES.time(time_ns / 1e9))
            )
            self.publishers[topic].publish(data)
            self.position += 1
            self.graph.spin(2 * (self.rows[self.position][1] - time_ns) / 1e9)


@pytest.fixture
def playback(graph, tmp_path):
    return Playback(graph, bags.write(tmp_path / "flight", bags.all_inputs(30)))


def start_recorder(graph, folder):
    """Graph.start takes ROS's arguments alone, and -- ends those."""
    return graph.start("bag_recorder", None, "-p", "use_sim_time:=true", "--", str(folder))


def test_the_node_follows_a_bag_that_pauses_and_loops(graph, playback, scenario_file):
    node = graph.start("secure_hover", {"scenario": scenario_file, "use_sim_time": "true"})
    setpoints = graph.listen(message_type(OUTPUTS["~/setpoint"]), "secure_hover/setpoint")
    rates = graph.listen(message_type(OUTPUTS["~/secrecy_rate"]), "secure_hover/secrecy_rate")
    diagnostics = graph.listen(message_type(OUTPUTS["/diagnostics"]), "/diagnostics")

    def sending():
        return bool(rates and setpoints) and rates[-1].data > 0

    def says(text):
        own = [one.status[0] for one in diagnostics if one.status[0].name.startswith(graph.namespace)]
        return bool(own) and text in own[-1].message

    playback.wait_for_listeners()
    playback.play_until(lambda: sending() and stamp_s(setpoints[-1].header.stamp) > bags.START_S + 1, "a transmission")

    graph.until(lambda: says("the clock is not running") and not sending(), "the pause")
    heard, rates_heard = len(setpoints), len(rates)
    graph.until(lambda: len(setpoints) > heard + 5, "setpoints during the pause")
    assert not any(rate.data for rate in rates[rates_heard:])
    playback.play_until(sending, "the radio resumed")

    looped_s, heard, playback.position = stamp_s(setpoints[-1].header.stamp), len(setpoints), 0
    playback.play_until(lambda: stamp_s(setpoints[-1].header.stamp) < looped_s - 0.5, "time went back")
    rates.clear()
    playback.play_until(lambda: sending() and len(rates) > 8, "a transmission in the second pass")

    points = [(one.pose.position.x, one.pose.position.y, one.pose.position.z) for one in setpoints]
    assert all(math.hypot(x, y) <= 7.5 and math.isfinite(z) for x, y, z in points)
    assert max(map(math.dist, points, points[1:])) <= 0.5
    assert node.poll() is None and "Traceback" not in graph.output(node)


def test_a_recording_made_in_a_namespace_replays(graph, playback, replay, tmp_path):
    folder = tmp_path / "recorded"
    recorder = start_recorder(graph, folder)
    rate = graph.node.create_publisher(message_type(OUTPUTS["~/secrecy_rate"]), "secure_hover/secrecy_rate", 10)
    playback.wait_for_listeners()
    end = time.monotonic() + 2.5
    playback.play_until(lambda: rate.publish(rate.msg_type(data=1.5)) or time.monotonic() > end, "the end")
    recorder.send_signal(signal.SIGINT)
    assert recorder.wait(20) == 0

    recorded = bags.read(folder)
    assert recorded[f"{graph.namespace}/secure_hover/secrecy_rate"][-1].data == 1.5
    result = replay(folder)
    assert f"{graph.namespace}/eavesdroppers/poses" in result.out and "warning" not in result.err
    assert any(message.data > 0 for message in result.messages[f"{graph.namespace}/secure_hover/secrecy_rate"])


@pytest.mark.parametrize(
    ("topic", "message"),
    [
        ("destination/fix", bags.fix(bags.START_S, (8, 1, 0))),
        ("eavesdroppers/detections", bags.detections(bags.START_S, [(-25, 9, 0)])),
        ("uav/flying", make("std_msgs/msg/Bool", data=True)),
        ("/tf", bags.transforms(bags.START_S, ("map", "base_link", (1, 2, 3), 0.5))),
        ("/tf_static", bags.transforms(bags.START_S, ("base_link", "camera", (0, 0, -0.1), 0))),
    ],
)
def test_the_recorder_keeps_what_replay_needs_beside_the_poses(graph, tmp_path, topic, message):
    from rclpy.qos import DurabilityPolicy, QoSProfile

    from u2g_secure_ros.ros.bag_recorder import Recorder

    kind, data = message.__msgtype__, serialise(message)
    if not is_installed(kind):
        pytest.skip(f"needs {kind}")
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    publisher = graph.node.create_publisher(message_type(kind), topic, latched)
    publisher.publish(data)  # a static transform is sent once, before the recorder starts
    heard = graph.listen(message_type(kind), topic, latched)
    with closing(Recorder(graph.node, tmp_path / "bag")):
        graph.until(lambda: heard, "the message")
        for _ in range(5):
            if topic != "/tf_static":
                publisher.publish(data)
            graph.spin(0.05)
    assert data in map(serialise, bags.read(tmp_path / "bag")[graph.node.resolve_topic_name(topic)])


def test_the_recorder_never_overwrites(graph, tmp_path):
    recorder = start_recorder(graph, tmp_path)
    assert recorder.wait(30) == 2
    assert "never overwritten" in graph.output(recorder) and "Traceback" not in graph.output(recorder)


def test_replay_writes_the_messages_that_the_node_publishes():
    serialization = pytest.importorskip("rclpy.serialization", reason="needs rclpy")
    scenario, sources = Scenario(), {f"/{topic}": source for topic, source, _ in INPUTS}
    controller = Controller(scenario)
    controller.enabled = False  # every topic, with no solve
    for topic, kind, _, data in bags.all_inputs(0.1)[:3]:
        observation = observation_of(typestore().deserialize_cdr(data, kind))
        controller.observe(sources[topic], observation, bags.START_S)
    output = controller.tick(bags.START_S)
    live, replayed = (dict(Topics(maker, "/node").of(output, scenario)) for maker in (MESSAGES, bags.MESSAGES))
    for topic, kind in OUTPUTS.items():
        sent = (serialization.serialize_message(live[topic]), bags.serialise(replayed[topic]))
        published, written = (serialization.deserialize_message(data, message_type(kind)) for data in sent)
        assert written == published
