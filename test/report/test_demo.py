"""u2g-secure demo, on real rclpy."""

import os
import re
import shlex
import signal
import subprocess
import sys
from importlib.util import find_spec

import pytest
from matplotlib.image import imread
from rosbags.highlevel import AnyReader

from u2g_secure_ros.cli.main import main
from u2g_secure_ros.report.flight.audit import Flight, summary
from u2g_secure_ros.settings.scenario_file import load_scenario
from u2g_secure_ros.sim.flight import AuditRow

DEMO = [sys.executable, "-m", "u2g_secure_ros.cli.main", "demo"]
CAPTURED = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
needs_ros = pytest.mark.skipif(not find_spec("rclpy"), reason="needs rclpy: source ROS 2, or install the ros extra")
# Commands are valid for long, so that a busy machine cannot mute the radio. The small tether has an easy map.
SCENARIO = """
uav: {d_max_m: 2, array: {kind: circular, elements: 4, radius_wavelengths: 0.5}}
destination: {position_m: [20, 0], yaw_deg: 170}
eavesdroppers: [{position_m: [-6, 0], yaw_deg: 0, waypoints_m: [[-12, 0]], speed_mps: 0.5}]
planner: {search_positions: 20, search_iterations: 8}
flight: {precoder_hz: 2, command_validity_s: 2, uav_timeout_s: 2, ground_timeout_s: 2}
"""


@needs_ros
def test_a_short_flight_moves_transmits_and_leaves_a_picture_and_a_bag_that_replays(tmp_path, family, graph):
    scenario, out = tmp_path / "my $scenario: é.yaml", tmp_path / "the demo"
    scenario.write_text(SCENARIO)
    (out / "bag").mkdir(parents=True)
    (out / "bag" / "bag.mcap").write_text("an earlier demo's")
    demo = family.start(
        [*DEMO, "--scenario", str(scenario), "--duration", "8", "--out", str(out), "--force"], **CAPTURED
    )
    graph.until(lambda: any(t.endswith("/hover_sim/audit") for t, _ in graph.node.get_topic_names_and_types()), "audit")
    assert graph.node.count_publishers("/clock") == graph.node.count_publishers("/diagnostics") == 0
    printed, errors = demo.communicate(timeout=300)
    assert demo.returncode == 0, errors
    family.wait_until_gone()

    def numbers(name):
        return [float(text) for text in re.findall(r"\d+\.\d+", re.search(f"^{name}  (.*)", printed, re.M)[1])]

    assert 0.1 < numbers("Tether")[0] <= 2
    assert 6 <= numbers("Eavesdropper")[0] < 10 < numbers("Eavesdropper")[1] <= 12
    assert 0.5 < numbers("Stated secrecy")[1] <= numbers("True secrecy")[1]
    assert imread(out / "demo.png").std() > 0.1
    with AnyReader([out / "bag"]) as bag:
        counts = {topic.split("/", 2)[-1]: about.msgcount for topic, about in bag.topics.items()}
    assert counts["uav/pose"] > 100 and counts["secure_hover/setpoint"] > 40
    program, *replay = shlex.split(printed.splitlines()[-1].removeprefix("Replay the bag"))
    assert program == "u2g-secure" and main(replay) == 0


@needs_ros
@pytest.mark.parametrize(
    ("victim", "number", "status", "message"),
    [
        ("all", signal.SIGINT, 130, "interrupted"),
        ("demo", signal.SIGKILL, -signal.SIGKILL, ""),
        ("secure_hover", signal.SIGKILL, 2, "secure_hover was ended by a signal"),
    ],
)
def test_however_it_ends_no_process_is_left(victim, number, status, message, tmp_path, family):
    demo = family.start([*DEMO, "--duration", "600", "--out", str(tmp_path)], **CAPTURED)
    family.wait_for("local_child hover_sim")
    os.kill({"all": -demo.pid, "demo": demo.pid}.get(victim) or family.wait_for(f"local_child {victim}"), number)
    errors = demo.communicate(timeout=60)[1]
    assert demo.returncode == status
    assert message in errors and "Traceback" not in errors
    family.wait_until_gone()
    assert not (tmp_path / "demo.png").exists()


@needs_ros
def test_force_removes_nothing_but_a_demos_bag(tmp_path, capsys):
    (tmp_path / "bag").mkdir()
    (tmp_path / "bag" / "flight_0.mcap").write_text("precious")
    assert main(["demo", "--out", str(tmp_path)]) == 2
    assert "--force" in capsys.readouterr().err
    assert main(["demo", "--out", str(tmp_path), "--force"]) == 2
    assert "other than a demo's bag" in capsys.readouterr().err
    assert (tmp_path / "bag" / "flight_0.mcap").read_text() == "precious"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [("--duration 0", "at least 1"), ("--duration nan", "finite number"), ("--scenario patrl", "Did you mean patrol?")],
)
def test_bad_arguments_are_named(arguments, cause, tmp_path, capsys):
    assert main(["demo", *arguments.split(), "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_summary_counts_muted_time_as_no_secrecy():
    muted = [AuditRow(t, 0, 0, 10, 0, 0, 0, 0, 0, 0) for t in range(6)]
    secure = [AuditRow(t, 4, -6, 10, 5, 3, 5.5, 2, 0.01, 0.04) for t in range(6, 9)]
    scenario = load_scenario("eve4_k4_sensed")
    text = summary(
        Flight(scenario, [*muted, *secure, AuditRow(9, 4, -3, 10, 0, 0, 0, 0, 0.01, 0.04)]), Flight(scenario, muted)
    )
    assert "at most 7.21 m out" in text
    assert "4.0 m from the point below the UAV at the start, 3.0 m at the end" in text
    assert "Stated secrecy  0.00 bit/s/Hz in the first fifth of the flight, 1.00 in the last" in text
    assert "True secrecy    0.00 bit/s/Hz in the first fifth of the flight, 1.75 in the last" in text
    assert "30% of the flight" in text
    assert "leak above leak_rate 4.0% of that time, link below link_rate 1.0%" in text
