"""The hover_sim node: the simulated world on ROS topics."""

from dataclasses import astuple, fields
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray, PoseStamped
from rclpy.clock import Clock, ClockType
from rosgraph_msgs.msg import Clock as ClockMessage
from std_msgs.msg import Float64MultiArray

from u2g_secure_ros.control.command import RadioCommand
from u2g_secure_ros.messages.builders import OK, WARN
from u2g_secure_ros.messages.inputs import observation_of
from u2g_secure_ros.model.quaternions import is_rotation, to_euler
from u2g_secure_ros.ros.messages import MESSAGES
from u2g_secure_ros.ros.parameters import SettingsNode
from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.audit import Audit
from u2g_secure_ros.sim.flight import AUDIT_STEPS, AuditRow
from u2g_secure_ros.sim.world import STEP_S, World

_SECTIONS = ("seed", "frame_id", "radio.", "uav.", "destination.", "eavesdroppers.", "sim.")
_REPORT_STEPS = round(1 / STEP_S)
_AUDIT_FIELDS = ",".join(field.name for field in fields(AuditRow))


class SimNode(SettingsNode):
    """With a vehicle it owns time: each step of the wall clock is one step of ``/clock``."""

    def __init__(self) -> None:
        super().__init__("hover_sim", _SECTIONS)
        self._world, self._audit = World(self.settings), Audit(self.settings.seed)
        self._sensors = {
            Source.DESTINATION: self.create_publisher(PoseStamped, "destination/pose", 10),
            Source.EAVESDROPPERS: self.create_publisher(PoseArray, "eavesdroppers/poses", 10),
        }
        self.create_subscription(PoseStamped, "~/move_eavesdropper", self._on_move, 10)
        if not self.settings.sim.vehicle:
            self.create_timer(STEP_S, lambda: self._step(self.now_s()))
            return
        self._sensors[Source.UAV] = self.create_publisher(PoseStamped, "uav/pose", 10)
        self._clock_outlet = self.create_publisher(ClockMessage, "/clock", 10)
        self._audit_outlet = self.create_publisher(Float64MultiArray, "~/audit", 10)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.create_subscription(PoseStamped, "secure_hover/setpoint", self._on_setpoint, 10)
        self.create_subscription(Float64MultiArray, "secure_hover/radio_command", self._on_command, 10)
        period_s = STEP_S / self.settings.sim.real_time_factor
        self.create_timer(period_s, self._step_with_vehicle, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def on_settings(self, settings: Scenario) -> None:
        self._world.configure(settings)

    def _step(self, stamp_s: float) -> None:
        self._world.step()
        for source, observation in self._world.observations(stamp_s):
            poses = [MESSAGES.pose(pose[:3], pose[3:]) for pose in observation.poses]
            header = MESSAGES.header(stamp_s, observation.frame_id)
            many = source is Source.EAVESDROPPERS
            message = PoseArray(header=header, poses=poses) if many else PoseStamped(header=header, pose=poses[0])
            self._sensors[source].publish(message)

    def _step_with_vehicle(self) -> None:
        world, audit = self._world, self._audit
        self._clock_outlet.publish(ClockMessage(clock=MESSAGES.time(world.time_s + STEP_S)))
        self._step(world.time_s + STEP_S)
        if world.steps % AUDIT_STEPS == 0:
            self._audit_outlet.publish(MESSAGES.floats(_AUDIT_FIELDS, astuple(AuditRow.sampled(world, audit))))
        if world.steps % _REPORT_STEPS == 0:
            text = (
                f"leak above leak_rate {audit.leak_share:.1%} of the time, link below link_rate {audit.link_share:.1%}"
            )
            values = {"leak_share": audit.leak_share, "link_share": audit.link_share, "samples": audit.samples}
            level = WARN if max(audit.leak_share, audit.link_share) > self.settings.risk else OK
            self._diagnostics.publish(
                MESSAGES.diagnostics(world.time_s, self.get_fully_qualified_name(), level, text, values)
            )

    def _on_setpoint(self, message: Any) -> None:
        pose = observation_of(message).poses[0]
        if is_rotation(pose[3:]) and abs(pose[:3]).max() < 1e9:
            self._world.vehicle.command(pose[:3], to_euler(pose[3:])[2])

    def _on_move(self, message: Any) -> None:
        index, point = message.header.frame_id, message.pose.position
        try:
            if not index.isdecimal() or len(index) > 9:
                raise InputError(f"header.frame_id must be its index, such as '0', not {index!r}.")
            self._world.send_eavesdropper(int(index), (point.x, point.y))
        except InputError as error:
            self.get_logger().warning(f"Cannot move an eavesdropper. {error}", throttle_duration_sec=5.0)

    def _on_command(self, message: Any) -> None:
        try:
            command = RadioCommand.from_floats(message.data)
            if len(command.precoder) != self.settings.uav.array.elements:
                raise InputError(f"It is for {len(command.precoder)} antennas. Give both nodes the same scenario.")
        except InputError as error:
            self.get_logger().warning(f"Cannot audit a radio command. {error}", throttle_duration_sec=5.0)
            return
        self._audit.receive(command)
