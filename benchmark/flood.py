"""The real node for 30 s, with each of its three inputs at 1 kHz. Gaps are measured where the setpoints arrive."""

import struct
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from benchmark.table import Targets, heading, row
from u2g_secure_ros.control.workers import ProcessWorker
from u2g_secure_ros.model.quaternions import IDENTITY
from u2g_secure_ros.ros.demo.local_graph import LocalGraph, require_ros

_DURATION_S, _PERIOD_S = 30.0, 0.001
_STAMP_AT = 4  # in a serialised message that starts with a header


def run() -> Targets:
    require_ros()
    heading("Eavesdroppers", "Inputs Hz", "Setpoints Hz", "Longest gap ms", "Transmitting")
    longest_ms = max([_measure(count) for count in (1, 25, 256)])
    yield f"no gap between setpoints above 150 ms: {longest_ms:.0f} ms", longest_ms <= 150


def _measure(eavesdroppers: int) -> float:
    from geometry_msgs.msg import PoseStamped
    from std_msgs.msg import Float64

    arrivals_s: list[float] = []
    rates: list[float] = []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as closing:
        graph, sender = LocalGraph(Path(folder), closing, sim_time=False), ProcessWorker()
        closing.callback(sender.reset)
        subscribe = graph.node.create_subscription
        subscribe(PoseStamped, "secure_hover/setpoint", lambda _: arrivals_s.append(time.monotonic()), 100)
        subscribe(Float64, "secure_hover/secrecy_rate", lambda rate: rates.append(rate.data), 100)
        graph.start("secure_hover", {})
        graph.spin_until(partial(len, rates), "secure_hover")
        sent = sender.submit(flood, graph.arguments, eavesdroppers)
        graph.spin_until(sent.done, "the flood")
        gaps_s = np.diff([*arrivals_s, time.monotonic()])
        sending = np.mean(np.array(rates[-len(arrivals_s) :]) > 0)
        longest_ms = 1e3 * gaps_s.max()
        row(eavesdroppers, f"{sent.result():.0f}", f"{1 / gaps_s.mean():.1f}", f"{longest_ms:.0f}", f"{sending:.0%}")
    return longest_ms


def flood(ros_arguments: list[str], eavesdroppers: int) -> float:
    """Returns the rate that it reached. It sends bytes, since Python cannot build the messages that fast."""
    import rclpy
    from geometry_msgs.msg import PoseArray
    from rclpy.serialization import serialize_message

    from u2g_secure_ros.ros.nodes.messages import MESSAGES

    poses = [MESSAGES.pose((-10.0 - index % 16, index // 16, 0), IDENTITY) for index in range(eavesdroppers)]
    messages = {
        "uav/pose": MESSAGES.pose_stamped(0, "map", (7, 0, 10), IDENTITY),
        "destination/pose": MESSAGES.pose_stamped(0, "map", (20, 0, 0), IDENTITY),
        "eavesdroppers/poses": PoseArray(header=MESSAGES.header(0, "map"), poses=poses),
    }
    rclpy.init(args=ros_arguments)
    node = rclpy.create_node("flood")
    outlets = [
        (node.create_publisher(type(message), topic, 10), bytearray(serialize_message(message)))
        for topic, message in messages.items()
    ]
    count, started = round(_DURATION_S / _PERIOD_S), time.monotonic()
    for index in range(count):
        time.sleep(max(0.0, started + index * _PERIOD_S - time.monotonic()))
        for publisher, data in outlets:
            struct.pack_into("<iI", data, _STAMP_AT, *divmod(time.time_ns(), 10**9))
            publisher.publish(bytes(data))
    return count / (time.monotonic() - started)
