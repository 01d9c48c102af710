"""Describes the settings on which staying inside the fence and the stated secrecy depend, with their sources."""

from collections.abc import Sequence

from u2g_secure_ros.settings.declaration import shown
from u2g_secure_ros.settings.layer import CHOOSERS, REAL_VEHICLE, SCENARIO
from u2g_secure_ros.settings.names import WALLS, spec_of
from u2g_secure_ros.settings.precedence import InForce

SAFETY = (
    SCENARIO, REAL_VEHICLE, "uav.start_m", "uav.d_max_m", "uav.min_altitude_m", "uav.max_altitude_m",
    "flight.tether_margin_m", WALLS, "site.wall_clearance_m", "risk", "uav.position_sigma_m", "uav.attitude_sigma_deg",
    "px4.min_position_sigma_m", "px4.min_attitude_sigma_deg", "px4.min_heading_sigma_deg", "px4.auto_arm",
)  # fmt: skip


def described(settings: InForce, names: Sequence[str] = SAFETY) -> list[str]:
    """Return one line for each name, with its value and the place where it was set."""
    return [f"{name} = {_value(settings, name)}, from {settings.place(name)}" for name in names]


def _value(settings: InForce, name: str) -> str:
    value = settings.value(name)
    if name == WALLS:
        return str(len(value) or "none")
    if value is None:
        return f"{settings.scenario.uav.start_m[2]:g} m (the start's)" if name in SAFETY else "left out"
    return f"{shown(value)} {(CHOOSERS.get(name) or spec_of(name)).unit}".rstrip()
