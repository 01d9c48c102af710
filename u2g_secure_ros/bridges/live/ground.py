"""The ground's end of the live link: blocks of samples in, datagrams out. It needs no ROS and no scenario."""

import time
from collections.abc import Callable

from u2g_secure_ros.bridges.live.datagrams import Reassembler
from u2g_secure_ros.bridges.live.key_link import GroundKeyLink
from u2g_secure_ros.bridges.live.sample_block import SampleBlock
from u2g_secure_ros.bridges.live.sockets import SampleInlet
from u2g_secure_ros.bridges.live.throughput import Throughput
from u2g_secure_ros.compute.compiled import ensure_compiled
from u2g_secure_ros.keys.key_frames import FrameSecret
from u2g_secure_ros.modem.receiver import Outcome, ReceivedFrame, Receiver
from u2g_secure_ros.settings.errors import InputError

_WAIT_S = 0.1


class GroundStation:
    """It takes the number of antennas from the blocks. ``deliver`` gets each datagram, and ``keys`` each key frame."""

    def __init__(self, deliver: Callable[[bytes], None], keys: GroundKeyLink | None = None) -> None:
        ensure_compiled("modem")
        self.frames_received = self.datagrams = self.delivered_bytes = self.bad_blocks = self.key_frames = 0
        self.keys = keys
        self.last_problem = ""  # why the last frame was lost, or the last block refused
        self._deliver, self._reassembler, self._throughput = deliver, Reassembler(), Throughput()
        self._receiver: Receiver | None = None
        self._next_sample = 0
        # Frames that were seen but not decoded. The numbers of the next good frame also tell of those never seen.
        self._lost_before = self._lost_since = 0

    @property
    def frames_lost(self) -> int:
        return self._lost_before + self._lost_since

    def listen(self, inlet: SampleInlet) -> None:
        """Take the next block, if one comes soon. A bad one is counted, and the link goes on."""
        try:
            if block := inlet.receive(_WAIT_S):
                self.push(block)
        except InputError as error:
            self.bad_blocks += 1
            self.last_problem = str(error)
        if self.keys:
            self.keys.exchange()

    def push(self, block: SampleBlock) -> None:
        antennas = block.samples.shape[1]
        if self._receiver is None or self._receiver.antennas != antennas:
            self._receiver = Receiver(antennas)
        elif block.first_sample != self._next_sample:
            self._take(self._receiver.finish())
        self._next_sample = block.first_sample + len(block.samples)
        self._take(self._receiver.push(block.samples))
        if block.ends_burst:
            self._take(self._receiver.finish())

    def status(self) -> dict[str, object]:
        """The keys and values of /diagnostics. Call it about once a second."""
        return {
            "delivered_bits_per_s": round(self._throughput.bits_per_s(self.delivered_bytes, time.monotonic())),
            "frame_loss": round(self.frames_lost / max(1, self.frames_lost + self.frames_received), 4),
            "frames_received": self.frames_received,
            "frames_lost": self.frames_lost,
            "foreign_frames": self._reassembler.foreign_frames,
            "datagrams": self.datagrams,
            "bad_blocks": self.bad_blocks,
            **({"key_frames": self.key_frames, **self.keys.end.status()} if self.keys else {}),
        }

    def summary(self) -> str:
        frames = f"frames received: {self.frames_received}, lost: {self.frames_lost}"
        return f"delivered {self.delivered_bytes} bytes in {self.datagrams} datagrams; {frames}"

    def _take(self, outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            if isinstance(outcome, ReceivedFrame):
                self._take_payload(outcome.payload)
            elif not (outcome.frame and outcome.frame.is_for_key):  # key frames are meant to be lost now and then
                self._lost_since += 1
                self.last_problem = f"A frame was lost: {outcome.reason}."

    def _take_payload(self, payload: bytes) -> None:
        if secret := FrameSecret.from_payload(payload):
            self.key_frames += 1
            if self.keys:
                self.keys.end.take_frame(secret)
            return
        missed_before = self._reassembler.missed_frames
        for datagram in self._reassembler.add(payload):
            self._deliver(datagram)
            self.datagrams += 1
            self.delivered_bytes += len(datagram)
        self.frames_received += 1
        self._lost_before += max(self._lost_since, self._reassembler.missed_frames - missed_before)
        self._lost_since = 0
