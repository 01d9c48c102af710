"""What the world estimate shows to people: the values for /diagnostics, and the positions to draw."""

from typing import NamedTuple

import numpy as np

from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.sensing.world_estimate import WorldEstimate
from u2g_secure_ros.settings.scenario import Scenario


class Snapshot(NamedTuple):
    """What there is to draw, named as in the controller's Output."""

    uav_m: np.ndarray  # (0 or 1, 3)
    uav_attitude_rad: np.ndarray  # (0 or 1, 3)
    destination_m: np.ndarray  # (0 or 1, 3)
    eavesdroppers_m: np.ndarray  # (E, 3)
    eavesdropper_sigmas_m: np.ndarray  # (E,)


def snapshot(world: WorldEstimate, now_s: float, scenario: Scenario) -> Snapshot:
    uav = world.uav.rows
    positions_m, sigmas_m = world.eavesdroppers.at(now_s, scenario.flight)
    return Snapshot(uav[:, :3], uav[:, 3:], world.destination.rows[:, :3], positions_m, sigmas_m)


def details(world: WorldEstimate) -> dict[str, str]:
    """The keys and values that sensing adds to /diagnostics."""
    eavesdroppers = world.eavesdroppers
    return {
        "eavesdroppers": str(len(eavesdroppers.tracker)),
        "eavesdroppers_remembered": str(np.count_nonzero(eavesdroppers.tracker.missed)),
        "detectors": str(len(eavesdroppers.detectors)),
        "messages_out_of_order": str(world.poses_out_of_order + eavesdroppers.lists_out_of_order),
        "uav_sigma_from": world.uav.sigma_source,
        "assumed": _assumptions(world),
    }


def _assumptions(world: WorldEstimate) -> str:
    """What had to be assumed, because the newest messages left it open."""
    of_destination = [world.destination_feed.assumed]
    if world.destination.lacks_heading and Source.DESTINATION in world.expected.headed:
        of_destination.append("any heading, since its yaw is unset")
    assumed = {
        Source.UAV: world.uav_feed.assumed,
        Source.DESTINATION: " and ".join(filter(None, of_destination)),
        Source.EAVESDROPPERS: world.eavesdroppers.detectors.assumed,
    }
    return "; ".join(f"{source.value}: {text}" for source, text in assumed.items() if text)
