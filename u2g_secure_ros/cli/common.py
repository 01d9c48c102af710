"""Arguments and output rules that the subcommands share."""

import argparse
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from u2g_secure_ros.settings.declaration import Spec
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.vehicles import VEHICLES

if TYPE_CHECKING:
    from u2g_secure_ros.settings.layer import Layer
    from u2g_secure_ros.settings.precedence import Sources
    from u2g_secure_ros.settings.scenario import Scenario

SCENARIO_HELP = "a scenario file, or the name of a shipped one"
_FLIGHT_S, _LONGEST_FLIGHT_S = 60.0, 86_400.0


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Add the options that change a scenario's settings. ``scenario_of`` applies them."""
    add = parser.add_argument
    add("--method", choices=("robust", "paper"), help="the planner (default: robust)")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="change a setting, as in uav.d_max_m=5")
    add("--params-file", action="append", default=[], metavar="FILE", help="a ROS parameter file, as a node reads it")
    add("--vehicle", choices=VEHICLES, help="use this vehicle's error floors and margins, as the launch file does")
    add("--namespace", metavar="NAME", help="the nodes' namespace, which picks the sections of --params-file")


def sources_of(args: argparse.Namespace) -> "Sources":
    from u2g_secure_ros.settings.layer import COMMAND_LINE, SCENARIO, Layer
    from u2g_secure_ros.settings.parameter_file import ParameterFile
    from u2g_secure_ros.settings.precedence import Sources

    layers = [] if args.scenario is None else [Layer(COMMAND_LINE, {SCENARIO: str(args.scenario)})]
    layers += set_layers(args.set)
    if args.method:
        layers.append(Layer.typed("method", args.method, "--method"))
    return Sources(tuple(map(ParameterFile.read, getattr(args, "params_file", ()))), tuple(layers))


def set_layers(assignments: list[str]) -> list["Layer"]:
    """One for each --set NAME=VALUE."""
    from u2g_secure_ros.settings.layer import Layer

    layers = []
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment}: expected NAME=VALUE.")
        layers.append(Layer.typed(name.strip().removesuffix(":"), text, "--set"))
    return layers


def scenario_of(
    args: argparse.Namespace,
    *more: "Layer",
    node: str = "secure_hover",
    namespace: str = "",
    real_vehicle: bool | None = None,
) -> "Scenario":
    """Return the settings that ``node`` would have, with the layers ``more`` on top. Each warning is printed once.

    ``namespace`` and ``real_vehicle`` are the command's own defaults, which --namespace and --vehicle replace.
    """
    from u2g_secure_ros.model.validation import check_site
    from u2g_secure_ros.settings.ensemble import Ensemble
    from u2g_secure_ros.settings.nodes import Address, full_namespace
    from u2g_secure_ros.settings.precedence import resolve

    sources, given = sources_of(args).then(*more), getattr(args, "namespace", None)
    namespace = full_namespace(namespace if given is None else given)
    if vehicle := getattr(args, "vehicle", None):
        sources = Ensemble(sources, namespace, vehicle).sources
    # None lets ``resolve`` infer a real vehicle from any px4 setting, as a node would. That is wanted only when the
    # user has given a node's parameter file.
    known = real_vehicle if sources.files else bool(real_vehicle)
    settings = resolve(sources, Address(node, namespace), known)
    check_site(settings.scenario)
    warned = vars(args).setdefault("warned", set())
    for warning in settings.warnings:
        if warning not in warned:
            warned.add(warning)
            print(f"warning: {warning}", file=sys.stderr)
    return settings.scenario


def add_fly(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fly", nargs="?", const=_FLIGHT_S, type=_flight_duration_s, metavar="SECONDS",
        help=f"also simulate a flight, for {_FLIGHT_S:g} s unless given, and report its mean rate",
    )  # fmt: skip


def _flight_duration_s(text: str) -> float:
    try:
        return Spec("float", None, "s", "", minimum=1, maximum=_LONGEST_FLIGHT_S).parse("the duration", text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def allow_negative_values(parser: argparse.ArgumentParser) -> None:
    """Without this, argparse takes a value such as -10:10:5 or -33.9,18.4 for an option."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="overwrite this command's earlier output")


def claim_outputs(force: bool, *paths: Path) -> None:
    """Raise InputError if an output exists and ``force`` is false. Otherwise make the outputs' folders."""
    for path in paths:
        if path.exists() and not force:
            raise InputError(f"{path} exists. Choose another place, or add --force to overwrite it.")
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
