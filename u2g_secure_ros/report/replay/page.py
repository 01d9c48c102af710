"""The replay report: one HTML file with no script, which asks the network for nothing."""

from collections.abc import Iterable, Sequence
from html import escape

from u2g_secure_ros import __version__
from u2g_secure_ros.control.controller import TICK_S
from u2g_secure_ros.control.output import State
from u2g_secure_ros.replay.output_folder import SIGNATURE
from u2g_secure_ros.replay.reason_tally import ReasonTally
from u2g_secure_ros.replay.summary import Summary
from u2g_secure_ros.report.replay import charts
from u2g_secure_ros.report.replay.findings import CONDITION, Findings
from u2g_secure_ros.report.replay.map_chart import map_chart
from u2g_secure_ros.report.replay.style import STYLE

_CHANGES_UNFOLDED = 15  # the later ones are behind a click
_OPEN_LOOP = (
    "The recorded UAV does not follow the replayed setpoints. The rates are those that the controller would have "
    "stated for the recorded poses; nothing here measures a real channel."
)


def render(findings: Findings) -> str:
    summary, title = findings.summary, escape(f"Replay of {findings.name}")
    facts = {"Scenario": findings.scenario, "Method": summary.scenario.method, "Risk": f"{summary.scenario.risk:g}"}
    facts |= {"Frame": summary.scenario.frame_id or "(unnamed)", **findings.details(), "Version": __version__}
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
{_headline(findings)}
{_notice("holding", CONDITION, findings.conditions)}
{_notice("holding" if findings.differs else "secure", "Comparison", findings.comparison)}
{_notice("muted", "Warnings", findings.warnings)}
{_rate_sections(summary)}
{_flight_sections(summary)}
{_reason_sections(summary)}
<section><h2>Inputs</h2>{_facts(facts)}</section>
</body>
</html>
"""


def _headline(findings: Findings) -> str:
    items = "".join(
        f'<div><dt>{escape(label)}</dt><dd>{escape(value)}</dd><dd class="remark">{escape(remark)}</dd></div>'
        for label, value, remark in findings.headline()
    )
    return f'<dl class="figures">{items}</dl>'


def _rate_sections(summary: Summary) -> str:
    span_s = summary.spans[0].ticks * TICK_S
    note = f"Each step is a mean over {span_s:g} s, and the band is the secrecy rate's range within it. "
    shares = {
        state.value: f"{_state_name(state, summary)} {ticks / summary.total.ticks:.1%}"
        for state, ticks in summary.total.states.most_common()
    }
    return f"""<section><h2>Rates</h2>
{_legend({"secure": "secrecy rate", "link": "link rate", "leak": "leak rate"})}{charts.rate_chart(summary)}
<p class="soft">{note if span_s > TICK_S else ""}Link and leak rate are drawn only while the radio transmits.</p>
<h2>State</h2>{_legend(shares)}{charts.state_chart(summary)}</section>"""


def _flight_sections(summary: Summary) -> str:
    flight = {"uav": "recorded UAV", "setpoint": "setpoint"}
    ground = {"destination": "destination (square)", "eavesdropper": "eavesdroppers (triangles)"}
    scenario, tethered = summary.scenario, {**flight, "tether": "tether"}
    if scenario.site.walls:
        ground["wall"] = "walls"
    if scenario.threat.hidden.is_declared:
        ground["watched"] = "watched area (dashed)"
    yaw = ""
    if scenario.uav.yaw_range_deg:
        yaw = f"<h2>Yaw</h2>{_legend(flight | {'tether': 'allowed range'})}{charts.yaw_chart(summary)}"
    return f"""<div class="pair">
<section><h2>Path from above</h2>{_legend(tethered | ground)}{map_chart(summary)}</section>
<section><h2>Distance from the anchor</h2>{_legend(tethered)}{charts.distance_chart(summary)}
<h2>Altitude</h2>{_legend(flight | {"tether": "floor and ceiling"})}{charts.altitude_chart(summary)}{yaw}</section>
</div>"""


def _reason_sections(summary: Summary) -> str:
    totals = _table(("First at", "In all"), sorted(summary.reasons.values(), key=lambda tally: -tally.ticks), summary)
    changes = _table(("At", "For"), summary.changes[:_CHANGES_UNFOLDED], summary)
    if later := summary.changes[_CHANGES_UNFOLDED:]:
        changes += f"<details><summary>{len(later)} more</summary>{_table(('At', 'For'), later, summary)}</details>"
    if left_out := summary.change_count - len(summary.changes):
        changes += f'<p class="soft">Another {left_out} are on /diagnostics in the output bag.</p>'
    return f"""<section><h2>Time by reason</h2>{totals}</section>
<section><h2>State changes</h2>{changes}</section>"""


def _table(time_headings: tuple[str, str], tallies: Iterable[ReasonTally], summary: Summary) -> str:
    head = "".join(f"<th>{heading}</th>" for heading in (*time_headings, "State", "Reason"))
    rows = []
    for tally in tallies:
        state = f'<span class="state {tally.state.value}">{_state_name(tally.state, summary)}</span>'
        reason = escape(tally.reason) + (f" <em>({escape(tally.event)})</em>" if tally.event else "")
        cells = f"{tally.start_s:.2f} s", f"{tally.ticks * TICK_S:.2f} s", state, reason
        rows.append(f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>\n")
    return f"<table><tr>{head}</tr>\n{''.join(rows)}</table>"


def _state_name(state: State, summary: Summary) -> str:
    """The word "secure" never stands alone where it depends on an assumption of replay's."""
    return "secure if on time" if state is State.SECURE and summary.assumptions else state.value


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


def _facts(facts: dict[str, str]) -> str:
    items = "".join(f"<div><dt>{escape(term)}</dt><dd>{escape(value)}</dd></div>" for term, value in facts.items())
    return f'<dl class="facts">{items}</dl>'
