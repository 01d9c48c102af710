"""The bridge's node under test, with a stand-in for the planner whose goal the test sets."""

import numpy as np

from u2g_secure_ros.control.shaper import Shaper
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.settings.scenario import Scenario


def position_of(pose):
    return np.array([pose.position.x, pose.position.y, pose.position.z])


class BridgeWatch:
    """What a user sees of a running bridge."""

    def __init__(self, graph):
        from diagnostic_msgs.msg import DiagnosticArray
        from nav_msgs.msg import Odometry

        self.graph = graph
        self.odometry = graph.listen(Odometry, "uav/odometry")
        self.diagnostics = graph.listen(DiagnosticArray, "/diagnostics")

    @property
    def position(self):
        return position_of(self.odometry[-1].pose.pose)

    @property
    def text(self):
        return next((status.message for status in self._newest_first()), "")

    @property
    def resets(self):
        return next(int(pair.value) for pair in next(self._newest_first()).values if pair.key == "estimator_resets")

    def _newest_first(self):
        name = f"{self.graph.namespace}/px4_bridge"
        return (item for array in reversed(self.diagnostics) for item in array.status if item.name == name)

    def says(self, words, timeout_s=60):
        self.graph.until(lambda: words in self.text, f"the diagnostics say {words!r}", timeout_s)

    def enable(self, enabled=True):
        from std_srvs.srv import SetBool

        return self.graph.call(SetBool, "px4_bridge/enable", SetBool.Request(data=enabled))


class Guide:
    """Publishes smooth setpoints towards ``goal_m`` while the graph spins, and waits for a vehicle that lags."""

    def __init__(self, watch, goal_m):
        from geometry_msgs.msg import PoseStamped

        self.watch, self.goal_m, self.shaper = watch, np.array(goal_m, dtype=float), None
        self.publisher = watch.graph.node.create_publisher(PoseStamped, "secure_hover/setpoint", 10)
        self.timer = watch.graph.node.create_timer(0.05, self._publish)

    def _publish(self):
        from u2g_secure_ros.ros.messages import MESSAGES

        if not self.watch.odometry:
            return
        self.shaper = self.shaper or Shaper(self.watch.position, 0.0, Scenario())
        lagging = np.linalg.norm(self.shaper.position_m - self.watch.position) > 1.5
        self.shaper.step(self.watch.position if lagging else self.goal_m, 0.05, Scenario())
        now_s = self.watch.graph.node.get_clock().now().nanoseconds / 1e9
        heading = quaternions.from_euler(0, 0, self.shaper.yaw_rad)
        self.publisher.publish(MESSAGES.pose_stamped(now_s, "map", self.shaper.position_m, heading))
