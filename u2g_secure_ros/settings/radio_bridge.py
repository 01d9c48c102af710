"""Settings of the radio bridge."""

from dataclasses import dataclass

from u2g_secure_ros.settings.declaration import setting


@dataclass(frozen=True)
class RadioBridgeSettings:
    matrix_endpoint: str = setting(
        "tcp://127.0.0.1:5555", "", "Where the matrix is published, as tcp://ADDRESS:PORT.", fixed=True
    )
    rates_endpoint: str = setting(
        "tcp://127.0.0.1:5556", "", "Where the link and leak rate are published, as tcp://ADDRESS:PORT.", fixed=True
    )
