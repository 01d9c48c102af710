"""PX4's MAVLink messages as the bridge's reports."""

import struct
from typing import Any

from u2g_secure_ros.bridges.px4.link import (
    OFFBOARD,
    Complaint,
    Estimator,
    ExternalPose,
    Heading,
    Odometry,
    Origin,
    Report,
    Status,
    landed_reports,
    refusal_reports,
)

# From PX4's px4_custom_mode.h. The main mode Auto has sub-modes.
_MAIN_MODES = {1: "Manual", 2: "Altitude", 3: "Position", 5: "Acro", 6: OFFBOARD, 7: "Stabilized", 10: "Termination"}
_AUTO = 4
_AUTO_MODES = {2: "Takeoff", 3: "Hold", 4: "Mission", 5: "Return", 6: "Land"}
# A covariance comes as the upper triangle of a 6 by 6 matrix, by rows. These are the places of its diagonal.
_LINEAR_DIAGONAL, _ANGULAR_DIAGONAL = (0, 6, 11), (15, 18, 20)
# No MAVLink message says whether an external pose is fused, so two of PX4's parameters are read.
_VISION_CONTROL, _HEIGHT_REFERENCE = "EKF2_EV_CTRL", "EKF2_HGT_REF"
_FUSE_POSITION, _FUSE_HEIGHT = 0b01, 0b10  # bits of the first
_VISION = 3  # a value of the second


class MavlinkDecoder:
    """``protocol`` is pymavlink's dialect module, which holds MAVLink's constants."""

    def __init__(self, protocol: Any) -> None:
        self._protocol = protocol
        self._parameters: dict[str, int] = {}

    @property
    def missing_parameters(self) -> list[str]:
        return [name for name in (_VISION_CONTROL, _HEIGHT_REFERENCE) if name not in self._parameters]

    def forget_parameters(self) -> None:
        """PX4 is away, and may come back with other values."""
        self._parameters.clear()

    def decode(self, message: Any) -> list[Report]:
        match message.get_type():
            case "ODOMETRY":
                return [self._odometry(message)]
            case "HEARTBEAT":
                return [self._status(message)]
            case "ESTIMATOR_STATUS":
                return self._estimator(message.flags)
            case "EXTENDED_SYS_STATE":
                return landed_reports(message.landed_state)
            case "GPS_GLOBAL_ORIGIN":  # in degrees times 1e7, and millimetres above mean sea level
                return [Origin(message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1e3)]
            case "PARAM_VALUE" if message.param_id in (_VISION_CONTROL, _HEIGHT_REFERENCE):
                self._parameters[message.param_id] = _integer_in(message.param_value)
                return [self._external_pose()]
            case "COMMAND_ACK":
                return refusal_reports(message.command, message.result)
            case "STATUSTEXT" if message.severity <= self._protocol.MAV_SEVERITY_WARNING:
                return [Complaint(message.text.strip())]
        return []

    def _odometry(self, message: Any) -> Odometry:
        """``child_frame_id`` is the frame of the velocity. Up to PX4 1.13 that was the body's."""
        return Odometry(
            time_s=message.time_usec / 1e6,
            position_ned_m=(message.x, message.y, message.z),
            attitude_wxyz=message.q,
            velocity_ned_mps=(message.vx, message.vy, message.vz),
            angular_velocity_frd_rps=(message.rollspeed, message.pitchspeed, message.yawspeed),
            position_variance_ned=[message.pose_covariance[index] for index in _LINEAR_DIAGONAL],
            attitude_variance_frd=[message.pose_covariance[index] for index in _ANGULAR_DIAGONAL],
            velocity_variance_ned=[message.velocity_covariance[index] for index in _LINEAR_DIAGONAL],
            reset_counter=message.reset_counter,
            labelled_ned=message.frame_id == message.child_frame_id == self._protocol.MAV_FRAME_LOCAL_NED,
            from_old_release=message.child_frame_id == self._protocol.MAV_FRAME_BODY_FRD,
        )

    def _status(self, heartbeat: Any) -> Status:
        return Status(
            armed=bool(heartbeat.base_mode & self._protocol.MAV_MODE_FLAG_SAFETY_ARMED),
            mode=_mode_name(heartbeat.custom_mode),
            failsafe=heartbeat.system_status >= self._protocol.MAV_STATE_CRITICAL,
        )

    def _estimator(self, flags: int) -> list[Report]:
        """No flag tells of the heading, but PX4 fuses GNSS only in a frame that points north."""
        gnss_flags = self._protocol.ESTIMATOR_POS_HORIZ_ABS | self._protocol.ESTIMATOR_PRED_POS_HORIZ_ABS
        fuses_gnss = flags & gnss_flags == gnss_flags
        return [Estimator(bool(flags & self._protocol.ESTIMATOR_POS_HORIZ_REL)), Heading(True if fuses_gnss else None)]

    def _external_pose(self) -> ExternalPose:
        """Some releases set every bit of EKF2_EV_CTRL by default. Only the height reference shows that it is used."""
        if self._parameters.get(_HEIGHT_REFERENCE) != _VISION:
            return ExternalPose()
        fused = self._parameters.get(_VISION_CONTROL, 0)
        return ExternalPose(position=bool(fused & _FUSE_POSITION), height=bool(fused & _FUSE_HEIGHT))


def _mode_name(custom_mode: int) -> str:
    _, _, main, sub = custom_mode.to_bytes(4, "little")
    return (_AUTO_MODES.get(sub) if main == _AUTO else _MAIN_MODES.get(main)) or f"mode {main}.{sub}"


def _integer_in(param_value: float) -> int:
    """PX4 puts an integer parameter's bytes into the float field, unconverted."""
    return struct.unpack("<i", struct.pack("<f", param_value))[0]
