"""The demo's flight: secure_hover against hover_sim, recorded."""

import sys
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from tqdm import tqdm

from u2g_secure_ros.ros.demo.local_graph import LocalGraph
from u2g_secure_ros.sim.flight import AuditRow

if TYPE_CHECKING:
    from u2g_secure_ros.ros.demo.picture_link import PictureLink

NODES = ("secure_hover", "hover_sim")
VIEW = "hover_view"
_LEAST_ROWS = 10  # after the first setpoint, however late a slow computer gives it
_KEY_OVERTIME_S = 60.0  # a slow computer may fly this much longer for its first key


@dataclass
class Flown:
    rows: list[AuditRow] = field(default_factory=list)  # the simulator's audit
    dragged_m: np.ndarray | None = None  # (T, E, 3): if a user dragged any, the eavesdroppers as sensed at each row
    interrupted: bool = False  # by Ctrl-C


def fly_graph(
    parameters: Mapping[str, str],
    duration_s: float,
    folder: Path,
    on_row: Callable[[AuditRow], None],
    view: str = "",
    link: "PictureLink | None" = None,
) -> Flown:
    """Fly for so long, or until Ctrl-C. Before the first setpoint, Ctrl-C raises KeyboardInterrupt.

    ``folder`` gets the bag and each node's log. ``view`` is MODULE:FUNCTION of a live view to start.
    Raises ChildProcessError if a node ends or falls silent. However it ends, no process is left.
    """
    from geometry_msgs.msg import PoseStamped
    from std_msgs.msg import Float64MultiArray

    from u2g_secure_ros.ros.bag_recorder import Recorder

    flown = Flown()
    unread: deque[Any] = deque()  # audit messages
    newest_setpoint: deque[Any] = deque(maxlen=1)
    with ExitStack() as closing:
        graph = LocalGraph(folder, closing)
        setpoint_topic = graph.node.resolve_topic_name("secure_hover/setpoint")
        graph.node.create_subscription(Float64MultiArray, "hover_sim/audit", lambda row: unread.append(row), 100)
        graph.node.create_subscription(PoseStamped, setpoint_topic, lambda pose: newest_setpoint.append(pose), 1)
        closing.callback(Recorder(graph.node, folder / "bag").close)
        # The simulator's clock runs from its start, so the planner must be listening by then.
        graph.start("secure_hover", parameters)
        dragged = _Dragged(graph, parameters, view) if view else None
        graph.spin_until(lambda: graph.node.count_publishers(setpoint_topic), "secure_hover")
        if link:
            link.start(graph, parameters, closing)
        graph.start("hover_sim", parameters)
        graph.spin_until(lambda: unread, "hover_sim")
        graph.spin_until(lambda: newest_setpoint, "secure_hover")
        least_rows = len(unread) + _LEAST_ROWS
        with suppress(KeyboardInterrupt):
            while len(flown.rows) < least_rows or flown.rows[-1].time_s < duration_s + _overtime_s(link):
                graph.spin_until(lambda: unread, "hover_sim")
                flown.rows.append(AuditRow(*unread.popleft().data))
                on_row(flown.rows[-1])
    flown.interrupted = graph.interrupted
    flown.dragged_m = dragged.places_m(flown.rows) if dragged else None
    return flown


def _overtime_s(link: "PictureLink | None") -> float:
    return _KEY_OVERTIME_S if link and link.awaits_key else 0.0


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
