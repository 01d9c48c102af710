"""The real node on eve4_k4_sensed, in seeded flights of 30 s with two people walking at 0.6 to 0.9 m/s."""

from benchmark.node_flight import fly_node
from benchmark.outcome import COLUMNS, Outcome, honest
from benchmark.scenarios import airborne, with_walkers
from benchmark.table import Targets, heading, row

_NAME, _FLIGHTS, _DURATION_S = "eve4_k4_sensed", 5, 30.0


def run() -> Targets:
    heading("Node", *COLUMNS)
    scenarios = [with_walkers(airborne(_NAME, seed), 2, (0.6, 0.9)) for seed in range(_FLIGHTS)]

    def flown(label: str, busy_loops: int = 0, old: bool = False) -> list[Outcome]:
        flights = [Outcome.of(fly_node(_NAME, each, _DURATION_S, busy_loops, old).rows) for each in scenarios]
        row(label, *Outcome.mean(flights).cells)
        return flights

    baseline, whole, quarter = flown("0.1.0", old=True), flown("this"), flown("this, on a quarter of a core", 3)
    gain, share = Outcome.mean(whole).rate / Outcome.mean(baseline).rate, Outcome.mean(whole).transmitting
    yield f"it states at least 1.45 times the rate of 0.1.0: {gain:.2f}", gain >= 1.45
    yield f"it transmits at least 95% of the time: {share:.1%}", share >= 0.95
    yield from honest("with CPU to spare", whole)
    yield from honest("on a quarter of a core", quarter)
