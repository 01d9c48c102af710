"""The demo's graph with the live view, which Chromium draws in software. Gaps are measured where setpoints arrive."""

import signal
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from benchmark.browser import MISSING, Browser
from benchmark.table import Targets, heading, row
from u2g_secure_ros.ros.demo.local_graph import LocalGraph, require_ros

_PHASE_S = 15.0
_PARAMETERS = {"scenario": "courtyard", "sim.airborne": "true", "view.port": "0"}


def run() -> Targets:
    if MISSING:
        print(f"Not run: it {MISSING}.")
        return
    require_ros()
    from geometry_msgs.msg import PoseStamped

    arrivals_s: list[float] = []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as closing:
        graph = LocalGraph(Path(folder), closing)
        subscribe = graph.node.create_subscription
        subscribe(PoseStamped, "secure_hover/setpoint", lambda _: arrivals_s.append(time.monotonic()), 100)
        graph.start("hover_view", _PARAMETERS, "u2g_secure_ros.cli.hover_view:main")
        address = graph.wait_for_line("hover_view", "http://").split()[-1]
        browser = closing.enter_context(Browser(1280, 720))
        for node in ("secure_hover", "hover_sim"):
            graph.start(node, _PARAMETERS)
        graph.spin_until(partial(len, arrivals_s), "secure_hover")

        def measure(name: str) -> float:
            """From the last arrival of a short lead-in, in which the backlog is read."""
            started = time.monotonic()
            graph.spin_until(lambda: time.monotonic() > started + 0.5, "secure_hover")
            del arrivals_s[:-1]
            graph.spin_until(lambda: time.monotonic() > started + _PHASE_S, "secure_hover")
            gaps_ms = 1e3 * np.diff([*arrivals_s, time.monotonic()])
            row(name, f"{1e3 / gaps_ms.mean():.1f}", f"{gaps_ms.max():.0f}")
            return gaps_ms.max()

        heading("Browser", "Setpoints Hz", "Longest gap ms")
        measure("none")
        browser.open(address)
        browser.wait_for("document.getElementById('state').innerText == 'secure'")  # so that the leak map is being made
        longest_ms = measure("drawing")
        for name, number in (("frozen", signal.SIGSTOP), ("killed", signal.SIGKILL)):
            browser.signal(number)
            longest_ms = max(longest_ms, measure(name))
    yield f"with a browser attached, no gap between setpoints above 100 ms: {longest_ms:.0f} ms", longest_ms <= 100
