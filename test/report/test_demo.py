"""u2g-secure demo, on real rclpy."""

import os
import re
import shlex
import signal
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from matplotlib.image import imread
from rosbags.highlevel import AnyReader

from u2g_secure_ros.cli.main import main
from u2g_secure_ros.report.flight.audit import Flight, summary
from u2g_secure_ros.settings.scenario_file import load_scenario
from u2g_secure_ros.sim.flight import AuditRow

DEMO = [sys.executable, "-m", "u2g_secure_ros.cli.main", "demo"]
CAPTURED = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
PATIENCE_S = 600
needs_ros = pytest.mark.skipif(not find_spec("rclpy"), reason="needs rclpy: source ROS 2, or install the ros extra")
SCENARIO = """
site: {walls: [{from_m: [10, -5], to_m: [10, 5], height_m: 3}]}
uav: {d_max_m: 1, min_altitude_m: 9, max_altitude_m: 11, yaw_range_deg: 90, array: {elements: 2}}
destination: {position_m: [20, 0], yaw_deg: 170, array: {elements: 2}}
eavesdroppers: [{position_m: [-6, 0], waypoints_m: [[-11, 0]], speed_mps: 2, array: {elements: 1}}]
planner: {search_positions: 8, search_iterations: 4, step_iterations: 2}
flight: {precoder_hz: 2, command_validity_s: 1}
"""


@needs_ros
def test_a_short_flight_leaves_a_picture_and_a_bag_that_replays(tmp_path, family):
    """How far the UAV gets in 3 s depends on the computer, so the next test waits for that instead."""
    scenario, out = tmp_path / "my $scenario: é.yaml", tmp_path / "the demo"
    scenario.write_text(SCENARIO)
    (out / "bag").mkdir(parents=True)
    (out / "bag" / "bag.mcap").write_text("an earlier demo's")
    demo = family.start(
        [*DEMO, "--scenario", str(scenario), "--duration", "3", "--out", str(out), "--force"], **CAPTURED
    )
    printed, errors = demo.communicate(timeout=PATIENCE_S)
    assert demo.returncode == 0, errors
    family.wait_until_gone()

    def numbers(name):
        return [float(text) for text in re.findall(r"\d+\.\d+", re.search(f"^{name}  (.*)", printed, re.M)[1])]

    assert numbers("Tether")[0] <= 1 and numbers("Walls")[0] >= 9
    assert all(9 <= height_m <= 11 for height_m in numbers("Height"))
    assert 9 <= numbers("Eavesdropper")[1] <= 12  # it ends 10 to 11 m from the anchor, and the tether is 1 m
    assert imread(out / "demo.png").std() > 0.1
    with AnyReader([out / "bag"]) as bag:
        counts = {topic.split("/", 2)[-1]: about.msgcount for topic, about in bag.topics.items()}
    assert counts["uav/pose"] and counts["secure_hover/setpoint"]
    program, *replay = shlex.split(printed.splitlines()[-1].removeprefix("Replay the bag"))
    assert program == "u2g-secure" and main(replay) == 0


@needs_ros
def test_it_climbs_turns_and_transmits_in_its_own_namespace_and_ctrl_c_sums_that_up(tmp_path, family, graph):
    from std_msgs.msg import Float64MultiArray

    with (tmp_path / "printed").open("w") as printed:
        demo = family.start([*DEMO, "--duration", "3600", "--out", str(tmp_path)], stdout=printed, stderr=printed)

    def audits():
        assert demo.poll() is None, (tmp_path / "printed").read_text()
        return [name for name, _ in graph.node.get_topic_names_and_types() if re.match("/demo_.*/audit$", name)]

    graph.until(audits, "the audit's topic", PATIENCE_S)
    heard = graph.listen(Float64MultiArray, audits()[0])

    def has_answered():
        row = AuditRow(*heard[-1].data)
        return row.z_m > 8.5 and abs(row.yaw_deg - 10) > 15 and row.link_rate - row.leak_rate > 1

    graph.until(lambda: audits() and heard and has_answered(), "secrecy from above the wall", PATIENCE_S)
    for topic in ("/clock", "/diagnostics"):  # the nodes of other tests may publish them
        assert not any(
            one.node_namespace.startswith("/demo_") for one in graph.node.get_publishers_info_by_topic(topic)
        )

    for _ in range(2):  # an impatient user
        os.killpg(demo.pid, signal.SIGINT)
        graph.spin(0.1)
    assert demo.wait(PATIENCE_S) == 130
    family.wait_until_gone()
    text = (tmp_path / "printed").read_text()
    assert "Traceback" not in text and float(re.search(r"^Mean rate +(\S+)", text, re.M)[1]) >= 0
    with AnyReader([tmp_path / "bag"]) as bag:
        assert bag.message_count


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
    errors = demo.communicate(timeout=PATIENCE_S)[1]
    assert demo.returncode == status
    assert message in errors and "Traceback" not in errors
    family.wait_until_gone()
    assert not (tmp_path / "demo.png").exists()


