"""Starting and stopping a node's process."""

import os
import signal
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from u2g_secure_ros.ros.process.arguments import HELP, CommandLine
from u2g_secure_ros.ros.process.environment import log_variables, refusal
from u2g_secure_ros.ros.process.middleware import udp_only_variables
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.nodes import READS
from u2g_secure_ros.settings.precedence import Sources

NO_ROS = "needs ROS 2. Source your ROS installation, or run pip install '.[ros]' in the checkout."
GIVEN: ContextVar[Sources] = ContextVar("given")  # the files and parameters of the command line, for the node
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def run_node(name: str, make_node: Callable[[], Any]) -> int:
    """Spin the node until SIGINT or SIGTERM, and return the exit status.

    ``destroy_node`` runs while ROS is still up, so a node can publish a last, safe message there.
    Bad input ends the process with its message and status 2.
    """
    if name in READS and {"-h", "--help"} & set(sys.argv[1:]):
        print(HELP.format(name=name))
        return 0
    try:
        import rclpy
        from rclpy.executors import SingleThreadedExecutor
    except ImportError as error:
        print(f"{name} {NO_ROS} ({error})", file=sys.stderr)
        return 2

    stop_signals: list[int] = []
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda received, _frame: stop_signals.append(received))
    try:
        with ExitStack() as closing:  # the callbacks run last to first
            closing.callback(rclpy.try_shutdown)
            node = _start(name, make_node)
            executor = SingleThreadedExecutor()  # the multi-threaded one stalls timers
            closing.callback(executor.shutdown, 0)
            closing.callback(node.destroy_node)
            executor.add_node(node)
            while not stop_signals and rclpy.ok():
                executor.spin_once(timeout_sec=0.1)
    except InputError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2
    finally:
        # ros2 launch repeats a Ctrl-C, and Python drops its own handlers while it exits.
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
    return 0


def _start(name: str, make_node: Callable[[], Any]) -> Any:
    """Start ROS, and return the node. Raises InputError."""
    import rclpy
    from rclpy.impl.implementation_singleton import rclpy_implementation
    from rclpy.signals import SignalHandlerOptions
    from rclpy.utilities import get_rmw_implementation_identifier

    arguments = sys.argv
    if name in READS:
        command_line = CommandLine.parse(arguments, name)
        arguments = command_line.for_rcl
        GIVEN.set(command_line.sources)
    os.environ.update(log_variables(os.environ))
    with tempfile.TemporaryDirectory() as scratch:  # Fast DDS reads its profile when the first node is made
        os.environ.update(udp_only_variables(get_rmw_implementation_identifier(), os.environ, Path(scratch)))
        try:
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise refusal(error, os.environ) from error
        try:
            return make_node()
        except rclpy_implementation.RCLError as error:
            raise refusal(error, os.environ) from error
