"""The bridge's node under test, with a stand-in for the planner whose goal the test sets."""

import math
import time

import numpy as np

from u2g_secure_ros.control.shaper import shortened
from u2g_secure_ros.model import quaternions

SPEED_MPS = 0.9


def stamp_s(message):
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def position_of(pose):
    return np.array([pose.position.x, pose.position.y, pose.position.z])


class BridgeWatch:
    """What a user sees of a running bridge."""

    def __init__(self, graph):
        from diagnostic_msgs.msg import DiagnosticArray
        from nav_msgs.msg import Odometry
        from std_msgs.msg import Bool

        self.graph = graph
        self.odometry = graph.listen(Odometry, "uav/odometry")
        self.flags = graph.listen(Bool, "uav/flying")
        self.diagnostics = graph.listen(DiagnosticArray, "/diagnostics")

    @property
    def position(self):
        return position_of(self.odometry[-1].pose.pose)

    @property
    def text(self):
        return next((status.message for status in self._newest_first()), "")

    @property
    def texts(self):
        return {status.message for status in self._newest_first()}

    @property
    def flying(self):
        return bool(self.flags) and self.flags[-1].data

    @property
    def values(self):
        return {pair.key: pair.value for pair in next(self._newest_first()).values}

    @property
    def resets(self):
        return int(self.values["estimator_resets"])

    def _newest_first(self):
        name = f"{self.graph.namespace}/px4_bridge"
        return (item for array in reversed(self.diagnostics) for item in array.status if item.name == name)

    def says(self, words, timeout_s=60):
        self.graph.until(lambda: words in self.text, f"the diagnostics say {words!r}", timeout_s)

    def enable(self, enabled=True):
        from std_srvs.srv import SetBool

        return self.graph.call(SetBool, "px4_bridge/enable", SetBool.Request(data=enabled))


class Guide:
    """Publishes setpoints that walk to ``goal_m``. None is a dead planner."""

    def __init__(self, watch, goal_m, yaw_deg=0.0, timed=True):
        from geometry_msgs.msg import PoseStamped

        self.watch, self.goal_m, self.yaw_deg, self.point_m = watch, np.array(goal_m, dtype=float), yaw_deg, None
        self.publisher = watch.graph.node.create_publisher(PoseStamped, "secure_hover/setpoint", 10)
        if timed:
            watch.graph.node.create_timer(0.05, lambda: self.publish(time.time(), 0.05))

    def publish(self, now_s, step_s):
        from u2g_secure_ros.ros.nodes.messages import MESSAGES

        if not self.watch.odometry or self.goal_m is None:
            return
        if self.point_m is None or not self.watch.text.startswith("flying"):
            self.point_m = np.minimum(self.watch.position, [np.inf, np.inf, self.goal_m[2]])  # under the ceiling
        self.point_m = self.point_m + shortened(self.goal_m - self.point_m, SPEED_MPS * step_s)
        heading = quaternions.from_euler(0, 0, math.radians(self.yaw_deg))
        self.publisher.publish(MESSAGES.pose_stamped(now_s, "map", self.point_m, heading))
