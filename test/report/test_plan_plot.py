"""The maps of u2g-secure plan --plot."""

import json
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from u2g_secure_ros.cli.main import main
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.plan import plan
from u2g_secure_ros.planning.survey import secrecy_map
from u2g_secure_ros.rates.check import check
from u2g_secure_ros.report.maps.choices import Choices
from u2g_secure_ros.report.maps.ground import draw_ground, site_bounds_m
from u2g_secure_ros.report.maps.leak import leak_rates
from u2g_secure_ros.report.plan.plot import draw_plan
from u2g_secure_ros.report.plan.study import Study
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS
from u2g_secure_ros.settings.scenario_file import load_scenario

HOVERING = {"uav.d_max_m": 0, "planner.search_iterations": 8}


def red_share(path):
    """Of the picture's pixels. Only the leak map is dark red."""
    red, green, blue = imread(path)[..., :3].reshape(-1, 3).T
    return np.mean((red > 0.3) & (green < 0.25) & (blue < 0.3) & (red > 2 * blue))


@pytest.mark.parametrize(("name", "tolerance"), [("eve4_k4_exact", 0.06), ("compact_k4_gnss", 0.4)])
def test_the_leak_map_gives_the_leak_rate_at_the_eavesdroppers_and_more_at_the_destination(name, tolerance):
    scenario = override(load_scenario(name), HOVERING)
    result = plan(scenario)
    nodes = (scenario.destination, *scenario.eavesdroppers)
    at_destination, *at_eavesdroppers = leak_rates(scenario, result, np.array([node.position_m[:2] for node in nodes]))
    assert max(at_eavesdroppers) == pytest.approx(result.leak_rate, abs=tolerance)
    assert at_destination > result.leak_rate + 0.5


def test_the_leak_map_agrees_with_an_eavesdropper_really_moved_there():
    scenario = override(load_scenario("eve4_k4_exact"), HOVERING)
    result, point_m = plan(scenario), [-3.0, 7.0]
    moved = override(scenario, {"eavesdroppers.position_m": point_m})
    expected = check(LinkGeometry.of(moved), result.precoder, result.noise_precoder, scenario.risk).leak_rate
    assert leak_rates(scenario, result, np.array([point_m]))[0] == pytest.approx(expected, abs=0.06)
    assert abs(expected - result.leak_rate) > 0.3


def test_the_secrecy_map_has_east_along_its_rows_and_north_down_its_columns():
    scenario = override(load_scenario("compact_k4_gnss"), {"uav.d_max_m": 6, "uav.start_m": [1, 2, 10]})
    rates = Choices(scenario, np.array([1.0, 2, 10, 0]), cells=3).rates["disc"]
    east, south = secrecy_map(scenario, np.array([[5.0, 2, 10], [1, -2, 10]]))
    assert (rates[1, 2], rates[0, 1]) == pytest.approx((east, south), abs=0.05)
    assert abs(east - south) > 0.3


def test_the_maps_of_the_courtyard_show_why_the_uav_climbs_and_turns():
    choices = Choices(load_scenario("courtyard"), np.array([3.5, 0, 11, 90]), cells=3)
    assert choices.names == ["disc", "height", "yaw"]
    assert np.array(list(choices.section.walls_m())) == pytest.approx(np.array([(11, 5.5)]))
    along_m, heights_m = choices.section.flat_m(choices.section.poses(2))
    above_shadow_m = heights_m - (1.5 + 4 * (20 - along_m) / 9)
    assert not choices.rates["height"][above_shadow_m < 0].any()
    assert choices.rates["height"][above_shadow_m > 1.5].min() > 0.3
    at_start, across = choices.rates["yaw"][[18, 26]]  # 10 and 90 degrees
    assert across > at_start + 1


def test_the_disc_is_blank_within_a_walls_clearance():
    wall = {"from_m": [6, -9], "to_m": [6, 9], "height_m": 20}
    scenario = override(load_scenario("compact_k4_gnss"), {"uav.d_max_m": 7.5, "site.walls": [wall]})
    scenario = override(scenario, {"destination.position_m": [-20, 0, 0]})
    rates = Choices(scenario, np.array([0.0, 0, 10, 0]), cells=3).rates["disc"]
    assert np.isnan(rates[:, 2]).all() and np.isfinite(rates[:, :2]).all()


@pytest.mark.parametrize(("radius_m", "in_view"), [(40, True), (4000, False)])
def test_walls_and_the_watched_circle_are_drawn_but_a_vast_circle_does_not_shrink_the_site(radius_m, in_view):
    scenario, axes = override(load_scenario("courtyard"), {"threat.hidden.watched_radius_m": radius_m}), Figure().gca()
    draw_ground(axes, scenario, site_bounds_m(scenario))
    walls = [line.get_xydata().tolist() for line in axes.lines if line.get_label() == "wall"]
    assert walls == [[[11, -9], [11, 10]], [[-9, 10], [11, 10]]]
    (circle,) = (line.get_xydata() for line in axes.lines if line.get_label() == f"watched circle, {radius_m} m")
    assert np.linalg.norm(circle - (10, 0), axis=1) == pytest.approx(radius_m)
    assert (axes.get_xlim()[1] > 10 + radius_m) == in_view and axes.get_ylim()[1] > 10


def test_the_command_keeps_standard_output_for_json(tmp_path, capsys):
    command = ["plan", "compact_k4_gnss", "--set", "uav.d_max_m=0", "--json", "--plot", str(tmp_path / "a.png")]
    assert main(command) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["secrecy_rate"] > 1
    assert not printed.err  # no progress bar goes into a pipe
    assert red_share(tmp_path / "a.png") > 0.01
    assert main(command) == 2
    assert "--force" in capsys.readouterr().err


def test_a_name_that_is_no_picture_is_refused_before_planning(tmp_path, capsys):
    assert main(["plan", "compact_k4_gnss", "--plot", str(tmp_path / "a.txt")]) == 2
    printed = capsys.readouterr()
    assert ".png, .svg, .pdf" in printed.err and not printed.out


def test_a_muted_plan_shows_no_leak(tmp_path):
    scenario = override(load_scenario("wide_k4_gnss"), {**HOVERING, "uav.array.elements": 1})
    result = plan(scenario)
    assert result.mute_reason
    draw_plan(Study(scenario, None, result), tmp_path / "a.png")
    assert red_share(tmp_path / "a.png") < 1e-4  # the edge of the star


@pytest.mark.parametrize("count", [0, MAX_EAVESDROPPERS])
def test_no_eavesdroppers_or_the_most_allowed(count, tmp_path):
    scenario = override(load_scenario("eve4_k4_exact"), {**HOVERING, "uav.array.radius_wavelengths": 0.5})
    far = (replace(scenario.eavesdroppers[0], position_m=(-30.0 - i // 16, i % 16, 0.0)) for i in range(count))
    scenario = replace(scenario, eavesdroppers=tuple(far))
    draw_plan(Study.of(scenario, None), tmp_path / "a.png")
    assert red_share(tmp_path / "a.png") > 0.003
