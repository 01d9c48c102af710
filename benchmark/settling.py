"""The real node for 35 s at each site, with people standing still. It has settled in the last 5 s."""

from benchmark.node_flight import fly_node
from benchmark.outcome import COLUMNS, Outcome
from benchmark.scenarios import airborne, reachable_rates
from benchmark.table import Targets, heading, row
from u2g_secure_ros.planning.plan import plan

_DURATION_S, _SETTLED_S = 35.0, 5.0


def run() -> Targets:
    heading("Scenario", *COLUMNS, "Settled rate", "Of the plan's")
    sending, settled = {}, {}
    for name in reachable_rates("field_rates.csv"):
        rows = fly_node(name, scenario := airborne(name), _DURATION_S).rows
        whole, rate = Outcome.of(rows), Outcome.of([r for r in rows if r.time_s > rows[-1].time_s - _SETTLED_S]).rate
        sending[name], settled[name] = whole.transmitting, rate / plan(scenario).secrecy_rate
        row(name, *whole.cells, rate, f"{settled[name]:.0%}")
    for text, shares, least in (("transmits for", sending, 0.95), ("settles, of the plan's rate, at", settled, 0.75)):
        worst = min(shares, key=shares.__getitem__)
        yield f"it {text} {least:.0%} or more: {shares[worst]:.1%} in {worst}", shares[worst] >= least
