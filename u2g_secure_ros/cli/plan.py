"""u2g-secure plan."""

import argparse
import json
import math
from pathlib import Path
from typing import TYPE_CHECKING

from u2g_secure_ros.cli.common import SCENARIO_HELP, add_force, add_settings, claim_outputs, scenario_of

if TYPE_CHECKING:
    from u2g_secure_ros.planning.plan import Plan
    from u2g_secure_ros.settings.scenario import Scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", help=SCENARIO_HELP)
    add_settings(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the secrecy map, and where on the ground the beam leaks"
    )
    add_force(parser)


def run(args: argparse.Namespace) -> int:
    from u2g_secure_ros.planning.plan import plan

    scenario = scenario_of(args)
    if args.plot:
        from u2g_secure_ros.report.plan.plot import draw_plan
        from u2g_secure_ros.report.style import check_picture_name

        check_picture_name(args.plot)
        claim_outputs(args.force, args.plot)
    result = plan(scenario)
    print(json.dumps(result.to_json()) if args.json else summary(result, scenario), flush=True)
    if args.plot:
        draw_plan(scenario, result, args.plot)
    return 0


def summary(result: "Plan", scenario: "Scenario") -> str:
    x, y, z = result.position_m
    away_m = math.dist((x, y), scenario.uav.start_m[:2])
    sure = f"with {100 * (1 - scenario.risk):g}% confidence"
    rows = {"Hover at": f"({x:.2f}, {y:.2f}, {z:.2f}) m, {away_m:.2f} m out on a tether of {scenario.uav.d_max_m:g} m"}
    if scenario.uav.yaw_range_deg:
        rows["Yaw"] = f"{result.yaw_deg:.0f} degrees, anticlockwise from east"
    if result.mute_reason:
        rows["Muted"] = result.mute_reason
    else:
        streams = ", ".join(f"{share:.0%}" for share in result.power_allocation if share >= 0.005)
        rows["Link rate"] = f"{result.link_rate:.2f} bit/s/Hz or more at the destination, {sure}"
        rows["Leak rate"] = f"{result.leak_rate:.2f} bit/s/Hz or less at the best eavesdropper, {sure}"
        rows["Power"] = (
            f"streams {streams or 'under 1%'}; artificial noise {(abs(result.noise_precoder) ** 2).sum():.0%}"
        )
    rows["Secrecy rate"] = f"{result.secrecy_rate:.2f} bit/s/Hz"
    if result.paper_estimate is not None:
        rows["Paper estimate"] = f"{result.paper_estimate:.2f} bit/s/Hz (not a guarantee)"
    rows["Method"] = f"{scenario.method}, in {result.solve_time_s:.2f} s"
    return "\n".join(f"{name:16}{text}" for name, text in rows.items())
