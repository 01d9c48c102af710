"""The PX4 bridge's node: ``secure_hover/setpoint`` in, ``uav/odometry``, ``uav/flying`` and ``/diagnostics`` out."""

import math
import time
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from u2g_secure_ros.bridges.px4.authority import State
from u2g_secure_ros.bridges.px4.bridge import PERIOD_S, Health, Px4Bridge
from u2g_secure_ros.bridges.px4.clock import BridgeClock
from u2g_secure_ros.bridges.px4.link import Link
from u2g_secure_ros.bridges.px4.mavlink import MavlinkLink
from u2g_secure_ros.bridges.px4.setpoint import Setpoint
from u2g_secure_ros.bridges.px4.vehicle import Vehicle
from u2g_secure_ros.messages.builders import ERROR, OK, WARN
from u2g_secure_ros.reasons.px4 import AuthorityCause
from u2g_secure_ros.ros.nodes.messages import MESSAGES, stamp_s
from u2g_secure_ros.ros.process.parameters import SettingsNode
from u2g_secure_ros.ros.px4.dds import DdsLink
from u2g_secure_ros.ros.px4.mavros import MavrosLink
from u2g_secure_ros.settings.idealisations import idealisations
from u2g_secure_ros.settings.nodes import PX4_BRIDGE
from u2g_secure_ros.settings.scenario import Scenario

_QUEUE_DEPTH = 10
_DIAGNOSTICS_PERIOD_S = 1.0  # a change goes out at once, on this topic and on uav/flying
_FLYING_PERIOD_S = 0.1
_SHUTDOWN_WAIT_S = 4.0  # for each of two answers from PX4. ros2 launch kills a node after 10 s.


class Px4BridgeNode(SettingsNode):
    """It ticks on the steady clock, so that PX4 gets setpoints even if /clock stops and PX4 does not."""

    def __init__(self) -> None:
        super().__init__(PX4_BRIDGE)
        self._clock_of_bridge = BridgeClock(time.monotonic())
        self._bridge = Px4Bridge(self.settings, self._open_link())
        self.closing.callback(self._bridge.close)
        self.closing.callback(self._hand_over)
        if assumed := idealisations(self.settings):
            self.get_logger().warning(assumed)
        self._flying = self.create_publisher(Bool, "uav/flying", _QUEUE_DEPTH)
        self._odometry = self.create_publisher(Odometry, "uav/odometry", _QUEUE_DEPTH)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", _QUEUE_DEPTH)
        self._flying_sent_s, self._was_flying = -math.inf, False
        self._reported_s, self._reported_text = -math.inf, ""
        newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # hears any publisher
        self.create_subscription(PoseStamped, "secure_hover/setpoint", self._on_setpoint, newest)
        self.create_service(SetBool, "~/enable", self._on_enable)
        self.create_timer(PERIOD_S, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def on_settings(self, settings: Scenario) -> None:
        self._bridge.configure(settings)

    def _open_link(self) -> Link:
        px4 = self.settings.px4
        if px4.transport == "mavlink":
            return MavlinkLink(px4)
        return DdsLink(self, px4) if px4.transport == "dds" else MavrosLink(self)

    def _bridge_s(self) -> float:
        simulated = self.get_parameter("use_sim_time").value
        return self._clock_of_bridge.read(time.monotonic(), self.now_s() if simulated else None)

    def _hand_over(self) -> None:
        """Stay until PX4 is in Hold: DDS may drop the last message of a node that is gone."""
        self._await_px4()
        self._bridge.leave(self._bridge_s())
        self._await_px4()

    def _await_px4(self) -> None:
        end_s = time.monotonic() + _SHUTDOWN_WAIT_S
        while self._bridge.awaiting_answer(self._bridge_s()) and time.monotonic() < end_s:
            if self.executor is None or not self.context.ok():
                return
            self.executor.spin_once(timeout_sec=PERIOD_S)

    def _on_setpoint(self, message: PoseStamped) -> None:
        point, orientation = message.pose.position, message.pose.orientation
        sent_s = stamp_s(message.header.stamp)
        setpoint = Setpoint(
            stamp_s=sent_s,
            age_s=self.now_s() - sent_s,
            frame_id=message.header.frame_id,
            position_m=np.array([point.x, point.y, point.z]),
            attitude=(orientation.x, orientation.y, orientation.z, orientation.w),
        )
        self._bridge.offer(setpoint, self._bridge_s())

    def _on_enable(self, request: Any, response: Any) -> Any:
        if request.data:
            self._bridge.enable(self._bridge_s())
        else:
            self._bridge.disable(self._bridge_s())
        self._tick()
        response.success, response.message = True, self._reported_text
        return response

    def _tick(self) -> None:
        now_s, ros_now_s = self._bridge_s(), self.now_s()
        vehicle = self._bridge.step(now_s, self._clock_of_bridge.still)
        self._publish_flying(self._bridge.flying(now_s))
        if vehicle is not None:
            age_s = now_s - vehicle.time_s
            self._odometry.publish(self._odometry_message(vehicle, max(0.0, ros_now_s - age_s)))
        self._report(self._bridge.health(now_s), ros_now_s)

    def _publish_flying(self, flying: bool) -> None:
        if flying != self._was_flying or time.monotonic() - self._flying_sent_s >= _FLYING_PERIOD_S:
            self._flying_sent_s, self._was_flying = time.monotonic(), flying
            self._flying.publish(Bool(data=flying))

    def _report(self, health: Health, ros_now_s: float) -> None:
        explanation = AuthorityCause.CLOCK_STILL.reason() if self._clock_of_bridge.still else health.text
        text = f"{health.state.value}: {explanation}"
        if text != self._reported_text:
            self.get_logger().info(text)
        elif time.monotonic() - self._reported_s < _DIAGNOSTICS_PERIOD_S:
            return
        self._reported_s, self._reported_text = time.monotonic(), text
        level = ERROR if health.fault else OK if health.state is State.FLYING else WARN
        name = self.get_fully_qualified_name()
        self._diagnostics.publish(MESSAGES.diagnostics(ros_now_s, name, level, text, health.values))

    def _odometry_message(self, vehicle: Vehicle, time_s: float) -> Odometry:
        message = Odometry(header=MESSAGES.header(time_s, self.settings.frame_id))
        message.child_frame_id = self.settings.px4.body_frame_id
        message.pose.pose = MESSAGES.pose(vehicle.position_m, vehicle.attitude)
        message.pose.covariance = vehicle.pose_covariance.ravel()
        message.twist.twist.linear = _vector(vehicle.velocity_flu_mps)
        message.twist.twist.angular = _vector(vehicle.angular_velocity_flu_rps)
        message.twist.covariance = np.pad(vehicle.velocity_covariance_flu, (0, 3)).ravel()  # 0 means unknown
        return message


def _vector(values: np.ndarray) -> Vector3:
    x, y, z = values.tolist()
    return Vector3(x=x, y=y, z=z)
