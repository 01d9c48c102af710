"""u2g-secure demo."""

import argparse
import json
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from u2g_secure_ros.cli.common import SCENARIO_HELP, add_force, claim_outputs, scenario_of
from u2g_secure_ros.settings.declaration import Spec
from u2g_secure_ros.settings.errors import InputError

if TYPE_CHECKING:
    from u2g_secure_ros.report.flight.audit import Flight
    from u2g_secure_ros.ros.demo.flight import Flown
    from u2g_secure_ros.ros.demo.picture_link import PictureLink
    from u2g_secure_ros.settings.scenario import Scenario
    from u2g_secure_ros.sim.flight import AuditRow

_DURATION = Spec("float", 20.0, "s", "seconds of flight", minimum=1, maximum=3600)
_SETTINGS = {"method": "robust", "sim.vehicle": True, "sim.sensing": True, "sim.airborne": True}
_VIEW, _VIEW_DURATION_S = "u2g_secure_ros.cli.hover_view:for_demo", 120.0
# Two cores carry this bandwidth beside the flight, the air and two receivers. The user's own --set wins.
_MODEM_SETTINGS = ("modem.enabled=true", "radio.bandwidth_hz=250000", "keys.enabled=true", "keys.risk=0.001")
_MODEM_DURATION_S = 30.0  # leaves time for both copies of the picture, after the climb above the wall
_RECEIVED = "received.png"
_BAG_FILES = ("metadata.yaml", "bag.mcap")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("out/demo"),
        metavar="DIR",
        help="where to write the picture, the bag and the logs (default: %(default)s)",
    )
    parser.add_argument("--scenario", default="courtyard", help=f"{SCENARIO_HELP} (default: %(default)s)")
    defaults = (
        f"default: {_DURATION.default:g}, {_MODEM_DURATION_S:g} with --modem, or {_VIEW_DURATION_S:g} with --view"
    )
    parser.add_argument("--duration", metavar="S", help=f"{_DURATION.description} ({defaults})")
    parser.add_argument(
        "--view", action="store_true", help="watch and drag people on a local 3D page (needs the extra 'view')"
    )
    parser.add_argument(
        "--modem", action="store_true", help="send a picture and agree on keys in flight (needs the extra 'radio')"
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="change a setting, as in view.port=9000"
    )
    parser.set_defaults(method=None)
    add_force(parser)


def run(args: argparse.Namespace) -> int:
    from u2g_secure_ros.planning.plan import prepare
    from u2g_secure_ros.report.flight.audit import Flight, summary
    from u2g_secure_ros.report.flight.plot import draw_flight
    from u2g_secure_ros.ros.demo.flight import NODES
    from u2g_secure_ros.ros.demo.local_graph import require_ros
    from u2g_secure_ros.settings.overrides import override
    from u2g_secure_ros.view.process import require_viser

    default_s = _VIEW_DURATION_S if args.view else _MODEM_DURATION_S if args.modem else _DURATION.default
    duration_s = _DURATION.parse("--duration", default_s if args.duration is None else args.duration)
    if args.modem:
        args.set = [*_MODEM_SETTINGS, *args.set]
    as_written, parameters = scenario_of(args), _parameters(args)
    if args.modem and not as_written.modem.enabled:
        raise InputError("--modem needs modem.enabled, which --set has turned off.")
    scenario = override(as_written, _SETTINGS)
    require_ros()
    if args.view:
        require_viser()
    picture_path, bag = _claim_outputs(args)
    replay_line = f"{'Replay the bag':16}{_replay_command(args, bag, as_written)}"

    prepare(scenario)  # here, so that the user is told why a first start is slow
    link = _picture_link(args.out if scenario.keys.enabled else None) if args.modem else None
    print(f"Flying {args.scenario} for {duration_s:g} s, with {' and '.join(NODES)} over DDS.", flush=True)
    flown = _fly_live(parameters, duration_s, args.out, args.view, link)
    if link:
        _show_received(link, args.out / _RECEIVED)
    flight = Flight(scenario, flown.rows, flown.dragged_m)
    try:
        if flown.interrupted:
            raise KeyboardInterrupt
        paper = _fly_offline(override(scenario, {"method": "paper"}), duration_s)
        draw_flight(flight, paper, picture_path)
    except KeyboardInterrupt:  # the user wants to leave, so the comparison and its picture are left out
        print(f"\n{summary(flight)}\n{replay_line}", flush=True)
        raise
    print(f"\n{summary(flight, paper)}\n{'Picture':16}{picture_path}\n{replay_line}")
    return 0


