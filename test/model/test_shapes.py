import numpy as np
import pytest
from matplotlib.path import Path

from u2g_secure_ros.model.shapes import Disc, Polygon, along_edge


def star(random):
    """A polygon that is not convex, either way round."""
    count = int(random.integers(3, 40))
    turns = (np.arange(count) + random.random(count) / 2) / count
    return Polygon((random.uniform(2, 20, count) * np.exp(2j * np.pi * turns))[:: random.choice([1, -1])])


@pytest.mark.parametrize("seed", range(10))
def test_a_polygon_contains_what_matplotlib_says_and_knows_its_nearest_edge(seed):
    random = np.random.default_rng(seed)
    polygon, points = star(random), random.uniform(-22, 22, (300, 2))
    path = Path(np.column_stack([polygon.corners.real, polygon.corners.imag]))
    places = points @ [1, 1j]
    assert (polygon.contains(places) == path.contains_points(points)).all()
    by_brute_force_m = abs(places[:30, None] - polygon.edge(np.linspace(0, 1, 20_000))).min(axis=1)
    assert abs(polygon.nearest_on_edge(places[:30]) - places[:30]) == pytest.approx(by_brute_force_m, abs=0.02)


def test_points_level_with_corners_and_level_sides_are_placed_rightly():
    l_shape = Polygon(np.array([0, 4, 4 + 2j, 2 + 2j, 2 + 4j, 4j]))
    points = np.array([1 + 2j, -1 + 2j, 5 + 2j, -1, -1 + 4j, 3 + 3j, 3 + 1j])
    assert l_shape.contains(points).tolist() == [True, False, False, False, False, False, True]


def test_points_along_an_edge_are_one_step_apart():
    points = along_edge(Disc(3j, 10.0), lambda line: abs(np.diff(line)) / 2)
    assert len(points) == 32 and abs(np.diff(points)) == pytest.approx(2, rel=0.03)
