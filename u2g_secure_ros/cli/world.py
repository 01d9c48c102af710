"""``u2g-secure world``: write a scenario as a Gazebo world."""

import argparse
from pathlib import Path

from u2g_secure_ros.cli.common import SCENARIO_HELP, add_force, add_settings, claim_outputs, scenario_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", help=SCENARIO_HELP)
    parser.add_argument("--out", type=Path, metavar="FILE", help="the SDF file to write (default: standard output)")
    parser.add_argument("--classic", action="store_true", help="make the walkers for Gazebo Classic")
    parser.add_argument("--elevation", metavar="M", help="the ground's height above mean sea level (default: 488)")
    add_settings(parser)
    add_force(parser)


def run(args: argparse.Namespace) -> int:
    from u2g_secure_ros.sim.gazebo.world import ELEVATION, world_sdf

    elevation_m = ELEVATION.parse("--elevation", args.elevation or ELEVATION.default)
    text = world_sdf(scenario_of(args), classic=args.classic, elevation_m=elevation_m)
    if args.out is None:
        print(text, end="")
        return 0
    claim_outputs(args.force, args.out)
    args.out.write_text(text, encoding="utf-8")
    print(f"Wrote {args.out}")
    return 0
