"""Real pedestrians on a pavement below the UAV.

They are pedestrians_zara01.csv in the folder that U2G_FLIGHTS names: time_s, person, x_m, y_m, from Lerner,
Chrysanthou and Lischinski, "Crowds by Example" (2007). Each listens for as long as the recording has it.
"""

import os
from pathlib import Path

import numpy as np

from benchmark.detectors import Detector, figures, fly_among
from benchmark.outcome import COLUMNS, Outcome, honest
from benchmark.table import Targets, heading, row
from u2g_secure_ros import load_scenario, override

_FILE, _DURATION_S = "pedestrians_zara01.csv", 60.0
_LEAST_SHARE = 0.99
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
    if not (path := Path(os.environ.get("U2G_FLIGHTS", "")).resolve() / _FILE).is_file():
        print(f"Not run: set U2G_FLIGHTS to a folder that holds {_FILE}.")
        return
    heading("Scenario", "Detector Hz", *COLUMNS)
    outcomes = []
    for index, (name, hz, *_) in enumerate(_FLIGHTS):
        outcomes.append(Outcome(*_flown(path, index, _DURATION_S)))
        row(name, f"{hz:g}", *outcomes[-1].cells)
    share = Outcome.mean(outcomes).transmitting
    yield f"it transmits at least {_LEAST_SHARE:.0%} of the time: {share:.1%}", share >= _LEAST_SHARE
    yield from honest("among pedestrians", outcomes)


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
