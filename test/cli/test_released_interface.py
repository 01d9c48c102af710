"""All that release 0.1.0 offered to scripts and programs is still there."""

import csv
import hashlib
import inspect
import json

import pytest
import yaml

import u2g_secure_ros
from examples import ROOT
from u2g_secure_ros import InputError, Plan, RadioCommand, load_scenario, override, plan
from u2g_secure_ros.cli.main import main, parse
from u2g_secure_ros.messages.inputs import INPUTS
from u2g_secure_ros.messages.topics import OUTPUTS
from u2g_secure_ros.settings.names import named_settings
from u2g_secure_ros.settings.scenario import Scenario

V1 = ROOT / "test/data/v1"
RELEASED = yaml.safe_load((V1 / "interface.yaml").read_text())
QUICKLY = {"uav.d_max_m": 0, "planner.search_iterations": 4}


@pytest.mark.parametrize(("command", "words"), RELEASED["commands"].items())
def test_a_command_takes_all_its_flags(command, words):
    assert parse([command, *words.split()]).run.__module__.endswith(command)


def test_the_executables_and_topics_keep_their_names():
    assert all(f'"{script} = ' in (ROOT / "setup.py").read_text() for script in RELEASED["scripts"])
    assert RELEASED["topics"].items() <= ({topic: kind for topic, _, kind in INPUTS} | OUTPUTS).items()


def test_the_launch_file_takes_all_its_arguments():
    pytest.importorskip("launch_ros", reason="needs ros2 launch: source ROS 2")
    from u2g_secure_ros.ros.launch.description import declarations

    assert set(RELEASED["launch_arguments"]) <= {argument.name for argument in declarations()}


def test_a_setting_keeps_its_default_and_takes_every_value_that_it_took():
    today = {name: (spec, value) for name, spec, value in named_settings(Scenario())}
    for name, (default, *values) in RELEASED["settings"].items():
        spec, value = today[name]
        assert value == spec.parse(name, default), name
        assert all(spec.parse(name, each) == each for each in values if each is not None), name
        assert spec.fixed <= (name in RELEASED["fixed"]), name


def test_a_shipped_scenario_keeps_its_name_and_its_values():
    for name, digest in RELEASED["scenarios"].items():
        values = yaml.safe_load((ROOT / f"u2g_secure_ros/scenarios/{name}.yaml").read_text())
        assert hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest().startswith(digest), name


def test_the_json_keeps_its_keys_and_the_sweep_its_columns(tmp_path, capfd):
    quickly = [f"--set={name}={value}" for name, value in QUICKLY.items()]
    assert main(["plan", "eve10_k2_exact", "--json", "--method", "paper", *quickly]) == 0
    assert set(RELEASED["plan_keys"]) <= json.loads(capfd.readouterr().out).keys()
    assert main(["sweep", "eve10_k2_exact", "seed", "1", "--out", str(tmp_path), *quickly]) == 0
    header = next(csv.reader((tmp_path / "sweep.csv").read_text().splitlines()))
    assert header[: len(RELEASED["sweep_columns"])] == RELEASED["sweep_columns"]


@pytest.mark.parametrize(("name", "arguments"), RELEASED["python"].items())
def test_a_function_or_class_takes_its_arguments_in_their_order(name, arguments):
    offered = getattr(u2g_secure_ros, name)
    assert list(inspect.signature(offered).bind(*arguments).arguments) == arguments
    assert all(hasattr(offered, member) for member in RELEASED["members"].get(name, ()))


def test_the_python_interface_gives_what_it_gave():
    moved = {**QUICKLY, "eavesdroppers.1.position_m": [-11, 5]}
    result = plan(override(load_scenario(V1 / "compact_k4_gnss.yaml"), moved))
    assert isinstance(result, Plan) and result.position_m.tolist() == [0, 0, 10]
    assert result.precoder.shape == result.noise_precoder.shape == (4, 4) and len(result.power_allocation) == 4
    assert result.secrecy_rate == max(0, result.link_rate - result.leak_rate) and result.solve_time_s > 0
    assert result.paper_estimate is None and bool(result.mute_reason) == (not result.secrecy_rate)
    numbers = [7, 0.25, 3, 1, 1, 0.6, 0, 0, 0.8]
    command = RadioCommand.from_floats(numbers)
    assert (command.stamp_s, command.secrecy_rate, command.to_floats()) == (7, 2, numbers)
    assert (command.precoder[0, 0], command.noise_precoder[0, 0]) == (0.6, 0.8j)
    with pytest.raises(InputError):
        override(load_scenario(), {"uav.dmax_m": 5})
