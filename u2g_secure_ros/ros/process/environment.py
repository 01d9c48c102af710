"""What ROS needs of a process's environment, and plain words for when it refuses to start."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

from u2g_secure_ros.compute.folders import private_folders
from u2g_secure_ros.settings.errors import InputError


def log_variables(environment: Mapping[str, str]) -> dict[str, str]:
    """What to set so that ROS can write its log, if the user's home is missing or read-only, as under systemd."""
    if environment.get("ROS_LOG_DIR") or environment.get("ROS_HOME"):
        return {}
    if (home := environment.get("HOME")) and _can_write_in(Path(home, ".ros/log")):
        return {}
    for folder in private_folders():
        if _can_write_in(folder / "log"):
            return {"ROS_LOG_DIR": str(folder / "log")}
    raise InputError("ROS has no folder for its log. Set HOME or ROS_LOG_DIR to one that can be written.")


def refusal(error: Exception, environment: Mapping[str, str]) -> InputError:
    """For an error that rclpy raised while it started, or while it made a node."""
    if "initialize logging" in str(error):
        return InputError(f"ROS cannot start its log. Set ROS_LOG_DIR to a folder that can be written. ({error})")
    if environment.get("ROS_SECURITY_ENABLE") != "true":
        return InputError(f"ROS refused the command line or the environment: {error}")
    if "security libraries" in str(error):
        return InputError(
            "ROS_SECURITY_ENABLE is true, but this Fast DDS was built without security, as that of the pip wheels is. "
            "SROS2 needs a ROS 2 installation: see docs/install.md."
        )
    return InputError(
        "ROS refused to start with SROS2. Check ROS_SECURITY_KEYSTORE and the enclave, as in docs/install.md. "
        f"The pip wheels of ROS cannot run SROS2 at all. ({error})"
    )


def _can_write_in(folder: Path) -> bool:
    try:
        os.makedirs(folder, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
