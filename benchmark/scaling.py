"""grid_k6_sensed with more eavesdroppers, scattered at random over the ground that its grid covers."""

import numpy as np

from benchmark.scenarios import crowded
from benchmark.table import Targets, heading, row
from benchmark.timing import cold_plan, warm_steps_ms

_COUNTS = (25, 50, 100, 250)
_GROWTH = {"plan": 5.0, "step": 8.6}  # of version 0.1.0


def run() -> Targets:
    heading("Eavesdroppers", "Rate", "Cold plan s", "Step ms")
    times = []
    for scenario in map(crowded, _COUNTS):
        plan = cold_plan(scenario)
        times.append((plan.solve_time_s, np.median(warm_steps_ms(scenario, 3))))
        row(len(scenario.eavesdroppers), plan.secrecy_rate, plan.solve_time_s, f"{times[-1][1]:.1f}")
    for (name, limit), growth in zip(_GROWTH.items(), np.divide(times[-1], times[0]), strict=True):
        yield f"10 times the eavesdroppers take at most {limit} times as long a {name}: {growth:.1f}", growth <= limit
