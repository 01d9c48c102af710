import os

# Set before rclpy or NumPy load. Children inherit them.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 50)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest  # noqa: E402

from family import Family  # noqa: E402
from support import Graph  # noqa: E402
from u2g_secure_ros.planning.plan import prepare  # noqa: E402
from u2g_secure_ros.settings.scenario import Scenario  # noqa: E402


def pytest_sessionstart():
    """Once for all workers and child processes, so that no test waits for the compiler."""
    prepare(Scenario())


@pytest.fixture
def graph(tmp_path):
    """A real ROS node in this process, and the package's executables in their own. Skips without rclpy."""
    pytest.importorskip("rclpy", reason="needs rclpy: source ROS 2, or install the ros extra")
    running = Graph(tmp_path)
    yield running
    running.close()


@pytest.fixture
def family():
    started = Family()
    yield started
    started.kill()
