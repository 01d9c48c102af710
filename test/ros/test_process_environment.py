"""Nodes under systemd, under SROS2, on a full disk, and after a restart."""

import resource
import signal
import subprocess
import sys
from fnmatch import fnmatchcase
from xml.etree import ElementTree

import pytest

from examples import ROOT
from u2g_secure_ros.ros.process.environment import log_variables
from u2g_secure_ros.ros.process.memory import FOLDER_VARIABLE

KEYS = "identity_ca.cert.pem cert.pem key.pem permissions_ca.cert.pem governance.p7s permissions.p7s"


def test_ros_gets_a_log_folder_only_if_it_has_none(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    (tmp_path / "file").touch()
    for fine in ({"HOME": str(tmp_path)}, {"ROS_HOME": "/mine"}, {"ROS_LOG_DIR": "/mine"}):
        assert log_variables(fine) == {}
    for lacking in ({}, {"HOME": ""}, {"HOME": str(tmp_path / "file")}):
        assert log_variables(lacking)["ROS_LOG_DIR"].startswith(str(tmp_path))


def test_a_node_runs_without_a_home(graph, tmp_path, monkeypatch):
    for name in ("HOME", "ROS_HOME", "ROS_LOG_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    node = graph.start("hover_sim", {"sim.vehicle": False})
    graph.until(lambda: "Safety settings" in graph.output(node) or node.poll() is not None, "the node's start")
    node.send_signal(signal.SIGINT)
    assert node.wait(60) == 0, graph.output(node)


@pytest.mark.parametrize("has_keystore", [True, False])
def test_sros2_that_cannot_work_is_named_without_a_traceback(has_keystore, graph, tmp_path, monkeypatch):
    (tmp_path / "enclaves").mkdir()
    for name in KEYS.split():
        (tmp_path / "enclaves" / name).touch()
    monkeypatch.setenv("ROS_SECURITY_ENABLE", "true")
    monkeypatch.setenv("ROS_SECURITY_STRATEGY", "Enforce")
    monkeypatch.setenv("ROS_SECURITY_KEYSTORE", str(tmp_path) if has_keystore else "")
    node = graph.start("hover_sim")
    assert node.wait(60) == 2
    output = graph.output(node)
    assert "SROS2" in output and "pip wheels" in output and "Traceback" not in output


def test_the_sros2_policy_allows_all_that_the_nodes_do(graph):
    enclave = ElementTree.parse(ROOT / "config/sros2_policy.xml").find(".//enclave[@path='/u2g_secure_ros']")
    names = "secure_hover", "hover_sim"
    processes = [graph.start(name, {"use_sim_time": True}) for name in names]
    node = graph.node
    graph.until(lambda: node.count_subscribers("secure_hover/setpoint"), "the simulator")
    graph.until(lambda: any("enable" in name for name, _ in node.get_service_names_and_types()), "the planner")
    graph.until(lambda: node.count_publishers("secure_hover/setpoint"), "the planner's topics")
    discovered = {(name, graph.namespace) for name in names}
    graph.until(lambda: discovered <= set(node.get_node_names_and_namespaces()), "both nodes' names")
    assert all(process.poll() is None for process in processes)
    for verb, endpoints_of in (
        ("publish", node.get_publisher_names_and_types_by_node),
        ("subscribe", node.get_subscriber_names_and_types_by_node),
        ("reply", node.get_service_names_and_types_by_node),
    ):
        allowed = ["/" + each.text.lstrip("/") for each in enclave.findall(f".//*[@{verb}='ALLOW']/*")]
        used = {end.removeprefix(graph.namespace) for name in names for end, _ in endpoints_of(name, graph.namespace)}
        assert used and [end for end in used if not any(fnmatchcase(end, pattern) for pattern in allowed)] == []


def test_a_restarted_node_keeps_the_parameters_that_were_set_in_flight(graph, tmp_path, monkeypatch):
    from rcl_interfaces.srv import GetParameters, SetParameters
    from rclpy.parameter import Parameter

    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    first = graph.start("hover_sim", {"sim.vehicle": False})
    shorter = SetParameters.Request(parameters=[Parameter("uav.d_max_m", value=3.0).to_parameter_msg()])
    assert graph.call(SetParameters, "hover_sim/set_parameters", shorter).results[0].successful
    first.kill()
    second = graph.start("hover_sim", {"sim.vehicle": False}, "-r", "__node:=again")
    (value,) = graph.call(GetParameters, "again/get_parameters", GetParameters.Request(names=["uav.d_max_m"])).values
    assert value.double_value == 3.0 and "before the restart stay in force" in graph.output(second)


def test_a_disk_that_fills_as_the_recorder_closes_ends_it_with_one_line(graph, tmp_path):
    code = "import sys; from u2g_secure_ros.ros.bag_recorder import main; sys.exit(main())"
    command = [sys.executable, "-c", code, str(tmp_path / "bag"), "--ros-args", "-r", f"__ns:={graph.namespace}"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as recorder:
        assert any("recording into" in line for line in recorder.stderr)
        resource.prlimit(recorder.pid, resource.RLIMIT_FSIZE, (0, 0))  # from now on no file can grow
        recorder.terminate()
        errors = recorder.stderr.read()
    assert recorder.returncode == 2 and "Cannot write the bag" in errors and "Traceback" not in errors
