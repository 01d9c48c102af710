"""u2g-secure replay: a recording through the controller, without ROS."""

import argparse
import math
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from u2g_secure_ros.cli.common import SCENARIO_HELP, add_force, add_settings, claim_outputs, scenario_of
from u2g_secure_ros.settings.errors import InputError

if TYPE_CHECKING:
    from u2g_secure_ros.recordings.bag import Bag
    from u2g_secure_ros.replay.selection import Selection
    from u2g_secure_ros.report.replay.findings import Findings
    from u2g_secure_ros.settings.scenario import Scenario
    from u2g_secure_ros.view.playback import Playback

_FROM_SCENARIO = "if the bag has it, or else the scenario"
_LABEL_WIDTH = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bag", type=Path, metavar="FILE", help="a ROS 2 bag (its folder or file), a ROS 1 bag or a PX4 ULog")
    add("--scenario", required=True, metavar="FILE", help=SCENARIO_HELP)
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for bag/ and report.html")
    add("--uav-topic", metavar="TOPIC", help="default: uav/pose, uav/odometry, the only other pose topic, or /tf")
    add("--destination-topic", metavar="TOPIC", help=f"default: the node's topic {_FROM_SCENARIO}")
    add(
        "--eavesdroppers-topic",
        action="append",
        metavar="TOPIC",
        help=f"once for each detector's topic (default: the node's topic {_FROM_SCENARIO})",
    )
    add(
        "--stamps",
        choices=("auto", "keep", "align"),
        default="auto",
        help="keep the messages' stamps, or align them with the bag's clock (default: align those on another clock)",
    )
    add("--expect", type=Path, metavar="BAG", help="an earlier replay to compare with; a difference gives status 1")
    add("--tolerance", type=float, default=1e-6, metavar="X", help="most that a number may differ (default: 1e-6)")
    add("--view", action="store_true", help="play it on a local 3D page until Ctrl-C (needs the extra 'view')")
    add_settings(parser)
    add_force(parser)


def run(args: argparse.Namespace) -> int:
    with ExitStack() as views:
        try:
            findings, view = _check_and_replay(args, views)
        except InputError as error:
            raise InputError("\n".join(map(_printable, str(error).split("\n")))) from None
        _print_summary(args, findings)
        if view:
            view.wait()
    return 1 if findings.differs else 0


def _print_summary(args: argparse.Namespace, findings: "Findings") -> None:
    from u2g_secure_ros.report.replay.findings import CONDITION

    for warning in findings.warnings:
        print(f"warning: {_printable(warning)}", file=sys.stderr)
    rows = [(label, f"{value} ({remark})" if remark else value) for label, value, remark in findings.headline()]
    rows += [(CONDITION, condition) for condition in findings.conditions]
    for label, value in [*rows, *findings.details().items()]:
        print(f"{label + ':':<{_LABEL_WIDTH}}{_printable(value)}")
    print(_printable(f"Wrote {args.out / 'report.html'} and {args.out / 'bag'}."))
    for line in findings.comparison:
        print(_printable(line))


def _check_and_replay(args: argparse.Namespace, views: ExitStack) -> "tuple[Findings, Playback | None]":
    from u2g_secure_ros.recordings.bag import open_bag
    from u2g_secure_ros.replay import output_folder
    from u2g_secure_ros.replay.compare import output_topics
    from u2g_secure_ros.view.process import require_viser

    if not 0 <= args.tolerance < math.inf:
        raise InputError(f"--tolerance is {args.tolerance}, but must be finite and at least 0.")
    if args.view:
        require_viser()
    settings_depend_on_bag = args.params_file and args.namespace is None  # its namespace picks the file's sections
    if not settings_depend_on_bag:
        scenario_of(args)  # refuses bad settings before a long bag is read
    with ExitStack() as stack:
        bag = stack.enter_context(open_bag(args.bag))
        expected = stack.enter_context(open_bag(output_folder.bag_in(args.expect))) if args.expect else None
        if expected:
            output_topics(expected)
        output_folder.check_replaceable(args.out, [*bag.files, *(expected.files if expected else ())])
        return _replay(args, bag, expected, views)


