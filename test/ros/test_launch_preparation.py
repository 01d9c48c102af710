"""The two halves of a launch, as far as they can be tested without ros2 launch."""

import ast
import json
import subprocess
import sys
from dataclasses import asdict

import pytest

from examples import ROOT
from u2g_secure_ros.ros.launch.exchange import Answer, Request
from u2g_secure_ros.sim.gazebo.programs import SIMULATORS
from u2g_secure_ros.sim.gazebo.world import ELEVATION


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (prefix + alias.name for alias in node.names)


def defaults_in(*paths):
    """Of the arguments that these files declare with a plain text as the default."""
    calls = [node for path in paths for node in ast.walk(ast.parse((ROOT / path).read_text()))]
    calls = [node for node in calls if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Argument"]
    return {call.args[0].value: call.args[1].value for call in calls if isinstance(call.args[1], ast.Constant)}


def prepare_launch(**arguments):
    declared = defaults_in("u2g_secure_ros/ros/launch/description.py") | {"vehicle": "sim"}
    request = json.dumps(asdict(Request(declared | arguments, list(declared))))
    code = "import sys; from u2g_secure_ros.ros.launch.prepare import main; sys.exit(main())"
    return subprocess.run([sys.executable, "-c", code], input=request, capture_output=True, text=True)


def test_the_launch_files_import_only_ros_and_the_standard_library():
    unread, seen, outside = list(ROOT.glob("launch/*.py")), set(), set()
    while unread:
        for parts in (name.split(".") for name in imports_of(unread.pop())):
            if parts[0] != "u2g_secure_ros":
                outside.add(parts[0])
                continue
            stems = [ROOT.joinpath(*parts[:length]) for length in range(1, len(parts) + 1)]
            files = {path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py")}
            found = {path for path in files if path.exists()} - {ROOT / "u2g_secure_ros/__init__.py"}  # it is lazy
            unread += found - seen
            seen |= found
    assert outside - sys.stdlib_module_names == {"launch", "launch_ros"}


def test_the_gazebo_launch_file_repeats_the_packages_values():
    assert float(defaults_in("launch/gazebo.launch.py")["elevation_m"]) == ELEVATION.default
    assert repr(SIMULATORS).replace("'", '"') in (ROOT / "launch/gazebo.launch.py").read_text()


@pytest.mark.parametrize(
    ("vehicle", "nodes"), [("sim", ["transmitter", "air", "receiver"]), ("px4_mavlink", ["transmitter"])]
)
def test_the_modem_plans_for_itself_and_gets_a_simulated_air_only_in_simulation(vehicle, nodes):
    done = prepare_launch(modem="true", vehicle=vehicle, scenario="px4_patrol")
    answer = Answer(**json.loads(done.stdout))
    assert answer.executables[2:] == [f"modem_{name}" for name in nodes]
    assert ["modem.enabled", "true"] in answer.parameters


def test_the_answer_names_the_nodes_and_their_parameters():
    done = prepare_launch(namespace="uav1", radio="true", **{"uav.d_max_m": "5", "view.port": "1"})
    answer = Answer(**json.loads(done.stdout))
    assert answer.executables == ["secure_hover", "hover_sim", "radio_bridge"]
    assert answer.remappings == [["/clock", "/uav1/clock"]] and answer.use_sim_time
    assert ["uav.d_max_m", "5"] in answer.parameters
    assert answer.notes == ["Warning: view.port has no effect: hover_view is not started."]


@pytest.mark.parametrize(("name", "hint"), [("d_max_m", "uav.d_max_m"), ("param_file", "params_file")])
def test_a_mistake_is_answered_in_one_line(name, hint):
    done = prepare_launch(**{name: "3"})
    assert done.returncode == 2 and not done.stdout
    assert done.stderr.endswith(f"Did you mean {hint}?\n") and done.stderr.count("\n") == 1
