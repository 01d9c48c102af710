"""u2g-secure figures."""

import argparse
import importlib
import json
from pathlib import Path

from u2g_secure_ros.cli.common import add_force, claim_outputs

FIGURES = ("approximation", "convergence", "one_eavesdropper", "many_eavesdroppers", "distribution")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("out/figures"), metavar="DIR", help="where to write (default: %(default)s)"
    )
    parser.add_argument(
        "--only", action="append", choices=FIGURES, metavar="NAME", help="just this figure; repeatable: %(choices)s"
    )
    add_force(parser)


def run(args: argparse.Namespace) -> int:
    files = {name: (args.out / f"{name}.png", args.out / f"{name}.json") for name in args.only or FIGURES}
    claim_outputs(args.force, *(path for paths in files.values() for path in paths))
    for name, (picture_path, numbers_path) in files.items():
        figure = importlib.import_module(f"u2g_secure_ros.report.figures.{name}")
        numbers = figure.measure()
        numbers_path.write_text(json.dumps(numbers, indent=1) + "\n", encoding="utf-8")
        figure.draw(numbers, picture_path)
        print(f"Wrote {picture_path} and {numbers_path}", flush=True)
    return 0
