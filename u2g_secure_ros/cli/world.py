"""``u2g-secure world``: write a scenario as a Gazebo world."""

import argparse
from pathlib import Path

from u2g_secure_ros.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", help="a scenario file, or a shipped scenario's name")
    parser.add_argument("--out", type=Path, metavar="FILE", help="the SDF file to write (default: standard output)")
    parser.add_argument("--force", action="store_true", help="overwrite FILE if it exists")


def run(args: argparse.Namespace) -> int:
    from u2g_secure_ros.model.scenario_file import load_scenario
    from u2g_secure_ros.sim.gazebo_world import world_sdf

    text = world_sdf(load_scenario(args.scenario))
    if args.out is None:
        print(text, end="")
        return 0
    try:
        with args.out.open("w" if args.force else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{args.out} exists. Pass --force to overwrite it.") from None
    except OSError as error:
        raise InputError(f"Cannot write {args.out}: {error.strerror}.") from None
    print(f"Wrote {args.out}")
    return 0
