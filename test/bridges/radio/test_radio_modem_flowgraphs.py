"""The modem's flowgraphs in real GNU Radio, with stand-ins for the USRP blocks."""

import json
import os
import signal
import subprocess
import time
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from bridges.radio.flowgraph import PYTHON, SHIPPED, compile_flowgraph, radio_environment
from bridges.radio.rig import free_endpoints, wait_for
from modem.links import mixed, transmission
from u2g_secure_ros.bridges.live.datagrams import DatagramQueue
from u2g_secure_ros.bridges.live.sample_block import SampleBlock
from u2g_secure_ros.bridges.sdr.playout import FLUSH_SAMPLES
from u2g_secure_ros.modem.transmitter import Transmitter

pytest.importorskip("zmq", reason="needs pyzmq: install the radio extra")
pytestmark = pytest.mark.skipif(not PYTHON, reason="needs GNU Radio: set U2G_GNURADIO_PYTHON to a Python that has it")

RATE_HZ = 100e3
LEAD_S = 0.3  # so that a busy computer does not count as stalled
TONE = np.full((100_000, 4), 0.5, np.complex64)  # one second


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flowgraphs")
    return {end: compile_flowgraph(SHIPPED.with_name(f"modem_{end}.grc"), folder) for end in ("uav", "ground")}


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def start(scripts, tmp_path, cleanup):
    def start_one(end, file, endpoint, *options):
        command = [PYTHON, Path(__file__).with_name("stand_in_usrp.py"), file, scripts[end], "--endpoint", endpoint]
        command += ["--samp-rate", str(RATE_HZ), *options]
        with (tmp_path / f"{end}.log").open("w") as log:
            process = subprocess.Popen(command, env=radio_environment(), stdout=log, stderr=log)
        cleanup.callback(lambda: (process.kill(), process.wait()))
        return process

    return start_one


@pytest.fixture
def uav(start, tmp_path, cleanup):
    from u2g_secure_ros.bridges.live.sockets import SampleOutlet

    [endpoint], record, log = free_endpoints(1), tmp_path / "radio.jsonl", tmp_path / "uav.log"
    record.touch()
    outlet = cleanup.enter_context(closing(SampleOutlet("endpoint", endpoint)))
    process = start("uav", record, endpoint, "--lead-s", str(LEAD_S))
    wait_for(lambda: outlet.has_subscriber() or process.poll() is not None, "the flowgraph subscribe")
    assert process.poll() is None, log.read_text()

    def send(samples, valid_for_s=1.9, **flags):
        block = SampleBlock(samples, RATE_HZ, deadline_s=time.monotonic() + valid_for_s, **flags)
        outlet.send(block)
        return block

    def bursts(count):
        wait_for(lambda: record.read_text().rpartition("\n")[0].count("tx_eob") >= count, f"{count} bursts")
        return bursts_in(record)

    return SimpleNamespace(process=process, log=log, record=record, send=send, bursts=bursts)


def bursts_in(record):
    """Each with its samples, the steady time of its start, and the time at which the radio got each sample."""
    calls = [json.loads(line) for line in record.read_text().split("\n")[:-1]]
    pieces = [np.frombuffer(bytes.fromhex(call["samples"]), np.complex64).reshape(-1, 4) for call in calls]
    samples, got_s = np.concatenate(pieces), np.repeat([call["got_s"] for call in calls], list(map(len, pieces)))
    starts, times, ends = (
        [(at, value) for call in calls for at, key, value in call["tags"] if key == name]
        for name in ("tx_sob", "tx_time", "tx_eob")
    )
    stops = [at + 1 for at, _ in ends]
    assert [at for at, _ in starts] == [at for at, _ in times] == [0, *stops[:-1]] and stops[-1] == len(samples)
    return [
        SimpleNamespace(samples=samples[first:stop], start_s=start_s, got_s=got_s[first:stop])
        for (first, start_s), stop in zip(times, stops, strict=True)
    ]


