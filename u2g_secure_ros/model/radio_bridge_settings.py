"""Settings of the radio bridge."""

from dataclasses import dataclass

from u2g_secure_ros.model.declaration import setting


@dataclass(frozen=True)
class RadioBridgeSettings:
    matrix_endpoint: str = setting("tcp://127.0.0.1:5555", "", "ZeroMQ endpoint of the matrix.", fixed=True)
