"""u2g-secure sweep."""

import argparse
import sys
from functools import partial
from pathlib import Path

from u2g_secure_ros.cli.common import (
    SCENARIO_HELP,
    add_fly,
    add_force,
    add_settings,
    allow_negative_values,
    claim_outputs,
    scenario_of,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    allow_negative_values(parser)
    parser.add_argument("scenario", help=SCENARIO_HELP)
    parser.add_argument("name", help="the setting to vary; u2g-secure settings lists them")
    parser.add_argument(
        "values", nargs="+", help="values (2 4 8 or 2,4,8), ranges (0:1:0.25) or ranges with a factor (0.5:8:x2)"
    )
    parser.add_argument(
        "--by", nargs="+", metavar=("NAME", "VALUE"), help="a curve for each value, as in --by method robust paper"
    )
    add_settings(parser)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("out/sweep"),
        metavar="DIR",
        help="where to write sweep.csv and sweep.png (default: %(default)s)",
    )
    add_fly(parser)
    add_force(parser)


def run(args: argparse.Namespace) -> int:
    from u2g_secure_ros.planning.sweep import Variation, variants
    from u2g_secure_ros.report.parallel import in_parallel
    from u2g_secure_ros.report.plan.study import Study
    from u2g_secure_ros.report.plan.text import STANDING_STILL
    from u2g_secure_ros.report.sweep import draw_sweep, table_text, write_table
    from u2g_secure_ros.sim.prediction import has_walkers

    variations = [Variation.parse(name, words) for name, *words in filter(None, ([args.name, *args.values], args.by))]
    scenarios = variants(partial(scenario_of, args), variations)
    table_path, picture_path = args.out / "sweep.csv", args.out / "sweep.png"
    claim_outputs(args.force, table_path, picture_path)

    jobs = [(scenario, args.vehicle, args.fly) for scenario in scenarios.values()]
    studies = dict(zip(scenarios, in_parallel("sweep", Study.of, jobs), strict=True))
    write_table(variations, studies, table_path)
    changes = [
        *(Path(file).name for file in args.params_file),
        *args.set,
        *([f"method={args.method}"] if args.method else []),
        *([f"vehicle={args.vehicle}"] if args.vehicle else []),
    ]
    draw_sweep(variations, studies, ", ".join([Path(args.scenario).name, *changes]), picture_path)
    print(table_text(variations, studies), flush=True)
    if not args.fly and any(map(has_walkers, scenarios.values())):
        print(STANDING_STILL, file=sys.stderr)
    plans = [study.plan for study in studies.values()]
    if len(plans) > 1 and len({(each.link_rate, each.leak_rate, each.mute_reason) for each in plans}) == 1:
        print(f"All plans are the same: {args.name} has no effect on this scenario's plan.", file=sys.stderr)
    print(f"Wrote {table_path} and {picture_path}", file=sys.stderr)
    return 0
