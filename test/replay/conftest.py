from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from replay import bags
from u2g_secure_ros.cli.main import main
from u2g_secure_ros.recordings.bag import open_bag
from u2g_secure_ros.replay.player import Player
from u2g_secure_ros.replay.selection import select
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario_file import load_scenario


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
    def setpoints_m(self):
        points = [message.pose.position for message in self.messages["/secure_hover/setpoint"]]
        return np.array([(point.x, point.y, point.z) for point in points])

    @property
    def rates(self):
        return np.array([message.data for message in self.messages["/secure_hover/secrecy_rate"]])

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


@pytest.fixture
def sense(tmp_path, scenario_file):
    """What the controller knows at each tick, and the warnings. It is disabled, so nothing is solved."""
    runs = []

    def run(bag, settings=None):
        runs.append(bag)
        if isinstance(bag, list):
            bag = bags.write(tmp_path / f"sensed{len(runs)}", bag)
        with open_bag(bag) as opened:
            player = Player(opened, select(opened, {}), override(load_scenario(scenario_file), settings or {}))
            player.controller.enabled = False
            return [tick.output for tick in player.play()], " ".join(player.warnings())

    return run
