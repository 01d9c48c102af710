"""u2g-secure plan."""

import argparse
import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from u2g_secure_ros.cli.common import SCENARIO_HELP, add_fly, add_force, add_settings, claim_outputs, scenario_of
from u2g_secure_ros.settings.errors import InputError

if TYPE_CHECKING:
    from u2g_secure_ros.report.plan.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", help=SCENARIO_HELP)
    add_settings(parser)
    add("--json", action="store_true", help="print one JSON object and nothing else")
    add("--plot", type=Path, metavar="FILE", help="draw the secrecy map, and where on the ground the beam leaks")
    add("--report", type=Path, metavar="FILE", help="write one HTML page with the map, the rate and the assumptions")
    add("--advise", action="store_true", help="measure which changes would help, even where the rate is good")
    add_fly(parser)
    add_force(parser)


def run(args: argparse.Namespace) -> int:
    from u2g_secure_ros.report.plan import text
    from u2g_secure_ros.report.plan.advice import advise
    from u2g_secure_ros.report.plan.study import Study
    from u2g_secure_ros.sim.prediction import has_walkers

    scenario = scenario_of(args)
    _claim_outputs(args)
    study = Study.of(scenario, args.vehicle, args.fly)
    if not args.json:
        print(text.summary(study), flush=True)
    elif has_walkers(scenario) and not args.fly:
        print(text.STANDING_STILL, file=sys.stderr)
    # Advice takes about ten more plans, so a program that only wants the JSON does not wait for it.
    if args.advise or args.report or (study.is_poor and (args.plot or not args.json)):
        study = replace(study, advice=advise(study))
    if args.json:
        print(json.dumps(study.to_json()), flush=True)
    elif study.advice is not None:
        print(f"\n{text.advice_text(study)}", flush=True)
    if args.plot:
        from u2g_secure_ros.report.plan.plot import draw_plan

        draw_plan(study, args.plot)
    if args.report:
        _write_report(study, args)
    return 0


def _claim_outputs(args: argparse.Namespace) -> None:
    if args.plot:
        from u2g_secure_ros.report.style import check_picture_name

        check_picture_name(args.plot)
    if args.report and (args.report.suffix.lower() not in (".html", ".htm") or args.report.is_dir()):
        raise InputError(f"{args.report}: the report is one page, so its name must end in .html.")
    claim_outputs(args.force, *filter(None, (args.plot, args.report)))


def _write_report(study: "Study", args: argparse.Namespace) -> None:
    from u2g_secure_ros.report.plan.page import render
    from u2g_secure_ros.report.plan.plot import draw_plan

    with tempfile.TemporaryDirectory() as folder:
        map_path = Path(folder) / "map.png"
        if args.plot and args.plot.suffix.lower() == ".png":
            map_path = args.plot
        else:
            draw_plan(study, map_path)
        page = render(study, Path(args.scenario).name, map_path.read_bytes())
    args.report.write_text(page, encoding="utf-8", errors="replace")
    print(f"Wrote {args.report}", file=sys.stderr)
