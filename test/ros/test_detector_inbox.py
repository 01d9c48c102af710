"""However far the node is behind, one turn brings it up to date with every detector."""

import pytest

from u2g_secure_ros.model.quaternions import IDENTITY

KIND = "geometry_msgs/msg/PoseArray"


@pytest.mark.parametrize(("people", "read"), [(1, 8), (200, 1)])
def test_a_backlog_is_read_in_one_turn_and_the_slow_detector_is_not_left_out(graph, people, read):
    from u2g_secure_ros.ros.nodes.detector_inbox import DetectorInbox
    from u2g_secure_ros.ros.nodes.messages import MESSAGES, message_type

    def listed(time_s, count):
        poses = [MESSAGES.pose((4, 0, 0), IDENTITY)] * count
        return MESSAGES.make(KIND, header=MESSAGES.header(time_s, "map"), poses=poses)

    heard = []
    DetectorInbox(graph.node, message_type(KIND), "poses", lambda _, message: heard.append(message))
    slow, fast = (graph.node.create_publisher(message_type(KIND), "poses", 100) for _ in range(2))
    graph.until(lambda: slow.get_subscription_count() and fast.get_subscription_count(), "a match")
    slow.publish(listed(100, 2))  # within one process Fast DDS delivers as it publishes
    for time_s in range(20):
        fast.publish(listed(time_s, people))
    graph.until(lambda: heard, "a turn")
    assert [message.header.stamp.sec for message in heard] == [100, *range(20 - read, 20)]

    fast.publish(b"\0\1\0\0" + b"\xff" * 20)
    graph.until(lambda: heard[-1] is None, "a message that does not decode")
