"""The replay report: one HTML file with no script, which asks the network for nothing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape

from u2g_secure_ros import __version__
from u2g_secure_ros.control.controller import TICK_S
from u2g_secure_ros.control.output import State
from u2g_secure_ros.replay.output_folder import SIGNATURE
from u2g_secure_ros.replay.summary import Change, Summary
from u2g_secure_ros.report.replay import charts
from u2g_secure_ros.report.replay.style import STYLE

_OPEN_CHANGES = 15
_OPEN_LOOP = (
    "The recorded UAV does not follow the replayed setpoints. The rates are those that the controller would have "
    "stated for the recorded poses; nothing here measures a real channel."
)


@dataclass
class Findings:
    """All text is plain, and may come from the user."""

    name: str
    scenario: str
    summary: Summary
    sources: dict[str, str]
    warnings: list[str]
    comparison: list[str] = field(default_factory=list)  # with --expect: the verdict, then each difference
    differs: bool = False

    def headline(self) -> list[tuple[str, str]]:
        summary = self.summary
        rate = f"{summary.mean_secrecy_rate:.2f} bit/s/Hz" if summary.secure_share else "none"
        return [
            ("Replayed", f"{summary.duration_s:.1f} s"),
            ("Time transmitting", f"{summary.secure_share:.1%}"),
            ("Mean secrecy rate when on", rate),
            ("Farthest setpoint / tether", f"{summary.setpoint_reach_m:.2f} / {summary.scenario.uav.d_max_m:g} m"),
        ]


def render(findings: Findings) -> str:
    summary, title = findings.summary, escape(f"Replay of {findings.name}")
    facts = {"Scenario": findings.scenario, "Method": summary.scenario.method, "Risk": f"{summary.scenario.risk:g}"}
    facts |= {"Frame": summary.scenario.frame_id or "(unnamed)", **findings.sources, "Version": __version__}
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="{SIGNATURE}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{STYLE}</style>
</head>
<body>
<h1>{title}</h1>
<p class="soft">{_OPEN_LOOP}</p>
{_definitions("figures", findings.headline())}
{_notice("holding" if findings.differs else "secure", "Comparison", findings.comparison)}
{_notice("muted", "Warnings", findings.warnings)}
{_rates(summary)}
{_path(summary)}
{_states(summary)}
<section><h2>Inputs</h2>{_definitions("facts", facts.items())}</section>
</body>
</html>
"""


def _rates(summary: Summary) -> str:
    span_s = summary.spans[0].ticks * TICK_S
    note = f"Each step is a mean over {span_s:g} s, and the band is the secrecy rate's range within it. "
    shares = {
        state.value: f"{state.value} {ticks / summary.total.ticks:.1%}"
        for state, ticks in summary.total.states.most_common()
    }
    return f"""<section><h2>Rates</h2>
{_legend({"secure": "secrecy rate", "link": "link rate", "leak": "leak rate"})}{charts.rate_chart(summary)}
<p class="soft">{note if span_s > TICK_S else ""}Link and leak rate are drawn only while the radio transmits.</p>
<h2>State</h2>{_legend(shares)}{charts.state_chart(summary)}</section>"""


def _path(summary: Summary) -> str:
    flight = {"uav": "recorded UAV", "setpoint": "setpoint"}
    ground = {"destination": "destination (square)", "eavesdropper": "eavesdroppers (triangles)"}
    scenario, tethered = summary.scenario, {**flight, "tether": "tether"}
    if scenario.site.walls:
        ground["wall"] = "walls"
    if scenario.threat.hidden.watched_radius_m:
        ground["watched"] = "watched circle (dashed)"
    yaw = ""
    if scenario.uav.yaw_range_deg:
        yaw = f"<h2>Yaw</h2>{_legend(flight | {'tether': 'allowed range'})}{charts.yaw_chart(summary)}"
    return f"""<div class="pair">
<section><h2>Path from above</h2>{_legend(tethered | ground)}{charts.path_chart(summary)}</section>
<section><h2>Distance from the anchor</h2>{_legend(tethered)}{charts.distance_chart(summary)}
<h2>Altitude</h2>{_legend(flight | {"tether": "floor and ceiling"})}{charts.altitude_chart(summary)}{yaw}</section>
</div>"""


def _states(summary: Summary) -> str:
    reasons = sorted(summary.reasons.values(), key=lambda change: -change.ticks)
    changes = _table(("At", "For"), summary.changes[:_OPEN_CHANGES])
    if later := summary.changes[_OPEN_CHANGES:]:
        changes += f"<details><summary>{len(later)} more</summary>{_table(('At', 'For'), later)}</details>"
    if left_out := summary.change_count - len(summary.changes):
        changes += f'<p class="soft">Another {left_out} are on /diagnostics in the output bag.</p>'
    return f"""<section><h2>Time by reason</h2>{_table(("First at", "In all"), reasons)}</section>
<section><h2>State changes</h2>{changes}</section>"""


def _table(time_headings: tuple[str, str], changes: Iterable[Change]) -> str:
    head = "".join(f"<th>{heading}</th>" for heading in (*time_headings, "State", "Reason"))
    rows = (
        f"<tr><td>{change.start_s:.2f} s</td><td>{change.ticks * TICK_S:.2f} s</td><td>{_state(change.state)}</td>"
        f"<td>{escape(change.reason)}{f' <em>({escape(change.event)})</em>' if change.event else ''}</td></tr>\n"
        for change in changes
    )
    return f"<table><tr>{head}</tr>\n{''.join(rows)}</table>"


def _state(state: State) -> str:
    return f'<span class="state {state.value}">{state.value}</span>'


def _legend(labels: dict[str, str]) -> str:
    entries = "".join(f'<span class="{style}">{label}</span>' for style, label in labels.items())
    return f'<div class="legend">{entries}</div>'


def _notice(style: str, heading: str, lines: Sequence[str]) -> str:
    items = "".join(f"<li>{_with_options(line)}</li>" for line in lines)
    return f'<section class="notice {style}"><h2>{heading}</h2><ul>{items}</ul></section>' if lines else ""


def _with_options(line: str) -> str:
    """Advice ends in options to copy."""
    sentence, start, options = line.partition("--set '")
    return escape(sentence) + (f"<code>{escape(start + options)}</code>" if start else "")


def _definitions(style: str, pairs: Iterable[tuple[str, str]]) -> str:
    items = "".join(f"<div><dt>{escape(term)}</dt><dd>{escape(value)}</dd></div>" for term, value in pairs)
    return f'<dl class="{style}">{items}</dl>'
