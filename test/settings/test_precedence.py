"""Which layer wins, and that no value is lost on the way."""

import random

import pytest
import yaml

from examples import ROOT
from u2g_secure_ros.settings.ensemble import Ensemble
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.idealisations import idealisations
from u2g_secure_ros.settings.layer import Layer
from u2g_secure_ros.settings.nodes import READS
from u2g_secure_ros.settings.parameter_file import ParameterFile
from u2g_secure_ros.settings.precedence import Sources
from u2g_secure_ros.settings.safety import described
from u2g_secure_ros.settings.scenario_file import load_scenario

SITE = {"destination": {"position_m": [20, 0]}, "eavesdroppers": []}
MARGIN, FLOOR, HEADING = "flight.tether_margin_m", "px4.min_position_sigma_m", "px4.min_heading_sigma_deg"


def for_all(values):
    return {"/**": {"ros__parameters": values}}


def launched(vehicle, *paths, typed=(), namespace=""):
    sources = Sources(tuple(map(ParameterFile.read, paths)), tuple(Layer.typed(*each) for each in typed))
    return Ensemble(sources, namespace, vehicle)


def test_the_command_line_wins_wherever_it_stands(write, started):
    values = {"scenario": "patrol", "px4.auto_arm": True}
    path = write({"px4_bridge": {"ros__parameters": values}, **for_all(values)})
    words = "-p", "px4.auto_arm:=false", "-p", "px4_bridge:scenario:=px4_patrol"
    bridge = started(*words, "--params-file", path, executable="px4_bridge")
    assert not bridge.scenario.px4.auto_arm and bridge.scenario.uav.start_m[2] == 5


@pytest.mark.parametrize("vehicle", ["px4_mavlink", "px4_dds", "mavros"])
def test_safe_defaults_never_overrule_the_scenario_and_outlast_a_file(write, vehicle):
    site = write({**SITE, MARGIN: 4, FLOOR: 2, HEADING: 25}, "site.yaml")
    for paths in ([], [ROOT / "config/px4_gnss.yaml"]):
        bridge = launched(vehicle, *paths, typed=[("scenario", str(site))]).settings("px4_bridge")
        assert [bridge.value(name) for name in (MARGIN, FLOOR, HEADING, "px4.min_attitude_sigma_deg")] == [4, 2, 25, 3]
        assert bridge.scenario.radio == load_scenario(site).radio and not bridge.scenario.site.described

    ensemble = launched(vehicle, write(for_all({"px4.origin_latitude_deg": 47})))
    for settings in map(ensemble.settings, READS):
        assert [settings.value(name) for name in (MARGIN, FLOOR, HEADING)] == [2.5, 0.5, 12]
        assert not idealisations(settings.scenario) and not settings.warnings


def test_a_node_started_by_hand_is_as_safe_where_it_can_know(write, started):
    origin = write({"px4_bridge": {"ros__parameters": {"px4.origin_latitude_deg": 47}}})
    assert started(executable="px4_bridge").value(FLOOR) == 0.5
    assert started("--params-file", origin).value(MARGIN) == 2.5
    assert started("--params-file", ROOT / "config/px4_gnss.yaml").value(MARGIN) == 2.5
    assert started().value(MARGIN) == launched("sim", origin).settings().value(MARGIN) == 0.5


def test_the_default_scenario_frees_no_height_or_heading_that_the_user_wrote(started):
    uav = started("-p", "uav.start_m:=[0, 0, 30]", "-p", "uav.yaw_deg:=90", executable="px4_bridge").scenario.uav
    assert (uav.floor_m, uav.ceiling_m, uav.yaw_range_deg) == (30, 30, 0)


def test_a_value_below_a_safe_default_applies_with_a_warning(started):
    bridge = started("-p", f"{FLOOR}:=0.02", executable="px4_bridge")
    assert bridge.value(FLOOR) == 0.02 and f"{FLOOR} is 0.02, below" in bridge.warnings[0]


def test_a_launchs_choice_overrules_a_file_aloud_and_may_not_contradict_the_command_line(write):
    ensemble = launched("px4_mavlink", write(for_all({"px4.transport": "dds"})))
    assert ensemble.settings("px4_bridge").value("px4.transport") == "mavlink"
    assert "px4.transport is dds, but the vehicle px4_mavlink makes it mavlink" in ensemble.overruled[0]
    with pytest.raises(InputError, match="the command line: real_vehicle is false, but the vehicle px4_dds"):
        launched("px4_dds", typed=[("real_vehicle", "false")])


def test_a_launchs_defaults_yield_to_the_scenario_and_the_file(write):
    write({**SITE, "seed": 3}, "site.yaml")
    ensemble = launched("px4_dds", write(for_all({"scenario": "site.yaml", "risk": 0.1})))
    ensemble.default({"seed": 9, "risk": 0.2, "px4.clock_drift": 0.9, "scenario": "px4_patrol"})
    assert [ensemble.settings().value(name) for name in ("seed", "risk", "px4.clock_drift")] == [3, 0.1, 0.9]


@pytest.mark.parametrize(
    ("named", "file", "rival"),
    [("site.yaml", "site.yaml", ""), ("site", "site.yml", ""), ("patrol", "patrol.yaml", "the shipped one")],
)
def test_a_scenario_is_found_beside_the_file_that_names_it(write, started, named, file, rival):
    site = write({**SITE, "uav.d_max_m": 3}, f"fleet/{file}")
    settings = started("--params-file", write(for_all({"scenario": named}), "fleet/params.yaml"))
    assert (settings.scenario.uav.d_max_m, settings.value("scenario")) == (3, str(site))
    assert [f"is ambiguous: {site} is in force, and not {rival}" in each for each in settings.warnings] == [
        True
    ] * bool(rival)


