"""Settings of the modem."""

from dataclasses import dataclass

from u2g_secure_ros.settings.declaration import setting


@dataclass(frozen=True)
class ModemSettings:
    enabled: bool = setting(
        False, "", "Plans and sweeps aim at the secret bits that the modem delivers. Flights do not use it.", fixed=True
    )
