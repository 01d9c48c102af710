"""Arguments and output rules that the subcommands share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from u2g_secure_ros.settings.errors import InputError

if TYPE_CHECKING:
    from u2g_secure_ros.settings.scenario import Scenario

SCENARIO_HELP = "a scenario file, or the name of a shipped one"


def add_settings(parser: argparse.ArgumentParser) -> None:
    """--method and --set, which ``scenario_of`` lays over ``args.scenario``."""
    parser.add_argument("--method", choices=("robust", "paper"), help="the planner (default: robust)")
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="change a setting, as in uav.d_max_m=5"
    )


def scenario_of(args: argparse.Namespace) -> "Scenario":
    from u2g_secure_ros.settings.overrides import override
    from u2g_secure_ros.settings.scenario_file import load_scenario
    from u2g_secure_ros.settings.yaml_text import parse_yaml

    scenario = load_scenario(args.scenario)
    for assignment in [*args.set, *([f"method={args.method}"] if args.method else [])]:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment}: expected NAME=VALUE.")
        try:
            scenario = override(scenario, {name.strip().removesuffix(":"): parse_yaml(value)})
        except InputError as error:
            raise InputError(f"--set: {error}") from None
    return scenario


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="overwrite this command's earlier output")


def claim_outputs(force: bool, *paths: Path) -> None:
    """Refuse, before any work is done, to overwrite unasked. Makes the folders that the paths lie in."""
    for path in paths:
        if path.exists() and not force:
            raise InputError(f"{path} exists. Choose another place, or add --force to overwrite it.")
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
