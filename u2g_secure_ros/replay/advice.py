"""Says so when a scenario does not fit a recording, and which settings would."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from u2g_secure_ros.control.output import State
from u2g_secure_ros.replay.summary import Summary

_ALTITUDE_SLACK_M = 2.0
_ALOFT_M = 1.0


def advice(summary: Summary) -> Iterator[str]:
    uav = summary.scenario.uav
    if summary.outside_ticks:
        share = summary.outside_ticks / summary.uav_ticks
        when = "the whole flight" if share == 1 else f"{min(max(share, 0.01), 0.99):.0%} of the flight"
        yield (
            f"The UAV is outside the tether ({uav.d_max_m:g} m about {_listed(uav.start_m[:2])}) for {when}. "
            "The controller holds and mutes wherever pose noise cannot explain that. "
            f"To fit the tether to the recording, leaving the ground nodes in place: {_fitting(summary)}"
        )
    elif summary.uav_ticks:
        low_m, high_m = summary.uav_bounds_m[:, 2]
        if uav.ceiling_m < low_m - _ALTITUDE_SLACK_M or uav.floor_m > high_m + _ALTITUDE_SLACK_M:
            heights = " to ".join(f"{height_m:g}" for height_m in sorted({uav.floor_m, uav.ceiling_m}))
            yield (
                f"The UAV flies at {low_m:.1f} to {high_m:.1f} m, but the scenario hovers at {heights} m. "
                f"To fit it to the recording: {_start(summary, uav.start_m[:2])}"
            )
    if not summary.total.states[State.SECURE]:
        commonest = max(summary.reasons.values(), key=lambda change: change.ticks)
        yield f"The radio never transmits. Most of the time it is {commonest.state.value}: {commonest.reason}."


def _fitting(summary: Summary) -> str:
    least_m, most_m = summary.uav_bounds_m[:, :2]
    centre_m = np.round((least_m + most_m) / 2, 1)
    radius_m = math.ceil(math.hypot(*np.maximum(most_m - centre_m, centre_m - least_m)))
    wider = f" --set uav.d_max_m={radius_m}" if radius_m > summary.scenario.uav.d_max_m else ""
    return _start(summary, centre_m.tolist()) + wider


def _altitude_m(summary: Summary) -> float:
    """The usual height in flight. A log may spend most of its time on the ground."""
    heights_m = [span.uav_m[2] for span in summary.spans if span.uav_m is not None]
    aloft_m = [height_m for height_m in heights_m if height_m > _ALOFT_M]
    return round(float(np.median(aloft_m or heights_m or summary.uav_bounds_m[:, 2])), 1)


def _start(summary: Summary, centre_m: Sequence[float]) -> str:
    """A floor or a ceiling that the scenario states has to make room for the new start."""
    uav, height_m = summary.scenario.uav, _altitude_m(summary)
    options = [f"--set 'uav.start_m={_listed([*centre_m, height_m])}'"]
    if uav.min_altitude_m is not None and height_m < uav.min_altitude_m:
        options.append(f"--set uav.min_altitude_m={height_m:g}")
    if uav.max_altitude_m is not None and height_m > uav.max_altitude_m:
        options.append(f"--set uav.max_altitude_m={height_m:g}")
    return " ".join(options)


def _listed(numbers: Sequence[float]) -> str:
    return f"[{', '.join(f'{round(number, 1) + 0.0:.10g}' for number in numbers)}]"
