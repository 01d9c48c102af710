"""The real node at each site, with people standing still, against the plan made under the flight's margins.

The stated rate follows the sensors' errors, which drift for seconds, so the settled rate is a mean over 25 s.
"""

from benchmark.node_flight import fly_node
from benchmark.outcome import COLUMNS, Outcome
from benchmark.scenarios import airborne, reachable_rates
from benchmark.table import Targets, heading, row
from u2g_secure_ros.planning.as_flown import as_flown
from u2g_secure_ros.planning.plan import plan

_DURATION_S, _SETTLED_S = 45.0, 25.0
_LEAST_SENDING_SHARE, _LEAST_SHARE_OF_PLAN = 0.95, 0.8


def run() -> Targets:
    heading("Scenario", *COLUMNS, "Settled rate", "Of the plan's")
    sending, of_plan = {}, {}
    for name in reachable_rates("field_rates.csv"):
        scenario = airborne(name)
        rows = fly_node(name, scenario, _DURATION_S).rows
        whole = Outcome.of(rows)
        settled = Outcome.of([each for each in rows if each.time_s > rows[-1].time_s - _SETTLED_S])
        sending[name], of_plan[name] = whole.transmitting, settled.rate / plan(as_flown(scenario)).secrecy_rate
        row(name, *whole.cells, settled.rate, f"{of_plan[name]:.0%}")
    yield _at_every_site("transmits for", sending, _LEAST_SENDING_SHARE)
    yield _at_every_site("settles, of the plan's rate, at", of_plan, _LEAST_SHARE_OF_PLAN)


def _at_every_site(verb: str, shares: dict[str, float], least: float) -> tuple[str, bool]:
    worst = min(shares, key=shares.__getitem__)
    return f"it {verb} {least:.0%} or more: {shares[worst]:.1%} in {worst}", shares[worst] >= least
