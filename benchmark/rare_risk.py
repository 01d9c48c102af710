"""Plans for a rare risk, held against plain Monte Carlo: 10^-4 at twelve sites, and 10^-6 at two.

"Over" and "short" are the shares of the draws with a leak above the stated one and a link below it, as multiples of
their risks. "Drawn" is the secrecy rate that the draws give the plan's beams, with no margin, and "Beams for 5%" is
what they give the usual plan's beams at the same risks. The last table takes 10^8 draws and 20 minutes for each row.
"""

import math
from typing import NamedTuple

import numpy as np

from benchmark.brute_force import BruteForce
from benchmark.scenarios import document_of, reachable_rates
from benchmark.table import Targets, heading, row
from u2g_secure_ros import Plan, load_scenario, override, plan
from u2g_secure_ros.settings.scenario import Scenario

_TAIL_DRAWS = 100  # are expected beyond a true quantile
_LEAST_DRAWS, _KEPT_TAILS = 100_000, 5  # the second: how many times the expected draws are kept
_DRAW_ERRORS = (
    2.5  # the link's margin is narrow, so the worst of twelve counts may lie this many standard errors higher
)
_UNHURRIED = {"planner.search_budget_s": 3600}  # so that load cannot cut a search short
_COLUMNS = "Site", "Risk", "Link risk", "Link", "Leak", "Secrecy", "Drawn", "Beams for 5%", "Over", "Short", "Plan s"


class _Drawn(NamedTuple):
    """The highest leaks and the lowest links, each (cases, samples) and the worst first."""

    leaks: np.ndarray
    links: np.ndarray

    @property
    def secrecy_rate(self) -> float:
        link, leak = (rates[:, rates.shape[1] // _KEPT_TAILS] for rates in (self.links, self.leaks))
        return max(0.0, link.min() - leak.max())


def run() -> Targets:
    sites = list(reachable_rates("field_rates.csv"))
    yield from table(sites, 1e-4, 0.05)
    yield from table(sites, 1e-4, 1e-4)
    yield from table(["meadow_k4", "meadow_wide_k6"], 1e-6, 0.05, compare=False)


def table(sites: list[str], risk: float, link_risk: float, compare: bool = True) -> Targets:
    print()
    heading(*_COLUMNS)
    most_over, most_short, least_gain = 0.0, 0.0, math.inf
    for site in sites:
        usual = override(load_scenario(site), _UNHURRIED)
        scenario = override(usual, {"risk": risk, "link_risk": link_risk})
        made, after, over, short = plan(scenario), 0.0, 0.0, 0.0
        if not made.mute_reason:
            drawn = _draw(site, scenario, made)
            after = drawn.secrecy_rate
            over = _KEPT_TAILS * (drawn.leaks > made.leak_rate).mean(axis=1).max()
            short = _KEPT_TAILS * (drawn.links < made.link_rate).mean(axis=1).max()
        before = _draw(site, scenario, plan(usual)).secrecy_rate if compare else math.nan
        rates = made.link_rate, made.leak_rate, made.secrecy_rate, after, before
        row(site, f"{risk:g}", f"{link_risk:g}", *rates, over, short, made.solve_time_s)
        most_over, most_short = max(most_over, over), max(most_short, short)
        least_gain = min(least_gain, after - before)
    yield f"at {risk:g}, the leak is over for at most the risk: {most_over:.2f} times it", most_over <= 1
    text = f"at {link_risk:g}, the link is short for about its risk or less: {most_short:.2f} times it"
    yield text, most_short <= 1 + _DRAW_ERRORS / math.sqrt(_draws_and_kept(link_risk)[1] / _KEPT_TAILS)
    if compare:
        yield f"no rate is below that of the beams for 5%: {least_gain:+.2f} at the least", least_gain >= 0


def _draw(site: str, scenario: Scenario, made: Plan) -> _Drawn:
    brute, beams = BruteForce(document_of(site), made.position_m, made.yaw_deg), (made.precoder, made.noise_precoder)
    (draws, keep), leaks, links = _draws_and_kept(scenario.risk), [], []
    for reflections in (True, False):
        links.append(brute.lowest_links(beams, *_draws_and_kept(scenario.accepted_link_risk), reflections))
        leaks.append(brute.highest_leaks(beams, draws, keep, reflections))
        if scenario.threat.hidden.is_declared:
            for place in brute.worst_places([beams], np.zeros(1), scenario.risk, reflections)[: 1 + 2 * reflections]:
                leaks.append(np.sort(brute.hidden_rates([beams], place, draws, reflections)[0])[::-1][:keep])
    return _Drawn(np.array(leaks), np.array(links))


def _draws_and_kept(risk: float) -> tuple[int, int]:
    draws = max(_LEAST_DRAWS, round(_TAIL_DRAWS / risk))
    return draws, round(_KEPT_TAILS * risk * draws)
