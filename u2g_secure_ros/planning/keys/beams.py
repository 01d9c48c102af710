"""Beams for key frames. Each has one stream, and aims to keep the leak in its own sector far below its link."""

import math
from dataclasses import dataclass, replace

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.sector import Sector
from u2g_secure_ros.planning.design import Design
from u2g_secure_ros.planning.keys.parts import (
    SECTORS,
    SENSED,
    frame_loss_risk,
    hidden_alone,
    nobody_listening,
    sensed_alone,
)
from u2g_secure_ros.planning.modem_check import with_one_fade
from u2g_secure_ros.planning.modem_in_flight import ONE_STREAM
from u2g_secure_ros.planning.robust.optimiser import Optimiser
from u2g_secure_ros.planning.robust.schedules import FINE, RARE_ROUGH, ROUGH
from u2g_secure_ros.rates.check import Precision, check
from u2g_secure_ros.settings.scenario import Scenario

_SECTOR_PLACES = 640  # in all the sectors together
_FIRST_ITERATIONS, _SECOND_ITERATIONS = 12, 20  # for every kind of starting beam, and then for the best
_ITERATIONS, _SHARE_OF_THE_WAY = 5, 0.4  # of each later round, which has new samples
_SAMPLE_SETS = 12
_MOVED_M, _TURNED_RAD = 1.0, math.radians(10)  # beyond these, the old beams may be stuck at a poor optimum


@dataclass(frozen=True, eq=False)
class KeyBeams:
    """Beams for one part of the threat, with what their next improvement starts from."""

    design: Design
    first_pose: np.ndarray  # where the optimiser last started afresh


@dataclass(frozen=True, eq=False)
class SteeredBeams:
    """What a key frame is sent with. Both matrices have one row per antenna."""

    precoder: np.ndarray
    noise_precoder: np.ndarray
    link_rate: float

    @property
    def padded(self) -> tuple[np.ndarray, np.ndarray]:
        """Both as square matrices, as a radio command has them."""
        precoder, noise = (
            np.pad(each, ((0, 0), (0, len(each) - each.shape[1]))) for each in (self.precoder, self.noise_precoder)
        )
        return precoder, noise


def beams_for_part(
    geometry: LinkGeometry, scenario: Scenario, part: int, old: KeyBeams | None, rounds: int, budget_s: float = math.inf
) -> KeyBeams | None:
    """Beams for the geometry's own pose, after that many rounds of improvement. None if nobody can be in this part."""
    if (threat := _threat_of(part, replace(with_one_fade(geometry), modem=ONE_STREAM))) is None:
        return None
    optimiser = Optimiser(threat, scenario.keys.risk, scenario.seed, budget_s, frame_loss_risk(part))
    beams = optimiser.resumed(geometry.pose, [old.design.warm_start] if old else [])
    if old and len(beams) and not _has_moved(old.first_pose, geometry.pose):
        first_pose, done = old.first_pose, old.design.warm_start.step_count
    else:
        starts = optimiser.improved(optimiser.fresh(geometry.pose[None]) + beams, ROUGH, _FIRST_ITERATIONS)
        beams, first_pose, done = optimiser.improved(starts.best(1), FINE, _SECOND_ITERATIONS), geometry.pose, 0
    for index in range(done, done + rounds):
        beams = optimiser.nudged(
            beams, replace(RARE_ROUGH, keeps_signal=True), _ITERATIONS, index % _SAMPLE_SETS, _SHARE_OF_THE_WAY
        )
    return KeyBeams(optimiser.design(beams, done + rounds), first_pose)


def steered(beams: KeyBeams, part: int, geometry: LinkGeometry, seed: int, precision: Precision) -> SteeredBeams:
    """For the geometry's pose. Only the link is checked now. The leak is checked before any key is released."""
    precoder, noise_precoder = beams.design.steered(geometry)
    link = check(
        nobody_listening(with_one_fade(geometry)), precoder, noise_precoder, frame_loss_risk(part), seed, precision
    )
    return SteeredBeams(precoder, noise_precoder, link.link_rate)


def _has_moved(before: np.ndarray, now: np.ndarray) -> bool:
    return math.dist(before[:3], now[:3]) > _MOVED_M or abs(math.remainder(now[3] - before[3], math.tau)) > _TURNED_RAD


def _threat_of(part: int, geometry: LinkGeometry) -> LinkGeometry | None:
    if part == SENSED:
        return sensed_alone(geometry) if len(geometry.eavesdroppers) or not geometry.has_hidden else None
    sector = _sectors(geometry).get(part - 1) if geometry.has_hidden else None
    return None if sector is None else hidden_alone(geometry, sector)


def _sectors(geometry: LinkGeometry) -> dict[int, Sector]:
    """Wedges round the direction in which the UAV sees the ground station."""
    places = hiding.typical_places(geometry, hiding.of_hidden(geometry), _SECTOR_PLACES)
    destination_m = geometry.destination.position_m[:, 0]

    def direction(points: np.ndarray, height_m: float) -> np.ndarray:
        """The level part of the unit vector from the UAV, as x + iy."""
        level_m = points - complex(*geometry.uav.position_m[:2])
        return level_m / np.maximum(np.hypot(abs(level_m), height_m - geometry.uav.position_m[2]), 1e-9)

    to_station = direction(np.array([complex(*destination_m[:2])]), destination_m[2])
    turns = (
        np.angle(direction(places, geometry.threat.hidden.height_m) - to_station) - np.angle(to_station)
    ) / math.tau
    return Sector.by_owner(places, np.rint(turns * SECTORS).astype(int) % SECTORS)
