"""What the live link's nodes share: a report once a second, and threads for work that waits on a socket."""

import ctypes
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockType

from u2g_secure_ros.keys.end import End
from u2g_secure_ros.ros.nodes.messages import MESSAGES
from u2g_secure_ros.ros.process.parameters import SettingsNode

_REPORT_PERIOD_S = 1.0
_M_TOP_PAD, _M_MMAP_THRESHOLD = -2, -3  # glibc's names for the options of mallopt
_REUSED_BYTES = 2**25
Report = tuple[int, str, Mapping[str, object]]  # the level, the message and the values of /diagnostics


class LinkNode(SettingsNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        _reuse_freed_memory()
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._background: list[Future] = []
        self._logged_key_state = "", 0

    def every(self, period_s: float, work: Callable[[], None]) -> None:
        """On the steady clock, which goes on when a simulator stops."""
        self.create_timer(period_s, work, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def keep_reporting(self, report: Callable[[], Report]) -> None:
        def publish() -> None:
            for job in filter(Future.done, self._background):
                job.result()  # its error ends the node
            self._diagnostics.publish(MESSAGES.diagnostics(self.now_s(), self.get_fully_qualified_name(), *report()))

        self.every(_REPORT_PERIOD_S, publish)

    def log_key_changes(self, end: End) -> None:
        """Each new key, and each new reason why there is none."""
        if (state := (end.reason.code, end.keys_agreed)) != self._logged_key_state:
            self._logged_key_state = state
            self.get_logger().info(str(end.reason))

    def keep_doing(self, work: Callable[[], None]) -> None:
        """In a thread, which ends before the sockets that were opened earlier are closed."""
        stopped = threading.Event()

        def repeat() -> None:
            while not stopped.is_set():
                work()

        self._background.append(self.closing.enter_context(ThreadPoolExecutor(1)).submit(repeat))
        self.closing.callback(stopped.set)


def _reuse_freed_memory() -> None:
    """glibc gives each frame's arrays back to the system, and getting new pages takes up to a third of the time."""
    with suppress(AttributeError):  # another C library
        for option in (_M_TOP_PAD, _M_MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(option, _REUSED_BYTES)
