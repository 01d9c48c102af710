"""Settings of the PX4 bridge."""

import math
from dataclasses import dataclass

from u2g_secure_ros.settings.declaration import setting


@dataclass(frozen=True)
class Px4Settings:
    transport: str = setting(
        "mavlink", "", "How the bridge talks to PX4.", choices=("mavlink", "dds", "mavros"), fixed=True
    )
    auto_arm: bool = setting(False, "", "Arm and enter Offboard without the pilot.", fixed=True)
    connection: str = setting(
        "udpin:127.0.0.1:14540", "", "MAVLink: udpin:HOST:PORT, udpout:HOST:PORT or /dev/DEVICE,BAUD.", fixed=True
    )
    system_id: int = setting(1, "", "PX4's MAV_SYS_ID.", minimum=1, maximum=255, fixed=True)
    dds_prefix: str = setting(
        "/fmu", "", "uXRCE-DDS: what PX4's topics start with, such as /px4_1/fmu for a second vehicle.", fixed=True
    )
    body_frame_id: str = setting("base_link", "", "The FLU child frame of uav/odometry.", fixed=True)
    origin_latitude_deg: float | None = setting(
        None, "deg", "Where the world frame's origin is on Earth. Left out, it is PX4's first origin.",
        minimum=-89, maximum=89, kind="optional float", fixed=True,
    )  # fmt: skip
    origin_longitude_deg: float | None = setting(
        None,
        "deg",
        "Longitude of the world's origin. Set it with px4.origin_latitude_deg.",
        minimum=-180,
        maximum=180,
        kind="optional float",
        fixed=True,
    )
    origin_altitude_m: float | None = setting(
        None, "m", "Height of z = 0 above mean sea level. Left out, it is that of PX4's first origin.",
        minimum=-500, maximum=9000, kind="optional float", fixed=True,
    )  # fmt: skip
    takeoff_height_m: float = setting(
        0.0, "m", "The z of the ground or roof that the vehicle starts from. It must stand within 3 m of this to arm.",
        minimum=-1e4, maximum=1e4,
    )  # fmt: skip
    frame_yaw_deg: float | None = setting(
        None, "deg", "Anticlockwise angle from the world frame to PX4's. Left out, PX4 must show north alignment.",
        minimum=-360, maximum=360, kind="optional float", fixed=True,
    )  # fmt: skip
    min_position_sigma_m: float = setting(
        0.0, "m", "Least position error that uav/odometry states, whatever PX4 reports.", minimum=0, maximum=100
    )
    min_attitude_sigma_deg: float = setting(
        0.0, "deg", "Least error of each of roll, pitch and heading that uav/odometry states.", minimum=0, maximum=180
    )
    min_heading_sigma_deg: float = setting(
        0.0, "deg", "Least heading error that uav/odometry states, for a poor compass.", minimum=0, maximum=180
    )
    setpoint_timeout_s: float = setting(
        0.5, "s", "Age at which the planner's setpoint is stale, and the bridge holds.", minimum=0.1, maximum=10
    )
    link_timeout_s: float = setting(
        0.8, "s", "Age at which PX4's odometry counts as a lost link. Keep it below PX4's COM_OF_LOSS_T.",
        minimum=0.1, maximum=60,
    )  # fmt: skip
    arm_timeout_s: float = setting(60.0, "s", "How long px4.auto_arm keeps asking.", minimum=1, maximum=3600)
    clock_drift: float = setting(
        0.1, "s/s", "How much slower PX4's clock may run before its odometry counts as late. Raise it in simulation.",
        minimum=0.001, maximum=1,
    )  # fmt: skip

    @property
    def min_attitude_variance_frd(self) -> tuple[float, float, float]:
        """The least variances about the body's axes, in rad²."""
        tilt = math.radians(self.min_attitude_sigma_deg) ** 2
        return tilt, tilt, max(tilt, math.radians(self.min_heading_sigma_deg) ** 2)
