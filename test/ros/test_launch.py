"""The real ros2 launch, on a colcon build of this checkout."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys

import pytest

from examples import ROOT
from u2g_secure_ros.sim.flight import AuditRow

pytest.importorskip("launch_ros", reason="needs ros2 launch: source ROS 2")
pytest.importorskip("colcon_core", reason="needs colcon")

OURS = "u2g_secure_ros", "secure_hover.launch.py"
SITE = "destination: {position_m: [20, 0]}\neavesdroppers: []\n"
PARENT = """
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace, SetParameter
from launch_ros.substitutions import FindPackageShare

def generate_launch_description():
    source = PythonLaunchDescriptionSource([FindPackageShare("u2g_secure_ros"), "/launch/secure_hover.launch.py"])
    included = IncludeLaunchDescription(source, launch_arguments={arguments}.items())
    group = GroupAction([PushRosNamespace("{pushed}"), SetParameter("risk", 0.02), included])
    return LaunchDescription([DeclareLaunchArgument("seed", default_value="their own"), group])
"""


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = tmp_path_factory.mktemp("workspace")
    shutil.copytree(ROOT, workspace / "src/u2g_secure_ros", ignore=shutil.ignore_patterns(".*", "out", "build"))
    subprocess.run([sys.executable, "-m", "colcon", "build"], cwd=workspace, check=True, capture_output=True)
    return str(workspace)


@pytest.fixture
def ros2_launch(workspace):
    """The command, without its arguments. The modules are the checkout's, whose kernels are compiled already."""
    script = 'cd "$0" && . install/setup.sh && export PYTHONPATH="$1:$PYTHONPATH" && shift && exec ros2 launch "$@"'
    return ["sh", "-c", script, workspace, str(ROOT)]


@pytest.fixture
def launched(graph, family, ros2_launch, tmp_path):
    """Launches until each of these nodes has logged its settings. Returns those by the node's name, and the log."""

    def launch(nodes, *arguments):
        path = tmp_path / "launch.log"
        with path.open("w") as log:
            process = family.start([*ros2_launch, *arguments], stdout=log, stderr=subprocess.STDOUT)

        def logged():
            return path.read_text().count("px4.auto_arm = ") >= len(nodes) or process.poll() is not None

        graph.until(logged, "every node's settings", 120)
        assert process.poll() is None, path.read_text()
        os.killpg(process.pid, signal.SIGINT)
        process.wait(60)
        output = path.read_text()
        labels = re.findall(r"^(\[\S+\]) .*\[([\w.]+)\]: Safety settings", output, re.MULTILINE)
        lines = {name: re.findall(rf"{re.escape(label)} +(\S+) = (.*)", output) for label, name in labels}
        assert sorted(lines) == sorted(nodes), output
        return {name: dict(entries) for name, entries in lines.items()}, output

    return launch


def unused_link():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"px4.connection:=udpin:127.0.0.1:{probe.getsockname()[1]}"


@pytest.mark.parametrize("namespaced", [False, True])
def test_it_flies_and_ctrl_c_ends_it_cleanly(graph, family, ros2_launch, tmp_path, namespaced):
    from std_msgs.msg import Float64MultiArray

    namespace = graph.namespace if namespaced else ""
    arguments = [f"namespace:={namespace}", "scenario:=patrol", f"bag:={tmp_path}/bag"] if namespaced else []
    patience = "sigterm_timeout:=60"  # a busy computer may need more than launch's 5 s to end a node
    audits = graph.listen(Float64MultiArray, f"{namespace}/hover_sim/audit")
    with (tmp_path / "launch.log").open("w") as log:
        launch = family.start([*ros2_launch, *OURS, *arguments, patience], stdout=log, stderr=subprocess.STDOUT)

    def secure():
        row = AuditRow(*audits[-1].data)
        return row.z_m > 9.9 and row.link_rate - row.leak_rate > 0.5

    graph.until(lambda: audits and secure(), "a climb and a secure link", 120)
    os.killpg(launch.pid, signal.SIGINT)
    assert launch.wait(90) == 0
    family.wait_until_gone()
    output = (tmp_path / "launch.log").read_text()
    assert output.count("finished cleanly") == 2 + namespaced and "Traceback" not in output and "ERROR" not in output
    assert "only other nodes read" not in output
    assert (tmp_path / "bag/metadata.yaml").exists() == namespaced


