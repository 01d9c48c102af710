"""Seeded flights of 60 s among one to three walkers. Each command is audited against the true channel."""

from benchmark.outcome import COLUMNS, Outcome, honest
from benchmark.scenarios import airborne, reachable_rates, with_walkers
from benchmark.table import Targets, heading, row
from u2g_secure_ros.report.parallel import in_parallel
from u2g_secure_ros.sim.flight import fly

_DURATION_S = 60.0
_KINDS = {
    "in the paper's channel": (("eve4_k4_sensed", "eve10_k6_sensed", "compact_k4_gnss", "eve2_k4_exact"), 5),
    "at the sites": (tuple(reachable_rates("field_rates.csv")), 2),
}


def run() -> Targets:
    heading("Scenario", *COLUMNS)
    for where, (names, each) in _KINDS.items():
        flights = in_parallel("flying", audited, [(name, seed) for seed, name in enumerate(names * each)])
        for index, name in enumerate(names):
            row(name, *Outcome.mean(flights[index :: len(names)]).cells)
        yield from honest(where, flights)


def audited(name: str, seed: int) -> Outcome:
    scenario = with_walkers(airborne(name, seed), 1 + seed % 3, (0.3, 1.5))
    return Outcome.of([audit for _, audit in fly(scenario, _DURATION_S)])
