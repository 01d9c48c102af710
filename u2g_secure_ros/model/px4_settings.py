"""Settings of the PX4 bridge."""

from dataclasses import dataclass

from u2g_secure_ros.model.declaration import setting


@dataclass(frozen=True)
class Px4Settings:
    transport: str = setting("mavlink", "", "How the bridge talks to PX4.", choices=("mavlink", "dds"), fixed=True)
    auto_arm: bool = setting(False, "", "Arm and enter Offboard without the pilot.")
