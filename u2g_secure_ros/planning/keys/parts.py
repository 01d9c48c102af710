"""The parts of the threat, each of which gets key frames of its own, and a geometry narrowed to one of them."""

from dataclasses import replace

from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.sector import Sector
from u2g_secure_ros.settings.scenario import HiddenEavesdropper, Threat

SENSED = 0  # the part that is the sensed eavesdroppers. The sectors of the ground follow, from 1 on.
SECTORS = 8


def part_count(threat: Threat) -> int:
    return 1 + SECTORS * threat.hidden.is_declared


def frame_loss_risk(part: int) -> float:
    """A lost key frame costs nothing but time, and a faster code covers more leak. The sectors need that most."""
    return 0.05 if part == SENSED else 0.25


def sensed_alone(geometry: LinkGeometry) -> LinkGeometry:
    return replace(geometry, threat=replace(geometry.threat, hidden=HiddenEavesdropper()))


def hidden_alone(geometry: LinkGeometry, sector: Sector | None = None) -> LinkGeometry:
    """If a sector is given, the hidden eavesdropper stands within it."""
    return replace(geometry, eavesdroppers=geometry.eavesdroppers[:0], hiding_sector=sector)


def nobody_listening(geometry: LinkGeometry) -> LinkGeometry:
    return hidden_alone(sensed_alone(geometry))