def test_the_working_folder_comes_second_and_an_ambiguous_name_is_said_so(write, started, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write({**SITE, "uav.d_max_m": 5}, "patrol.yaml")
    path = write(for_all({"scenario": "patrol.yaml"}), "fleet/params.yaml")
    assert started("--params-file", path).scenario.uav.d_max_m == 5
    write({**SITE, "uav.d_max_m": 3}, "fleet/patrol.yaml")
    for words, tether_m in (("--params-file", path), 3), (("-p", "scenario:=patrol"), 8):
        settings = started(*words)
        assert settings.scenario.uav.d_max_m == tether_m and "ambiguous" in settings.warnings[0]
    with pytest.warns(UserWarning, match="ambiguous"):
        load_scenario("patrol")


def test_each_safety_setting_is_told_with_its_place(write, started):
    site = write({**SITE, "uav.max_altitude_m": 12}, "site.yaml")
    path = write(for_all({"scenario": "site.yaml", "uav.d_max_m": 6}))
    assert set(described(started("--params-file", path, "-p", f"{FLOOR}:=2"))) >= {
        f"uav.max_altitude_m = 12 m, from {site}",
        "uav.min_altitude_m = 10 m (the start's), from the default",
        f"uav.d_max_m = 6 m, from {path}, section /**",
        f"{MARGIN} = 2.5 m, from a real vehicle's safe default",
        f"{FLOOR} = 2 m, from the command line",
    }


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_the_shipped_parameter_files_are_clean(path):
    ensemble = launched("sim", path)
    assert not any(ensemble.settings(executable).warnings for executable in READS)


def test_the_values_shown_in_the_vehicles_file_are_its_safe_defaults(write, started):
    shipped = ROOT / "config/px4_gnss.yaml"
    lines = [line.replace("    # ", "    ", 1) for line in shipped.read_text().splitlines() if "origin_" not in line]
    uncommented = write("\n".join(line for line in lines if not line.startswith("    Lays")))
    settings = started("--params-file", uncommented)
    assert settings.is_written(HEADING) and settings.scenario == started("--params-file", shipped).scenario


# By name: the declared default, and that of a real vehicle.
DEFAULTS = {"uav.d_max_m": (8, 8), MARGIN: (0.5, 2.5), "flight.max_speed_mps": (1, 1), "site.wall_clearance_m": (2, 2)}


def spelt(values, rng):
    """Each name with dots or nested."""
    tree = {}
    for name, value in values.items():
        section, key = name.split(".")
        if rng.random() < 0.5:
            tree[name] = value
        else:
            tree.setdefault(section, {})[key] = rng.choice([value, f"{value:e}"])
    return tree


@pytest.mark.parametrize("seed", range(4))
def test_the_strongest_layer_is_in_force_or_the_start_is_refused(write, started, seed):
    rng, outcomes = random.Random(seed), set()

    def some():
        return {name: rng.randrange(10, 2000) / 100 for name in DEFAULTS if rng.random() < 0.4}

    for _ in range(40):
        namespace, node = rng.choice(["", "/uav1", "/fleet/uav1"]), rng.choice(["secure_hover", "px4_bridge"])
        own = [f"{namespace}/{node}", f"{namespace}/{node}/", f"{namespace}/{node}"[1:], f"{namespace}/*"]
        fitting = [*own, "/**", "**", f"/**/{node}", f"{namespace}/**"]
        slips = [f"{namespace}/{node.replace('_', '-')}", f"{namespace}/{node.title()}", f"{namespace}/{node[:-1]}"]
        slips += [node, namespace, f"{namespace.upper()}/**", f"{namespace.replace('1', '-1')}/**"] * bool(namespace)
        in_scenario, typed = some(), some()
        site = write({**SITE, **spelt(in_scenario, rng)}, "site.yaml")
        layers, paths, lost = [in_scenario], [], False
        for index in range(rng.randrange(3)):
            layers.append(some())
            patterns = rng.sample(sorted(set(fitting)), 2) + rng.sample(slips, rng.random() < 0.15)
            shares = {pattern: {} for pattern in patterns}
            for name, value in layers[-1].items():
                shares[rng.choice(patterns)][name] = value
            lost |= any(shares[pattern] for pattern in patterns[2:])
            if set(own) & set(patterns) and rng.random() < 0.5:
                shares["/uav2/**"] = some()
            entries = rng.sample(sorted(shares), len(shares))
            paths.append(
                write({each: {"ros__parameters": spelt(shares[each], rng)} for each in entries}, f"{index}.yaml")
            )
        layers.append(typed)
        vehicle = rng.choice([None, "sim", "px4_dds"])
        real = vehicle == "px4_dds" if vehicle else node == "px4_bridge"
        assignments = [("scenario", str(site)), *((name, str(value)) for name, value in typed.items())]
        try:
            if vehicle:  # as launch_ros hands them on
                handed = launched(vehicle, *paths, typed=assignments, namespace=namespace).command_line()
                assignments = [(name, yaml.dump(text)) for name, text in handed]
            words = [("--params-file", path) for path in paths]
            for name, text in [*assignments, ("", "")]:
                pair = ("-p", f"{name}:={text}") if name else ("-r", f"__ns:={namespace or '/'}")
                words.insert(rng.randint(0, len(words)), pair)
            settings = started(*(word for pair in words for word in pair), executable=node)
        except InputError as error:
            assert lost and f"does not reach the node {namespace}/{node}" in str(error)
        else:
            assert not lost
            for name, defaults in DEFAULTS.items():
                assert settings.value(name) == [defaults[real], *(each[name] for each in layers if name in each)][-1]
        outcomes.add(lost)
    assert outcomes == {True, False}
