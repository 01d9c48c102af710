"""Collects PX4's reports from ROS topics, until the bridge polls for them."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from rclpy.qos import qos_profile_sensor_data

from u2g_secure_ros.bridges.px4.link import Report

_CAPACITY = 1000  # several seconds of reports. After a longer stall the oldest are dropped.

Decoder = Callable[[Any], Iterable[Report]]


class ReportInbox:
    def __init__(self, node: Any) -> None:
        self._node = node
        self._reports: deque[Report] = deque(maxlen=_CAPACITY)

    def subscribe(self, message_type: Any, topic: str, decode: Decoder) -> str:
        """Best effort, as PX4 and MAVROS publish. Returns the topic's full name."""
        subscription = self._node.create_subscription(
            message_type, topic, lambda message: self._reports.extend(decode(message)), qos_profile_sensor_data
        )
        return subscription.topic_name

    def add(self, report: Report) -> None:
        self._reports.append(report)

    def take_all(self) -> list[Report]:
        reports = list(self._reports)
        self._reports.clear()
        return reports