@needs_ros
@pytest.mark.skipif(not find_spec("zmq"), reason="needs pyzmq: install the radio extra")
def test_with_the_modem_the_ground_gets_a_key_and_rows_of_the_picture_and_the_eavesdropper_none(
    tmp_path, family, graph
):
    from std_msgs.msg import UInt8MultiArray

    settings = "radio.bandwidth_hz=1e5 flight.command_validity_s=1 flight.precoder_hz=2 planner.search_positions=8"
    settings += " keys.risk=0.1 keys.interval_s=2"
    arguments = ["--modem", "--scenario", "meadow_k4", *(f"--set={each}" for each in settings.split())]
    demo = family.start([*DEMO, *arguments, "--duration", "3600", "--out", str(tmp_path)], **CAPTURED)

    def topics():
        assert demo.poll() is None, demo.communicate()
        return [name for name, _ in graph.node.get_topic_names_and_types() if name.endswith("/demo/ground_rows")]

    graph.until(topics, "the topic for the live view", PATIENCE_S)
    rows = graph.listen(UInt8MultiArray, topics()[0])
    graph.until(
        lambda: topics() and len(rows) >= 10 and (tmp_path / "ground.key").exists(), "ten rows and a key", PATIENCE_S
    )
    os.killpg(demo.pid, signal.SIGINT)
    printed, errors = demo.communicate(timeout=PATIENCE_S)
    assert demo.returncode == 130 and "Traceback" not in errors, errors
    family.wait_until_gone()
    assert re.search(r"^Ground station  decoded [1-9].* [1-9]\d*% of the picture", printed, re.M), printed
    assert re.search(r"^Best listener   decoded 0 of [1-9].* 0% of the picture", printed, re.M), printed
    assert re.search(r"^Frame audit     the true leak was too high for \d+ of [1-9]", printed, re.M), printed
    assert re.search(r"^Key  .* both hold key \w+, whose risk is at most [\d.e-]+$", printed, re.M), printed
    assert (tmp_path / "uav.key").read_text() == (tmp_path / "ground.key").read_text()
    assert imread(tmp_path / "received.png").std() > 0.1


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
    [
        ("--duration 0", "at least 1"),
        ("--duration nan", "finite number"),
        ("--scenario patrl", "Did you mean patrol?"),
        ("--set view.prot=1", "view.port"),
        ("--set sim.vehicle=false", "the demo needs its own value"),
        ("--set uav.max_altitude_m=6", "destination.position_m"),
    ],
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
    assert "Mean rate       0.60 bit/s/Hz of stated secrecy over the whole flight of 9 s" in text
    assert "leak above leak_rate 4.0% of that time, link below link_rate 1.0%" in text


def test_the_summary_gives_height_yaw_and_walls_and_follows_a_dragged_eavesdropper():
    rows = [AuditRow(0, 0, 0, 6, *[0] * 6, yaw_deg=10), AuditRow(1, 3, 0, 11, *[0] * 6, yaw_deg=99.6)]
    dragged_m = np.array([[(18, -9, 1.5), (20, 0, 1.5)], [(3, -4, 1.5), (20, 0, 1.5)]])
    scenario = load_scenario("courtyard")
    flight = Flight(scenario, rows, dragged_m)
    text = summary(flight, Flight(scenario, rows))
    assert "6.0 m at the start, 11.0 m at the end" in text and "10 deg at the start, 100 deg at the end" in text
    assert "at least 8.0 m from every wall" in text
    assert "20.0 m from the point below the UAV at the start, 4.0 m at the end" in text
    assert "the two do not compare" in text
    assert flight.scenario_at(-1).eavesdroppers[0].position_m == (3, -4, 1.5)
