"""The paper's 27 scenarios on one thread: a cold plan by each method, and the warm steps of a 20 s flight."""

import numpy as np

from benchmark.released import paper_plan_s
from benchmark.scenarios import airborne, reachable_rates
from benchmark.table import Targets, heading, row
from benchmark.timing import cold_plan, warm_steps_ms


def run() -> Targets:
    heading("Scenario", "Robust rate", "Paper rate", "Paper estimate", "Robust s", "Baseline s", "Step ms", "p99 ms")
    totals, shares = np.zeros(5), {}
    for name in reachable_rates("rates.csv"):
        scenario = airborne(name)
        baseline_s = paper_plan_s(name, scenario.uav.array.elements)
        robust, paper = cold_plan(scenario), cold_plan(scenario, "paper")
        median_ms, p99_ms = np.quantile(warm_steps_ms(scenario, 20), [0.5, 0.99])
        cells = robust.secrecy_rate, paper.secrecy_rate, paper.paper_estimate, robust.solve_time_s, baseline_s
        row(name, *cells, f"{median_ms:.1f}", f"{p99_ms:.1f}")
        totals += np.array(cells)
        shares[name] = p99_ms / 1e3 / baseline_s
    row("sum", *totals, "", "")
    share = totals[3] / totals[4]
    yield f"cold robust plans take at most 0.3 of the baseline: {share:.2f}", share <= 0.3
    for grids, limit in ((False, 0.01), (True, 0.02)):
        worst = max((name for name in shares if name.startswith("grid") == grids), key=shares.__getitem__)
        yield (
            f"a step's p99 is at most {limit:.0%} of the baseline: {shares[worst]:.2%} in {worst}",
            shares[worst] <= limit,
        )
