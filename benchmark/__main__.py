"""Runs the named parts, or all. The exit status is 1 if a target is missed."""

import argparse
import importlib
import os
import platform
import sys

from u2g_secure_ros.settings.threads import ONE_THREAD

PARTS = (
    *("speed", "lanes", "scaling", "sites", "hidden", "rare_risk", "ray_tracer"),
    *("honesty", "events", "pedestrians", "tracker", "replay"),
    *("modem_speed", "modem_codes", "modem_sites", "key_risk"),
    *("load", "walking", "settling", "flood", "view", "memory", "live_link", "rare_flight"),  # in real time
)


def main() -> int:
    os.environ.update(ONE_THREAD)
    import numpy

    parser = argparse.ArgumentParser(prog="python -m benchmark", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"{min(unknown)} is not one of {', '.join(PARTS)}")
    print(f"Python {platform.python_version()}, NumPy {numpy.__version__}, {os.cpu_count()} {platform.machine()} cores")
    missed = 0
    for name in parts:
        module = importlib.import_module(f"benchmark.{name}")
        print(f"\n## {name}\n\n{module.__doc__}\n", flush=True)
        for text, met in list(module.run()):
            print(f"{'met   ' if met else 'MISSED'} {text}", flush=True)
            missed += not met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
