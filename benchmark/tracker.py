"""Several detectors: 40 audited flights of 30 s at random sites, three healthy detectors, and the tracker's CPU."""

import time

import numpy as np

from benchmark.detectors import Detector, Person, figures, fly_among, random_site, ticks
from benchmark.outcome import COLUMNS, Outcome, honest
from benchmark.scenarios import airborne
from benchmark.table import Targets, heading, row
from u2g_secure_ros.sensing.diagnostics import snapshot
from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.sensing.world_estimate import WorldEstimate

_FLIGHTS, _DURATION_S = 40, 30.0
_SCENARIOS = "compact_k4_gnss", "eve4_k4_sensed"
_HEALTHY = Detector(10, 0.02), Detector(15, 0.13, sees=[0], memory_s=0), Detector(5, 0.4, sees=[1])


def run() -> Targets:
    heading("Scenario", "Detectors", *COLUMNS)
    for name in _SCENARIOS:
        flights = [_at_random_site(name, seed) for seed in range(_FLIGHTS // len(_SCENARIOS))]
        row(name, "1 to 4, at random", *Outcome.mean(flights).cells)
        yield from honest(f"on {name}", flights)
    standing = [Person([4]), Person([11 + 5j])]
    healthy = Outcome(*figures(*fly_among(airborne(_SCENARIOS[0]), standing, _HEALTHY, 2 * _DURATION_S)))
    row(_SCENARIOS[0], "3, healthy", *healthy.cells)
    share = healthy.transmitting
    yield f"with three healthy detectors it transmits at least 90% of the time: {share:.1%}", share >= 0.9

    print()
    heading("Walkers", "Detectors at 10 Hz", "CPU ms per second")
    costs_ms = {case: _cpu_ms(*case) for case in ((2, 1), (2, 3), (25, 1), (250, 1))}
    for case, cost_ms in costs_ms.items():
        row(*case, f"{cost_ms:.1f}")
    yield f"tracking two walkers takes at most 15 ms a second: {costs_ms[2, 1]:.1f} ms", costs_ms[2, 1] <= 15


def _at_random_site(name: str, seed: int) -> Outcome:
    scenario = airborne(name, seed)
    site = random_site(seed, _DURATION_S, scenario.eavesdroppers[0].position_sigma_m)
    return Outcome(*figures(*fly_among(scenario, *site, _DURATION_S)))


def _cpu_ms(walkers: int, detectors: int) -> float:
    """To check and take in every list, and to foresee every track at every tick."""
    random, scenario, world = np.random.default_rng(0), airborne(_SCENARIOS[0]), WorldEstimate()
    people = [Person(list(random.uniform(-40, 40, (2, 2)) @ [1, 1j]), 0.8) for _ in range(walkers)]
    arrivals = list(ticks(people, [Detector(latency_s=0.1 * index) for index in range(detectors)], _DURATION_S))
    started_s = time.process_time()
    for now_s, arrived in arrivals:
        for observation in arrived:
            world.observe(Source.EAVESDROPPERS, observation, now_s, scenario)
        snapshot(world, now_s, scenario)
    return 1e3 * (time.process_time() - started_s) / _DURATION_S
