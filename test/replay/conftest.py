from dataclasses import dataclass
from pathlib import Path

import pytest

from replay import bags
from u2g_secure_ros.cli.main import main


@dataclass
class Result:
    status: int
    out: str
    err: str
    folder: Path

    @property
    def messages(self):
        return bags.read(self.folder / "bag")

    @property
    def diagnostics(self):
        return [message.status[0].message for message in self.messages["/diagnostics"]]

    @property
    def report(self):
        return (self.folder / "report.html").read_text(encoding="utf-8")


@pytest.fixture
def scenario_file(tmp_path):
    file = tmp_path / "scenario.yaml"
    file.write_text(bags.SCENARIO)
    return file


@pytest.fixture
def replay(tmp_path, scenario_file, capsys):
    """Runs the command on a bag, or on rows that it first writes into one."""
    runs = []

    def run(bag, *arguments, out=None):
        runs.append(bag)
        if isinstance(bag, list):
            bag = bags.write(tmp_path / f"in{len(runs)}", bag)
        out = out or tmp_path / f"out{len(runs)}"
        status = main(["replay", *map(str, [bag, "--scenario", scenario_file, "--out", out, *arguments])])
        return Result(status, *capsys.readouterr(), out)

    return run
