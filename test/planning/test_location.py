import cvxpy as cp
import numpy as np

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.design import Design, SearchResult
from u2g_secure_ros.planning.location import choose_goal, step_towards
from u2g_secure_ros.settings.scenario import Planner


def place(x_m, score):
    return Design(np.array([x_m, 0, 10.0, 0]), np.zeros((4, 1)), np.zeros((4, 1)), np.ones(4), score)


def test_the_step_solves_the_location_subproblem():
    random, tether = np.random.default_rng(12), Tether((1, -2, 10), 3)
    for step_m in np.geomspace(0.1, 8, 12):
        here, goal = (tether.clamp([*random.normal(scale=4, size=2), 10]) for _ in range(2))
        point = cp.Variable(3)
        limits = [cp.norm(point - here) <= step_m, cp.norm(point - np.array(tether.anchor_m)) <= 3]
        cp.Problem(cp.Minimize(cp.norm(point - goal)), limits).solve()
        np.testing.assert_allclose(step_towards(here, goal, Fence(tether, 10, 10), step_m), point.value, atol=2e-3)


def test_the_goal_moves_only_for_a_gain_that_is_worth_the_trip_and_holds_up():
    here, slightly, clearly, far_better = place(0, 2.0), place(10, 2.3), place(10, 2.5), place(10, 4.0)

    def choice(best, *kept):
        return choose_goal(SearchResult(best, kept), Planner())

    assert choice(slightly) == (slightly, None)
    assert choice(slightly, here) == (here, None)
    assert choice(clearly, here) == (here, clearly)
    assert choice(clearly, here, slightly) == (here, clearly)
    assert choice(slightly, here, clearly) == (clearly, None)
    assert choice(far_better, here) == (far_better, None)
