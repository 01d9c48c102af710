"""u2g-secure site."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from u2g_secure_ros.cli.common import add_force, allow_negative_values, claim_outputs, set_layers
from u2g_secure_ros.settings.declaration import Spec
from u2g_secure_ros.settings.errors import InputError

if TYPE_CHECKING:
    from u2g_secure_ros.sites.geojson import Feature

_DEFAULT_EQUIPMENT = "yard_patch_k4"
_LATITUDE = Spec("float", None, "deg", "", minimum=-89, maximum=89)
_LONGITUDE = Spec("float", None, "deg", "", minimum=-180, maximum=180)
_HEIGHT = Spec("float", None, "m", "", minimum=0.1, maximum=1000)
_CAUTION = (
    "A map can be metres off, and lacks trees, masts and wires. Check the walls on the ground before you fly. They "
    "were chosen for this tether and this ground station, so run u2g-secure site again if you change either."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    allow_negative_values(parser)
    add = parser.add_argument
    add("maps", nargs="+", type=Path, metavar="MAP", help="GeoJSON files with buildings, and with marked points")
    add("--out", type=Path, required=True, metavar="FILE", help="the scenario to write")
    add(
        "--equipment", default=_DEFAULT_EQUIPMENT, metavar="SCENARIO",
        help="the scenario whose radio, antennas and limits are copied (default: %(default)s)",
    )  # fmt: skip
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="change a setting, as in uav.d_max_m=5")
    add("--charger", metavar="LATITUDE,LONGITUDE", help="in place of a point in the map")
    add("--ground-station", metavar="LATITUDE,LONGITUDE", help="in place of a point in the map")
    add(
        "--default-height", metavar="METRES", help="of a building that has none in the map (default: the UAV's ceiling)"
    )
    add_force(parser)


def run(args: argparse.Namespace) -> int:
    from u2g_secure_ros.settings.scenario_file import load_scenario
    from u2g_secure_ros.settings.scenario_writer import scenario_text
    from u2g_secure_ros.sites.geojson import read_features
    from u2g_secure_ros.sites.site_from_map import site_from_map

    if any(args.out.resolve() == path.resolve() for path in args.maps):
        raise InputError(f"--out {args.out} is one of the maps. Choose another name.")
    claim_outputs(args.force, args.out)
    settings = {name: value for layer in set_layers(args.set) for name, value in layer.values.items()}
    height_m = None if args.default_height is None else _HEIGHT.parse("--default-height", args.default_height)
    files = _with_marks_of_options([read_features(path) for path in args.maps], args)
    site = site_from_map(files, load_scenario(args.equipment), settings, height_m)
    source = f"Made by u2g-secure site from {', '.join(path.name for path in args.maps)}. The charger is at (0, 0)."
    args.out.write_text(scenario_text(site.scenario, [source, *site.notes, _CAUTION]), encoding="utf-8")
    print(*site.notes, _CAUTION, f"Wrote {args.out}", sep="\n")
    return 0


def _with_marks_of_options(files: list[list["Feature"]], args: argparse.Namespace) -> list[list["Feature"]]:
    """A place on the command line replaces the map's own mark."""
    import shapely

    from u2g_secure_ros.sites.geojson import Feature
    from u2g_secure_ros.sites.marks import Role, role_of

    for role, option, text in (
        (Role.CHARGER, "--charger", args.charger),
        (Role.GROUND_STATION, "--ground-station", args.ground_station),
    ):
        if text is not None:
            latitude, _, longitude = text.partition(",")
            point = (
                _LONGITUDE.parse(f"{option}'s longitude", longitude),
                _LATITUDE.parse(f"{option}'s latitude", latitude),
            )
            files = [[feature for feature in features if role_of(feature) is not role] for features in files]
            files.append([Feature(shapely.Point(point), {"role": role.value}, option)])
    return files
