"""Algorithm 2 and the exhaustive search on the paper's layouts, with the true rate beside each estimate."""

from functools import cache
from typing import Any

from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.paper.algorithms import Iterate, alternate, best, exhaustive_search
from u2g_secure_ros.planning.paper.method import design_of
from u2g_secure_ros.rates.check import check
from u2g_secure_ros.report.maps.ground import bounds_m, draw_ground, node_positions_m
from u2g_secure_ros.report.parallel import in_parallel
from u2g_secure_ros.report.style import series
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.settings.scenario_file import load_scenario

ANTENNAS = (2, 4, 6)
SEARCH_SPACING_M = 1.0


def scenario_of(layout: str, antennas: int) -> Scenario:
    return load_scenario(f"{layout}_k{antennas}_exact")


def true_rate(iterate: Iterate) -> float:
    """The check's secrecy rate for the beams that this iterate sends."""
    design = design_of(iterate)
    return check(iterate.estimate.geometry, design.precoder, design.noise_precoder, Scenario().risk).secrecy_rate


def described(iterate: Iterate) -> dict[str, Any]:
    return {
        "position_m": iterate.estimate.position_m.tolist(),
        "powers": iterate.powers.tolist(),
        "estimate": max(0.0, iterate.secrecy_bits),
        "true_rate": true_rate(iterate),
    }


def walk(layout: str, antennas: int) -> list[Iterate]:
    scenario = scenario_of(layout, antennas)
    return alternate(LinkGeometry.of(scenario), Tether.full(scenario), scenario.uav.d_delta_m)


@cache
def over_the_grid(spacing_m: float) -> dict[int, tuple[list[Iterate], Iterate]]:
    """For each antenna count, the walk among 25 eavesdroppers and the exhaustive search's answer."""
    results = in_parallel("exhaustive search", _walk_and_search, [(antennas, spacing_m) for antennas in ANTENNAS])
    return dict(zip(ANTENNAS, results, strict=True))


def draw_paths(axes: Any, layout: str, cases: list[dict[str, Any]]) -> None:
    """Later paths are drawn thinner, so that those that coincide all show."""
    scenario = scenario_of(layout, ANTENNAS[0])
    draw_ground(axes, scenario, bounds_m(scenario, node_positions_m(scenario)))
    for index, case in enumerate(cases):
        x_m, y_m, _ = zip(*(step["position_m"] for step in case["path"]), strict=True)
        sizes = {"linewidth": 6 - 2.4 * index, "markersize": 12 - 3.5 * index, "zorder": 3 + index / 10}
        axes.plot(x_m, y_m, markevery=[-1], **sizes, **series(index))


def _walk_and_search(antennas: int, spacing_m: float) -> tuple[list[Iterate], Iterate]:
    scenario = scenario_of("grid", antennas)
    searched = best(list(exhaustive_search(LinkGeometry.of(scenario), Tether.full(scenario), spacing_m)))
    return walk("grid", antennas), searched
