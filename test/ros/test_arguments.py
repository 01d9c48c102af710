"""A node's command line, before ROS sees it."""

import subprocess
import sys

import pytest

from u2g_secure_ros.ros.process.arguments import CommandLine
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.precedence import resolve


def parse(*words):
    return CommandLine.parse(["secure_hover", *words], "secure_hover")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("-p uav.d_max_m:=3", "-p would be ignored. Write --ros-args -p"),
        ("uav.d_max_m:=3", "uav.d_max_m:=3 would be ignored"),
        ("_risk:=0.01", "_risk:=0.01 would be ignored"),
        ("site.yaml", "site.yaml would be ignored"),
        ("--params-file mine.yaml", "--params-file would be ignored"),
        ("--ros-args -p risk:=0.1 uav.d_max_m:=3", "uav.d_max_m:=3 would be ignored"),
        ("--ros-args -p risk:=0.1 -- -p seed:=3", "-p would be ignored"),
        ("--ros-args --param-file mine.yaml", "Did you mean --params-file?"),
        ("--ros-args -r risk:=0.01", "Write -p risk:=0.01"),
        ("--ros-args -p uav.d_max_m=3", "must be written NAME:=VALUE"),
        ("--ros-args -p px4_bridge:uav.d_max_m:=3", "is for the node px4_bridge, but this is /secure_hover"),
        ("--ros-args -p use_simtime:=true", "Did you mean use_sim_time?"),
        ("--ros-args -p risk:=2 -p risk:=0.1", "the command line: risk is 2"),
        ("--ros-args -r __ns:=/uav-1", "The namespace /uav-1 is not valid"),
        ("--ros-args -p", "ends after -p"),
    ],
)
def test_a_word_that_ros_would_ignore_is_refused(line, words):
    with pytest.raises(InputError) as refusal:
        parse(*line.split())
    assert words in str(refusal.value)


def test_ros_keeps_its_own_options_and_values_stay_as_typed():
    own = ["--log-level", "debug", "--disable-rosout-logs", "-r", "uav/pose:=/mocap"]
    typed = ["-p", "frame_id:=a #1: [b]", "-p", "use_sim_time:=True", "-p", "uav.start_m:=[0, 0.5, 10]"]
    command_line = parse("__ns:=/uav1", "--ros-args", *typed, *own)
    assert str(command_line.node) == "/uav1/secure_hover"
    assert command_line.for_rcl[2:] == [*own[:3], "-r", "__ns:=/uav1", *own[3:], "-p", "use_sim_time:=True"]
    scenario = resolve(command_line.sources, command_line.node).scenario
    assert (scenario.frame_id, scenario.uav.start_m) == ("a #1: [b]", (0, 0.5, 10))


def test_help_is_printed_and_nothing_flies():
    code = "import sys; from u2g_secure_ros.ros.secure_hover import main; sys.exit(main())"
    done = subprocess.run([sys.executable, "-c", code, "--help"], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 and done.stdout.startswith("usage: secure_hover [--ros-args")
