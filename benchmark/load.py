"""The real node with all its processes on one core, for 60 s: beside three busy loops, and among a crowd."""

from benchmark.node_flight import fly_node
from benchmark.outcome import COLUMNS, Outcome
from benchmark.scenarios import airborne, crowded, with_walkers
from benchmark.table import Targets, heading, row

_DURATION_S = 60.0


def run() -> Targets:
    heading("Flight", *COLUMNS, "Longest gap ms")
    walkers = with_walkers(airborne("compact_k6_gnss"), 2, (0.6, 0.9))
    for label, name, scenario, busy_loops, least in (
        ("two walkers, a quarter of a core", "compact_k6_gnss", walkers, 3, 0.98),
        ("250 eavesdroppers", "grid_k6_sensed", crowded(250), 0, 0.95),
    ):
        rows, gap_ms = fly_node(name, scenario, _DURATION_S, busy_loops)
        outcome = Outcome.of(rows)
        row(f"{name}, {label}", *outcome.cells, f"{gap_ms:.0f}")
        share = outcome.transmitting
        yield f"{label}: it transmits at least {least:.0%} of the time: {share:.1%}", share >= least
        yield f"{label}: no gap between setpoints above 100 ms: {gap_ms:.0f} ms", gap_ms <= 100
