import pytest
import yaml

from u2g_secure_ros.ros.process.arguments import CommandLine
from u2g_secure_ros.settings.precedence import resolve


@pytest.fixture
def write(tmp_path):
    """Writes text, or a tree as YAML, and returns the path."""

    def written(content, name="params.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(content if isinstance(content, str) else yaml.safe_dump(content, sort_keys=False))
        return path

    return written


@pytest.fixture
def started():
    """The settings of a node that is started by hand with these words after --ros-args."""

    def start(*words, executable="secure_hover"):
        command_line = CommandLine.parse([executable, "--ros-args", *map(str, words)], executable)
        return resolve(command_line.sources, command_line.node)

    return start
