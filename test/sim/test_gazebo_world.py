"""The world, and what the Gazebo launch would start. Nothing here needs Gazebo or PX4."""

import math
import os
import re
import shutil
import subprocess
from contextlib import nullcontext
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from u2g_secure_ros.cli.main import main
from u2g_secure_ros.settings.ensemble import Ensemble
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.parameter_file import ParameterFile
from u2g_secure_ros.settings.precedence import Sources
from u2g_secure_ros.settings.scenario_file import load_scenario
from u2g_secure_ros.sim.gazebo.programs import choose_simulator, simulation_programs
from u2g_secure_ros.sim.gazebo.settings import tie_to_gazebo
from u2g_secure_ros.sim.gazebo.truth import parse
from u2g_secure_ros.sim.gazebo.world import world_sdf
from u2g_secure_ros.sim.routes import position_at

ROOT = Path(__file__).parents[2]
BUILD = "build/px4_sitl_default"


def pose(element):
    return [float(number) for number in element.findtext("pose").split()]


def install(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o755)


def run(*arguments):
    return main(["world", *map(str, arguments)])


def world_of(scenario, **options):
    return ElementTree.fromstring(world_sdf(scenario, **options)).find("world")


@pytest.mark.parametrize("name", ["px4_patrol", "px4_street"])
def test_the_shipped_world_is_the_shipped_scenario(name):
    assert (ROOT / f"worlds/{name}.sdf").read_text() == world_sdf(load_scenario(name))


def test_everything_stands_where_the_scenario_says():
    scenario = override(load_scenario("grid_k4_sensed"), {"uav.start_m": [3, -4, 10], "uav.d_max_m": 5})
    models = {model.get("name"): model for model in ElementTree.fromstring(world_sdf(scenario)).iter("model")}
    assert pose(models["charging_station"])[:3] == [3, -4, 0]
    rim = [pose(item) for item in models["charging_station"].iter("visual") if item.get("name").startswith("tether")]
    np.testing.assert_allclose([math.hypot(*segment[:2]) for segment in rim], [5] * 48, rtol=0.01)
    destination = scenario.destination
    assert pose(models["destination"]) == [*destination.position_m, 0, 0, 0]
    assert pose(models["destination"].find(".//visual[@name='array']"))[5] == pytest.approx(math.radians(170))
    places = [tuple(pose(model)[:3]) for name, model in models.items() if name.startswith("eavesdropper")]
    assert places == [node.position_m for node in scenario.eavesdroppers]


def test_a_wall_stands_solid_between_its_ends():
    walls = [{"from_m": [4, 9], "to_m": [-4, 15], "height_m": 7}]
    wall = world_of(override(load_scenario("px4_patrol"), {"site.walls": walls})).find("model[@name='wall_0']")
    assert pose(wall) == pytest.approx([0, 12, 3.5, 0, 0, math.atan2(6, -8)], abs=1e-6)
    assert wall.findtext("link/collision/geometry/box/size") == "10 0.2 7"


def test_either_gazebo_is_told_to_walk_the_scenarios_lap():
    lap = {"eavesdroppers.0.waypoints_m": [[3, 5], [7, 2], [0, 0, 1]], "eavesdroppers.0.speed_mps": 0.77}
    scenario = override(load_scenario("px4_patrol"), lap)
    [node] = scenario.eavesdroppers
    _, *legs, again = world_of(scenario).find("model[@name='eavesdropper_0']").iter("plugin")
    times_s = [int(plugin.findtext("delay_ms")) / 1000 for plugin in (*legs, again)]
    velocities = [[float(word.strip("}")) for word in leg.findtext("output").split()[2::2]] for leg in legs]
    reached_m = node.position_m + np.cumsum(np.diff(times_s)[:, None] * velocities, axis=0)
    np.testing.assert_allclose(reached_m, [position_at(node, time_s) for time_s in times_s[1:]], atol=0.005)
    for waypoint in (waypoints := list(world_of(scenario, classic=True).iter("waypoint"))):
        assert pose(waypoint)[:3] == pytest.approx(position_at(node, float(waypoint.findtext("time"))), abs=1e-5)
    assert float(waypoints[-1].findtext("time")) == pytest.approx(times_s[-1], abs=0.004)