def _replay(
    args: argparse.Namespace, bag: "Bag", expected: "Bag | None", views: ExitStack
) -> "tuple[Findings, Playback | None]":
    from u2g_secure_ros.replay.advice import advice
    from u2g_secure_ros.replay.output_bag import record_outputs
    from u2g_secure_ros.replay.output_folder import BAG, FILES, REPORT, staged
    from u2g_secure_ros.replay.player import Player
    from u2g_secure_ros.report.parallel import progress
    from u2g_secure_ros.report.replay.findings import Findings
    from u2g_secure_ros.report.replay.page import render

    selection = _selection(args, bag)
    player = Player(bag, selection, _settings(args, selection), args.stamps)
    view = None
    if args.view:
        from u2g_secure_ros.view.playback import Playback

        view = views.enter_context(Playback(player.scenario, _printable(args.bag.resolve().name)))
    claim_outputs(args.force, *(args.out / name for name in FILES))
    with staged(args.out) as stage:
        with progress("replay", player.messages) as bar:
            ticks = view.watch(player.play(bar.update)) if view else player.play(bar.update)
            summary = record_outputs(ticks, player.scenario, selection.namespace, stage / BAG)
        findings = Findings(
            name=args.bag.resolve().name,
            scenario=_settings_in_words(args),
            summary=summary,
            sources=selection.described(),
            warnings=[*player.warnings(), *advice(summary), *(expected.warnings if expected else ())],
        )
        if expected:
            findings.differs, findings.comparison = _compare(stage / BAG, expected, args.tolerance)
        (stage / REPORT).write_text(render(findings), encoding="utf-8", errors="replace")
    return findings, view


def _selection(args: argparse.Namespace, bag: "Bag") -> "Selection":
    from u2g_secure_ros.replay.selection import select
    from u2g_secure_ros.sensing.observation import Source

    named = {Source.UAV: args.uav_topic, Source.DESTINATION: args.destination_topic}
    topics = {source: [name] for source, name in named.items() if name is not None}
    return select(bag, {**topics, Source.EAVESDROPPERS: args.eavesdroppers_topic or []})


def _settings(args: argparse.Namespace, selection: "Selection") -> "Scenario":
    """Return the settings that the recorded node had.

    If the bag holds PX4's own messages, replay also does the work of px4_bridge, and so takes that node's px4 settings.
    """
    from u2g_secure_ros.recordings import px4_messages
    from u2g_secure_ros.sensing.observation import Source
    from u2g_secure_ros.settings.nodes import PX4_BRIDGE

    if not args.params_file:
        return scenario_of(args)
    scenario = scenario_of(args, namespace=selection.namespace)
    if selection.topics[Source.UAV][0].kind not in px4_messages.KINDS:
        return scenario
    return replace(scenario, px4=scenario_of(args, node=PX4_BRIDGE, namespace=selection.namespace).px4)


def _settings_in_words(args: argparse.Namespace) -> str:
    words = [Path(args.scenario).name, *(f"--params-file {Path(file).name}" for file in args.params_file)]
    words += [f"--vehicle {args.vehicle}"] if args.vehicle else []
    return " ".join([*words, *(f"--set {assignment}" for assignment in args.set)])


def _compare(folder: Path, expected: "Bag", tolerance: float) -> tuple[bool, list[str]]:
    from u2g_secure_ros.recordings.bag import open_bag
    from u2g_secure_ros.replay.compare import differences

    with open_bag(folder) as actual:
        found = list(differences(actual, expected, tolerance))
    verdict = f"differ from {expected.path} by more than" if found else f"match {expected.path} within"
    return bool(found), [f"The outputs {verdict} {tolerance:g}.", *found]


def _printable(text: str) -> str:
    """Escape control characters, so that a name in a bag cannot send commands to the terminal."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)
