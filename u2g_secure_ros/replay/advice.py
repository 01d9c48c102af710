"""Says so when a scenario does not fit a recording, and which settings would."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from u2g_secure_ros.control.output import State
from u2g_secure_ros.replay.summary import Summary

_ALTITUDE_SLACK_M = 2.0  # a flight this close to the scenario's heights fits them
_AIRBORNE_M = 1.0  # a UAV that is lower may be standing on the ground


def advice(summary: Summary) -> Iterator[str]:
    if summary.tether_record.left:
        yield _on_the_tether(summary)
    elif summary.has_uav and _flies_at_other_heights(summary):
        yield _on_the_heights(summary)
    if not summary.total.states[State.SECURE]:
        commonest = max(summary.reasons.values(), key=lambda tally: tally.ticks)
        yield f"The radio never transmits. Most of the time it is {commonest.state.value}: {commonest.reason}."


def _on_the_tether(summary: Summary) -> str:
    uav, record = summary.scenario.uav, summary.tether_record
    share = record.ticks_outside / record.ticks
    shown_share = min(max(share, 0.01), 0.99)  # so that a part of the flight never reads as 0% or 100%
    when = "the whole flight" if share == 1 else f"{shown_share:.0%} of the flight"
    return (
        f"The UAV is outside the tether ({uav.d_max_m:g} m about {_as_list(uav.start_m[:2])}) for {when}. "
        f"To fit the tether to the recording, leaving the ground nodes in place: {_options_for_tether(summary)}"
    )


def _flies_at_other_heights(summary: Summary) -> bool:
    uav, (lowest_m, highest_m) = summary.scenario.uav, summary.uav_bounds_m[:, 2]
    return bool(uav.ceiling_m < lowest_m - _ALTITUDE_SLACK_M or uav.floor_m > highest_m + _ALTITUDE_SLACK_M)


def _on_the_heights(summary: Summary) -> str:
    uav, (lowest_m, highest_m) = summary.scenario.uav, summary.uav_bounds_m[:, 2]
    heights = " to ".join(f"{height_m:g}" for height_m in sorted({uav.floor_m, uav.ceiling_m}))
    return (
        f"The UAV flies at {lowest_m:.1f} to {highest_m:.1f} m, but the scenario hovers at {heights} m. "
        f"To fit it to the recording: {_options_for_start(summary, uav.start_m[:2])}"
    )


def _options_for_tether(summary: Summary) -> str:
    """A circle round the box that the flight stayed in."""
    least_m, most_m = summary.uav_bounds_m[:, :2]
    centre_m = np.round((least_m + most_m) / 2, 1)
    radius_m = math.ceil(math.hypot(*np.maximum(most_m - centre_m, centre_m - least_m)))
    wider = f" --set uav.d_max_m={radius_m}" if radius_m > summary.scenario.uav.d_max_m else ""
    return _options_for_start(summary, centre_m.tolist()) + wider


def _options_for_start(summary: Summary, centre_m: Sequence[float]) -> str:
    """A floor or a ceiling that the scenario states has to make room for the new start."""
    uav, height_m = summary.scenario.uav, _usual_height_m(summary)
    options = [f"--set 'uav.start_m={_as_list([*centre_m, height_m])}'"]
    if uav.min_altitude_m is not None and height_m < uav.min_altitude_m:
        options.append(f"--set uav.min_altitude_m={height_m:g}")
    if uav.max_altitude_m is not None and height_m > uav.max_altitude_m:
        options.append(f"--set uav.max_altitude_m={height_m:g}")
    return " ".join(options)


def _usual_height_m(summary: Summary) -> float:
    """The median height while airborne. A log may spend most of its time on the ground."""
    heights_m = [span.uav_m[2] for span in summary.spans if span.uav_m is not None]
    airborne_m = [height_m for height_m in heights_m if height_m > _AIRBORNE_M]
    return round(float(np.median(airborne_m or heights_m or summary.uav_bounds_m[:, 2])), 1)


def _as_list(numbers: Sequence[float]) -> str:
    rounded = (round(number, 1) + 0.0 for number in numbers)  # adding 0.0 turns -0.0 into 0.0
    return f"[{', '.join(f'{number:.10g}' for number in rounded)}]"
