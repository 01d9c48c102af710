"""The package's nodes in their own processes, without ros2 launch, and a node here that watches them."""

import os
import signal
import subprocess
import sys
import time
import uuid
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from u2g_secure_ros.ros.process.environment import log_variables, refusal
from u2g_secure_ros.ros.process.runtime import NO_ROS
from u2g_secure_ros.settings.errors import InputError

_GLOBAL_TOPICS = ("/clock", "/diagnostics", "/parameter_events", "/rosout", "/tf", "/tf_static")
_SILENCE_S = 120.0
_STOP_S = 10.0
# A terminal's Ctrl-C then reaches the parent alone, which stops the nodes in order.
_OWN_GROUP: dict[str, Any] = {"process_group": 0} if sys.version_info >= (3, 11) else {"preexec_fn": os.setpgrp}


def require_ros() -> None:
    """Import ROS, set to stay on this machine. Raises InputError if it is missing."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    os.environ.update(log_variables(os.environ))
    try:
        import rclpy  # noqa: F401

        import u2g_secure_ros.ros.nodes.hover  # noqa: F401
    except ImportError as error:
        raise InputError(f"demo {NO_ROS} ({error})") from None


class LocalGraph:
    """Every topic lies in a namespace of its own, so a real system on the same machine hears nothing of it.

    ``closing`` stops the nodes. Until then, Ctrl-C raises KeyboardInterrupt only from ``spin_until``: raised at any
    moment, it could land inside rclpy, which turns it into other errors, or half way through writing a bag.
    """

    def __init__(self, folder: Path, closing: ExitStack, sim_time: bool = True) -> None:
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        self.interrupted = False
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._on_ctrl_c)
            closing.callback(self._release_ctrl_c)
        namespace = f"/demo_{uuid.uuid4().hex[:8]}"
        self._folder, self._closing = folder, closing
        self.processes: dict[str, subprocess.Popen] = {}
        remappings = [f"__ns:={namespace}", *(f"{topic}:={namespace}{topic}" for topic in _GLOBAL_TOPICS)]
        self.arguments = ["--ros-args", "--disable-external-lib-logs", "-p", f"use_sim_time:={sim_time}"]
        self.arguments += [word for remapping in remappings for word in ("-r", remapping)]
        context = rclpy.Context()
        try:
            context.init(args=self.arguments)
            closing.callback(context.try_shutdown)
            self.node = rclpy.create_node("demo", context=context)
        except RuntimeError as error:
            raise refusal(error, os.environ) from error
        closing.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        closing.callback(self._executor.shutdown, 0)

    def start(self, name: str, parameters: Mapping[str, str], entry: str = "") -> None:
        """``entry`` is MODULE:FUNCTION, for a node whose ``main`` lies outside this folder."""
        command = [sys.executable, "-m", "u2g_secure_ros.ros.demo.local_child", entry or name, *self.arguments]
        command += [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
        with self._log(name).open("w") as log:
            process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log, **_OWN_GROUP)
        self.processes[name] = process
        self._closing.callback(_stop, process)

    def spin_until(self, heard: Callable[[], Any], name: str) -> None:
        """Wait for something from the node ``name``. Raises ChildProcessError if any node ends, or it stays silent."""
        deadline = time.monotonic() + _SILENCE_S
        while not heard():
            self._executor.spin_once(timeout_sec=0.1)
            if self.interrupted:
                raise KeyboardInterrupt
            self._check_processes()
            if time.monotonic() > deadline:
                raise ChildProcessError(
                    f"Nothing was heard from {name} for {_SILENCE_S:g} s. DDS needs UDP on the loopback interface. "
                    f"See {self._log(name)}."
                )

    def wait_for_line(self, name: str, words: str) -> str:
        """The first line of a node's log that holds these words."""

        def found() -> list[str]:
            *whole, _ = self._log(name).read_text(errors="replace").split("\n")
            return [line for line in whole if words in line]

        self.spin_until(found, name)
        return found()[0]

    def last_line(self, name: str) -> str:
        """Of a node's log."""
        return self._log(name).read_text(errors="replace").strip().rpartition("\n")[2]

    def _on_ctrl_c(self, _number: int, _frame: Any) -> None:
        self.interrupted = True

    def _release_ctrl_c(self) -> None:
        """After one Ctrl-C the program is ending anyway, and a second must not cut off its summary."""
        signal.signal(signal.SIGINT, signal.SIG_IGN if self.interrupted else signal.default_int_handler)

    def _check_processes(self) -> None:
        for name, process in self.processes.items():
            if (status := process.poll()) is None:
                continue
            how = (
                f"was ended by a signal ({signal.strsignal(-status)})" if status < 0 else f"ended with status {status}"
            )
            last_line = self._log(name).read_text(errors="replace").strip().splitlines()[-1:]
            raise ChildProcessError("\n".join([f"{name} {how} in flight. See {self._log(name)}.", *last_line]))

    def _log(self, name: str) -> Path:
        return self._folder / f"{name}.log"


def _stop(process: subprocess.Popen) -> None:
    try:
        process.communicate(timeout=_STOP_S)  # closes its standard input
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
        process.wait()
