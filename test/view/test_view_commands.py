"""demo --view, replay --view and hover_view, as a user starts them."""

import re
import signal
import subprocess
import sys

import psutil
import pytest

from replay import bags
from u2g_secure_ros.cli import hover_view
from u2g_secure_ros.cli.main import main
from view.scripts import STATE, find_person, near, pixel, says, shown

COMMAND = [sys.executable, "-m", "u2g_secure_ros.cli.main"]
VIEW = ["--view", "--set", "view.port=0"]
NO_ROS = "needs rclpy: source ROS 2, or install the ros extra"
# Commands and poses are good for long, so that a busy computer only delays what the test waits for.
SCENARIO = """
uav: {d_max_m: 2, array: {kind: circular, elements: 4, radius_wavelengths: 0.5}}
destination: {position_m: [20, 0], yaw_deg: 170}
eavesdroppers: [{position_m: [6, -5]}]
planner: {search_positions: 8, search_iterations: 8}
flight: {precoder_hz: 2, command_validity_s: 2, uav_timeout_s: 2, ground_timeout_s: 2}
"""


@pytest.fixture
def served(family, browser, tmp_path):
    """Starts a command with --view, and opens the address that it prints."""

    def start(*arguments):
        with (tmp_path / "errors").open("w") as errors:
            command = [*COMMAND, *map(str, arguments), "--out", str(tmp_path / "out"), *VIEW]
            process = family.start(command, stdout=subprocess.PIPE, stderr=errors, text=True)
        line = next((line for line in process.stdout if "http://" in line), "")
        assert (address := re.search(r"http://127\.0\.0\.1:(\d+)$", line)), (tmp_path / "errors").read_text()
        browser.open(address[0])
        return process

    return start


def test_the_demo_is_seen_to_fly_and_an_eavesdropper_walks_to_where_it_is_dragged(
    served, browser, family, graph, tmp_path
):
    from geometry_msgs.msg import PoseArray

    (tmp_path / "site.yaml").write_text(SCENARIO)
    demo = served("demo", "--scenario", tmp_path / "site.yaml", "--duration", 3600)
    browser.wait_for(f"{STATE} == 'secure' && {shown('/uav', '/goal', '/eavesdroppers', '/leaks')}")
    browser.wait_for(f"!({near('/uav', (0, 0, 10), 0.5)})")

    def topics():
        names = (name for name, _ in graph.node.get_topic_names_and_types())
        return [name for name in names if re.fullmatch("/demo_.*/eavesdroppers/poses", name)]

    graph.until(topics, "the demo's eavesdroppers")
    sensed = graph.listen(PoseArray, topics()[0], 1)
    browser.drag(find_person(browser, (6, -5)), browser.value(pixel((3, -5, 0))))
    graph.until(lambda: sensed and abs(sensed[-1].poses[0].position.x - 3) < 0.5, "the walk's end", 240)

    demo.send_signal(signal.SIGINT)
    assert demo.wait(120) == 130
    family.wait_until_gone()
    browser.wait_for(f"!({STATE} == 'secure')")


def test_a_replay_plays_until_ctrl_c_and_only_watches(served, browser, family, tmp_path):
    (tmp_path / "site.yaml").write_text(bags.SCENARIO)
    rows = bags.all_inputs(4.0) + bags.hover(4.0, start_s=bags.START_S + 4)  # then the ground's sensors fall silent
    for time_s, height_m in ((8.15, 10.1), (8.2, 10.2), (8.25, 10.3)):
        rows += bags.hover(0.05, start_s=bags.START_S + time_s, position_m=(*bags.HOVER_M[:2], height_m))
    replay = served("replay", bags.write(tmp_path / "bag", rows), "--scenario", tmp_path / "site.yaml")
    assert any("until Ctrl-C" in line for line in replay.stdout)
    assert (tmp_path / "out" / "report.html").exists()
    browser.wait_for(f"{STATE} == 'secure' && {near('/uav', bags.HOVER_M)} && {says('This page only watches.')}")
    browser.wait_for(f"{STATE} == 'holding' && {says('secrecy 0.00')}")
    assert browser.value("document.getElementById('title').innerText") == "Replay of bag"

    time_field = "input[inputmode=decimal]"
    for typed, time_s, height_m in (("8.2", 8.2, 10.2), ("8.15", 8.15, 10.1), ("999", 8.25, 10.3)):
        browser.type_into(time_field, typed)
        browser.wait_for(says(f"at {time_s:.2f} s · height {height_m} m"))
        browser.wait_for(f"document.querySelector('{time_field}').value == {time_s}")
    browser.wait_for("!document.querySelector('input[type=checkbox]').checked")  # it has paused at the end
    replay.send_signal(signal.SIGINT)
    assert replay.wait(120) == 0
    family.wait_until_gone()


def test_beside_a_vehicle_it_listens_on_loopback_and_publishes_nothing(graph, family):
    pytest.importorskip("viser", reason="needs the extra 'view'")
    code = "import sys; from u2g_secure_ros.cli.hover_view import main; sys.exit(main())"
    arguments = ["--ros-args", "-r", f"__ns:={graph.namespace}", "-p", "view.port:=0"]
    view = family.start([sys.executable, "-c", code, *arguments], stdout=subprocess.PIPE, text=True)
    port = int(view.stdout.readline().removeprefix("The live view is at http://127.0.0.1:"))
    listening = [tuple(each.laddr) for each in psutil.Process(view.pid).net_connections() if each.status == "LISTEN"]
    assert listening == [("127.0.0.1", port)]
    markers = f"{graph.namespace}/secure_hover/markers"
    listeners = graph.node.get_subscriptions_info_by_topic
    graph.until(lambda: "hover_view" in [each.node_name for each in listeners(markers)], "the view's subscription")
    published = graph.node.get_publisher_names_and_types_by_node("hover_view", graph.namespace)
    assert {topic for topic, _ in published} <= {"/rosout", "/parameter_events"}
    view.send_signal(signal.SIGINT)
    assert view.wait(120) == 0


@pytest.mark.parametrize("command", [["demo"], ["replay", "a.mcap", "--scenario", "patrol"]])
def test_without_the_extra_a_command_says_what_to_install_before_it_writes(command, monkeypatch, tmp_path, capsys):
    if command == ["demo"]:
        pytest.importorskip("rclpy", reason=NO_ROS)
    monkeypatch.setitem(sys.modules, "viser", None)
    assert main([*command, "--view", "--out", str(tmp_path / "out")]) == 2
    assert "pip install '.[view]'" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_without_the_extra_the_node_says_so_too(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "viser", None)
    assert hover_view.main() == 2
    assert "pip install '.[view]'" in capsys.readouterr().err
