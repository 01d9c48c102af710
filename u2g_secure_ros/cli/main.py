"""The u2g-secure command. Subcommands import NumPy and the rest only when they run, so --help answers at once."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from u2g_secure_ros import __version__
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.threads import ONE_THREAD

COMMANDS = {
    "plan": "find where to hover and what to send, for one scenario",
    "site": "turn a GeoJSON map into a scenario",
    "sweep": "vary a setting of a scenario, and write a table and a plot",
    "send": "plan for the modem, and write a file as a recording of the UAV's antennas",
    "receive": "recover the file from a recording of the ground station's antennas",
    "listen": "receive the live link on the ground, and pass its datagrams on over UDP",
    "replay": "run a recording through the controller, without ROS",
    "demo": "fly the real ROS graph against the built-in simulator",
    "figures": "redraw the paper's numerical results",
    "world": "write a scenario as a Gazebo world",
    "settings": "list every setting, or show those in force for a scenario and a parameter file",
    "compile": "compile and test the kernels now, so that the first flight need not wait for them",
}


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="u2g-secure", description="Secure UAV-to-ground MIMO.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        module = importlib.import_module(f"u2g_secure_ros.cli.{name}")
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser.parse_args(argv)


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 for success, 1 for a comparison that found a difference, 2 for bad input."""
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack ², or the letters of a file's name
    args = parse(argv)
    try:
        return args.run(args)
    except BrokenPipeError:  # as in `u2g-secure settings | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        print(f"u2g-secure: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("u2g-secure: interrupted", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
