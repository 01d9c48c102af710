"""A watched outline in the maps."""

import numpy as np
from matplotlib.figure import Figure

from examples import scenario
from u2g_secure_ros.planning.plan import plan
from u2g_secure_ros.report.maps.ground import draw_ground, site_bounds_m
from u2g_secure_ros.report.maps.leak import leak_rates

L_SHAPE_M = [[-30, -40], [70, -40], [70, 30], [20, 30], [20, 60], [-30, 60]]
OUTLINED = {"threat.hidden.watched_outline_m": L_SHAPE_M, "uav.d_max_m": 0, "planner.search_positions": 1}


def test_the_outline_is_drawn_closed_and_in_view():
    setup, axes = scenario("hidden_k4", OUTLINED), Figure().gca()
    draw_ground(axes, setup, site_bounds_m(setup))
    (outline,) = (line.get_xydata().tolist() for line in axes.lines if line.get_label() == "watched area")
    assert outline == [*L_SHAPE_M, L_SHAPE_M[0]]
    assert axes.get_xlim()[1] > 70 and axes.get_ylim()[1] > 60


def test_the_leak_map_shows_a_stronger_hidden_eavesdropper_outside_the_outline_only():
    setup = scenario("hidden_k4", OUTLINED)
    made, points_m = plan(setup), np.array([[30.0, 29], [30, 31]])  # on both sides of the L's inner edge
    inside, outside = leak_rates(scenario("hidden_k4", OUTLINED, {"threat.hidden.gain_db": 20}), made, points_m)
    plain_inside, plain_outside = leak_rates(setup, made, points_m)
    assert inside == plain_inside and outside > plain_outside + 1
