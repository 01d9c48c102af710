"""The report of ``u2g-secure plan --report``: one HTML file with no script, which asks the network for nothing."""

import base64
from collections.abc import Iterable
from html import escape

from u2g_secure_ros import __version__
from u2g_secure_ros.report.plan import text
from u2g_secure_ros.report.plan.assumptions import assumptions, not_protected
from u2g_secure_ros.report.plan.study import Study

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white; max-width: 62rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.5rem } h2 { font-size: 1.15rem; margin-top: 2rem; break-after: avoid }
.answer { font-size: 2rem; font-weight: 600; margin: 0 } .soft { color: #555 }
img { max-width: 100% } table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .35rem .8rem .35rem 0; border-top: 1px solid #ddd }
th { width: 28%; font-weight: 600 } code { font-size: .85rem; color: #555 }
"""


def render(study: Study, name: str, map_png: bytes) -> str:
    """``name`` is the scenario's, as the user wrote it."""
    title, scenario = escape(f"Secure link plan for {name}"), study.planned_scenario
    risks = "".join(f"<li>{escape(sentence)}</li>" for sentence in not_protected(scenario))
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>{title}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{title}</h1>
{_answer(study)}
<img alt="A map of the site, with the hover point" src="data:image/png;base64,{base64.b64encode(map_png).decode()}">
<h2>The plan</h2>
<p class="soft">The link rate is what the ground station can receive, and the leak rate is what an eavesdropper can.
The secrecy rate is their difference. Positions are in metres east, north and up.</p>
{_table((label, escape(sentence)) for label, sentence in text.findings(study).items())}
<h2>What would raise the rate</h2>
{_advice(study)}
<h2>Assumptions</h2>
{_table((label, escape(sentence)) for label, sentence in assumptions(scenario).items())}
<h2>What is not protected</h2>
<ul>{risks}</ul>
<p class="soft">Made by u2g_secure_ros {__version__}.</p>
</body>
</html>
"""


def _answer(study: Study) -> str:
    plan = study.plan
    if plan.mute_reason:
        return (
            f'<p class="answer">0 Mbit/s in secret</p><p>The radio stays muted, because {escape(plan.mute_reason)}.</p>'
        )
    bits_per_s = plan.secrecy_rate_bps
    detail = "This is the most that an ideal code can deliver, while everybody stands still."
    if plan.modem:
        bits_per_s = plan.modem.secret_bits_per_s
        detail = "This is what the modem is expected to deliver, while everybody stands still."
    if study.flight:
        flown = text.megabits_text(study.flight.mean_secrecy_rate * plan.bandwidth_hz)
        detail += f" A simulated flight gave a mean of {flown} with an ideal code."
    return f'<p class="answer">{text.megabits_text(bits_per_s)} in secret</p><p>{detail}</p>'


def _advice(study: Study) -> str:
    if not study.advice:
        return f"<p>{text.NOTHING_HELPS}</p>"
    return _table(
        (
            text.rate_text(study, advice.secrecy_rate),
            f"With {escape(advice.change.description)}<br><code>{escape(text.options(advice))}</code>",
        )
        for advice in study.advice
    )


def _table(rows: Iterable[tuple[str, str]]) -> str:
    """Each row is a plain label and HTML."""
    return (
        "<table>\n"
        + "".join(f"<tr><th>{escape(label)}</th><td>{html}</td></tr>\n" for label, html in rows)
        + "</table>"
    )
