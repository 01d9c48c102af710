"""Flies the real node against hover_sim, in real time."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from benchmark import released
from benchmark.scenarios import document_of
from u2g_secure_ros.planning.plan import prepare
from u2g_secure_ros.ros.demo.local_graph import LocalGraph, require_ros
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.flight import AuditRow


class Flown(NamedTuple):
    rows: list[AuditRow]  # from the first setpoint on
    longest_gap_ms: float  # between setpoints, where they arrive


def fly_node(
    name: str, scenario: Scenario, duration_s: float, busy_loops: int = 0, old: bool = False, one_core: bool = False
) -> Flown:
    """The shipped scenario of that name, with this one's seed, risks and people.

    With ``one_core`` or busy loops, those and all of the node's processes share one core. ``old`` flies the node of
    version 0.1.0.
    """
    require_ros()
    from geometry_msgs.msg import PoseStamped
    from std_msgs.msg import Float64MultiArray

    prepare(scenario)
    arrivals_s: list[float] = []
    rows: list[AuditRow] = []
    cores = sorted(os.sched_getaffinity(0))
    own, others = (cores[:1], cores[1:] or cores) if busy_loops or one_core else (cores, cores)
    with tempfile.TemporaryDirectory() as folder, ExitStack() as closing:
        closing.enter_context(pinned(others))
        graph = LocalGraph(Path(folder), closing)
        subscribe = graph.node.create_subscription
        subscribe(PoseStamped, "secure_hover/setpoint", lambda _: arrivals_s.append(time.monotonic()), 100)
        subscribe(Float64MultiArray, "hover_sim/audit", lambda row: rows.append(AuditRow(*row.data)), 100)
        parameters = {"scenario": str(_written(name, scenario, Path(folder)))}
        with pinned(own), _inside(released.folder() if old else Path.cwd()):
            graph.start("secure_hover", parameters)
            for _ in range(busy_loops):
                loop = closing.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
                closing.callback(loop.kill)
        graph.start("hover_sim", parameters)
        graph.spin_until(partial(len, arrivals_s), "secure_hover")
        rows.clear()
        while not rows or rows[-1].time_s < rows[0].time_s + duration_s:
            graph.spin_until(partial(lambda count: len(rows) > count, len(rows)), "hover_sim")
        return Flown(rows, 1e3 * float(np.diff([*arrivals_s, time.monotonic()]).max()))


def _written(name: str, scenario: Scenario, folder: Path) -> Path:
    """With no key that version 0.1.0 lacks, unless the shipped file has one."""
    document = document_of(name)
    document |= {"seed": scenario.seed, "sim": {"airborne": True}}
    if scenario.link_risk is not None:
        document |= {"risk": scenario.risk, "link_risk": scenario.link_risk}
    like, document["eavesdroppers"] = document["eavesdroppers"], []
    for index, node in enumerate(scenario.eavesdroppers):
        walk = {"waypoints_m": list(map(list, node.waypoints_m)), "speed_mps": node.speed_mps}
        own = {"position_m": list(node.position_m), **(walk if node.waypoints_m else {})}
        document["eavesdroppers"].append(like[min(index, len(like) - 1)] | own)
    (path := folder / "scenario.yaml").write_text(yaml.safe_dump(document))
    return path


@contextmanager
def pinned(cores: list[int]) -> Iterator[None]:
    """What this thread starts meanwhile stays on these cores."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


@contextmanager
def _inside(folder: Path) -> Iterator[None]:
    before = Path.cwd()
    os.chdir(folder)
    try:
        yield
    finally:
        os.chdir(before)
