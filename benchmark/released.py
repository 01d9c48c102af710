"""Version 0.1.0, taken from this repository's history. Measured in the same run, it is a baseline that cannot move."""

import atexit
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

_COMMIT = "cadb8d7"
_PAPER_PLAN = """
import sys
from u2g_secure_ros import load_scenario, override, plan
scenario = override(load_scenario(sys.argv[1]), {"method": "paper", "uav.array.elements": int(sys.argv[2])})
print(plan(scenario).solve_time_s)
"""


@cache
def folder() -> Path:
    """A Python that starts there imports that version."""
    command = ["git", "-C", str(Path(__file__).parent.parent), "archive", _COMMIT, "u2g_secure_ros"]
    archive = subprocess.run(command, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"The baseline is commit {_COMMIT}, so this needs a git clone with its whole history.")
    path = tempfile.mkdtemp(prefix="u2g_released_")
    atexit.register(shutil.rmtree, path, ignore_errors=True)
    subprocess.run(["tar", "-x", "-C", path], input=archive.stdout, check=True)
    return Path(path)


@cache
def paper_plan_s(name: str, antennas: int) -> float:
    """The time of its cold ``paper`` plan of one of its scenarios, without the imports."""
    command = [sys.executable, "-c", _PAPER_PLAN, name, str(antennas)]
    return float(subprocess.run(command, cwd=folder(), stdout=subprocess.PIPE, check=True).stdout)
