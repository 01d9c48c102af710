"""The real node for 60 s: with all its processes on one core beside three busy loops, and among a crowd."""

from benchmark.node_flight import fly_node
from benchmark.outcome import COLUMNS, Outcome
from benchmark.scenarios import airborne, crowded, with_walkers
from benchmark.table import Targets, heading, row
from u2g_secure_ros.sim.flight import AuditRow

_DURATION_S = 60.0
_ON_THE_WAY_S = 15.0  # the anchor lies in the thick of the crowd, where there is next to no secrecy to send


def run() -> Targets:
    heading("Flight", *COLUMNS, "Longest gap ms")
    walkers = with_walkers(airborne("compact_k6_gnss"), 2, (0.6, 0.9))
    rows, gap_ms = fly_node("compact_k6_gnss", walkers, _DURATION_S, busy_loops=3)
    share = _shown("compact_k6_gnss, two walkers, a quarter of a core", rows, gap_ms)
    yield f"on a quarter of a core it transmits at least 98% of the time: {share:.1%}", share >= 0.98
    yield f"and no gap between setpoints is above 100 ms: {gap_ms:.0f} ms", gap_ms <= 100

    rows, gap_ms = fly_node("grid_k6_sensed", crowded(250), _DURATION_S)
    share = _shown("grid_k6_sensed, 250 eavesdroppers", rows, gap_ms)
    yield f"among 250 it transmits at least 95% of the time: {share:.1%}", share >= 0.95
    arrived = [each for each in rows if each.time_s > rows[0].time_s + _ON_THE_WAY_S]
    _shown(f"the same, after its first {_ON_THE_WAY_S:g} s", arrived, gap_ms)


def _shown(label: str, rows: list[AuditRow], gap_ms: float) -> float:
    outcome = Outcome.of(rows)
    row(label, *outcome.cells, f"{gap_ms:.0f}")
    return outcome.transmitting
