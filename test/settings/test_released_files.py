"""Files of release 0.1.0 still open. Its nodes made the dumps, with px4_gnss.yaml and the CHANGES below."""

import pytest
import yaml

from examples import ROOT, scenario
from u2g_secure_ros import load_scenario
from u2g_secure_ros.settings.ensemble import Ensemble
from u2g_secure_ros.settings.idealisations import idealisations
from u2g_secure_ros.settings.nodes import READS
from u2g_secure_ros.settings.parameter_file import ParameterFile
from u2g_secure_ros.settings.precedence import Sources

V1 = ROOT / "test/data/v1"
CHANGES = {"uav.d_max_m": 6, "planner.switch_gain": 1e-5, "eavesdroppers.1.rician_k": 5}
NODES = ("secure_hover", "hover_sim", "px4_bridge", "radio_bridge")


def leaves(tree, prefix=""):
    for key, value in tree.items():
        yield from leaves(value, f"{prefix}{key}.") if isinstance(value, dict) else [(f"{prefix}{key}", value)]


@pytest.mark.parametrize("executable", NODES)
def test_every_value_of_a_dump_is_in_force(write, started, executable):
    path = write((V1 / f"dump_{executable}.yaml").read_text(), "alone.yaml")
    together = write("".join((V1 / f"dump_{each}.yaml").read_text() for each in NODES))
    for settings in (started("--params-file", each, executable=executable) for each in (path, together)):
        for name, value in leaves(yaml.safe_load(path.read_text())[f"/{executable}"]["ros__parameters"]):
            expected = tuple(value) if isinstance(value, list) else None if value != value else value
            assert settings.value(name) == expected, name


def test_the_planners_dump_restores_its_scenario(started):
    restored = started("--params-file", V1 / "dump_secure_hover.yaml").scenario
    original = scenario(V1 / "compact_k4_gnss.yaml", CHANGES)
    assert (restored.uav, restored.eavesdroppers, restored.site) == (
        original.uav,
        original.eavesdroppers,
        original.site,
    )


@pytest.mark.parametrize("vehicle", ["sim", "px4_mavlink"])
@pytest.mark.parametrize(
    ("file", "radius"), [("px4_gnss.yaml", 0.5), ("secure_hover.yaml", 10), ("dump_secure_hover.yaml", 0.5)]
)
def test_a_parameter_file_launches_every_node(vehicle, file, radius):
    ensemble = Ensemble(Sources((ParameterFile.read(V1 / file),)), "", vehicle)
    assert {ensemble.settings(each).scenario.uav.array.radius_wavelengths for each in READS} == {radius}


def test_a_scenario_means_what_it_meant():
    old = load_scenario(V1 / "px4_patrol.yaml")
    assert (old.uav.floor_m, old.uav.ceiling_m, old.uav.yaw_range_deg) == (5, 5, 0)
    assert old.eavesdroppers[0].waypoints_m == ((3, -5, 0),) and not old.site.described
    assert "radio.phase_convention" in idealisations(old)


def test_a_key_of_another_kind_of_array_still_opens(write, started):
    text = (V1 / "px4_patrol.yaml").read_text().replace("kind: circular", "kind: linear")
    settings = started("-p", f"scenario:={write(text, 'site.yaml')}")
    assert settings.scenario.uav.array.kind == "linear" and "radius_wavelengths has no effect" in settings.warnings[0]
