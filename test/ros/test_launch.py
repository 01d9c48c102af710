"""The real ros2 launch, on a colcon build of this checkout."""

import os
import shutil
import signal
import subprocess

import pytest

from examples import ROOT
from u2g_secure_ros.sim.flight import AuditRow

pytest.importorskip("launch_ros", reason="needs ros2 launch: source ROS 2")
pytestmark = pytest.mark.skipif(not shutil.which("colcon"), reason="needs colcon on PATH")


@pytest.fixture(scope="module")
def ros2_launch(tmp_path_factory):
    """The command, without its arguments."""
    workspace = tmp_path_factory.mktemp("workspace")
    shutil.copytree(ROOT, workspace / "src/u2g_secure_ros", ignore=shutil.ignore_patterns(".*", "out", "build"))
    subprocess.run(["colcon", "build"], cwd=workspace, check=True, capture_output=True)
    script = 'cd "$0" && . install/setup.sh && exec ros2 launch u2g_secure_ros secure_hover.launch.py "$@"'
    return ["sh", "-c", script, str(workspace)]


@pytest.mark.parametrize("namespaced", [False, True])
def test_it_flies_and_ctrl_c_ends_it_cleanly(graph, family, ros2_launch, tmp_path, namespaced):
    from std_msgs.msg import Float64MultiArray

    namespace = graph.namespace if namespaced else ""
    arguments = [f"namespace:={namespace}", "scenario:=patrol", f"bag:={tmp_path}/bag"] if namespaced else []
    audits = graph.listen(Float64MultiArray, f"{namespace}/hover_sim/audit")
    with (tmp_path / "launch.log").open("w") as log:
        launch = family.start([*ros2_launch, *arguments], stdout=log, stderr=subprocess.STDOUT)

    def secure():
        row = AuditRow(*audits[-1].data)
        return row.z_m > 9.9 and row.link_rate - row.leak_rate > 0.5

    graph.until(lambda: audits and secure(), "a climb and a secure link", 120)
    os.killpg(launch.pid, signal.SIGINT)
    assert launch.wait(30) == 0
    family.wait_until_gone()
    output = (tmp_path / "launch.log").read_text()
    assert output.count("finished cleanly") == 2 + namespaced and "Traceback" not in output and "ERROR" not in output
    assert (tmp_path / "bag/metadata.yaml").exists() == namespaced


def test_a_misspelt_parameter_file_is_refused_before_anything_starts(ros2_launch, tmp_path):
    (tmp_path / "mine.yaml").write_text("/**: {ros__parameters: {uav: {dmax_m: 5}}}")
    done = subprocess.run([*ros2_launch, f"params_file:={tmp_path}/mine.yaml"], capture_output=True, text=True)
    output = done.stdout + done.stderr
    assert done.returncode and "Did you mean uav.d_max_m?" in output
    assert "Traceback" not in output and "process started" not in output