def test_a_killed_planner_is_restarted_with_the_tether_that_it_had(graph, family, ros2_launch, tmp_path):
    from rcl_interfaces.srv import GetParameters, SetParameters
    from rclpy.parameter import Parameter
    from std_msgs.msg import Float64

    rates, log = graph.listen(Float64, "secure_hover/secrecy_rate"), tmp_path / "launch.log"
    with log.open("w") as file:
        arguments = f"namespace:={graph.namespace}", "scenario:=patrol", "sigterm_timeout:=60"
        launch = family.start([*ros2_launch, *OURS, *arguments], stdout=file, stderr=subprocess.STDOUT)
    graph.until(lambda: rates and rates[-1].data > 0, "a secure link", 120)
    shorter = SetParameters.Request(parameters=[Parameter("uav.d_max_m", value=7.0).to_parameter_msg()])
    assert graph.call(SetParameters, "secure_hover/set_parameters", shorter).results[0].successful
    os.kill(family.wait_for("lib/u2g_secure_ros/secure_hover"), signal.SIGKILL)
    graph.until(lambda: "before the restart" in log.read_text(), "the restart")
    rates.clear()
    graph.until(lambda: rates and rates[-1].data > 0, "a secure link again", 120)
    asked = GetParameters.Request(names=["uav.d_max_m"])
    assert graph.call(GetParameters, "secure_hover/get_parameters", asked).values[0].double_value == 7
    os.killpg(launch.pid, signal.SIGINT)
    assert launch.wait(90) == 0
    family.wait_until_gone()


