"""The real node with its solver process, over an hour of the patrol flight at four times real time."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import psutil

from benchmark.table import Targets, heading, row
from u2g_secure_ros.ros.demo.local_graph import LocalGraph, require_ros
from u2g_secure_ros.sim.flight import AuditRow

_PARAMETERS = {"scenario": "patrol", "sim.real_time_factor": "4"}
_MINUTES = (5, 10, 20, 30, 40, 50, 60)
_FLAT_MB = 5


def run() -> Targets:
    require_ros()
    from std_msgs.msg import Float64MultiArray

    heading("Minute", "Node MB", "With solvers MB", "Solver CPU s")
    totals_mb = []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as closing:
        graph = LocalGraph(Path(folder), closing)
        unread: list[Any] = []
        graph.node.create_subscription(Float64MultiArray, "hover_sim/audit", unread.append, 100)
        for name in ("secure_hover", "hover_sim"):
            graph.start(name, _PARAMETERS)
        node = psutil.Process(graph.processes["secure_hover"].pid)
        for minute in _MINUTES:
            while not unread or AuditRow(*unread[-1].data).time_s < 60 * minute:
                unread.clear()
                graph.spin_until(unread.__len__, "hover_sim")
            sizes_mb = [process.memory_info().rss / 1e6 for process in (node, *node.children())]
            totals_mb.append(sum(sizes_mb))
            solving_s = sum(solver.cpu_times().user for solver in node.children())  # a restart would show here
            row(minute, f"{sizes_mb[0]:.0f}", f"{totals_mb[-1]:.0f}", f"{solving_s:.0f}")
    growth_mb = totals_mb[-1] - totals_mb[0]
    yield f"resident memory stays under 450 MB: {max(totals_mb):.0f} MB", max(totals_mb) < 450
    yield f"it is flat, to {_FLAT_MB} MB: {growth_mb:+.1f} MB since minute {_MINUTES[0]}", growth_mb <= _FLAT_MB
