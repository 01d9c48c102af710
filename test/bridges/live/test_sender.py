"""The transmitter's schedule and deadlines, on clocks that the test turns."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from keys.ends import Ends

from u2g_secure_ros.bridges.live.frame_note import FrameNote
from u2g_secure_ros.bridges.live.ground import GroundStation
from u2g_secure_ros.bridges.live.sender import Sender
from u2g_secure_ros.modem.transmitter import Transmitter
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.radio.modem_command import ModemCommand
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario

SETTINGS = override(Scenario(), {"uav.array.elements": 2, "radio.bandwidth_hz": 2e5, "modem.queue_bytes": 70_000})
BEAMS = np.diag([0.7, 0]) + 0j, np.diag([0, 0.7]) + 0j


class Bench:
    """It is the radio and both clocks. ``frames`` holds when each starts, its block, and when it was cancelled."""

    def __init__(self, speed=1.0, keys=None):
        self.steady_s, self.now_s, self.speed, self.listening = 500.0, 10.0, speed, True
        self.frames, self.cancels_s, self.stall_s, self._free_s = [], [], 0.0, 0.0
        self.sender = Sender(SETTINGS, self, lambda: self.now_s, lambda: self.steady_s, keys)
        pack = self.sender.queue.pack
        self.sender.queue.pack = lambda size: self.advance(self.stall_s) or pack(size)

    def has_subscriber(self):
        return self.listening

    def send(self, block):
        if block.cancels:
            self.cancels_s.append(self.steady_s)
            self._free_s = 0.0
        else:
            self.frames.append((start_s := max(self._free_s, self.steady_s), block))
            self._free_s = start_s + block.duration_s

    def advance(self, steady_s):
        self.steady_s, self.now_s = self.steady_s + steady_s, self.now_s + self.speed * steady_s

    def wait(self, steady_s):
        for _ in range(round(steady_s / 0.02)):
            self.advance(0.02)
            self.sender.tick()

    def command(self, link=4.0, leak=1.0, beams=BEAMS, interruptions=0):
        command = RadioCommand(self.now_s, 0.25, *beams, link, leak)
        self.sender.receive(ModemCommand.of(command, SETTINGS.radio, interruptions).to_floats())

    def key_command(self, number=7):
        command = RadioCommand(self.now_s, 0.25, *BEAMS, 4.0)
        self.sender.receive_key_command([number, *ModemCommand.of(command, SETTINGS.radio, 0).to_floats()])

    def fly(self, commands):
        for _ in range(commands):
            self.command()
            self.wait(0.1)

    def delivered(self, keys=None):
        random, datagrams = np.random.default_rng(0), []
        station = GroundStation(datagrams.append, keys)
        for _, block in self.frames:
            noise = 0.02 * random.standard_normal((*block.samples.shape, 2)).view(complex)[..., 0]
            station.push(type(block)(block.samples + noise, 2e5, block.first_sample, ends_burst=True))
        return datagrams, station


def test_data_waits_while_muted_or_unheard_and_the_schedule_does_not_show_it():
    busy, idle = Bench(), Bench()
    sent = [bytes([number]) * 1000 for number in range(10)]
    for datagram in sent:
        busy.sender.queue.put(datagram)
    for bench in (busy, idle):
        bench.command(0, 0, (np.zeros((2, 2)),) * 2)
        bench.wait(0.1)
        assert bench.sender.reason.code == "planner_muted"
        bench.listening = False
        bench.fly(1)
        assert bench.sender.reason.code == "no_radio" and not bench.frames
        bench.listening = True
        bench.fly(5)
    schedules = [[(start_s, len(block.samples), block.note) for start_s, block in each.frames] for each in (busy, idle)]
    assert schedules[0] == schedules[1]
    assert sum(block.duration_s for _, block in idle.frames) > 0.45
    assert busy.delivered()[0] == sent and idle.delivered()[0] == []


def test_the_ground_counts_frames_that_it_never_saw():
    bench = Bench()
    bench.fly(5)
    del bench.frames[2]
    assert bench.delivered()[1].status()["frame_loss"] == round(1 / (len(bench.frames) + 1), 4)


@pytest.mark.parametrize("leak", [0.0, 1.0, 2.5])
def test_each_frame_covers_its_commands_leak_and_is_in_baseband(leak):
    bench = Bench()
    bench.command(leak=leak, beams=(1j * BEAMS[0], BEAMS[1]))
    bench.wait(0.3)
    assert bench.frames and SETTINGS.radio.phase_convention != "baseband"
    for _, block in bench.frames:
        note = FrameNote.from_bytes(block.note, 2)
        n = note.data_symbols
        assert 0 <= note.random_bits - (n * leak + math.sqrt(4 * n * 64 / math.log(2)) + 128) <= 9
        assert note.precoder[0, 0] == -0.7j


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"leak": 3.8}, "no_secret_bits"),
        ({"beams": (np.eye(2) / 2 + 0j, BEAMS[1])}, "no_secret_bits"),
        ({"beams": (2 * BEAMS[0], BEAMS[1])}, "too_much_power"),
        ({"leak": math.nan}, "malformed"),
    ],
)
def test_a_command_that_assures_nothing_sends_nothing(changes, code):
    bench = Bench()
    bench.command(**changes)
    assert (bench.frames, bench.sender.reason.code) == ([], code)


def test_an_ordinary_radio_command_is_not_taken_for_a_modems():
    bench = Bench()
    bench.sender.receive(RadioCommand(bench.now_s, 0.25, *BEAMS, 4.0, 1.0).to_floats())
    assert (bench.frames, bench.sender.reason.code) == ([], "malformed")


@pytest.mark.parametrize("speed", [0.5, 1, 2])
def test_when_the_planner_dies_the_last_frame_ends_before_the_last_command(speed):
    bench = Bench(speed)
    bench.wait(0.2)
    bench.fly(3)
    bench.command()
    expiry_s = bench.steady_s + 0.25 / speed
    bench.wait(1)
    assert bench.frames
    assert all(start_s + block.duration_s < block.deadline_s <= expiry_s + 1e-9 for start_s, block in bench.frames)


def test_a_paused_clock_does_not_stretch_a_command():
    bench = Bench(speed=0)
    bench.command()
    expiry_s = bench.steady_s + 0.25
    bench.wait(1)
    assert bench.frames and all(block.deadline_s <= expiry_s for _, block in bench.frames)


def test_a_slow_computer_sends_shorter_frames(monkeypatch):
    bench, build = Bench(), Transmitter.frame

    def slowly(transmitter, payload, transmission):
        bench.advance(2 * transmission.frame.samples / 2e5)
        return build(transmitter, payload, transmission)

    monkeypatch.setattr(Transmitter, "frame", slowly)
    bench.fly(10)
    assert len(bench.frames) >= 8 and all(block.may_start_at(start_s) for start_s, block in bench.frames)


def test_a_stall_while_a_frame_is_built_sends_nothing_and_loses_nothing():
    bench = Bench()
    bench.sender.queue.put(b"kept")
    bench.stall_s = 0.2
    bench.command()
    assert (bench.frames, bench.sender.frames_too_late) == ([], 1)
    bench.stall_s = 0.0
    bench.fly(1)
    assert bench.delivered()[0] == [b"kept"]


@pytest.mark.parametrize(
    "interrupt",
    [
        lambda bench: bench.command(0, 0, (np.zeros((2, 2)),) * 2),
        lambda bench: bench.command(interruptions=1),
        lambda bench: bench.sender.receive([]),
        lambda bench: bench.sender.close(),
    ],
    ids=["mute", "missed mute", "bad command", "shutdown"],
)
def test_the_frame_on_the_air_is_cancelled_at_once(interrupt):
    bench = Bench()
    bench.fly(2)
    assert not bench.cancels_s
    interrupt(bench)
    assert bench.cancels_s == [bench.steady_s]


def test_a_key_command_sends_one_frame_and_no_data_even_while_the_data_is_muted(tmp_path):
    ends = Ends(tmp_path)
    bench = Bench(keys=ends.uav)
    bench.sender.queue.put(b"waits")
    bench.key_command(7)
    bench.command(0, 0, (np.zeros((2, 2)),) * 2)
    bench.wait(0.3)
    [(start_s, block)] = bench.frames
    assert block.may_start_at(start_s) and not bench.cancels_s
    assert bench.delivered(SimpleNamespace(end=ends.ground))[0] == []
    ends.converse()
    [frame], note = ends.uav.question(0.0).frames, FrameNote.from_bytes(block.note, 2)
    assert frame.command == 7 and 3 < frame.covered_leak_rate < note.random_bits / note.data_symbols


def test_key_frames_between_data_frames_disturb_neither(tmp_path):
    bench, sent = Bench(keys=Ends(tmp_path).uav), [bytes([number]) * 3000 for number in range(6)]
    for datagram in sent:
        bench.sender.queue.put(datagram)
    for _ in range(3):
        bench.fly(3)
        bench.key_command()
    datagrams, station = bench.delivered()
    assert datagrams == sent and (station.key_frames, station.frames_lost) == (3, 0)
    assert all(block.may_start_at(start_s) for start_s, block in bench.frames)