@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        ("/**: {ros__parameters: {uav: {dmax_m: 5}}}", [], "Did you mean uav.d_max_m?"),
        ("/uav1/**: {ros__parameters: {uav.d_max_m: 2}}", [], "/uav1/** does not reach the node /secure_hover"),
        ("secure_hover: {ros__parameters: {risk: 0.1}}", ["namespace:=a"], "does not reach the node /a/secure_hover"),
        ("", ["param_file:=x.yaml"], "param_file is no launch argument. Did you mean params_file?"),
        ("", ["d_max_m:=3"], "Did you mean uav.d_max_m?"),
        ("", ["uav.dmax_m:=3"], "Did you mean uav.d_max_m?"),
        ("", ["auto_arm:=maybe"], "must be true or false"),
        ("", ["scenario:=street_k4", "uav.start_m:=[0, 8, 10]"], "within site.wall_clearance_m"),
    ],
)
def test_a_mistake_is_refused_before_anything_starts(workspace, tmp_path, text, arguments, words):
    (tmp_path / "mine.yaml").write_text(text)
    installed = "sh", "-c", 'cd "$0" && . install/setup.sh && exec ros2 launch "$@"', workspace
    command = [*installed, *OURS, *arguments, *[f"params_file:={tmp_path}/mine.yaml"] * bool(text)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    output = done.stdout + done.stderr
    assert done.returncode and words in output
    assert "Traceback" not in output and "process started" not in output


def test_the_command_line_wins_over_the_file_and_the_scenario_over_the_safe_defaults(launched, tmp_path):
    pytest.importorskip("pymavlink", reason="needs the px4 extra")
    site, path = tmp_path / "my site.yaml", tmp_path / "mine.yaml"
    site.write_text(SITE + "flight: {tether_margin_m: 4}\npx4: {min_position_sigma_m: 2, min_heading_sigma_deg: 25}")
    values = "{ros__parameters: {scenario: patrol, uav.d_max_m: 9, px4.auto_arm: true}}"
    path.write_text(f"px4_bridge: {values}\n/**: {values}")
    typed = f"scenario:={site}", "auto_arm:=false", "uav.d_max_m:=7", "uav.start_m:=[0, 0.5, 10]", unused_link()
    nodes, _ = launched(["secure_hover", "px4_bridge"], *OURS, "vehicle:=px4_mavlink", f"params_file:={path}", *typed)
    for settings in nodes.values():
        assert settings["px4.auto_arm"] == "false, from the command line"
        assert settings["uav.d_max_m"] == "7 m, from the command line"
        assert settings["uav.start_m"] == "[0, 0.5, 10] m, from the command line"
        assert settings["flight.tether_margin_m"] == f"4 m, from {site}"
        assert settings["px4.min_heading_sigma_deg"] == f"25 deg, from {site}"
        assert settings["px4.min_attitude_sigma_deg"] == "3 deg, from a real vehicle's safe default"


@pytest.mark.parametrize("vehicle", ["px4_mavlink", "mavros"])
def test_a_file_with_only_the_origin_leaves_the_safe_defaults(launched, tmp_path, vehicle):
    pytest.importorskip({"mavros": "mavros_msgs"}.get(vehicle, "pymavlink"), reason="needs the transport's package")
    path = tmp_path / "origin.yaml"
    path.write_text("/**: {ros__parameters: {px4: {origin_latitude_deg: 47.4, origin_longitude_deg: 8.5}}}")
    arguments = f"vehicle:={vehicle}", f"params_file:={path}", unused_link()
    for settings in launched(["secure_hover", "px4_bridge"], *OURS, *arguments)[0].values():
        assert settings["scenario"] == "meadow_k4, from a real vehicle's safe default"
        assert settings["flight.tether_margin_m"] == "2.5 m, from a real vehicle's safe default"
        assert settings["px4.min_position_sigma_m"] == "0.5 m, from a real vehicle's safe default"


@pytest.mark.parametrize(("pushed", "own", "namespace"), [("uav2", "", "uav2"), ("fleet", "uav2", "fleet/uav2")])
def test_an_including_file_keeps_its_namespace_and_its_own_arguments(launched, tmp_path, pushed, own, namespace):
    (tmp_path / "patrol.yaml").write_text(SITE + "uav: {max_altitude_m: 12}")
    (tmp_path / "fleet.yaml").write_text(
        f"/{namespace}/**: {{ros__parameters: {{scenario: patrol, uav.d_max_m: 3}}}}\n"
        "/uav1/**: {ros__parameters: {uav.d_max_m: 6}}"
    )
    arguments = {"params_file": str(tmp_path / "fleet.yaml"), "site.wall_clearance_m": "3", "namespace": own}
    (tmp_path / "parent.launch.py").write_text(PARENT.format(pushed=pushed, arguments=arguments))
    names = [f"{namespace}/{name}".replace("/", ".") for name in ("secure_hover", "hover_sim")]
    nodes, output = launched(names, str(tmp_path / "parent.launch.py"))
    for settings in nodes.values():
        assert settings["uav.d_max_m"] == f"3 m, from {tmp_path}/fleet.yaml, section /{namespace}/**"
        assert settings["uav.max_altitude_m"] == f"12 m, from {tmp_path}/patrol.yaml"
        assert settings["risk"].startswith("0.02") and settings["site.wall_clearance_m"].startswith("3 m")
    assert "The scenario patrol is ambiguous" in output and "seed:=their own is taken to be the including" in output


def test_the_view_is_served_on_request(launched):
    pytest.importorskip("viser", reason="needs the view extra")
    nodes, _ = launched(["secure_hover", "hover_sim", "hover_view"], *OURS, "view:=true", "view.port:=0")
    assert nodes["hover_view"] == nodes["secure_hover"]


def test_with_keys_both_ends_write_the_same_key(graph, family, ros2_launch, tmp_path):
    pytest.importorskip("zmq", reason="needs pyzmq: install the radio extra")
    from u2g_secure_ros.bridges.live.sockets import free_addresses

    settings = {"scenario": "meadow_k4", "sim.airborne": "true", "radio.bandwidth_hz": 250000, "keys.risk": 0.001}
    settings |= {"keys": "true", "keys.folder": tmp_path, "namespace": graph.namespace, **free_addresses()}
    with (tmp_path / "launch.log").open("w") as log:
        command = [*ros2_launch, *OURS, *(f"{name}:={value}" for name, value in settings.items())]
        family.start(command, stdout=log, stderr=subprocess.STDOUT)
    uav, ground = tmp_path / "uav.key", tmp_path / "ground.key"
    graph.until(lambda: uav.exists() and uav.read_text() == ground.read_text(), "the same key at both ends", 120)
    assert uav.read_text().strip() not in (tmp_path / "launch.log").read_text()
