"""The UAV's end of the live link, without ROS or sockets: commands and datagrams in, frames with deadlines out.

When a frame goes out and how long it is follow from the commands and the clock alone, never from the data. Each frame
is as long as its command still allows, and has as many random bits as that command's leak calls for. A key command
allows one key frame, which goes before the next data frame.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Protocol

import numpy as np

from u2g_secure_ros.bridges.live.datagrams import DatagramQueue
from u2g_secure_ros.bridges.live.deadline import SteadyDeadlines
from u2g_secure_ros.bridges.live.frame_note import FrameNote
from u2g_secure_ros.bridges.live.sample_block import LONGEST_LEAD_S, SampleBlock
from u2g_secure_ros.bridges.live.transmissions import key_transmission_for, transmission_for
from u2g_secure_ros.keys.key_frames import FrameSecret
from u2g_secure_ros.keys.risk_questions import SentFrame
from u2g_secure_ros.keys.uav_end import UavEnd
from u2g_secure_ros.modem.frame_format import MIN_BODY_SYMBOLS
from u2g_secure_ros.modem.rate_choice import (
    KEY_BODY_SYMBOLS,
    LONGEST_LIVE_FRAME_S,
    body_symbols_within,
)
from u2g_secure_ros.modem.transmitter import Transmission, Transmitter
from u2g_secure_ros.radio.gate import PERIOD_S, RadioGate, RadioOutput
from u2g_secure_ros.radio.modem_command import ModemCommand
from u2g_secure_ros.reasons.live import LinkStatus
from u2g_secure_ros.reasons.radio import BridgeFault, BridgeStatus
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

RADIO_DELAY_S = 0.02  # a frame is planned to end this long before its deadline, which leaves time for a radio's buffers
_IDLE_SAMPLES = 64  # between frames, in which a radio ends one burst and starts the next
# The load is the time that a frame takes to build, over the time that it lasts. A slow computer gets shorter frames.
_FIRST_LOAD = 0.3
_LOAD_MEMORY = 0.9  # this share of a high load is still expected for the next frame
_LOAD_RESERVE = 1.25  # the next frame may take this many times as long as the last
_HIGHEST_LOAD = 3.0  # a higher one is an accident, and says nothing about the computer
_RECENT_S = 0.5  # the link counts as sending for this long after a frame


class Radio(Protocol):
    def send(self, block: SampleBlock) -> None: ...

    def has_subscriber(self) -> bool: ...


class Sender:
    """Call ``tick`` every PERIOD_S. ``now`` is the clock of the commands' stamps, and ``steady`` is the radio's."""

    def __init__(
        self,
        settings: Scenario,
        radio: Radio,
        now: Callable[[], float],
        steady: Callable[[], float],
        keys: UavEnd | None = None,
    ) -> None:
        self.queue = DatagramQueue(settings.modem.queue_bytes)
        self.reason = LinkStatus.NO_MODEM_COMMAND.reason()
        self.frames_sent = self.key_frames_sent = self.samples_sent = 0
        self.frames_too_late = 0  # built, but never sent. Their data stays in the queue.
        self.capacity_bytes = 0  # what all the frames so far had room for
        self._radio, self._now, self._steady = radio, now, steady
        self._antennas, self._bandwidth_hz = settings.uav.array.elements, settings.radio.bandwidth_hz
        self._gate, self._deadlines = RadioGate(settings), SteadyDeadlines()
        self._keys, self._key_gate, self._key_command = keys, RadioGate(settings), 0
        self._interruptions = 0.0
        self._load, self._built_s = _FIRST_LOAD, -math.inf
        self._busy_until_s = -math.inf  # with the frames that the radio has been given
        self._last_deadline_s = -math.inf  # of the data frames. A key frame may go on while the data is muted.
        self._warm_up()

    def configure(self, settings: Scenario) -> None:
        self._gate.settings = self._key_gate.settings = settings

    def receive(self, numbers: Sequence[float]) -> None:
        """Take the numbers of one ``modem_command``. A bad one also ends the command before it."""
        try:
            command = ModemCommand.from_floats(numbers)
        except InputError as error:
            self._gate.mute(BridgeFault.MALFORMED.reason(problem=str(error)))
        else:
            if command.interruptions != self._interruptions:
                self._cancel()
            self._interruptions, self._bandwidth_hz = command.interruptions, command.bandwidth_hz
            self._gate.receive(command.radio_numbers, *self._read_clocks())
        self.tick()

    def receive_key_command(self, numbers: Sequence[float]) -> None:
        """Take the numbers of one ``key_command``. A bad one sends nothing."""
        with suppress(InputError):
            command = ModemCommand.from_floats(numbers[1:])
            if math.isfinite(numbers[0]):
                self._key_command, self._bandwidth_hz = int(numbers[0]), command.bandwidth_hz
                self._key_gate.receive(command.radio_numbers, *self._read_clocks())
        self.tick()

    def tick(self) -> None:
        now_s, steady_s = self._read_clocks()
        output, for_key = self._gate.output(now_s, steady_s), self._key_gate.output(now_s, steady_s)
        if output.muted:
            self._fall_silent(output.reason)
        if not self._radio.has_subscriber():
            self.reason = self.reason if output.muted else LinkStatus.NO_RADIO.reason()
        elif self._keys and not for_key.muted:
            self._send_key_frame(self._keys, for_key, steady_s)
        elif not output.muted and self._busy_until_s - steady_s < self._load * LONGEST_LIVE_FRAME_S + PERIOD_S:
            self.reason = self._send_frame(output, steady_s)  # the next tick would be too late

    def close(self) -> None:
        self._last_deadline_s = max(self._last_deadline_s, self._busy_until_s)  # so that a key frame is cancelled too
        self._fall_silent(self._gate.mute(BridgeStatus.SHUTTING_DOWN.reason()).reason)

    def _read_clocks(self) -> tuple[float, float]:
        steady_s, now_s = self._steady(), self._now()
        self._deadlines.observe(now_s, steady_s)
        return now_s, steady_s

    def _fall_silent(self, reason: Reason) -> None:
        """An expiry needs no word to the radio, which has each frame's deadline."""
        if reason.cause is not BridgeFault.EXPIRED:
            self._cancel()
        self.reason = LinkStatus.NO_MODEM_COMMAND.reason() if reason.cause is BridgeStatus.NO_COMMAND else reason

    def _cancel(self) -> None:
        steady_s = self._steady()
        if steady_s < self._last_deadline_s:
            nothing = np.zeros((0, self._antennas), np.complex64)
            self._radio.send(SampleBlock(nothing, self._bandwidth_hz, self.samples_sent, cancels=True))
            self._busy_until_s, self._last_deadline_s = min(self._busy_until_s, steady_s), -math.inf

    def _send_frame(self, output: RadioOutput, steady_s: float) -> Reason:
        deadline_s, body_symbols = self._next_slot(output, steady_s)
        if body_symbols < MIN_BODY_SYMBOLS:
            if steady_s > self._built_s + _RECENT_S:
                self._load *= _LOAD_MEMORY  # or one slow frame could stop all later ones
            return self._unless_just_sent(LinkStatus.NO_TIME.reason(), steady_s)
        transmission = transmission_for(output, body_symbols)
        if transmission is None:
            reason = LinkStatus.NO_SECRET_BITS.reason(link_rate=output.link_rate, leak_rate=output.leak_rate)
            return self._unless_just_sent(reason, steady_s)

        packed = self.queue.pack(transmission.frame.payload_bytes)
        if not self._hand_over(packed.payload, transmission, deadline_s):
            return self._unless_just_sent(LinkStatus.NO_TIME.reason(), steady_s)
        self.queue.mark_sent(packed)
        self._last_deadline_s = max(self._last_deadline_s, deadline_s)
        self.frames_sent += 1
        self.capacity_bytes += transmission.frame.payload_bytes
        return LinkStatus.SENDING.reason()

    def _send_key_frame(self, keys: UavEnd, output: RadioOutput, steady_s: float) -> None:
        """The command is used up, whether or not a frame fits."""
        self._key_gate.mute(BridgeStatus.NO_COMMAND.reason())
        deadline_s, body_symbols = self._next_slot(output, steady_s)
        if transmission := key_transmission_for(output, min(body_symbols, KEY_BODY_SYMBOLS)):
            secret = FrameSecret.new()
            if self._hand_over(secret.to_payload(), transmission, deadline_s, is_for_key=True):
                keys.note_sent(secret, SentFrame(self._key_command, transmission.frame.covered_leak_rate))
                self.key_frames_sent += 1

    def _next_slot(self, output: RadioOutput, steady_s: float) -> tuple[float, int]:
        """The command's deadline, and the body of the longest frame that can be built and sent in time for it."""
        deadline_s = min(self._deadlines.after(output.valid_for_s), steady_s + LONGEST_LEAD_S / 2)
        end_s = deadline_s - RADIO_DELAY_S
        duration_s = min(end_s - max(self._busy_until_s, steady_s), (end_s - steady_s) / (1 + self._load))
        longest = max(MIN_BODY_SYMBOLS, body_symbols_within(LONGEST_LIVE_FRAME_S, self._bandwidth_hz))
        return deadline_s, min(longest, body_symbols_within(duration_s, self._bandwidth_hz))

    def _hand_over(
        self, payload: bytes, transmission: Transmission, deadline_s: float, is_for_key: bool = False
    ) -> bool:
        """Build the frame, and give it to the radio unless it has become too late. Returns whether it was given."""
        samples, note = self._build(payload, transmission), FrameNote.of(transmission, is_for_key).to_bytes()
        block = SampleBlock(samples, self._bandwidth_hz, self.samples_sent, deadline_s, ends_burst=True, note=note)
        start_s = max(self._busy_until_s, self._steady())
        if not block.may_start_at(start_s + RADIO_DELAY_S / 2):
            self.frames_too_late += 1
            return False
        self._radio.send(block)
        self._busy_until_s = start_s + block.duration_s + _IDLE_SAMPLES / self._bandwidth_hz
        self.samples_sent += len(samples)
        return True

    def _unless_just_sent(self, reason: Reason, steady_s: float) -> Reason:
        """The last moments of most commands are too short for a frame, which is no fault."""
        return LinkStatus.SENDING.reason() if steady_s < self._busy_until_s + _RECENT_S else reason

    def _build(self, payload: bytes, transmission: Transmission) -> np.ndarray:
        started_s = self._steady()
        samples = Transmitter().frame(payload, transmission)  # a new public seed, on which no live data can depend
        self._built_s = self._steady()
        load = _LOAD_RESERVE * (self._built_s - started_s) * self._bandwidth_hz / len(samples)
        self._load = max(min(load, _HIGHEST_LOAD), _LOAD_MEMORY * self._load)
        return samples

    def _warm_up(self) -> None:
        """Load the kernels and the tables now, by building a frame that is never sent."""
        one_antenna = RadioOutput(np.array([[1.0 + 0j, 0.0]]), self.reason, link_rate=4.0)
        if transmission := transmission_for(one_antenna, MIN_BODY_SYMBOLS):
            Transmitter().frame(b"", transmission)
