"""u2g-secure settings. Without arguments its output is docs/settings.md."""

import argparse
import json
import textwrap

from u2g_secure_ros.cli.common import SCENARIO_HELP, add_settings, sources_of
from u2g_secure_ros.settings.errors import InputError

_INTRODUCTION = """\
# Settings

`u2g-secure settings` prints this page from the declarations in the code.

A scenario file nests these names, and a ROS parameter, a launch argument or `--set` spells them with dots. The default
is what a scenario gets by leaving the key out; `destination.position_m`, the `eavesdroppers` list and each entry's
`position_m` must be given. [node.md](node.md#parameters) says which source wins. A setting marked * cannot change while
a node runs. As a ROS parameter, NaN leaves an optional setting out.

`eavesdroppers.NAME` sets every eavesdropper, and `eavesdroppers.0.NAME` the first. A running node offers the first form
if all eavesdroppers share the value, and the second otherwise. Waypoints are not ROS parameters.

`site.walls` is a list of at most {walls} walls. `site.walls.NAME` sets every wall, `site.walls.0.NAME` the first,
and the index after the last adds one. As a ROS parameter, `offsets_m` is one flat list: x, y and z of each antenna.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Without arguments it lists every setting. With any it shows those in force, and where each is from."
    )
    parser.add_argument("named", nargs="?", metavar="SCENARIO", help=SCENARIO_HELP)
    parser.add_argument("--scenario", metavar="FILE", help="the same")
    add_settings(parser)
    parser.add_argument("--all", action="store_true", help="show every setting in force, not only those for safety")


def run(args: argparse.Namespace) -> int:
    if args.named and args.scenario:
        raise InputError(f"Two scenarios are given, {args.named} and {args.scenario}. Keep one.")
    args.scenario = args.named or args.scenario
    asked = args.scenario, args.params_file, args.vehicle, args.namespace, args.set, args.method, args.all
    print(in_force(args) if any(asked) else page(), end="")
    return 0


def in_force(args: argparse.Namespace) -> str:
    """Return the planner's settings as text, and then those of each other node that differ from them.

    Without --vehicle, they are the settings that the nodes would have if they were started without a launch file.
    """
    from u2g_secure_ros.model.validation import check_site
    from u2g_secure_ros.settings.ensemble import Ensemble
    from u2g_secure_ros.settings.idealisations import idealisations
    from u2g_secure_ros.settings.names import named_settings
    from u2g_secure_ros.settings.nodes import PX4_BRIDGE, Address, full_namespace, reads
    from u2g_secure_ros.settings.precedence import resolve
    from u2g_secure_ros.settings.safety import SAFETY, described

    sources, planner = sources_of(args), Address(namespace=full_namespace(args.namespace or ""))
    warnings: list[str] = []
    if args.vehicle:
        ensemble = Ensemble(sources, planner.namespace, args.vehicle)
        sources, warnings = ensemble.sources, ensemble.overruled
    real = resolve(sources, planner).value("real_vehicle")
    lines: list[str] = []
    planner_lines: list[str] = []
    for node in planner.family():
        if node.executable == PX4_BRIDGE and not real:
            continue
        settings = resolve(sources, node)
        check_site(settings.scenario)
        warnings += filter(None, (*settings.warnings, real and idealisations(settings.scenario)))
        others = [name for name, *_ in named_settings(settings.scenario) if args.all and name not in SAFETY]
        names = [name for name in (*SAFETY, *others) if node == planner or reads(node.executable, name)]
        if own := [line for line in described(settings, names) if line not in planner_lines]:
            lines += [f"{node}{', where it differs' * bool(planner_lines)}:", *(f"  {line}" for line in own)]
        planner_lines = planner_lines or own
    return "".join(f"{line}\n" for line in (*lines, *(f"warning: {text}" for text in dict.fromkeys(warnings))))


def page() -> str:
    from u2g_secure_ros.settings.names import WALLS, named_settings
    from u2g_secure_ros.settings.scenario import MAX_WALLS, GroundNode, Scenario, Site, Wall
    from u2g_secure_ros.settings.scenario_file import shipped_scenarios

    sections: dict[str, list[str]] = {}
    for name, spec, value in named_settings(Scenario(site=Site(walls=(Wall(),)), unlisted_eavesdropper=GroundNode())):
        default = "left out" if value is None else f"`{json.dumps(value)}`"
        if name.endswith(".position_m") or (name.startswith(WALLS) and not name.endswith("reflection")):
            default = "required"
        cells = f"`{name}`{' *' * spec.fixed}", spec.kind, default, spec.unit, spec.limits(), spec.description
        sections.setdefault(name.partition(".")[0] if "." in name else "general", []).append(f"| {' | '.join(cells)} |")
    head = "| Name | Type | Default | Unit | Range | Meaning |\n|---|---|---|---|---|---|"
    tables = [f"## {title}\n\n{head}\n" + "\n".join(rows) + "\n" for title, rows in sections.items()]
    shipped = textwrap.fill(", ".join(f"`{name}`" for name in shipped_scenarios()), 120)
    return "\n".join([_INTRODUCTION.format(walls=MAX_WALLS), *tables, f"## Shipped scenarios\n\n{shipped}\n"])