def test_the_world_has_what_px4_needs_and_needs_nothing_else():
    world = world_of(load_scenario("px4_street"))
    assert world.findtext("physics/max_step_size") == "0.004"
    assert world.findtext("physics/real_time_update_rate") == "250"
    assert world.findtext("spherical_coordinates/latitude_deg") == "47.397742"
    assert [item.get("name") for item in world.iter("collision")] == ["ground", "wall_0", "wall_1"]
    assert not {item.tag for item in world.iter()} & {"uri", "include"}
    assert world.find("plugin") is None  # one of the world's own would keep PX4's systems from loading


@pytest.mark.parametrize("error_m", [50, -50])
def test_a_wrong_origin_altitude_does_not_move_the_world(error_m):
    scenario = override(load_scenario("px4_patrol"), {"px4.origin_altitude_m": 488 + error_m})
    assert world_of(scenario).findtext("spherical_coordinates/elevation") == "488.0"
    assert world_of(scenario, elevation_m=35.0).findtext("spherical_coordinates/elevation") == "35.0"


def test_the_poses_of_either_gazebo_are_read():
    modern = parse(
        '{"header":{"stamp":{"sec":"27","nsec":916000000}},"pose":[{"name":"x500_0","id":9,"position":{"x":3,"z":5},'
        '"orientation":{"x":0.6,"w":0.8}},{"name":"base_link","id":10,"position":{"z":0.25},"orientation":{"w":1}}]}'
    )
    classic = parse(
        'time { sec: 27 nsec: 916000000 } pose { name: "iris" id: 8 position { x: 3 y: -2.4e-01 z: 5.07 } '
        'orientation { x: 0.6 y: 0 z: 0 w: 0.8 } } pose { name: "iris::base_link" id: 9 position { x: 0 y: 0 z: 0 } '
        "orientation { x: 0 y: 0 z: 0 w: 1 } }"
    )
    for snapshot in (modern, classic):
        assert snapshot.time_s == 27.916
        assert snapshot.vehicle_state == pytest.approx([3, -0.24, 5.07, 2 * math.atan2(0.6, 0.8), 0, 0])
    assert parse('{"header":{"stamp":{"nsec":4000000}}}').vehicle_state is None
    assert [parse(line) for line in ("", "Unable to find topic", '{"header":{"sta', "[1]", "7")] == [None] * 5


def test_sdformat_accepts_the_world():
    if not (tool := shutil.which("ign") or shutil.which("gz")):
        pytest.skip("needs gz sdf or ign sdf (Debian: libsdformat-dev and ignition-tools)")
    environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
    check = [tool, "sdf", "-k", ROOT / "worlds/px4_street.sdf"]
    result = subprocess.run(check, capture_output=True, text=True, timeout=60, env=environment)
    assert result.returncode == 0 and "Error" not in result.stderr, result.stderr


def test_the_command_prints_or_writes_and_overwrites_only_when_asked(tmp_path, capsys):
    out = tmp_path / "site & co.sdf"
    assert run("px4_patrol") == 0
    printed = capsys.readouterr().out
    assert run("px4_patrol", "--out", out) == 0
    assert run("compact_k4_gnss", "--out", out) == 2 and "--force" in capsys.readouterr().err
    assert out.read_text() == printed
    assert run("compact_k4_gnss", "--out", out, "--force") == 0 and "eavesdropper_1" in out.read_text()


@pytest.mark.parametrize("peer", ["/uav2/**", "/uav2/px4_bridge"])
def test_of_a_fleets_file_only_its_own_sections_apply_and_never_a_real_link(tmp_path, peer):
    (given := tmp_path / "fleet.yaml").write_text(f"""
/uav1/**: {{ros__parameters: {{scenario: px4_patrol, uav.start_m: [1, 2.5, 6]}}}}
/uav1/px4_bridge: {{ros__parameters: {{px4.connection: '/dev/ttyS1,57600', px4.clock_drift: 0.5}}}}
{peer}: {{ros__parameters: {{uav.start_m: [40, 0, 9], uav.d_max_m: 30, px4.clock_drift: 0.2}}}}
""")
    nodes = Ensemble(Sources((ParameterFile.read(given),)), "/uav1", "px4_dds")
    world = tie_to_gazebo(nodes, "modern")
    assert (world.uav.start_m, world.uav.d_max_m, world.px4.clock_drift) == ((1, 2.5, 6), 8, 0.5)
    assert world.uav == nodes.settings().scenario.uav and world.px4.origin_latitude_deg == 47.397742
    assert (world.px4.connection, world.px4.dds_prefix) == ("udpin:127.0.0.1:14540", "/sitl/fmu")
    assert "/dev/ttyS1" in nodes.overruled[0] and nodes.settings("radio_bridge").value("use_sim_time")


