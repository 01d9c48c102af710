"""Sends the demo's picture over the live link, and listens at the ground station and at the best eavesdropper.

The ground station also agrees on keys with the UAV.
"""

import json
import threading
from array import array
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np

from u2g_secure_ros.bridges.live.ground import GroundStation
from u2g_secure_ros.bridges.live.picture import EAVESDROPPER_TOPIC, GROUND_TOPIC, QUEUED_ROWS, ReceivedPicture, rows_of
from u2g_secure_ros.bridges.live.sockets import DatagramOutlet, SampleInlet, free_addresses
from u2g_secure_ros.ros.demo.demo_keys import DemoKeys
from u2g_secure_ros.ros.demo.local_graph import LocalGraph

NODES = ("modem_transmitter", "modem_air")
_COPIES = 2  # there is no way back to ask for lost rows, so a second copy fills the gaps of the first
_QUEUE_BYTES = 2**20  # holds both copies, which wait there until the UAV has found a secure place
_ROW_PAUSE_S = 0.004  # keeps the system's UDP buffer from overflowing


class Listener:
    """One receiver, and what it has made of the picture."""

    def __init__(self) -> None:
        self.picture = ReceivedPicture()
        self.station = GroundStation(self._on_row)
        self.pass_on: Callable[[bytes], None] | None = None

    def _on_row(self, row: bytes) -> None:
        self.picture.add(row)
        if self.pass_on:
            self.pass_on(row)


class PictureLink:
    """``key_folder`` is None for a flight without keys."""

    def __init__(self, picture: np.ndarray, key_folder: Path | None) -> None:
        self.keys: DemoKeys | None = None
        self._key_folder = key_folder
        self.ground, self.eavesdropper = Listener(), Listener()
        self.audit = ""  # what modem_air said of all its frames when it ended
        self._rows = rows_of(picture)
        self._stopped = threading.Event()

    @property
    def awaits_key(self) -> bool:
        return self.keys is not None and not self.keys.link.end.keys_agreed

    def start(self, graph: LocalGraph, parameters: Mapping[str, str], ending: ExitStack) -> None:
        """Start the nodes and the receivers, and queue the picture. ``ending`` stops the receivers."""
        ending.callback(self._read_audit, graph)  # it runs after the nodes below have stopped
        addresses = free_addresses()
        settings = {**addresses, "modem.queue_bytes": _QUEUE_BYTES, "keys.folder": str(self._key_folder)}
        own = {name: json.dumps(value, ensure_ascii=False) for name, value in settings.items()}
        for name in NODES:
            graph.start(name, {**parameters, **own})
        for name, topic in zip(NODES, ("secure_hover/modem_command", "hover_sim/true_poses"), strict=True):
            self._wait_for(graph, name, topic)

        inlets = [
            ending.enter_context(closing(SampleInlet(name, addresses[name])))
            for name in ("modem.receive_endpoint", "modem.eavesdropper_endpoint")
        ]
        if self._key_folder:
            self.keys = ending.enter_context(closing(DemoKeys(self._key_folder, addresses["keys.uav_address"])))
            self.ground.station.keys = self.keys.link
        self._pass_on(graph, self.ground, GROUND_TOPIC)
        self._pass_on(graph, self.eavesdropper, EAVESDROPPER_TOPIC)
        listeners = self.ground, self.eavesdropper
        jobs: list[Future] = []
        ending.callback(lambda: [job.result() for job in jobs])  # a thread's error is not lost
        threads = ending.enter_context(ThreadPoolExecutor())
        ending.callback(self._stopped.set)
        jobs += [threads.submit(self._listen, *pair) for pair in zip(listeners, inlets, strict=True)]
        jobs.append(threads.submit(self._send, addresses["modem.udp_in"]))

    def _wait_for(self, graph: LocalGraph, name: str, topic: str) -> None:
        graph.spin_until(lambda: graph.node.count_subscribers(graph.node.resolve_topic_name(topic)), name)

    def _pass_on(self, graph: LocalGraph, listener: Listener, topic: str) -> None:
        from std_msgs.msg import UInt8MultiArray

        publisher = graph.node.create_publisher(UInt8MultiArray, topic, QUEUED_ROWS)
        listener.pass_on = lambda row: publisher.publish(UInt8MultiArray(data=array("B", row)))

    def _read_audit(self, graph: LocalGraph) -> None:
        with suppress(OSError):
            self.audit = graph.last_line("modem_air")

    def _listen(self, listener: Listener, inlet: SampleInlet) -> None:
        while not self._stopped.is_set():
            listener.station.listen(inlet)

    def _send(self, address: str) -> None:
        with closing(DatagramOutlet("modem.udp_in", address)) as outlet:
            for row in self._rows * _COPIES:
                if self._stopped.wait(_ROW_PAUSE_S):
                    return
                outlet.send(row)
