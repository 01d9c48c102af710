"""u2g-secure listen."""

import argparse
import sys
import time
from contextlib import ExitStack, closing

from u2g_secure_ros.settings.keys import KeySettings
from u2g_secure_ros.settings.modem import ModemSettings

_REPORT_PERIOD_S = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--samples",
        default=ModemSettings.receive_endpoint,
        metavar="ENDPOINT",
        help="where the radio publishes its samples (default: %(default)s)",
    )
    parser.add_argument(
        "--to",
        default=ModemSettings.udp_out,
        metavar="ADDRESS:PORT",
        help="where to send the UDP datagrams (default: %(default)s)",
    )
    parser.add_argument(
        "--keys",
        nargs="?",
        const=KeySettings.uav_address,
        metavar="ADDRESS:PORT",
        help="also agree on keys with the UAV at this address (default: %(const)s)",
    )
    parser.add_argument(
        "--key-folder",
        default=KeySettings.folder,
        metavar="DIR",
        help="where --keys writes ground.key (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    """Runs until Ctrl-C."""
    from u2g_secure_ros.bridges.live.ground import GroundStation
    from u2g_secure_ros.bridges.live.key_link import GroundKeyLink
    from u2g_secure_ros.bridges.live.sockets import DatagramOutlet, SampleInlet

    with ExitStack() as sockets:
        keep = sockets.enter_context
        outlet, inlet = (
            keep(closing(DatagramOutlet("--to", args.to))),
            keep(closing(SampleInlet("--samples", args.samples))),
        )
        keys = None if args.keys is None else keep(closing(GroundKeyLink(args.key_folder, "--keys", args.keys)))
        station = GroundStation(outlet.send, keys)
        print(f"Listening to {args.samples}. Datagrams go to {args.to}.", flush=True)
        while True:
            report_s = time.monotonic() + _REPORT_PERIOD_S
            while time.monotonic() < report_s:
                station.listen(inlet)
            status = station.status() | {"undeliverable_datagrams": outlet.failures}
            print(" ".join(f"{key}={value}" for key, value in status.items()), flush=True)
            if station.last_problem:
                print(f"warning: {station.last_problem}", file=sys.stderr, flush=True)
                station.last_problem = ""
