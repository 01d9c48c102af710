"""u2g-secure settings. Its output is docs/settings.md."""

import argparse
import json
import textwrap

_INTRODUCTION = """\
# Settings

`u2g-secure settings` prints this page from the declarations in the code.

A scenario file nests these names, and a ROS parameter or `--set` spells them with dots. The default is what a
scenario gets by leaving the key out; `destination.position_m`, the `eavesdroppers` list and each entry's
`position_m` must be given. A node starts from the scenario that its `scenario` parameter names, `eve4_k4_sensed`
unless told, and lays its other parameters over it. A setting marked * cannot change while a node runs.

`eavesdroppers.NAME` sets every eavesdropper, and `eavesdroppers.0.NAME` the first. A running node offers the first form
where all agree, and the second where they differ. Waypoints are no ROS parameters.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(args: argparse.Namespace) -> int:
    print(page(), end="")
    return 0


def page() -> str:
    from u2g_secure_ros.settings.overrides import named_settings
    from u2g_secure_ros.settings.scenario import GroundNode, Scenario
    from u2g_secure_ros.settings.scenario_file import shipped_scenarios

    sections: dict[str, list[str]] = {}
    for name, spec, value in named_settings(Scenario(unlisted_eavesdropper=GroundNode())):
        default = "left out" if value is None else f"`{json.dumps(value)}`"
        if name.endswith(".position_m"):
            default = "required"
        cells = f"`{name}`{' *' * spec.fixed}", spec.kind, default, spec.unit, spec.limits(), spec.description
        sections.setdefault(name.partition(".")[0] if "." in name else "general", []).append(f"| {' | '.join(cells)} |")
    head = "| Name | Type | Default | Unit | Range | Meaning |\n|---|---|---|---|---|---|"
    tables = [f"## {title}\n\n{head}\n" + "\n".join(rows) + "\n" for title, rows in sections.items()]
    shipped = textwrap.fill(", ".join(f"`{name}`" for name in shipped_scenarios()), 120)
    return "\n".join([_INTRODUCTION, *tables, f"## Shipped scenarios\n\n{shipped}\n"])
