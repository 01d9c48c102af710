"""20 seeded flights of 60 s among walking eavesdroppers. Each command is audited against the true channel."""

from dataclasses import replace

import numpy as np

from benchmark.table import Targets, heading, row
from u2g_secure_ros.report.parallel import in_parallel
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.settings.scenario_file import load_scenario
from u2g_secure_ros.sim.flight import fly

SCENARIOS = ("eve4_k4_sensed", "eve10_k6_sensed", "compact_k4_gnss", "eve2_k4_exact")
_FLIGHTS, _DURATION_S = 20, 60.0


def run() -> Targets:
    results = np.array(in_parallel("flying", audited, [(seed,) for seed in range(_FLIGHTS)]))
    heading("Scenario", "Transmitting", "Stated rate", "True rate", "Link short", "Leak over")
    for index, name in enumerate(SCENARIOS):
        sending, stated, true, link, leak = results[index :: len(SCENARIOS)].mean(axis=0)
        row(name, f"{sending:.0%}", stated, true, f"{link:.1%}", f"{leak:.1%}")
    for name, shares in zip(("link short", "leak over"), results[:, 3:].T, strict=True):
        mean, error = np.average(shares, weights=results[:, 0]), shares.std(ddof=1) / np.sqrt(_FLIGHTS)
        text = f"{name} for at most the risk: {mean:.1%} ± {error:.1%}, and {shares.max():.1%} in the worst flight"
        yield text, mean <= Scenario().risk + 2 * error


def audited(seed: int) -> tuple[float, ...]:
    """The share of time transmitting, the mean stated and true secrecy rates, and both audited shares."""
    scenario = override(load_scenario(SCENARIOS[seed % len(SCENARIOS)]), {"seed": seed, "sim.airborne": True})
    random, walkers = np.random.default_rng(seed), []
    for _ in range(1 + seed % 3):
        start, *route = ((x, y, 0.0) for x, y in random.uniform(-10, 10, (4, 2)).tolist())
        walker = replace(scenario.eavesdroppers[0], position_m=start, waypoints_m=tuple(route))
        walkers.append(replace(walker, speed_mps=random.uniform(0.3, 1.5)))
    rows = [audit for _, audit in fly(replace(scenario, eavesdroppers=tuple(walkers)), _DURATION_S)]
    moments = [
        (r.link_rate > 0, r.link_rate - r.leak_rate, max(0.0, r.true_link_rate - r.true_leak_rate)) for r in rows
    ]
    return *np.mean(moments, axis=0), rows[-1].link_share, rows[-1].leak_share
