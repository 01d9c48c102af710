"""The state, its reason and the rates, as one block of HTML, so that they change and expire together.

The flight's words are escaped. viser's Markdown is not used, since it would run them.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from html import escape

from u2g_secure_ros.control.output import State
from u2g_secure_ros.messages.snapshot import Snapshot
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.view.expiry import stamp_attributes
from u2g_secure_ros.view.style import AMBER, BLUE, GREEN, GREY, RED

RATE_COLOURS = {"secrecy": GREEN, "link": BLUE, "leak": RED}
_BADGES = {State.SECURE.value: GREEN, State.HOLDING.value: RED, State.MUTED.value: AMBER, State.CLIMBING.value: BLUE}
_LEAST_SHOWN_RATE = 0.01


def reconciled(snapshot: Snapshot) -> Snapshot:
    """A snapshot whose state and command agree. They come on two topics, so either may be the newer.

    It is secure only if both say so.
    """
    command = snapshot.command
    is_secure = snapshot.state == State.SECURE.value
    if is_secure and not command.muted and command.secrecy_rate > 0:
        return snapshot
    if is_secure:
        snapshot = replace(snapshot, state=State.MUTED.value, reason="the latest radio command is silent")
    return replace(snapshot, command=RadioCommand.silent(command.stamp_s, command.validity_s, len(command.precoder)))


def rates_of(command: RadioCommand) -> tuple[float, float, float]:
    """In the order of RATE_COLOURS."""
    return command.secrecy_rate, command.link_rate, command.leak_rate


def status_html(now: Snapshot, age_s: float, conditions: Sequence[str], with_time: bool = False) -> str:
    """``conditions`` are the assumptions on which a secure state depends."""
    rates = "".join(
        f'<span class="rate" style="color:rgb{colour}">{name} <b>{_rate_text(rate)}</b></span>'
        for (name, colour), rate in zip(RATE_COLOURS.items(), rates_of(now.command), strict=True)
    )
    facts = [f"at {now.time_s:.2f} s"] if with_time else []
    facts += [f"height {z_m:.1f} m" for z_m in now.uav_m[:, 2]]
    facts += [f"yaw {round(math.degrees(yaw_rad))}°" for yaw_rad in now.uav_attitude_rad[:, 2]]
    facts.append(f"{len(now.eavesdroppers_m)} tracked")
    parts = [_badge(now.state, now.reason), f'<div class="spread">{rates}</div>', f"<div>{' · '.join(facts)}</div>"]
    if conditions and now.state == State.SECURE.value:
        parts.insert(1, f'<div class="condition">Only if {escape("; and ".join(conditions))}.</div>')
    return f'<div id="status" class="u2g" {stamp_attributes(age_s)}>{"".join(parts)}</div>'


def unknown_html(why: str, expires: bool = True) -> str:
    """No rates are shown, since an old one must not pass for the present one."""
    stamps = stamp_attributes(0.0) if expires else ""
    return f'<div id="status" class="u2g unknown" {stamps}>{_badge("unknown", why)}</div>'


def _badge(state: str, reason: str) -> str:
    badge = f'<b id="state" style="background:rgb{_BADGES.get(state, GREY)}">{escape(state)}</b>'
    return f'<div class="why">{badge}<span id="reason">{escape(reason)}</span></div>'


def _rate_text(rate: float) -> str:
    """Only a rate of zero reads 0.00."""
    return f"&lt;{_LEAST_SHOWN_RATE}" if 0 < rate < _LEAST_SHOWN_RATE else f"{rate:.2f}"
