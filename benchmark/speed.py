"""Both methods on one thread: a cold plan of each scenario, and the robust warm steps of a 20 s flight."""

import numpy as np

from benchmark.table import Targets, heading, row
from benchmark.timing import cold_plan, warm_steps_ms
from u2g_secure_ros.settings.scenario_file import load_scenario, shipped_scenarios


def run() -> Targets:
    heading("Scenario", "Robust rate", "Paper rate", "Paper estimate", "Robust s", "Paper s", "Step ms", "p99 ms")
    totals, shares = np.zeros(5), {}
    for name in (name for name in shipped_scenarios() if "patrol" not in name):
        scenario = load_scenario(name)
        robust, paper = cold_plan(scenario, "robust"), cold_plan(scenario, "paper")
        median_ms, p99_ms = np.quantile(warm_steps_ms(scenario, 20), [0.5, 0.99])
        cells = robust.secrecy_rate, paper.secrecy_rate, paper.paper_estimate, robust.solve_time_s, paper.solve_time_s
        row(name, *cells, f"{median_ms:.0f}", f"{p99_ms:.0f}")
        totals += np.array(cells)
        shares[name] = p99_ms / 1e3 / paper.solve_time_s
    row("sum", *totals, "", "")
    worst = max(shares, key=shares.__getitem__)
    yield f"cold robust plans take no longer than paper's: {totals[3]:.1f} s, {totals[4]:.1f} s", totals[3] <= totals[4]
    yield f"a step's p99 is at most 5% of a cold paper plan: {shares[worst]:.1%} in {worst}", shares[worst] <= 0.05
