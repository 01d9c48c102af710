"""Real pedestrians on a pavement below the UAV, flown by this version and by 0.1.0 on the same detections.

They are pedestrians_zara01.csv in the folder that U2G_FLIGHTS names: time_s, person, x_m, y_m, from Lerner,
Chrysanthou and Lischinski, "Crowds by Example" (2007). Each listens for as long as the recording has it.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmark.detectors import Detector, figures, fly_among
from benchmark.table import Targets, heading, row
from u2g_secure_ros import load_scenario, override

_FILE, _DURATION_S = "pedestrians_zara01.csv", 60.0
# The scenario, the detector's rate, the middle of the pavement, and the second of the recording at which it starts.
_FLIGHTS = (
    ("compact_k6_gnss", 10.0, 0j, 0.0),
    ("compact_k4_gnss", 10.0, -6 + 0j, 100.0),
    ("compact_k6_gnss", 2.5, 4 + 0j, 200.0),
    ("compact_k4_gnss", 2.5, 0j, 290.0),
)


class Pedestrian:
    def __init__(self, times_s: np.ndarray, places_m: np.ndarray) -> None:
        self._times_s, self._places_m = times_s, places_m

    def at(self, time_s: float) -> complex:
        return complex(np.interp(time_s, self._times_s, self._places_m))

    def exists(self, time_s: float) -> bool:
        return bool(self._times_s[0] <= time_s <= self._times_s[-1])

    shows = exists


def run() -> Targets:
    from benchmark import released
    from benchmark.outcome import COLUMNS, Outcome, honest

    if not (path := Path(os.environ.get("U2G_FLIGHTS", "")).resolve() / _FILE).is_file():
        print(f"Not run: set U2G_FLIGHTS to a folder that holds {_FILE}.")
        return
    heading("Scenario", "Detector Hz", "Version", *COLUMNS)
    root, old, new = Path(__file__).resolve().parent.parent, list[Outcome](), list[Outcome]()
    for index, (name, hz, *_) in enumerate(_FLIGHTS):
        for version, folder, outcomes in (("0.1.0", released.folder(), old), ("this", root, new)):
            command = [sys.executable, "-m", __name__, str(path), str(index), str(_DURATION_S)]
            environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(root), *sys.path])}
            printed = subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, check=True).stdout
            outcomes.append(Outcome(*json.loads(printed)))
            row(name, f"{hz:g}", version, *outcomes[-1].cells)
    before, now = Outcome.mean(old).transmitting, Outcome.mean(new).transmitting
    yield f"it transmits no less of the time than 0.1.0: {now:.1%} against {before:.1%}", now >= before
    yield from honest("among pedestrians", new)


def pedestrians(path: Path, middle_m: complex, start_s: float, duration_s: float) -> list[Pedestrian]:
    times_s, who, x_m, y_m = np.loadtxt(path, delimiter=",", skiprows=1).T
    places_m = x_m - x_m.mean() + 1j * (y_m - y_m.mean()) + middle_m
    present = np.unique(who[(times_s >= start_s) & (times_s <= start_s + duration_s)])
    return [Pedestrian(times_s[who == one] - start_s, places_m[who == one]) for one in present]


def _flown(path: Path, index: int, duration_s: float) -> tuple[float, ...]:
    name, hz, middle_m, start_s = _FLIGHTS[index]
    scenario = override(load_scenario(name), {"seed": index, "sim.airborne": True})
    detector = Detector(hz, latency_s=0.05, sigma_m=scenario.eavesdroppers[0].position_sigma_m)
    return figures(*fly_among(scenario, pedestrians(path, middle_m, start_s, duration_s), [detector], duration_s))


if __name__ == "__main__":  # with the version that the working folder holds
    print(json.dumps(_flown(Path(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]))))
