"""The picture of ``u2g-secure plan --plot``: where and how to hover, and where on the ground the beams leak."""

from pathlib import Path

import numpy as np

from u2g_secure_ros.planning.plan import Plan
from u2g_secure_ros.report.maps.choices import Choices
from u2g_secure_ros.report.maps.footprint import draw_footprint
from u2g_secure_ros.report.maps.ground import MARK, draw_heading, site_bounds_m
from u2g_secure_ros.report.maps.tether import CELLS
from u2g_secure_ros.report.style import ORANGE, RATE, named_panels, picture, shared_legend
from u2g_secure_ros.settings.scenario import Scenario

_STAR = {"marker": "*", "markersize": 16, "color": ORANGE, "label": "hover point", **MARK}


def draw_plan(scenario: Scenario, plan: Plan, path: Path, cells: int = CELLS) -> None:
    """``cells`` is the secrecy map's resolution across the tether."""
    pose = np.append(plan.position_m, plan.yaw_deg)
    choices = Choices(scenario, pose, cells)
    more = choices.names[1:]
    with picture(path, 11, 9 if more else 5.6) as figure:
        panels, strip = named_panels(figure, (5.2, {"disc": 1, "leaks": 1.4}), (3.4, dict.fromkeys(more, 1)))
        choices.draw(panels)
        draw_footprint(panels["leaks"], scenario, plan, site_bounds_m(scenario))
        for name in ("disc", "leaks"):
            panels[name].plot(*pose[:2], **_STAR)
            draw_heading(panels[name], pose)
        if "height" in panels:
            panels["height"].plot(*choices.section.flat_m(pose), **_STAR)
        if "yaw" in panels:
            choices.mark_yaw(panels["yaw"], plan.yaw_deg, **_STAR)
        figure.suptitle(f"Method {scenario.method}: {_headline(plan)}")
        shared_legend(strip, 5 if scenario.site.walls else 8)


def _headline(plan: Plan) -> str:
    if plan.mute_reason:
        return "no secrecy can be assured"
    return (
        f"secrecy rate {plan.secrecy_rate:.2f} {RATE} (link rate {plan.link_rate:.2f}, leak rate {plan.leak_rate:.2f})"
    )
