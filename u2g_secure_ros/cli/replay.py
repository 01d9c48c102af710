"""u2g-secure replay: a recording through the controller, without ROS."""

import argparse
import math
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from u2g_secure_ros.cli.common import SCENARIO_HELP, add_force, add_settings, claim_outputs, scenario_of
from u2g_secure_ros.settings.errors import InputError

if TYPE_CHECKING:
    from u2g_secure_ros.recordings.bag import Bag
    from u2g_secure_ros.report.replay.page import Findings

_FROM_SCENARIO = "if the bag has it, or else the scenario"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bag", type=Path, metavar="BAG", help="a bag folder, or an .mcap or .db3 file")
    add("--scenario", required=True, metavar="FILE", help=SCENARIO_HELP)
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for bag/ and report.html")
    add("--uav-topic", metavar="TOPIC", help="default: uav/pose, uav/odometry, or the bag's only pose topic")
    add("--destination-topic", metavar="TOPIC", help=f"default: the node's topic {_FROM_SCENARIO}")
    add("--eavesdroppers-topic", metavar="TOPIC", help=f"default: eavesdroppers/poses {_FROM_SCENARIO}")
    add(
        "--stamps",
        choices=("auto", "keep", "align"),
        default="auto",
        help="keep the messages' stamps, or align them with the bag's clock (default: align those on another clock)",
    )
    add("--expect", type=Path, metavar="BAG", help="an earlier replay to compare with; a difference gives status 1")
    add("--tolerance", type=float, default=1e-6, metavar="X", help="most that a number may differ (default: 1e-6)")
    add_settings(parser)
    add_force(parser)


def run(args: argparse.Namespace) -> int:
    try:
        findings = _run(args)
    except InputError as error:
        raise InputError("\n".join(map(_printable, str(error).split("\n")))) from None
    for warning in findings.warnings:
        print(f"warning: {_printable(warning)}", file=sys.stderr)
    for label, value in findings.headline():
        print(f"{label + ':':<30}{value}")
    for label, value in findings.sources.items():
        print(f"{label + ':':<30}{_printable(value)}")
    print(_printable(f"Wrote {args.out / 'report.html'} and {args.out / 'bag'}."))
    for line in findings.comparison:
        print(_printable(line))
    return 1 if findings.differs else 0


def _run(args: argparse.Namespace) -> "Findings":
    from u2g_secure_ros.recordings.bag import open_bag
    from u2g_secure_ros.replay import output_folder
    from u2g_secure_ros.replay.compare import output_topics

    if not 0 <= args.tolerance < math.inf:
        raise InputError(f"--tolerance is {args.tolerance}, but must be finite and at least 0.")
    scenario_of(args)  # refuse bad settings before a long bag is read
    with ExitStack() as stack:
        bag = stack.enter_context(open_bag(args.bag))
        expected = stack.enter_context(open_bag(output_folder.bag_in(args.expect))) if args.expect else None
        if expected:
            output_topics(expected)
        output_folder.check_replaceable(args.out, [*bag.files, *(expected.files if expected else ())])
        return _replay(args, bag, expected)


def _replay(args: argparse.Namespace, bag: "Bag", expected: "Bag | None") -> "Findings":
    from u2g_secure_ros.replay.advice import advice
    from u2g_secure_ros.replay.output_folder import BAG, FILES, REPORT, staged
    from u2g_secure_ros.replay.player import Player
    from u2g_secure_ros.replay.recording import record_outputs
    from u2g_secure_ros.replay.selection import select
    from u2g_secure_ros.report.parallel import progress
    from u2g_secure_ros.report.replay.page import Findings, render
    from u2g_secure_ros.sensing.observation import Source

    selection = select(bag, {source: getattr(args, f"{source.value}_topic") for source in Source})
    player = Player(bag, selection, scenario_of(args), args.stamps)
    claim_outputs(args.force, *(args.out / name for name in FILES))
    with staged(args.out) as stage:
        with progress("replay", player.messages) as bar:
            summary = record_outputs(player.play(bar.update), player.scenario, selection.namespace, stage / BAG)
        findings = Findings(
            name=args.bag.resolve().name,
            scenario=" ".join([Path(args.scenario).name, *(f"--set {assignment}" for assignment in args.set)]),
            summary=summary,
            sources=selection.described(),
            warnings=[*player.warnings(), *advice(summary), *(expected.warnings if expected else ())],
        )
        if expected:
            findings.differs, findings.comparison = _compare(stage / BAG, expected, args.tolerance)
        (stage / REPORT).write_text(render(findings), encoding="utf-8", errors="replace")
    return findings


def _compare(folder: Path, expected: "Bag", tolerance: float) -> tuple[bool, list[str]]:
    from u2g_secure_ros.recordings.bag import open_bag
    from u2g_secure_ros.replay.compare import differences

    with open_bag(folder) as actual:
        found = list(differences(actual, expected, tolerance))
    verdict = f"differ from {expected.path} by more than" if found else f"match {expected.path} within"
    return bool(found), [f"The outputs {verdict} {tolerance:g}.", *found]


def _printable(text: str) -> str:
    """Names in a bag must not steer the terminal."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)
