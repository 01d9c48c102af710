"""The demo's flight: secure_hover against hover_sim, recorded."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from u2g_secure_ros.ros.local_graph import LocalGraph
from u2g_secure_ros.sim.flight import AuditRow

NODES = ("secure_hover", "hover_sim")


def fly_graph(
    parameters: Mapping[str, str], duration_s: float, folder: Path, on_row: Callable[[AuditRow], None]
) -> list[AuditRow]:
    """The simulator's audit of a flight. ``folder`` gets the bag and each node's log.

    Raises ChildProcessError if a node ends or falls silent. However it ends, no process is left.
    """
    from std_msgs.msg import Float64MultiArray

    from u2g_secure_ros.ros.bag_recorder import Recorder

    rows: list[AuditRow] = []
    unread: list[Any] = []
    with ExitStack() as closing:
        graph = LocalGraph(folder, closing)
        graph.node.create_subscription(Float64MultiArray, "hover_sim/audit", unread.append, 100)
        setpoints = graph.node.resolve_topic_name("secure_hover/setpoint")
        closing.callback(Recorder(graph.node, folder / "bag").close)
        # The simulator's clock runs from its start, so the planner must be listening by then.
        graph.start("secure_hover", parameters)
        graph.spin_until(partial(graph.node.count_publishers, setpoints), "secure_hover")
        graph.start("hover_sim", parameters)
        while not rows or rows[-1].time_s < duration_s:
            graph.spin_until(lambda: unread, "hover_sim")
            rows.append(AuditRow(*unread.pop(0).data))
            on_row(rows[-1])
    return rows
