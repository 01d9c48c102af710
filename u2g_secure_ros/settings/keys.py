"""Settings of the key agreement."""

from dataclasses import dataclass

from u2g_secure_ros.settings.declaration import setting


@dataclass(frozen=True)
class KeySettings:
    enabled: bool = setting(False, "", "Agree on keys over the live link, and state their risk in plans.", fixed=True)
    risk: float = setting(
        1e-6, "", "A key is released only if its chance of being known to an eavesdropper is at most this.",
        minimum=1e-8, maximum=0.1, fixed=True,
    )  # fmt: skip
    interval_s: float = setting(10.0, "s", "Time between keys.", minimum=2, maximum=3600, fixed=True)
    folder: str = setting("~/.u2g_secure", "", "Where the UAV writes uav.key, and the ground ground.key.", fixed=True)
    uav_address: str = setting(
        "127.0.0.1:14602", "", "Where the UAV takes the ground station's acknowledgements, over UDP.", fixed=True
    )
