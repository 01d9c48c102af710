"""The modem_receiver node: what ``u2g-secure listen`` does, with its figures on ``/diagnostics``."""

from contextlib import closing

from u2g_secure_ros.bridges.live.ground import GroundStation
from u2g_secure_ros.bridges.live.key_link import GroundKeyLink
from u2g_secure_ros.bridges.live.sockets import DatagramOutlet, SampleInlet
from u2g_secure_ros.messages.builders import OK, WARN
from u2g_secure_ros.ros.live.base import LinkNode, Report


class ReceiverNode(LinkNode):
    def __init__(self) -> None:
        super().__init__("modem_receiver")
        modem, keep = self.settings.modem, self.closing.enter_context
        self._data = keep(closing(DatagramOutlet("modem.udp_out", modem.udp_out)))
        samples = keep(closing(SampleInlet("modem.receive_endpoint", modem.receive_endpoint)))
        keys = None
        if self.settings.keys.enabled:
            keys = keep(
                closing(GroundKeyLink(self.settings.keys.folder, "keys.uav_address", self.settings.keys.uav_address))
            )
        self._station, self._frames_reported = GroundStation(self._data.send, keys), 0
        self.closing.callback(lambda: print(self._station.summary(), flush=True))
        self.keep_doing(lambda: self._station.listen(samples))
        self.keep_reporting(self._report)

    def _report(self) -> Report:
        station = self._station
        values = station.status() | {"undeliverable_datagrams": self._data.failures}
        if station.keys:
            self.log_key_changes(station.keys.end)
        frames = station.frames_received + station.key_frames
        has_heard, self._frames_reported = frames > self._frames_reported, frames
        problem, station.last_problem = station.last_problem, ""
        if has_heard:
            return OK, station.summary(), values
        return WARN, f"No frame arrived in the last second. {problem}".strip(), values
