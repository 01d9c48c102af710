"""The whole system on real PX4: with its built-in simulator, and in Gazebo Classic. Run with -s for the figures."""

import os
import re
import shutil
import signal
from pathlib import Path

import pytest

from bridges.px4.patrol import Patrol
from bridges.px4.sitl import HOME, GroundStation, Sitl, px4_dir, require_dds, start, stop

ROOT = Path(__file__).parents[3]
SURVEY = dict(zip(("px4.origin_latitude_deg", "px4.origin_longitude_deg", "px4.origin_altitude_m"), HOME, strict=True))
TRANSPORTS = pytest.mark.parametrize("transport", ["mavlink", "dds"])


@TRANSPORTS
def test_sih_follows_the_eavesdropper_and_hovers_without_the_planner(graph, tmp_path, request, transport):
    sitl = Sitl(tmp_path, transport)
    request.addfinalizer(sitl.close)
    patrol = Patrol(graph, sitl.station, f"SIH, {transport}")
    sitl.boot()
    parameters = {**sitl.parameters, **SURVEY, "scenario": "px4_patrol", "sim.vehicle": False, "px4.auto_arm": True}
    _, _, planner = (
        graph.start(executable, parameters, "--params-file", str(ROOT / "config/px4_gnss.yaml"))
        for executable in ("px4_bridge", "hover_sim", "secure_hover")
    )
    patrol.fly()
    patrol.hover_without(planner.kill)
    patrol.audit()


@TRANSPORTS
def test_the_gazebo_launch_does_the_same_and_ends_cleanly(graph, tmp_path, request, transport):
    if not (px4_dir() / "build/px4_sitl_default/build_gazebo-classic").is_dir() or not shutil.which("gzserver"):
        pytest.skip("needs Gazebo Classic, and PX4's plugins for it: make px4_sitl sitl_gazebo-classic")
    pytest.importorskip("launch_ros", reason="needs ros2 launch, with this package built and sourced")
    if transport == "dds":
        require_dds()
    station, log = GroundStation(0), tmp_path / "launch.log"
    request.addfinalizer(station.close)
    patrol = Patrol(graph, station, f"Gazebo Classic, {transport}")
    arguments = [f"vehicle:=px4_{transport}", f"namespace:={graph.namespace}", "auto_arm:=true", "gui:=false"]
    command = ["ros2", "launch", "u2g_secure_ros", "gazebo.launch.py", "simulator:=classic", *arguments]
    launch = start(command, log, {**os.environ, "TMPDIR": str(tmp_path), "PYTHONUNBUFFERED": "1"})
    request.addfinalizer(lambda: stop(launch))
    patrol.fly()
    started = {
        name: int(pid) for name, pid in re.findall(r"(\w+)-\d+\]: process started with pid \[(\d+)", log.read_text())
    }
    patrol.hover_without(lambda: os.kill(started["secure_hover"], signal.SIGKILL))
    stop(launch)
    assert launch.returncode == 0 and "Traceback" not in log.read_text()
    assert len(started) >= 5 and not [name for name, pid in started.items() if Path(f"/proc/{pid}").exists()]
    patrol.audit()
