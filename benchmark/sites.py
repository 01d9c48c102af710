"""A cold plan at each real site, and street_k4 with its two walls cut into ever more pieces."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from benchmark.released import paper_plan_s
from benchmark.scenarios import airborne, reachable_rates
from benchmark.table import Targets, heading, row
from benchmark.timing import cold_plan, warm_steps_ms
from u2g_secure_ros.settings.scenario import Scenario

_PIECES = (1, 2, 4, 8)


def run() -> Targets:
    heading("Scenario", "Rate", "Plain search", "Height m", "Yaw °", "Plan s", "Baseline s", "Step ms")
    ratios, totals = {}, np.zeros(2)
    for name, reachable in reachable_rates("field_rates.csv").items():
        scenario = airborne(name)
        plan, baseline_s = cold_plan(scenario), paper_plan_s("compact_k4_gnss", scenario.uav.array.elements)
        pose, step_ms = (f"{plan.position_m[2]:.1f}", round(plan.yaw_deg)), np.median(warm_steps_ms(scenario, 3))
        row(name, plan.secrecy_rate, reachable, *pose, plan.solve_time_s, baseline_s, f"{step_ms:.1f}")
        ratios[name], totals = plan.solve_time_s / baseline_s, totals + np.array([plan.secrecy_rate, reachable])
    row("sum", *totals, *[""] * 5)
    worst = max(ratios, key=ratios.__getitem__)
    yield f"a cold plan takes at most 5 times the baseline: {ratios[worst]:.1f} in {worst}", ratios[worst] <= 5

    print()
    heading("Walls", "Plan s")
    times_s = []
    for pieces in _PIECES:
        scenario = _cut(airborne("street_k4"), pieces)
        times_s.append(cold_plan(scenario).solve_time_s)
        row(len(scenario.site.walls), times_s[-1])
    growth = times_s[-1] / times_s[0]
    yield f"{_PIECES[-1]} times the walls take at most that many times as long: {growth:.1f}", growth <= _PIECES[-1]


def _cut(scenario: Scenario, pieces: int) -> Scenario:
    walls = [
        replace(wall, from_m=tuple(start), to_m=tuple(end))
        for wall in scenario.site.walls
        for start, end in pairwise(np.linspace(wall.from_m, wall.to_m, pieces + 1).tolist())
    ]
    return replace(scenario, site=replace(scenario.site, walls=tuple(walls)))
