"""The world, and what the Gazebo launch would start. Nothing here needs Gazebo or PX4."""

import math
import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from u2g_secure_ros.cli.main import main
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.parameter_file import read_parameter_file
from u2g_secure_ros.settings.scenario_file import load_scenario
from u2g_secure_ros.sim.gazebo_programs import simulation_programs
from u2g_secure_ros.sim.gazebo_settings import prepare_settings
from u2g_secure_ros.sim.gazebo_world import world_sdf

ROOT = Path(__file__).parents[2]
BUILD = "build/px4_sitl_default"


def pose(element):
    return [float(number) for number in element.findtext("pose").split()]


def run(*arguments):
    return main(["world", *map(str, arguments)])


def test_the_shipped_world_is_the_shipped_scenario():
    assert (ROOT / "worlds/px4_patrol.sdf").read_text() == world_sdf(load_scenario("px4_patrol"))


def test_everything_stands_where_the_scenario_says():
    scenario = override(load_scenario("grid_k4_sensed"), {"uav.start_m": [3, -4, 10], "uav.d_max_m": 5})
    models = {model.get("name"): model for model in ElementTree.fromstring(world_sdf(scenario)).iter("model")}
    assert pose(models["charging_station"])[:3] == [3, -4, 0]
    rim = [pose(item) for item in models["charging_station"].iter("visual") if item.get("name").startswith("tether")]
    np.testing.assert_allclose([math.hypot(*segment[:2]) for segment in rim], [5] * 48, rtol=0.01)
    destination = scenario.destination
    assert pose(models["destination"]) == pytest.approx([*destination.position_m, 0, 0, math.radians(170)])
    places = [tuple(pose(model)[:3]) for name, model in models.items() if name.startswith("eavesdropper")]
    assert places == [node.position_m for node in scenario.eavesdroppers]


def test_the_world_has_what_px4_needs_and_needs_nothing_else():
    world = ElementTree.fromstring(world_sdf(load_scenario("px4_patrol"))).find("world")
    assert world.findtext("physics/max_step_size") == "0.004"
    assert world.findtext("physics/real_time_update_rate") == "250"
    assert world.findtext("spherical_coordinates/latitude_deg") == "47.397742"
    assert [item.get("name") for item in world.iter("collision")] == ["ground"]
    assert not {item.tag for item in world.iter()} & {"uri", "plugin", "include"}


def test_sdformat_accepts_the_world():
    if not (tool := shutil.which("ign") or shutil.which("gz")):
        pytest.skip("needs gz sdf or ign sdf (Debian: libsdformat-dev and ignition-tools)")
    environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
    check = [tool, "sdf", "-k", ROOT / "worlds/px4_patrol.sdf"]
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


def test_the_nodes_and_the_world_get_the_same_settings_and_never_a_real_link(tmp_path):
    given, out = tmp_path / "real.yaml", tmp_path / "out.yaml"
    given.write_text("px4_bridge: {ros__parameters: {uav.start_m: [1, 2.5, 6], px4.connection: '/dev/ttyS1,57600'}}")
    scenario = prepare_settings("px4_patrol", given, "px4_dds", out)
    assert scenario == override(load_scenario("px4_patrol"), read_parameter_file(out, "hover_sim")["/**"])
    assert scenario.uav.start_m == (1, 2.5, 6) and scenario.px4.origin_latitude_deg == 47.397742
    assert (scenario.px4.connection, scenario.px4.dds_prefix) == ("udpin:127.0.0.1:14540", "/sitl/fmu")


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
        (tmp_path / part).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / part).touch(0o755)
    gazebo, px4, agent = simulation_programs(scenario, tmp_path, "auto", False, tmp_path)
    world = ElementTree.parse(gazebo.command[-1]).find("world")
    if simulator == "classic":
        assert world.findtext("include/uri") == "model://iris"
    else:
        assert world.get("name") == px4.environment["PX4_GZ_WORLD"] and px4.environment["PX4_GZ_STANDALONE"] == "1"
    assert agent.command[1:] == ["udp4", "-p", "8888"]
