"""Checks across settings. They judge the result of all layers, and name each key with the place it came from."""

import math
from collections.abc import Iterator

from u2g_secure_ros.settings.data_sheet import check_pattern, convert_data_sheet
from u2g_secure_ros.settings.draft import Draft, value_of
from u2g_secure_ros.settings.names import EAVESDROPPERS, HIDDEN, WALLS
from u2g_secure_ros.settings.scenario import AntennaArray, Scenario
from u2g_secure_ros.settings.watched_area import finish_watched_area, watched_area_remarks

_SIZES = {"circular": "radius_wavelengths", "linear": "spacing_wavelengths"}
_LEAST_WALL_M = 0.01
_MOST_OFFSET_M = 100.0


def finished(draft: Draft) -> Scenario:
    """The draft's scenario, with the values that follow from others filled in. Raises InputError."""
    for name in _arrays(draft.scenario):
        _finish_array(draft, name)
    _check_heights(draft)
    _check_walls(draft)
    finish_watched_area(draft)
    convert_data_sheet(draft)
    check_pattern(draft)
    return draft.scenario


def remarks(draft: Draft) -> Iterator[str]:
    """Yield warnings about settings that are harmless, but have no effect or not the one that they seem to have."""
    scenario = draft.scenario
    for array in _arrays(scenario):
        kind, owner = value_of(scenario, f"{array}.kind"), array.removesuffix(".array")
        for size in (f"{array}.{key}" for fitting, key in _SIZES.items() if fitting != kind):
            if draft.changed(size) and draft.layer(size) >= draft.layer(f"{array}.kind"):
                yield f"{draft.place(size)}: {size} has no effect, because {array}.kind is {kind}."
        sigma = f"{owner}.yaw_sigma_deg"
        if draft.changed(sigma) and value_of(scenario, f"{owner}.yaw_deg") is None:
            yield f"{draft.place(sigma)}: {sigma} has no effect, because {owner}.yaw_deg is left out."
    if draft.changed("radio.polarisation") and scenario.site.ground_permittivity is None:
        yield f"{draft.place('radio.polarisation')}: radio.polarisation has no effect without site.ground_permittivity."
    yield from watched_area_remarks(draft)
    if 0 < scenario.uav.d_max_m <= (margin_m := scenario.flight.tether_margin_m):
        yield (
            f"flight.tether_margin_m of {margin_m:g} takes up all of uav.d_max_m of {scenario.uav.d_max_m:g}, "
            "so in flight the UAV stays over its anchor."
        )


def _arrays(scenario: Scenario) -> list[str]:
    listed = [f"{EAVESDROPPERS}.{index}" for index in range(len(scenario.eavesdroppers))]
    return [f"{owner}.array" for owner in ("uav", "destination", HIDDEN, *(listed or [EAVESDROPPERS]))]


def _finish_array(draft: Draft, name: str) -> None:
    """Check an antenna array's settings against its kind, and count the antennas of a custom array.

    If a stronger layer has changed the kind, the values that weaker layers gave for the old kind are ignored.
    """
    array: AntennaArray = value_of(draft.scenario, name)
    kind, offsets, elements = (f"{name}.{key}" for key in ("kind", "offsets_m", "elements"))
    if array.kind != "custom":
        if array.offsets_m and draft.layer(offsets) >= draft.layer(kind):
            text = f"{offsets} has no effect, because {kind} is {array.kind}. Set that to custom."
            raise draft.refusal(text, offsets, kind)
        if array.offsets_m:
            draft.put(offsets, ())
        return
    count = len(array.offsets_m)
    if not count:
        raise draft.refusal(f"{kind} is custom, but {offsets} lists no antenna.", kind, offsets)
    if (reach_m := max(math.hypot(*offset) for offset in array.offsets_m)) > _MOST_OFFSET_M:
        raise draft.refusal(f"{offsets} reaches {reach_m:g} m from the body. Give it in metres.", offsets)
    defining_layer = max(draft.layer(kind), draft.layer(offsets), 1)
    if array.elements != count and draft.layer(elements) >= defining_layer:
        text = f"{elements} is {array.elements}, but {offsets} lists {count} antennas."
        raise draft.refusal(text, elements, offsets)
    for size in (f"{name}.{key}" for key in _SIZES.values()):
        if draft.layer(size) >= defining_layer and draft.changed(size):
            raise draft.refusal(f"{size} has no effect, because {kind} is custom. Change {offsets}.", size, kind)
    draft.put(elements, count)


def _check_heights(draft: Draft) -> None:
    uav = draft.scenario.uav
    floor, ceiling, start = "uav.min_altitude_m", "uav.max_altitude_m", "uav.start_m"
    if uav.min_altitude_m is not None and uav.max_altitude_m is not None and uav.floor_m > uav.ceiling_m:
        raise draft.refusal(f"{floor} is {uav.floor_m:g}, above {ceiling} of {uav.ceiling_m:g}.", floor, ceiling)
    height = f"The height of {start} is {uav.start_m[2]:g}"
    if uav.start_m[2] < uav.floor_m:
        raise draft.refusal(f"{height}, below {floor} of {uav.floor_m:g}.", start, floor)
    if uav.start_m[2] > uav.ceiling_m:
        raise draft.refusal(f"{height}, above {ceiling} of {uav.ceiling_m:g}.", start, ceiling)
    if draft.scenario.site.ground_permittivity is not None and uav.floor_m <= 0:
        lowest = start if uav.min_altitude_m is None else floor
        text = f"{lowest} lets the UAV hover at z = {uav.floor_m:g}, but site.ground_permittivity puts the ground at 0."
        raise draft.refusal(text, lowest, "site.ground_permittivity")


def _check_walls(draft: Draft) -> None:
    for index, wall in enumerate(draft.scenario.site.walls):
        names = [f"{WALLS}.{index}.{key}" for key in ("from_m", "to_m", "height_m")]
        missing = [name for name in names if index >= draft.kept_walls and not draft.layer(name)]
        if missing:
            text = f"{missing[0]} is missing. A new wall needs from_m, to_m and height_m."
            given = [name for name in (*names, f"{WALLS}.{index}.reflection") if draft.layer(name)]
            raise draft.refusal(text, *(given or [WALLS]))
        if math.dist(wall.from_m, wall.to_m) < _LEAST_WALL_M:
            raise draft.refusal(f"{names[0]} and {names[1]} are the same place: the wall has no length.", *names[:2])
