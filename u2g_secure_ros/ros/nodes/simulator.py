"""The hover_sim node: the simulated world on ROS topics."""

from dataclasses import astuple, fields
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Pose, PoseArray, PoseStamped
from rclpy.clock import Clock, ClockType
from rosgraph_msgs.msg import Clock as ClockMessage
from std_msgs.msg import Float64MultiArray

from u2g_secure_ros.compute.compiled import Compilation
from u2g_secure_ros.messages.builders import OK, WARN
from u2g_secure_ros.model.quaternions import is_rotation, to_euler
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.ros.nodes.messages import MESSAGES
from u2g_secure_ros.ros.process.parameters import SettingsNode
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.audit import Audit
from u2g_secure_ros.sim.flight import AUDIT_STEPS, AuditRow
from u2g_secure_ros.sim.gazebo.truth import GazeboTruth
from u2g_secure_ros.sim.gazebo.world import ground_models
from u2g_secure_ros.sim.score import Score
from u2g_secure_ros.sim.world import STEP_S, World

_REPORT_STEPS = round(1 / STEP_S)
_PATIENCE_S = 30.0
_LOAD_POLL_S = 0.1
_AUDIT_FIELDS = ",".join(field.name for field in fields(AuditRow))


class SimNode(SettingsNode):
    """With its own vehicle it owns ``/clock``. Otherwise it follows Gazebo's time, which it relays, or the node's."""

    def __init__(self) -> None:
        super().__init__("hover_sim")
        sim, steady = self.settings.sim, Clock(clock_type=ClockType.STEADY_TIME)
        if sim.vehicle and sim.gazebo != "none":
            raise InputError(f"sim.gazebo is {sim.gazebo}, so Gazebo has the vehicle. Set sim.vehicle to false.")
        self._world, self._audit, self._score = World(self.settings), Audit(self.settings.seed), Score(self.settings)
        self._sensors = {
            Source.DESTINATION: self.create_publisher(PoseStamped, "destination/pose", 10),
            Source.EAVESDROPPERS: self.create_publisher(PoseArray, "eavesdroppers/poses", 10),
        }
        self._crowd = PoseArray(poses=[Pose() for _ in self.settings.eavesdroppers])  # filling costs less than making
        self.create_subscription(PoseStamped, "~/move_eavesdropper", self._on_move, 10)
        if not sim.vehicle and sim.gazebo == "none":
            self.create_timer(STEP_S, lambda: self._follow(self.now_s()))
            return
        self._clock_outlet = self.create_publisher(ClockMessage, "/clock", 10)
        self._audit_outlet = self.create_publisher(Float64MultiArray, "~/audit", 10)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.create_subscription(Float64MultiArray, "secure_hover/radio_command", self._on_command, 10)
        self.closing.callback(lambda: print(self._score.summary(), flush=True))
        self._compilation = Compilation()
        self.closing.callback(self._compilation.cancel)
        self._loader = self.create_timer(_LOAD_POLL_S, self._load_kernels, clock=steady)
        if sim.vehicle:
            self._sensors[Source.UAV] = self.create_publisher(PoseStamped, "uav/pose", 10)
            self.create_subscription(PoseStamped, "secure_hover/setpoint", self._on_setpoint, 10)
            self.create_timer(STEP_S / sim.real_time_factor, self._step_with_vehicle, clock=steady)
        else:
            self._rows = {name: row for row, name in enumerate(ground_models(self.settings))}
            self._gazebo = GazeboTruth(sim.gazebo, self._publish_clock)
            self.closing.callback(self._gazebo.close)
            self.create_timer(STEP_S, self._follow_gazebo)
            self.create_timer(_PATIENCE_S, self._miss_gazebo, clock=steady)

    def on_settings(self, settings: Scenario) -> None:
        self._world.configure(settings)
        self._score.configure(settings)

    def _load_kernels(self) -> None:
        """Before the flight. Left to the first audit, that would hold up the sensors just as the radio begins."""
        if not self._compilation.running:
            self._loader.cancel()
            self._compilation.finish()

    def _step_with_vehicle(self) -> None:
        self._world.step()
        self._publish_clock(self._world.time_s)
        self._sense()
        self._judge()

    def _follow_gazebo(self) -> None:
        if (snapshot := self._gazebo.latest) is None:
            return
        self._world.place({self._rows[name]: pose[:3] for name, pose in snapshot.poses.items() if name in self._rows})
        self._follow(snapshot.time_s)
        if (state := snapshot.vehicle_state) is not None:
            self._world.vehicle.state = state
            self._judge()

    def _miss_gazebo(self) -> None:
        if self._gazebo.latest is None:
            self.get_logger().warning(f"No pose has come from Gazebo, so /clock stands still. {self._gazebo.complaint}")

    def _follow(self, now_s: float) -> None:
        self._world.follow(now_s)
        self._sense()

    def _sense(self) -> None:
        for source, observation in self._world.observations(self._world.time_s):
            self._publish(source, observation)

    def _publish_clock(self, time_s: float) -> None:
        self._clock_outlet.publish(ClockMessage(clock=MESSAGES.time(time_s)))

    def _publish(self, source: Source, observation: Observation) -> None:
        stamp_s, frame_id, poses = observation.stamp_s, observation.frame_id, observation.poses
        if source is not Source.EAVESDROPPERS:
            self._sensors[source].publish(MESSAGES.pose_stamped(stamp_s, frame_id, poses[0, :3], poses[0, 3:]))
            return
        self._crowd.header = MESSAGES.header(stamp_s, frame_id)
        for pose, numbers in zip(self._crowd.poses, poses.tolist(), strict=True):
            point, turn = pose.position, pose.orientation
            point.x, point.y, point.z, _, _, turn.z, turn.w = numbers
        self._sensors[source].publish(self._crowd)

    def _judge(self) -> None:
        world, audit = self._world, self._audit
        if world.passed(AUDIT_STEPS):
            row = AuditRow.sampled(world, audit)
            self._score.add(row)
            self._audit_outlet.publish(MESSAGES.floats(_AUDIT_FIELDS, astuple(row)))
        if world.passed(_REPORT_STEPS):
            text = (
                f"leak above leak_rate {audit.leak_share:.1%} of the time, link below link_rate {audit.link_share:.1%}"
            )
            values = {"leak_share": audit.leak_share, "link_share": audit.link_share, "samples": audit.samples}
            level = WARN if max(audit.leak_share, audit.link_share) > self.settings.risk else OK
            name = self.get_fully_qualified_name()
            self._diagnostics.publish(
                MESSAGES.diagnostics(world.time_s, name, level, text, values | self._score.values)
            )

    def _on_setpoint(self, message: Any) -> None:
        point, turn = message.pose.position, message.pose.orientation
        position_m, quaternion = np.array([point.x, point.y, point.z]), (turn.x, turn.y, turn.z, turn.w)
        if is_rotation(quaternion) and abs(position_m).max() < 1e9:
            self._world.vehicle.command(position_m, to_euler(quaternion)[2])

    def _on_move(self, message: Any) -> None:
        index, point = message.header.frame_id, message.pose.position
        try:
            if self.settings.sim.gazebo != "none":
                raise InputError("Gazebo moves them.")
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
