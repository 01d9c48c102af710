"""The real node's parameters."""

import numpy as np
import pytest

from examples import scenario

FILE = (
    "# für 5 °C\r\n/**:\r\n  ros__parameters:\r\n    radio: {wavelength_m: 7e-2}\r\n    uav.start_m: [0, 0.5, 10]\r\n"
)


def test_with_no_parameters_it_has_the_documented_settings(graph, site):
    node = graph.start("secure_hover")
    names = "scenario", "method", "frame_id", "flight.max_speed_mps", "uav.d_max_m", "eavesdroppers.position_sigma_m"
    assert site().get(*names) == ["eve4_k4_sensed", "robust", "map", 1.0, 8.0, 0.5]
    assert "uav.d_max_m = 8 m, from the shipped scenario eve4_k4_sensed" in graph.output(node)


def test_in_flight_a_valid_change_applies_and_an_invalid_one_is_refused(graph, site):
    here = site()
    here.start({"uav.d_max_m": 3, "flight.max_speed_mps": 2, "flight.max_acceleration_mps2": 2})
    graph.until(lambda: np.hypot(*here.uav_m[:2]) > 2, "a flight to the rim")
    for name, value, words in [
        ("uav.d_max_m", -1.0, ("uav.d_max_m", "-1", "at least 0")),
        ("risk", float("nan"), ("risk", "nan")),
        ("method", "papr", ("method", "papr", "paper")),
        ("uav.start_m", [5.0, 0.0, 10.0], ("uav.start_m", "cannot change")),
    ]:
        result = here.set(name, value)
        assert not result.successful and all(word in result.reason for word in words), result.reason
    assert here.get("uav.d_max_m", "risk") == [3.0, 0.05]

    assert here.set("uav.d_max_m", 1).successful and here.set("planner.switch_gain", "1e-05").successful
    graph.until(lambda: np.hypot(*here.uav_m[:2]) <= 0.5, "the way into the smaller tether")
    assert np.linalg.norm(np.diff(here.path_m, axis=0), axis=1).max() <= 0.2 + 1e-9
    assert here.set("radio.artificial_noise", False).successful and here.set("method", "paper").successful
    here.until_says("secure: transmitting")
    here.until_sending()
    assert not here.command.noise_precoder.any()


def test_beyond_a_wall_it_starts_at_the_vehicle_and_refuses_a_tether_that_it_cannot_reach(graph, site):
    here = site()
    here.uav_m = (0, 7.9, 10)
    wall = {"site.walls.0.from_m": [-20.0, 5.8], "site.walls.0.to_m": [20.0, 5.8], "site.walls.0.height_m": 30.0}
    here.start({**wall, "flight.tether_margin_m": 2.5})
    here.until_reports("reason_code", "no_way_in")
    result = here.set("uav.d_max_m", 2.0)
    assert not result.successful and "no way leads" in result.reason and here.get("uav.d_max_m") == [8]
    assert np.unique(here.path_m, axis=0).tolist() == [[0, 7.9, 10]]


def test_a_section_that_misses_the_nodes_namespace_ends_it(graph, tmp_path):
    (tmp_path / "mine.yaml").write_text("secure_hover: {ros__parameters: {uav: {d_max_m: 2.0}}}")
    node = graph.start("secure_hover", {}, "--params-file", str(tmp_path / "mine.yaml"))
    assert node.wait(60) == 2
    assert f"the section secure_hover does not reach the node {graph.namespace}/secure_hover" in graph.output(node)


def test_a_dump_of_unlike_eavesdroppers_loses_none_of_them(graph, site):
    from rcl_interfaces.srv import ListParameters

    here, changes = site(), {"eavesdroppers.1.array.elements": 4, "eavesdroppers.array.elements": 3}
    graph.start("secure_hover", {"scenario": "grid_k4_sensed", **changes})
    names = graph.call(ListParameters, "secure_hover/list_parameters", ListParameters.Request()).result.names
    names = [name for name in names if name.startswith("eavesdroppers.")]
    dump = {
        name: list(v) if name.endswith("position_m") else v for name, v in zip(names, here.get(*names), strict=True)
    }
    restored = scenario("grid_k4_sensed", dump).eavesdroppers
    assert restored == scenario("grid_k4_sensed", changes).eavesdroppers
    assert [node.array.elements for node in restored[:3]] == [3, 4, 3]
    assert here.set("eavesdroppers.2.array.elements", 4).successful


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_parameter_file_is_read_as_people_write_it(graph, site, tmp_path, encoding):
    (tmp_path / "mine.yaml").write_bytes(FILE.encode(encoding))
    here = site()
    here.start({}, "--params-file", str(tmp_path / "mine.yaml"))
    wavelength_m, start_m = here.get("radio.wavelength_m", "uav.start_m")
    assert wavelength_m == 0.07 and list(start_m) == [0, 0.5, 10]


@pytest.mark.parametrize(
    ("parameters", "words"),
    [({"uav.d_maxm": 5}, "Did you mean uav.d_max_m?"), ({"risk": 2}, "at most 0.5"), ({"scenario": "patrl"}, "patrol")],
)
def test_a_mistake_ends_the_node_with_its_cause(graph, parameters, words):
    node = graph.start("secure_hover", parameters)
    assert node.wait(60) == 2
    assert words in graph.output(node) and "Traceback" not in graph.output(node)
