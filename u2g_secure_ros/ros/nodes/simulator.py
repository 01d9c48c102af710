"""The hover_sim node: the simulated world on ROS topics."""

from dataclasses import astuple, fields
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Pose, PoseArray, PoseStamped
from rclpy.clock import Clock, ClockType
from rosgraph_msgs.msg import Clock as ClockMessage
from std_msgs.msg import Float64MultiArray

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

_QUEUE_DEPTH = 10
_STEPS_PER_REPORT = round(1 / STEP_S)  # /diagnostics goes out once a simulated second
_GAZEBO_WARNING_S = 30.0  # how long Gazebo may take to start
_WARNING_PERIOD_S = 5.0
_MAX_SETPOINT_M = 1e9  # a larger coordinate is garbage
_MAX_INDEX_DIGITS = 9
_AUDIT_FIELDS = ",".join(field.name for field in fields(AuditRow))
_TRUE_POSE_FIELDS = "x,y,z,roll,pitch,yaw of the UAV, the destination and each eavesdropper"


class SimNode(SettingsNode):
    """It runs in one of three ways.

    - With its own vehicle, it steps the world, owns ``/clock`` and audits the flight.
    - With Gazebo, it takes the time and the true poses from there, relays the time on ``/clock``, and audits.
    - With neither, it only plays the ground's sensors, on the node's clock.
    """

    def __init__(self) -> None:
        super().__init__("hover_sim")
        sim = self.settings.sim
        if sim.vehicle and sim.gazebo != "none":
            raise InputError(f"sim.gazebo is {sim.gazebo}, so Gazebo has the vehicle. Set sim.vehicle to false.")
        self._world = World(self.settings)
        self._audit = Audit(self.settings.seed)
        self._score = Score(self.settings)
        self._start_ground_sensors()
        if sim.vehicle:
            self._start_clock_and_audit()
            self._start_own_vehicle()
        elif sim.gazebo != "none":
            self._start_clock_and_audit()
            self._start_following_gazebo()
        else:
            self.create_timer(STEP_S, lambda: self._follow(self.now_s()))

    def on_settings(self, settings: Scenario) -> None:
        self._world.configure(settings)
        self._score.configure(settings)

    def _start_ground_sensors(self) -> None:
        self._sensors = {
            Source.DESTINATION: self.create_publisher(PoseStamped, "destination/pose", _QUEUE_DEPTH),
            Source.EAVESDROPPERS: self.create_publisher(PoseArray, "eavesdroppers/poses", _QUEUE_DEPTH),
        }
        # One message is filled again and again, which costs much less than making one for a large crowd.
        self._eavesdropper_poses = PoseArray(poses=[Pose() for _ in self.settings.eavesdroppers])
        self.create_subscription(PoseStamped, "~/move_eavesdropper", self._on_move, _QUEUE_DEPTH)

    def _start_clock_and_audit(self) -> None:
        self._clock_publisher = self.create_publisher(ClockMessage, "/clock", _QUEUE_DEPTH)
        self._audit_publisher = self.create_publisher(Float64MultiArray, "~/audit", _QUEUE_DEPTH)
        if self.settings.modem.enabled:
            self._true_poses = self.create_publisher(Float64MultiArray, "~/true_poses", _QUEUE_DEPTH)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", _QUEUE_DEPTH)
        self.create_subscription(Float64MultiArray, "secure_hover/radio_command", self._on_command, _QUEUE_DEPTH)
        self.closing.callback(lambda: print(self._score.summary(), flush=True))

    def _start_own_vehicle(self) -> None:
        self._sensors[Source.UAV] = self.create_publisher(PoseStamped, "uav/pose", _QUEUE_DEPTH)
        self.create_subscription(PoseStamped, "secure_hover/setpoint", self._on_setpoint, _QUEUE_DEPTH)
        period_s = STEP_S / self.settings.sim.real_time_factor
        self.create_timer(period_s, self._step_with_vehicle, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _start_following_gazebo(self) -> None:
        self._row_of_model = {name: row for row, name in enumerate(ground_models(self.settings))}
        self._gazebo = GazeboTruth(self.settings.sim.gazebo, self._publish_clock)
        self.closing.callback(self._gazebo.close)
        self.create_timer(STEP_S, self._follow_gazebo)
        self.create_timer(_GAZEBO_WARNING_S, self._warn_without_gazebo, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _step_with_vehicle(self) -> None:
        self._world.step()
        self._publish_clock(self._world.time_s)
        self._publish_observations()
        self._audit_step()

    def _follow_gazebo(self) -> None:
        if (snapshot := self._gazebo.latest) is None:
            return
        rows = self._row_of_model
        self._world.place({rows[name]: pose[:3] for name, pose in snapshot.poses.items() if name in rows})
        self._follow(snapshot.time_s)
        if (state := snapshot.vehicle_state) is not None:
            self._world.vehicle.state = state
            self._audit_step()

    def _warn_without_gazebo(self) -> None:
        if self._gazebo.latest is None:
            self.get_logger().warning(f"No pose has come from Gazebo, so /clock stands still. {self._gazebo.complaint}")

    def _follow(self, now_s: float) -> None:
        self._world.follow(now_s)
        self._publish_observations()

    def _publish_observations(self) -> None:
        for source, observation in self._world.observations(self._world.time_s):
            self._publish(source, observation)

    def _publish_clock(self, time_s: float) -> None:
        self._clock_publisher.publish(ClockMessage(clock=MESSAGES.time(time_s)))

    def _publish(self, source: Source, observation: Observation) -> None:
        stamp_s, frame_id, poses = observation.stamp_s, observation.frame_id, observation.poses
        if source is not Source.EAVESDROPPERS:
            self._sensors[source].publish(MESSAGES.pose_stamped(stamp_s, frame_id, poses[0, :3], poses[0, 3:]))
            return
        self._eavesdropper_poses.header = MESSAGES.header(stamp_s, frame_id)
        for pose, numbers in zip(self._eavesdropper_poses.poses, poses.tolist(), strict=True):
            point, orientation = pose.position, pose.orientation
            point.x, point.y, point.z, _, _, orientation.z, orientation.w = numbers  # people only turn about z
        self._sensors[source].publish(self._eavesdropper_poses)

    def _audit_step(self) -> None:
        if self.settings.modem.enabled:
            self._true_poses.publish(MESSAGES.floats(_TRUE_POSE_FIELDS, self._world.true_states().ravel()))
        if self._world.passed(AUDIT_STEPS):
            row = AuditRow.sampled(self._world, self._audit)
            self._score.add(row)
            self._audit_publisher.publish(MESSAGES.floats(_AUDIT_FIELDS, astuple(row)))
        if self._world.passed(_STEPS_PER_REPORT):
            self._publish_diagnostics()

    def _publish_diagnostics(self) -> None:
        audit = self._audit
        text = f"leak above leak_rate {audit.leak_share:.1%} of the time, link below link_rate {audit.link_share:.1%}"
        shares = {"leak_share": audit.leak_share, "link_share": audit.link_share, "samples": audit.samples}
        is_over = audit.leak_share > self.settings.risk or audit.link_share > self.settings.accepted_link_risk
        level = WARN if is_over else OK
        name, values = self.get_fully_qualified_name(), shares | self._score.values
        self._diagnostics.publish(MESSAGES.diagnostics(self._world.time_s, name, level, text, values))

    def _on_setpoint(self, message: Any) -> None:
        point, turn = message.pose.position, message.pose.orientation
        position_m, quaternion = np.array([point.x, point.y, point.z]), (turn.x, turn.y, turn.z, turn.w)
        if is_rotation(quaternion) and abs(position_m).max() < _MAX_SETPOINT_M:
            self._world.vehicle.command(position_m, to_euler(quaternion)[2])

    def _on_move(self, message: Any) -> None:
        index, point = message.header.frame_id, message.pose.position
        try:
            if self.settings.sim.gazebo != "none":
                raise InputError("Gazebo moves them.")
            if not index.isdecimal() or len(index) > _MAX_INDEX_DIGITS:
                raise InputError(f"header.frame_id must be its index, such as '0', not {index!r}.")
            self._world.send_eavesdropper(int(index), (point.x, point.y))
        except InputError as error:
            self.get_logger().warning(f"Cannot move an eavesdropper. {error}", throttle_duration_sec=_WARNING_PERIOD_S)

    def _on_command(self, message: Any) -> None:
        try:
            command = RadioCommand.from_floats(message.data)
            if len(command.precoder) != self.settings.uav.array.elements:
                raise InputError(f"It is for {len(command.precoder)} antennas. Give both nodes the same scenario.")
        except InputError as error:
            self.get_logger().warning(f"Cannot audit a radio command. {error}", throttle_duration_sec=_WARNING_PERIOD_S)
            return
        self._audit.receive(command)
