"""The fault policy: which states of the inputs make the UAV hold its position, and which only mute the radio."""

import math

import numpy as np

from u2g_secure_ros.model.hiding import CREDIBLE_SIGMA_M
from u2g_secure_ros.reasons.inputs import CoverageFault, VehicleFault
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.eavesdroppers import Eavesdroppers
from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.sensing.plausibility import vehicle
from u2g_secure_ros.sensing.tracking.tracker import MAX_TRACKS
from u2g_secure_ros.sensing.world_estimate import WorldEstimate
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS, Flight, Scenario

_LEAST_FLYING_TIMEOUT_S = 1.0  # uav/flying may come less often than the UAV's pose
# Beyond this or CREDIBLE_SIGMA_M, a Gaussian spreads its samples so thinly that few land where they do harm.
_CREDIBLE_SIGMA_DEG = 45.0
_REACH_SIGMAS = 3.0


def reasons_to_hold(world: WorldEstimate, now_s: float, scenario: Scenario) -> list[Reason]:
    """Why the UAV must hold its position and mute now: at most one reason for each input."""
    flight, eavesdroppers = scenario.flight, world.eavesdroppers
    faults = {
        Source.UAV: world.uav_feed.fault(now_s, flight.uav_timeout_s) or _uav_fault(world, scenario),
        Source.DESTINATION: world.destination_feed.fault(now_s, flight.ground_timeout_s),
        Source.EAVESDROPPERS: (
            _detector_fault(eavesdroppers, now_s, scenario)
            or _untracked(eavesdroppers, now_s, flight)
            or _vague_eavesdropper(world, now_s, scenario)
        ),
    }
    return [fault.about(source.value) for source, fault in faults.items() if fault]


def reason_to_mute(world: WorldEstimate, now_s: float, scenario: Scenario) -> Reason | None:
    """Why the radio must be mute while the flight goes on."""
    if world.flying is not None:
        timeout_s = max(scenario.flight.uav_timeout_s, _LEAST_FLYING_TIMEOUT_S)
        if now_s - world.flying_heard_s > timeout_s:
            return VehicleFault.FLYING_SILENT.reason(timeout_s=timeout_s)
        if not world.flying:
            return VehicleFault.LANDED.reason()
    doubt = vehicle.suspected_y_up(world.uav.latest, world.expectations(scenario)) or _vague_uav(world, scenario)
    return doubt.about(Source.UAV.value) if doubt else None


def trusted_uav_state(world: WorldEstimate, now_s: float, scenario: Scenario) -> np.ndarray | None:
    """The UAV's x, y, z, roll, pitch and yaw as last measured, or None when they are not to be steered by.

    A pose in the wrong frame must not become the first setpoint. One outside the tether may.
    """
    if world.uav_feed.fault(now_s, scenario.flight.uav_timeout_s):
        return None
    if vehicle.frame_fault(world.uav.latest, world.uav_sigmas(scenario), None, world.expectations(scenario)):
        return None
    return world.uav.latest.copy()


def _uav_fault(world: WorldEstimate, scenario: Scenario) -> Reason | None:
    state, sigmas, expected = world.uav.latest, world.uav_sigmas(scenario), world.expectations(scenario)
    if fault := vehicle.frame_fault(state, sigmas, world.setpoint_z_m, expected):
        return fault
    if vehicle.is_outside_tether(state, sigmas, expected):
        return VehicleFault.OUTSIDE_TETHER.reason(tether_m=scenario.uav.d_max_m)
    return VehicleFault.NO_HEADING.reason() if world.uav.lacks_heading else None


def _detector_fault(eavesdroppers: Eavesdroppers, now_s: float, scenario: Scenario) -> Reason | None:
    """A guarded area needs no detector. One that has been heard is relied on all the same."""
    hidden = scenario.threat.hidden
    if hidden.guarded and hidden.is_declared and not len(eavesdroppers.detectors):
        return None
    return eavesdroppers.detectors.fault(now_s, scenario.flight.ground_timeout_s)


def _vague_uav(world: WorldEstimate, scenario: Scenario) -> Reason | None:
    sigmas = world.uav_sigmas(scenario)
    sigma_m, sigma_deg = sigmas[:3].max(), math.degrees(sigmas[3:].max())
    if sigma_m > CREDIBLE_SIGMA_M or sigma_deg > _CREDIBLE_SIGMA_DEG:
        return VehicleFault.VAGUE_POSE.reason(sigma_m=sigma_m, sigma_deg=sigma_deg)
    return None


def _vague_eavesdropper(world: WorldEstimate, now_s: float, scenario: Scenario) -> Reason | None:
    """Whether somebody's position is so vague that they could be under the UAV or beside the destination.

    Any other vague track is passed on, and the check of the rates puts it at the worst place where it could be.
    """
    positions_m, sigmas_m = world.eavesdroppers.at(now_s, scenario.flight)
    sigmas_m = np.maximum(sigmas_m, world.eavesdroppers.height_sigmas_m(now_s, world.expectations(scenario)))
    if not (vague := sigmas_m > CREDIBLE_SIGMA_M).any():
        return None
    link_ends_m = np.array([world.uav.latest[:2], world.destination.latest[:2]])
    distances_m = np.linalg.norm(positions_m[:, None, :2] - link_ends_m, axis=2).min(axis=1)
    vague &= distances_m < _REACH_SIGMAS * sigmas_m
    return CoverageFault.VAGUE_POSITION.reason(sigma_m=sigmas_m[vague].max()) if vague.any() else None


def _untracked(eavesdroppers: Eavesdroppers, now_s: float, flight: Flight) -> Reason | None:
    """Whether more people were lately reported than have a track. The rest could be anywhere."""
    memory_s = flight.eavesdropper_memory_s
    count = eavesdroppers.head_count(now_s, memory_s)
    if count > MAX_EAVESDROPPERS:
        return CoverageFault.TOO_MANY_PEOPLE.reason(limit=MAX_EAVESDROPPERS, memory_s=memory_s)
    if now_s - eavesdroppers.tracker.overflowed_s < max(memory_s, flight.ground_timeout_s):
        return CoverageFault.TOO_MANY_TRACKS.reason(limit=MAX_TRACKS)
    if count > len(eavesdroppers.tracker):
        return CoverageFault.NOT_ALL_PLACED.reason(count=count, memory_s=memory_s)
    return None
