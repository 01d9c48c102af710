"""grid_k6_sensed with more eavesdroppers, scattered at random over the ground that its grid covers."""

from dataclasses import replace

import numpy as np

from benchmark.table import Targets, heading, row
from benchmark.timing import cold_plan, warm_steps_ms
from u2g_secure_ros.settings.scenario_file import load_scenario

_COUNTS = (25, 50, 100, 250)


def run() -> Targets:
    base = load_scenario("grid_k6_sensed")
    grid_m = np.array([node.position_m for node in base.eavesdroppers])
    places_m = np.random.default_rng(0).uniform(grid_m.min(axis=0), grid_m.max(axis=0), (max(_COUNTS), 3))
    nodes = tuple(replace(base.eavesdroppers[0], position_m=tuple(place)) for place in places_m.tolist())
    heading("Eavesdroppers", "Cold plan s", "Step ms")
    times = []
    for count in _COUNTS:
        scenario = replace(base, eavesdroppers=nodes[:count])
        times.append((cold_plan(scenario, "robust").solve_time_s, np.median(warm_steps_ms(scenario, 3))))
        row(count, times[-1][0], f"{times[-1][1]:.0f}")
    plan, step = np.divide(times[-1], times[0])
    yield (
        f"10 times the eavesdroppers take at most 10 times as long: {plan:.1f} a plan, {step:.1f} a step",
        (max(plan, step) <= 10),
    )
