"""A study in words, for the terminal and for the report page."""

import json
import math
import shlex
from typing import TYPE_CHECKING

import numpy as np

from u2g_secure_ros.planning.explanation import describe_listener
from u2g_secure_ros.report.plan.study import Advice, Study
from u2g_secure_ros.report.style import RATE
from u2g_secure_ros.sim.prediction import has_walkers

if TYPE_CHECKING:
    from u2g_secure_ros.modem.frame_format import FrameFormat
    from u2g_secure_ros.planning.keys.key_plan import KeyPlan
    from u2g_secure_ros.planning.modem_check import ModemPlan

STANDING_STILL = (
    "The rate is for people who stand still, and some walk in this scenario. Add --fly for a flight's mean."
)
NOTHING_HELPS = (
    "No change of antennas, array size, watch, navigation or power helps. "
    "Move the ground station or the charger, or keep people further from the ground station."
)
_NOBODY_LISTENS = "nobody: with no eavesdropper and no watched area in the scenario, the whole link counts as secret"
_LABEL_WIDTH = 16
_NEARLY_FULL_POWER = 0.98
_LEAST_SHOWN_SHARE = 0.005  # it would round to 0%


def summary(study: Study) -> str:
    return "\n".join(f"{label:{_LABEL_WIDTH}}{text}" for label, text in findings(study).items())


def findings(study: Study) -> dict[str, str]:
    """A sentence for each label, in the order in which they are shown."""
    plan, rows = study.plan, _pose_rows(study)
    rows |= {"Muted": plan.mute_reason} if plan.mute_reason else _beam_rows(study)
    rows["Secrecy rate"] = rate_text(study, plan.secrecy_rate) + (" with an ideal code" if plan.secrecy_rate else "")
    if plan.modem and plan.modem.transmission:
        rows["Modem"] = _modem_text(plan.modem, plan.modem.transmission.frame)
    if plan.keys:
        rows["Keys"] = _keys_text(plan.keys)
    if plan.paper_estimate is not None:
        rows["Paper estimate"] = f"{plan.paper_estimate:.2f} {RATE} (not a guarantee)"
    if flight := study.flight:
        rows["In flight"] = (
            f"a mean of {rate_text(study, flight.mean_secrecy_rate)}, "
            f"transmitting for {flight.transmitting_share:.0%} of a simulated {flight.duration_s:g} s"
        )
    elif has_walkers(study.scenario):
        rows["In flight"] = STANDING_STILL
    if study.vehicle:
        rows["Vehicle"] = _vehicle_text(study)
    rows["Method"] = f"{study.scenario.method}, in {plan.solve_time_s:.2f} s"
    return rows


def advice_text(study: Study) -> str:
    if not study.advice:
        return NOTHING_HELPS
    lines = ["What would help most, each measured by a new plan:"]
    for advice in study.advice:
        lines += [
            f"  {rate_text(study, advice.secrecy_rate)} with {advice.change.description}",
            f"      {options(advice)}",
        ]
    return "\n".join(lines)


def options(advice: Advice) -> str:
    """The command-line options that make the change."""
    assignments = (f"{name}={json.dumps(value)}" for name, value in advice.change.settings.items())
    return " ".join(f"--set {shlex.quote(assignment)}" for assignment in assignments)


def rate_text(study: Study, rate: float) -> str:
    return f"{rate:.2f} {RATE} ({megabits_text(rate * study.plan.bandwidth_hz)})"


def megabits_text(bits_per_s: float) -> str:
    """With three significant digits."""
    return f"{np.format_float_positional(bits_per_s / 1e6, precision=3, fractional=False, trim='-')} Mbit/s"


def _pose_rows(study: Study) -> dict[str, str]:
    plan, uav = study.plan, study.scenario.uav
    x, y, z = plan.position_m
    away_m = math.dist((x, y), uav.start_m[:2])
    rows = {"Hover at": f"({x:.2f}, {y:.2f}, {z:.2f}) m, {away_m:.2f} m out on a tether of {uav.d_max_m:g} m"}
    if plan.latitude_deg is not None:
        rows["On the map"] = f"latitude {plan.latitude_deg:.7f}, longitude {plan.longitude_deg:.7f}"
    if uav.yaw_range_deg:
        rows["Yaw"] = f"{plan.yaw_deg:.0f} degrees, anticlockwise from east"
    return rows


def _beam_rows(study: Study) -> dict[str, str]:
    plan, risks = study.plan, (study.scenario.accepted_link_risk, study.scenario.risk)
    link_confidence, confidence = (f"with {100 * (1 - risk):.8g}% confidence" for risk in risks)
    streams = ", ".join(f"{share:.0%}" for share in plan.power_allocation if share >= _LEAST_SHOWN_SHARE)
    rows = {
        "Link rate": f"{plan.link_rate:.2f} {RATE} or more at the destination, {link_confidence}",
        "Leak rate": f"{plan.leak_rate:.2f} {RATE} or less at the best eavesdropper, {confidence}",
    }
    if plan.limited_by:
        destination_m = np.array(study.scenario.destination.position_m)
        rows["Limited by"] = describe_listener(plan.limited_by, destination_m).removesuffix(",")
    else:
        rows["Limited by"] = _NOBODY_LISTENS
    rows["Power"] = f"streams {streams or 'under 1%'}; artificial noise {(abs(plan.noise_precoder) ** 2).sum():.0%}"
    total_power = plan.power_allocation.sum() + (abs(plan.noise_precoder) ** 2).sum()
    if plan.modem and total_power < _NEARLY_FULL_POWER:
        rows["Power"] += f"; in all {-10 * math.log10(total_power):.1f} dB below full power"
    return rows


def _modem_text(modem: "ModemPlan", frame: "FrameFormat") -> str:
    streams = " and ".join(f"{each.constellation.name} at code rate {each.code_rate:.2f}" for each in frame.streams)
    return (
        f"{megabits_text(modem.secret_bits_per_s)} delivered in secret, with {streams}; "
        f"{modem.arrival_chance:.0%} of frames arrive"
    )


def _keys_text(keys: "KeyPlan") -> str:
    if keys.is_released:
        return f"each has a risk of at most {keys.risk:g}"
    reached = f"a key's risk would be {keys.risk:g}" if keys.risk < 1 else "a listener would probably learn the key"
    return f"none is released: {reached}, and keys.risk allows {keys.limit:g}"


def _vehicle_text(study: Study) -> str:
    uav = study.planned_scenario.uav
    heading_deg = max(uav.attitude_sigma_deg, uav.least_heading_sigma_deg)
    return (
        f"{study.vehicle}: a margin of {study.scenario.flight.tether_margin_m:g} m, and errors of "
        f"{uav.position_sigma_m:g} m, {uav.attitude_sigma_deg:g} degrees of tilt and {heading_deg:g} of heading"
    )
