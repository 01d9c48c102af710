"""The demo's flight: secure_hover against hover_sim, recorded."""

import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from u2g_secure_ros.ros.demo.local_graph import LocalGraph
from u2g_secure_ros.sim.flight import AuditRow

NODES = ("secure_hover", "hover_sim")
VIEW = "hover_view"
_LEAST_ROWS = 10  # after the first setpoint, however late a slow computer gives it


def fly_graph(
    parameters: Mapping[str, str], duration_s: float, folder: Path, on_row: Callable[[AuditRow], None], view: str = ""
) -> tuple[list[AuditRow], np.ndarray | None]:
    """The simulator's audit of a flight and, if a user dragged any, the eavesdroppers as sensed at each row (T, E, 3).

    ``folder`` gets the bag and each node's log. ``view`` is MODULE:FUNCTION of a live view to start.
    Raises ChildProcessError if a node ends or falls silent. However it ends, no process is left.
    """
    from geometry_msgs.msg import PoseStamped
    from std_msgs.msg import Float64MultiArray

    from u2g_secure_ros.ros.bag_recorder import Recorder

    rows: list[AuditRow] = []
    unread: list[Any] = []
    steered: set[bool] = set()
    with ExitStack() as closing:
        graph = LocalGraph(folder, closing)
        subscribe, setpoints = graph.node.create_subscription, graph.node.resolve_topic_name("secure_hover/setpoint")
        subscribe(Float64MultiArray, "hover_sim/audit", unread.append, 100)
        subscribe(PoseStamped, setpoints, lambda _: steered.add(True), 1)
        closing.callback(Recorder(graph.node, folder / "bag").close)
        # The simulator's clock runs from its start, so the planner must be listening by then.
        graph.start("secure_hover", parameters)
        dragged = _Dragged(graph, parameters, view) if view else None
        graph.spin_until(partial(graph.node.count_publishers, setpoints), "secure_hover")
        graph.start("hover_sim", parameters)
        graph.spin_until(partial(len, unread), "hover_sim")
        graph.spin_until(partial(len, steered), "secure_hover")
        least = len(unread) + _LEAST_ROWS
        while len(rows) < least or rows[-1].time_s < duration_s:
            graph.spin_until(partial(len, unread), "hover_sim")
            rows.append(AuditRow(*unread.pop(0).data))
            on_row(rows[-1])
    return rows, dragged.places_m(rows) if dragged else None


class _Dragged:
    """Starts the view, and follows the people whom its user may move."""

    def __init__(self, graph: LocalGraph, parameters: Mapping[str, str], entry: str) -> None:
        from geometry_msgs.msg import PoseArray, PoseStamped

        from u2g_secure_ros.ros.nodes.view import MOVE_TOPIC

        self._moves: list[Any] = []
        self._seen_m: dict[float, np.ndarray] = {}
        graph.node.create_subscription(PoseStamped, MOVE_TOPIC, self._moves.append, 10)
        graph.node.create_subscription(PoseArray, "eavesdroppers/poses", self._on_poses, 10)
        graph.start(VIEW, parameters, entry)
        tqdm.write(graph.wait_for_line(VIEW, "http://"))  # above any progress bar
        sys.stdout.flush()
        del graph.processes[VIEW]  # from here on the flight does not depend on it

    def places_m(self, rows: list[AuditRow]) -> np.ndarray | None:
        if not self._moves:
            return None
        nearest = np.searchsorted(list(self._seen_m), [row.time_s for row in rows]).clip(max=len(self._seen_m) - 1)
        return np.array(list(self._seen_m.values()))[nearest]

    def _on_poses(self, message: Any) -> None:
        stamp, points = message.header.stamp, (pose.position for pose in message.poses)
        self._seen_m[stamp.sec + stamp.nanosec / 1e9] = np.array([(p.x, p.y, p.z) for p in points])