def test_harmonic_is_preferred_where_px4_was_built_for_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    both = ["ROMFS/x", f"{BUILD}/bin/px4", "bin/gzserver", "bin/gz", "Tools/simulation/gz/models/x500/model.sdf"]
    for part in (*both, "src/modules/simulation/gz_bridge/server.config"):
        install(tmp_path / part)
    assert choose_simulator("auto", tmp_path) == "classic"
    install(tmp_path / BUILD / "bin/px4-gz_bridge")
    assert choose_simulator("auto", tmp_path) == "modern"
    (tmp_path / "bin/gz").write_bytes(b"\x7fELF")  # Classic's tool of that name
    assert choose_simulator("auto", tmp_path) == "classic"


@pytest.mark.parametrize(("world", "refused"), [("u2g_secure", True), ("u2g_secure_2", False)])
def test_a_world_that_is_already_served_is_refused(tmp_path, monkeypatch, world, refused):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    px4 = ["ROMFS/x", f"{BUILD}/bin/px4", f"{BUILD}/bin/px4-gz_bridge", "Tools/simulation/gz/models/x500/model.sdf"]
    for part in (*px4, "src/modules/simulation/gz_bridge/server.config", "bin/gz"):
        install(tmp_path / part)
    (tmp_path / "bin/gz").write_text(f"#!/bin/sh\necho /clock\necho /world/{world}/clock\n")
    with pytest.raises(InputError, match="already runs the world") if refused else nullcontext():
        assert len(simulation_programs(load_scenario("px4_patrol"), tmp_path, "modern", False, tmp_path)) == 2


@pytest.mark.parametrize(
    ("simulator", "parts"),
    [
        (
            "classic",
            {
                "bin/gzserver": "Install Gazebo Classic",
                f"{BUILD}/build_gazebo-classic/libgazebo_mavlink_interface.so": "make px4_sitl sitl_gazebo-classic",
                "Tools/simulation/gazebo-classic/sitl_gazebo-classic/models/iris/iris.sdf": "sitl_gazebo-classic in",
            },
        ),
        (
            "modern",
            {
                "bin/gz": "Install Gazebo Harmonic",
                "Tools/simulation/gz/models/x500/model.sdf": "git submodule update",
                f"{BUILD}/bin/px4-gz_bridge": "With Gazebo Harmonic installed",
                "src/modules/simulation/gz_bridge/server.config": "PX4 1.16",
            },
        ),
    ],
)
def test_each_missing_part_says_what_to_install(tmp_path, monkeypatch, simulator, parts):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    scenario = override(load_scenario("px4_patrol"), {"px4.transport": "dds"})
    px4 = {"ROMFS/x": "git clone", f"{BUILD}/bin/px4": "make px4_sitl in"}
    for part, remedy in {**px4, **parts, "bin/MicroXRCEAgent": "Micro-XRCE-DDS-Agent"}.items():
        with pytest.raises(InputError, match=remedy):
            simulation_programs(scenario, tmp_path, simulator, False, tmp_path)
        install(tmp_path / part)
    gazebo, px4, agent = simulation_programs(scenario, tmp_path, "auto", False, tmp_path)
    world = ElementTree.parse(gazebo.command[-1]).find("world")
    if simulator == "classic":
        assert world.findtext("include/uri") == "model://iris"
    else:
        assert world.get("name") == px4.environment["PX4_GZ_WORLD"] and px4.environment["PX4_GZ_STANDALONE"] == "1"
        assert world.findtext("include/uri") == f"model://{px4.environment['PX4_GZ_MODEL_NAME']}"
    assert agent.command[-3:] == ["udp4", "-p", "8888"]
    parameters = dict(re.findall(r"param set (\w+) ([\d.]+)", (tmp_path / "startup.sh").read_text()))
    assert (parameters["COM_OBL_RC_ACT"], parameters["GF_ACTION"]) == ("5", "2")  # Hold, and no Return
    assert (parameters["COM_RC_OVERRIDE"], parameters["MAN_OVERRIDE_SPD"]) == ("3", "1")  # before 1.18, and from it
    assert 8 < float(parameters["GF_MAX_HOR_DIST"]) <= 10 and 5 < float(parameters["GF_MAX_VER_DIST"]) <= 11
