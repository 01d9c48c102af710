"""Gazebo, PX4 and the agent end with their launch, however that ends."""

import os
import signal
import sys
import time

import pytest

from u2g_secure_ros.sim.gazebo.programs import Program, supervised


def command(script):
    return supervised(Program("program", ["sh", "-c", script], {})).command


@pytest.mark.parametrize("ending", ["terminal closed", "launch killed", "all killed"])
def test_a_program_that_ignores_a_hang_up_ends_with_its_launch(family, ending):
    as_launch = [sys.executable, "-IS", "-c", "import subprocess, sys; subprocess.run(sys.argv[1:])"]
    launch = family.start([*as_launch, *command("trap '' HUP; exec sleep $((600 + 7))")])
    family.wait_for("sleep 607")
    if ending == "launch killed":
        launch.kill()
    else:
        os.killpg(launch.pid, signal.SIGHUP if ending == "terminal closed" else signal.SIGKILL)
    assert launch.wait(10) < 0
    family.wait_until_gone()


@pytest.mark.parametrize("script", ["exec sleep $((600 + 7))", "trap '' INT; sleep $((600 + 7))"])
def test_ctrl_c_is_a_clean_end_for_a_program_that_dies_of_it_or_ignores_it(family, script):
    supervisor = family.start(command(script))
    family.wait_for("sleep 607")
    while supervisor.poll() is None:  # ros2 launch repeats it, at any moment
        supervisor.send_signal(signal.SIGINT)
        time.sleep(0.001)
    assert supervisor.returncode == 0
    family.wait_until_gone()


@pytest.mark.parametrize(("script", "status"), [("exit 3", 3), ("kill -ABRT $$", 134)])
def test_a_failure_is_still_a_failure(family, script, status):
    assert family.start(command(script)).wait(20) == status
