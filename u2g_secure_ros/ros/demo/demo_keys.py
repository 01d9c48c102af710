"""The demo's key agreement: the ground station's end of it, and whether both ends hold the same key."""

import time
from pathlib import Path

from u2g_secure_ros.bridges.live.key_link import GroundKeyLink
from u2g_secure_ros.keys.key_files import GROUND_FILE, UAV_FILE, KeyFiles

_SETTLING_S, _SETTLING_PERIOD_S = 5.0, 0.05


def key_paths(folder: Path) -> list[Path]:
    """All that the two ends may write there."""
    return [path for name in (UAV_FILE, GROUND_FILE) for path in KeyFiles(folder / name).all_paths]


class DemoKeys:
    def __init__(self, folder: Path, uav_address: str) -> None:
        self.link = GroundKeyLink(str(folder), "keys.uav_address", uav_address)
        self.files = KeyFiles(folder / UAV_FILE), KeyFiles(folder / GROUND_FILE)

    @property
    def are_agreed(self) -> bool:
        """Whether there is a key, and both files hold it."""
        return self.link.end.keys_agreed > 0 and len({files.read_key().id for files in self.files}) == 1

    def close(self) -> None:
        """The ground station changes its key first. If it has just done so, the UAV gets the time to follow."""
        end_s = time.monotonic() + _SETTLING_S
        while self.link.end.keys_agreed and not self.are_agreed and time.monotonic() < end_s:
            self.link.acknowledge()
            time.sleep(_SETTLING_PERIOD_S)
        self.link.close()
