"""Changes to a system that may raise its secrecy rate. Each is a set of settings, so its effect can be measured."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from u2g_secure_ros.settings.scenario import MAX_ANTENNAS, AntennaArray, HiddenEavesdropper, Radio, Scenario

_GROUND_GAIN_STEP_DB = 6.0  # about what a small patch has over an isotropic antenna
_POWER_STEPS_DB = (-20.0, -10.0, 10.0)  # the planner always uses full power, and less often leaks less
_LEAST_SPACING_WAVELENGTHS = 0.35  # closer antennas couple strongly, which the model leaves out
_COMPACT_WAVELENGTHS = 0.5  # the radius or spacing that suits ordinary GNSS
_RTK_POSITION_SIGMA_M, _RTK_ATTITUDE_SIGMA_DEG = 0.05, 1.0  # RTK with two antennas for the heading
_SHARP_SENSING_SIGMA_M = 0.1  # a lidar
_DIGITS = 4  # significant ones, in a value that the user is to copy


@dataclass(frozen=True)
class Change:
    topic: str  # of several changes with one topic, only the best is offered
    description: str
    settings: dict[str, Any]


def possible_changes(scenario: Scenario) -> list[Change]:
    return [
        *_more_antennas(scenario.uav.array),
        *_other_array_sizes(scenario.uav.array),
        *_better_ground_antenna(scenario.destination.gain_db),
        *_wider_watch(scenario.threat.hidden, scenario.destination.position_m[:2]),
        *_sharper_navigation(scenario),
        *_sharper_sensing(scenario),
        *_other_powers(scenario.radio),
        *_usual_link_risk(scenario),
    ]


def combined(changes: list[Change]) -> Change:
    """Where they set the same setting, the later change wins."""
    settings = {name: value for change in changes for name, value in change.settings.items()}
    return Change("combination", ", and ".join(change.description for change in changes), settings)


def _more_antennas(array: AntennaArray) -> Iterator[Change]:
    """A custom array gives no rule for where more antennas would go."""
    count = min(2 * array.elements, MAX_ANTENNAS)
    if array.kind == "custom" or count == array.elements:
        return
    settings: dict[str, Any] = {"uav.array.elements": count}
    least_radius = _LEAST_SPACING_WAVELENGTHS / (2 * math.sin(math.pi / count))
    if array.kind == "circular" and array.radius_wavelengths < least_radius:
        settings["uav.array.radius_wavelengths"] = round(least_radius, 2)
    yield Change("antennas", f"{count} antennas on the UAV", settings)


def _other_array_sizes(array: AntennaArray) -> Iterator[Change]:
    if array.kind == "custom":
        for factor, words in ((0.5, "half"), (2.0, "twice")):
            offsets_m = [[_rounded(factor * coordinate) for coordinate in offset] for offset in array.offsets_m]
            yield Change("array size", f"an array of {words} the size", {"uav.array.offsets_m": offsets_m})
        return
    measure = "radius" if array.kind == "circular" else "spacing"
    size = getattr(array, f"{measure}_wavelengths")
    spacing_per_size = 2 * math.sin(math.pi / max(2, array.elements)) if array.kind == "circular" else 1.0
    for other in dict.fromkeys(map(_rounded, (_COMPACT_WAVELENGTHS, size / 2, 2 * size))):
        if other != size and other * spacing_per_size >= _LEAST_SPACING_WAVELENGTHS:
            description = f"an array {measure} of {other:g} wavelength{'' if other == 1 else 's'}"
            yield Change("array size", description, {f"uav.array.{measure}_wavelengths": other})


def _better_ground_antenna(gain_db: float) -> Iterator[Change]:
    description = f"{_GROUND_GAIN_STEP_DB:g} dB more antenna gain at the ground station"
    yield Change("ground antenna", description, {"destination.gain_db": _rounded(gain_db + _GROUND_GAIN_STEP_DB)})


def _wider_watch(hidden: HiddenEavesdropper, destination_m: tuple[float, float]) -> Iterator[Change]:
    """A circle twice as wide. An outline gives way to a circle round the destination, out to twice its far corner."""
    if hidden.watched_radius_m is not None:
        radius_m, place = 2 * hidden.watched_radius_m, {}
    elif hidden.watched_outline_m:
        radius_m = round(2 * max(math.dist(corner[:2], destination_m) for corner in hidden.watched_outline_m))
        place = {"threat.hidden.watched_centre_m": list(destination_m)}
    else:
        return
    settings = {"threat.hidden.watched_radius_m": radius_m, **place}
    yield Change("watch", f"a watched circle with a radius of {radius_m:g} m", settings)


def _sharper_navigation(scenario: Scenario) -> Iterator[Change]:
    uav, px4 = scenario.uav, scenario.px4
    present_and_rtk = {
        "uav.position_sigma_m": (uav.position_sigma_m, _RTK_POSITION_SIGMA_M),
        "uav.attitude_sigma_deg": (uav.attitude_sigma_deg, _RTK_ATTITUDE_SIGMA_DEG),
        "px4.min_position_sigma_m": (px4.min_position_sigma_m, _RTK_POSITION_SIGMA_M),
        "px4.min_attitude_sigma_deg": (px4.min_attitude_sigma_deg, _RTK_ATTITUDE_SIGMA_DEG),
        "px4.min_heading_sigma_deg": (px4.min_heading_sigma_deg, _RTK_ATTITUDE_SIGMA_DEG),
    }
    if settings := {name: rtk for name, (present, rtk) in present_and_rtk.items() if present > rtk}:
        description = f"navigation good to {_RTK_POSITION_SIGMA_M:g} m and {_RTK_ATTITUDE_SIGMA_DEG:g} degree"
        yield Change("navigation", description, settings)


def _sharper_sensing(scenario: Scenario) -> Iterator[Change]:
    if any(node.position_sigma_m > _SHARP_SENSING_SIGMA_M for node in scenario.eavesdroppers):
        description = f"eavesdroppers located to {_SHARP_SENSING_SIGMA_M:g} m"
        yield Change("sensing", description, {"eavesdroppers.position_sigma_m": _SHARP_SENSING_SIGMA_M})


def _other_powers(radio: Radio) -> Iterator[Change]:
    name, level = "radio.power_dbm", radio.power_dbm
    if level is None:
        name, level = "radio.reference_snr_db", radio.reference_snr_db
    for step_db in _POWER_STEPS_DB:
        description = f"{abs(step_db):g} dB {'more' if step_db > 0 else 'less'} power"
        yield Change("power", description, {name: _rounded(level + step_db)})


def _usual_link_risk(scenario: Scenario) -> Iterator[Change]:
    """A lost frame reveals nothing, so a small risk is seldom worth its price on the link."""
    if scenario.accepted_link_risk < Scenario.risk:
        yield Change("link risk", f"a link that may fail {Scenario.risk:.0%} of the time", {"link_risk": Scenario.risk})


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")
