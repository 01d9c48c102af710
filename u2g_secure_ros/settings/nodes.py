"""The package's nodes, and which settings each of them reads."""

import re
from dataclasses import dataclass

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.names import is_within

PLANNER, SIMULATOR, PX4_BRIDGE = "secure_hover", "hover_sim", "px4_bridge"
ORIGIN = ("px4.origin_latitude_deg", "px4.origin_longitude_deg", "px4.origin_altitude_m")
_WORLD = ("frame_id", "risk", "link_risk", "seed", "radio", "site", "uav", "destination", "eavesdroppers", "threat")
_KEY_RULES = ("keys.enabled", "keys.risk", "keys.interval_s")
_COMMAND_TIMING = ("flight.command_validity_s", "flight.future_tolerance_s")
# The sections and single settings that each node reads. A setting is meant for the first node that reads it.
READS = {
    PLANNER: (*_WORLD, "method", "planner", "modem.enabled", *_KEY_RULES, "flight", *ORIGIN, "px4.body_frame_id"),
    PX4_BRIDGE: ("px4", "frame_id", "uav", "flight", "site", "radio"),
    SIMULATOR: (*_WORLD, "sim", "modem.enabled", *ORIGIN),
    "radio_bridge": ("radio_bridge", "uav.array", *_COMMAND_TIMING, "site", "radio"),
    "hover_view": (*_WORLD, "view", "method", "planner", "flight"),
    "modem_transmitter": (
        *("modem.udp_in", "modem.queue_bytes", "modem.transmit_endpoint", "keys"),
        *("uav.array", *_COMMAND_TIMING, "radio"),
    ),
    "modem_receiver": ("modem.receive_endpoint", "modem.udp_out", "keys.enabled", "keys.folder", "keys.uav_address"),
    "modem_air": (*_WORLD, "modem.transmit_endpoint", "modem.receive_endpoint", "modem.eavesdropper_endpoint"),
}


@dataclass(frozen=True)
class Address:
    """One running node. ``namespace`` is empty or starts with a slash, and ``alias`` is a name given by remapping."""

    executable: str = PLANNER
    namespace: str = ""
    alias: str = ""

    @property
    def name(self) -> str:
        return self.alias or self.executable

    def __str__(self) -> str:
        return f"{self.namespace}/{self.name}"

    def sibling(self, executable: str) -> "Address":
        return self if executable == self.executable else Address(executable, self.namespace)

    def family(self) -> list["Address"]:
        """The nodes of this UAV."""
        return [self.sibling(executable) for executable in READS]


def reads(executable: str, name: str) -> bool:
    return is_within(name, READS[executable])


def reader_of(name: str) -> str:
    return next((executable for executable in READS if reads(executable, name)), PLANNER)


def full_namespace(text: str) -> str:
    """As an Address has it, however its slashes were written. Raises InputError."""
    namespace = "".join(f"/{part}" for part in text.split("/") if part)
    if not re.fullmatch(r"(/[A-Za-z_]\w*)*", namespace, re.ASCII):
        raise InputError(f"The namespace {text[:80]} is not valid. Use letters, digits and _, and start with a letter.")
    return namespace