def test_datagrams_cross_both_flowgraphs(uav, start, tmp_path, cleanup):
    from u2g_secure_ros.bridges.live.ground import GroundStation
    from u2g_secure_ros.bridges.live.sockets import SampleInlet

    link, queue, datagrams = transmission(), DatagramQueue(4096), [b"first", b"second", b"third"]
    frames = []
    for datagram in datagrams:
        queue.put(datagram)
        queue.mark_sent(packed := queue.pack(link.frame.payload_bytes))
        frames.append(Transmitter().frame(packed.payload, link))
    blocks = [uav.send(frame) for frame in frames]
    bursts, free_s = uav.bursts(3), 0.0
    for block, burst in zip(blocks, bursts, strict=True):
        assert np.allclose(burst.samples, np.pad(block.samples, ((0, FLUSH_SAMPLES), (0, 0))) / 10 ** (15 / 20))
        assert free_s < burst.start_s and block.may_start_at(burst.start_s)
        free_s = burst.start_s + len(burst.samples) / RATE_HZ

    heard = mixed(np.concatenate([burst.samples for burst in bursts]), np.random.default_rng(0), snr_db=30)
    np.save(tmp_path / "heard.npy", np.pad(heard / 2, ((len(TONE), 0), (0, 0))))  # ZeroMQ takes a moment to connect
    [endpoint], delivered = free_endpoints(1), []
    station, inlet = GroundStation(delivered.append), cleanup.enter_context(closing(SampleInlet("endpoint", endpoint)))
    start("ground", tmp_path / "heard.npy", endpoint)
    wait_for(lambda: station.listen(inlet) or set(delivered) == set(datagrams), "the datagrams")
    assert not station.bad_blocks and "clipping" not in (tmp_path / "ground.log").read_text()


def test_the_watchdog_drops_late_loud_cancelled_and_stalled_frames(uav):
    uav.send(TONE, valid_for_s=1.0)
    uav.send(12 * TONE[:100])
    uav.send(TONE[:100, :2])
    uav.send(TONE[:100])
    assert [len(burst.samples) for burst in uav.bursts(1)] == [100 + FLUSH_SAMPLES]
    assert all(words in uav.log.read_text() for words in ("after its deadline", "would clip", "for 2 antennas"))

    def begin_frame():
        size, block = uav.record.stat().st_size, uav.send(TONE)
        wait_for(lambda: uav.record.stat().st_size > size, "the frame begin")
        return block

    begin_frame()
    uav.send(TONE[:0], cancels=True)
    assert len(uav.bursts(2)[1].samples) < len(TONE)

    block = begin_frame()
    uav.process.send_signal(signal.SIGSTOP)
    os.waitpid(uav.process.pid, os.WUNTRACED)
    stopped_s = time.monotonic()
    time.sleep(block.deadline_s - stopped_s)
    uav.process.send_signal(signal.SIGCONT)
    stalled = uav.bursts(3)[2]
    # What was already in GNU Radio's buffers carries a time that has long passed, so that a radio drops it.
    assert stalled.start_s + np.count_nonzero(stalled.samples[:, 0]) / RATE_HZ <= stopped_s + LEAD_S + 0.001
    wait_for(lambda: "stalled" in uav.log.read_text(), "the report")

    block = uav.send(TONE[:100])
    assert uav.bursts(4)[3].got_s.max() < block.deadline_s


def test_the_ground_warns_of_clipping_and_a_taken_port_is_an_error(start, tmp_path):
    [endpoint], log = free_endpoints(1), tmp_path / "ground.log"
    np.save(tmp_path / "loud.npy", 2 * TONE[:100])
    start("ground", tmp_path / "loud.npy", endpoint)
    wait_for(lambda: "clipping" in log.read_text(), "the warning")
    log.unlink()
    assert start("ground", tmp_path / "loud.npy", endpoint).wait(30) == 2
    assert "cannot be bound" in log.read_text()
