"""Settings of the modem."""

from dataclasses import dataclass

from u2g_secure_ros.settings.declaration import setting


@dataclass(frozen=True)
class ModemSettings:
    enabled: bool = setting(False, "", "Optimise plans and flights for the modem's secret throughput.", fixed=True)
    udp_in: str = setting("127.0.0.1:14600", "", "Where the UAV takes datagrams for the live link.", fixed=True)
    udp_out: str = setting("127.0.0.1:14601", "", "Where the ground station sends received datagrams.", fixed=True)
    queue_bytes: int = setting(
        262_144, "bytes", "How much data may wait on the UAV.", minimum=1024, maximum=2**28, fixed=True
    )
    transmit_endpoint: str = setting("tcp://127.0.0.1:5557", "", "Where the UAV's samples are published.", fixed=True)
    receive_endpoint: str = setting("tcp://127.0.0.1:5558", "", "Where the ground's samples are published.", fixed=True)
    eavesdropper_endpoint: str = setting(
        "", "", "Where a simulation publishes the best-placed eavesdropper's samples, if anywhere.", fixed=True
    )
