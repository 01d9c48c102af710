"""Replay takes its settings as the recorded node would, and opens what the last release wrote."""

from pathlib import Path

import pytest

from replay import bags, ulogs
from u2g_secure_ros.recordings.bag import open_bag

RELEASED = Path(__file__).parents[1] / "data" / "v1"
FLEET = """
/uav1/**: {ros__parameters: {uav: {d_max_m: 6.0}}}
/uav2/**: {ros__parameters: {uav: {d_max_m: 7.0}}}
"""


def test_the_bags_namespace_picks_the_section_and_the_command_line_wins(replay, tmp_path):
    (file := tmp_path / "fleet.yaml").write_text(FLEET)
    rows = bags.all_inputs(0.1, "/uav2")
    assert "/ 7 m" in replay(rows, "--params-file", file).out
    assert "/ 6 m" in replay(rows, "--params-file", file, "--namespace", "uav1").out
    assert "/ 9 m" in replay(rows, "--params-file", file, "--set", "uav.d_max_m=9").out
    missed = replay(bags.all_inputs(0.1), "--params-file", file)
    assert missed.status == 2 and "does not reach the node /secure_hover" in missed.err


def test_a_ulog_gets_the_bridges_own_section_and_a_vehicles_floors(replay, tmp_path):
    log = ulogs.write(tmp_path / "flight.ulg", ulogs.flight(0.2))
    (file := tmp_path / "bridge.yaml").write_text("px4_bridge: {ros__parameters: {px4: {origin_altitude_m: 438.0}}}")
    assert "Check px4.origin_altitude_m" in replay(log, "--params-file", file).err
    assert "adds the floors" in replay(log).err
    assert "adds the floors" not in replay(log, "--vehicle", "px4_mavlink").err


def test_a_released_bag_replays_and_a_released_output_is_compared(replay):
    result = replay(RELEASED / "input_bag", "--expect", RELEASED / "output_bag")
    assert result.status in (0, 1) and "The outputs" in result.out and "warning" not in result.err
    assert len(result.messages["/uav1/secure_hover/setpoint"]) == 8


@pytest.mark.parametrize("name", ["input_bag", "output_bag"])
def test_a_released_bag_is_read_whole(name):
    expected = {topic: len(messages) for topic, messages in bags.read(RELEASED / name).items()}
    with open_bag(RELEASED / name) as bag:
        assert {topic: len(list(bag.records([topic]))) for topic in bag.topics} == expected and not bag.warnings
