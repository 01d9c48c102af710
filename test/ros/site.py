"""The surroundings of one secure_hover process: sensors on wall time, a vehicle that is at its setpoint, and ears."""

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray, PoseStamped
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Float64MultiArray

from u2g_secure_ros.model.quaternions import IDENTITY, from_euler
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.ros.nodes.messages import MESSAGES

# Secrecy all over the tether, quick searches, and commands that outlast a busy computer's delays.
EASY = {
    "scenario": "compact_k4_gnss",
    "planner.search_positions": 24,
    "planner.search_iterations": 16,
    "planner.search_period_s": 1,
    "flight.precoder_hz": 4,
    "flight.command_validity_s": 1,
    "flight.eavesdropper_speed_mps": 0.2,
}


class Site:
    def __init__(self, graph, namespace):
        self.graph, self.namespace = graph, namespace
        self.uav_m, self.eavesdroppers_m, self.ground_frame = (0, 0, 10), [(-20, 0, 0)], "map"
        self.silent = set()
        self.setpoints = graph.listen(PoseStamped, f"{namespace}/secure_hover/setpoint", 1000)
        self._commands = graph.listen(Float64MultiArray, f"{namespace}/secure_hover/radio_command", 1000)
        self._diagnostics = graph.listen(DiagnosticArray, "/diagnostics")
        kinds = {"uav/pose": PoseStamped, "destination/pose": PoseStamped, "eavesdroppers/poses": PoseArray}
        self._outlets = {
            topic: graph.node.create_publisher(kind, f"{namespace}/{topic}", qos_profile_sensor_data)
            for topic, kind in kinds.items()
        }
        graph.node.create_timer(0.04, self._sense)

    def start(self, changes=None, *ros_arguments):
        return self.graph.start("secure_hover", {**EASY, **(changes or {})}, *ros_arguments, namespace=self.namespace)

    @property
    def path_m(self):
        return np.array([[m.pose.position.x, m.pose.position.y, m.pose.position.z] for m in self.setpoints])

    @property
    def command(self):
        return RadioCommand.from_floats(self._commands[-1].data)

    def until_sending(self):
        self.graph.until(lambda: self._commands and not self.command.muted, "a transmission")

    def until_muted(self, words=""):
        self.until_says(words)
        self.graph.until(lambda: self._commands and self.command.muted, "silence")

    def until_says(self, words):
        self._until_status(lambda status: words in status.message, words)

    def until_reports(self, key, words):
        self._until_status(lambda status: any(v.key == key and words in v.value for v in status.values), words)

    def _until_status(self, holds, words):
        self._diagnostics.clear()
        name = f"{self.namespace}/secure_hover"
        self.graph.until(
            lambda: any(holds(s) for m in self._diagnostics for s in m.status if s.name == name), repr(words)
        )

    def set(self, name, value):
        request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
        return self.graph.call(SetParameters, f"{self.namespace}/secure_hover/set_parameters", request).results[0]

    def get(self, *names):
        request = GetParameters.Request(names=names)
        reply = self.graph.call(GetParameters, f"{self.namespace}/secure_hover/get_parameters", request)
        return [parameter_value_to_python(value) for value in reply.values]

    def now_s(self):
        return self.graph.node.get_clock().now().nanoseconds / 1e9

    def _sense(self):
        now_s = self.now_s()
        if self.setpoints:
            position = self.setpoints[-1].pose.position
            self.uav_m = position.x, position.y, position.z
        poses = [MESSAGES.pose(position_m, IDENTITY) for position_m in self.eavesdroppers_m]
        messages = {
            "uav/pose": MESSAGES.pose_stamped(now_s, "map", self.uav_m, IDENTITY),
            "destination/pose": MESSAGES.pose_stamped(now_s, "map", (20, 0, 0), from_euler(0, 0, 3)),
            "eavesdroppers/poses": PoseArray(header=MESSAGES.header(now_s, self.ground_frame), poses=poses),
        }
        for topic in messages.keys() - self.silent:
            self._outlets[topic].publish(messages[topic])