def _picture_link(key_folder: Path | None) -> "PictureLink":
    from u2g_secure_ros.report.flight.picture import postcard
    from u2g_secure_ros.ros.demo.picture_link import PictureLink

    return PictureLink(postcard(), key_folder)


def _show_received(link: "PictureLink", path: Path) -> None:
    from u2g_secure_ros.report.flight.picture import draw_received, link_summary

    draw_received(link, path)
    print(f"\n{link_summary(link)}\n{'Received':16}{path}", flush=True)


def _claim_outputs(args: argparse.Namespace) -> tuple[Path, Path]:
    """The paths of the picture and the bag, cleared of an earlier demo's."""
    from u2g_secure_ros.ros.demo.flight import NODES, VIEW

    picture_path, bag = args.out / "demo.png", args.out / "bag"
    logs = (args.out / f"{node}.log" for node in ((*NODES, VIEW) if args.view else NODES))
    of_link = []
    if args.modem:
        from u2g_secure_ros.ros.demo import demo_keys, picture_link

        of_link = [args.out / name for name in (_RECEIVED, *(f"{node}.log" for node in picture_link.NODES))]
        of_link += demo_keys.key_paths(args.out)
    claim_outputs(args.force, picture_path, bag, *logs, *of_link)
    _remove_bag(bag)
    for path in of_link:
        path.unlink(missing_ok=True)
    picture_path.unlink(missing_ok=True)  # a failed run must not leave an earlier picture beside its own bag
    return picture_path, bag


def _replay_command(args: argparse.Namespace, bag: Path, as_written: "Scenario") -> str:
    words = ["u2g-secure", "replay", str(bag), "--scenario", args.scenario, "--out", str(args.out / "replay")]
    words += [word for assignment in args.set for word in ("--set", assignment)]
    if as_written.method != _SETTINGS["method"]:
        words += ["--method", str(_SETTINGS["method"])]
    return shlex.join(words)


def _parameters(args: argparse.Namespace) -> dict[str, str]:
    """The nodes' parameters, as YAML."""
    pairs = (assignment.partition("=") for assignment in args.set)
    given = {name.strip().removesuffix(":"): value for name, _, value in pairs}
    if fixed := given.keys() & _SETTINGS.keys():
        raise InputError(f"--set {min(fixed)}: the demo needs its own value, {json.dumps(_SETTINGS[min(fixed)])}.")
    own = {"scenario": args.scenario, **_SETTINGS}
    return given | {name: json.dumps(value, ensure_ascii=False) for name, value in own.items()}


def _remove_bag(bag: Path) -> None:
    """Only what an earlier demo recorded is removed."""
    if not bag.exists():
        return
    if bag.is_symlink() or not bag.is_dir() or any(path.name not in _BAG_FILES for path in bag.iterdir()):
        raise InputError(f"{bag} holds something other than a demo's bag. Move it, or choose another --out.")
    for name in _BAG_FILES:
        (bag / name).unlink(missing_ok=True)
    bag.rmdir()


def _fly_live(
    parameters: dict[str, str], duration_s: float, folder: Path, view: bool, link: "PictureLink | None"
) -> "Flown":
    from u2g_secure_ros.report.parallel import progress
    from u2g_secure_ros.ros.demo.flight import fly_graph

    with progress("flying", int(duration_s)) as bar:

        def show(row: "AuditRow") -> None:
            if int(row.time_s) > bar.n:
                radio = f"secrecy {row.link_rate - row.leak_rate:.2f}" if row.link_rate else "muted"
                bar.set_description_str(
                    f"at ({row.x_m:5.1f}, {row.y_m:5.1f}, {row.z_m:4.1f}) m, {radio:12}", refresh=False
                )
                bar.update(min(int(row.time_s), bar.total) - bar.n)

        return fly_graph(parameters, duration_s, folder, show, _VIEW if view else "", link)


def _fly_offline(scenario: "Scenario", duration_s: float) -> "Flight":
    """Simulate a flight without ROS. Call it after the live flight, so that it takes no CPU time from that."""
    from u2g_secure_ros.report.flight.audit import Flight
    from u2g_secure_ros.report.parallel import progress
    from u2g_secure_ros.sim.flight import fly

    rows = []
    with progress("again, by the paper's method", int(duration_s)) as bar:
        for _, row in fly(scenario, duration_s):
            rows.append(row)
            bar.update(min(int(row.time_s), bar.total) - bar.n)
    return Flight(scenario, rows)
