"""The live link: the planner and the transmitter on one core at 1 MS/s, and the frames' audit at 10 MHz in a street."""

import json
import os
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

from benchmark.node_flight import pinned
from benchmark.scenarios import airborne
from benchmark.table import Targets, heading, row
from u2g_secure_ros.bridges.live.frame_note import FrameNote
from u2g_secure_ros.bridges.live.ground import GroundStation
from u2g_secure_ros.bridges.live.sample_block import SampleBlock
from u2g_secure_ros.bridges.live.sockets import DatagramInlet, DatagramOutlet, free_addresses
from u2g_secure_ros.bridges.live.transmissions import transmission_for
from u2g_secure_ros.control.controller import TICK_S, Controller
from u2g_secure_ros.modem.transmitter import Transmitter
from u2g_secure_ros.planning.plan import prepare
from u2g_secure_ros.radio.gate import RadioGate
from u2g_secure_ros.radio.modem_command import ModemCommand
from u2g_secure_ros.ros.demo.local_graph import LocalGraph, require_ros
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.air import Air
from u2g_secure_ros.sim.flight import AUDIT_STEPS
from u2g_secure_ros.sim.world import World

_SITE, _SAMPLE_RATE_HZ = "meadow_k4", 1e6
_SETTLING_S, _SHORT_S = 10.0, 10.0  # the long flight is ten times the short one
_DATAGRAM, _DATAGRAMS_AT_ONCE, _SENDING_PERIOD_S = bytes(1400), 50, 0.1  # 5.6 Mbit/s, which is more than the link takes
_LEAST_AIRTIME, _LONGEST_GAP_MS, _FLAT_MB = 0.8, 100, 5
_STREET, _STREET_RATE_HZ, _STREET_S, _STREET_SEEDS = "street_k4", 1e7, 20.0, range(3)
_STREET_BODY_SYMBOLS, _DECODED_EVERY = 64, 4


class _Reading(NamedTuple):
    steady_s: float
    samples_sent: int
    cpu_s: float  # of the UAV's processes
    memory_mb: float


def run() -> Targets:
    yield from in_real_time()
    yield from in_a_street()


def in_real_time(short_s: float = _SHORT_S) -> Targets:
    """The simulator, the air and the ground's receiver run on the other cores."""
    require_ros()
    from diagnostic_msgs.msg import DiagnosticArray
    from geometry_msgs.msg import PoseStamped

    prepare(Scenario())
    addresses = free_addresses()
    settings = {"scenario": _SITE, "sim.airborne": True, "modem.enabled": True, "radio.bandwidth_hz": _SAMPLE_RATE_HZ}
    parameters = {name: json.dumps(value) for name, value in (settings | addresses).items()}
    reports: dict[str, dict[str, str]] = {}
    readings: list[_Reading] = []
    setpoints_s: list[float] = []
    cores = sorted(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as folder, ExitStack() as ending:
        ending.enter_context(pinned(cores[1:] or cores))
        graph = LocalGraph(Path(folder), ending)
        with pinned(cores[:1]):
            for name in ("secure_hover", "modem_transmitter"):
                graph.start(name, parameters)
        on_board = [psutil.Process(process.pid) for process in graph.processes.values()]
        for name in ("modem_air", "modem_receiver", "hover_sim"):
            graph.start(name, parameters)

        def on_report(message: Any) -> None:
            for status in message.status:
                name = status.name.rpartition("/")[2]
                reports[name] = {pair.key: pair.value for pair in status.values}
                if name == "modem_transmitter" and (samples_sent := int(reports[name]["samples_sent"])):
                    readings.append(_read(on_board, samples_sent))

        graph.node.create_subscription(DiagnosticArray, "/diagnostics", on_report, 100)
        graph.node.create_subscription(
            PoseStamped, "secure_hover/setpoint", lambda _: setpoints_s.append(time.monotonic()), 100
        )
        graph.spin_until(readings.__len__, "modem_transmitter")
        start_s = readings[0].steady_s + _SETTLING_S
        delivered_bits_per_s = _flood(graph, addresses, start_s, start_s + 10 * short_s)

    first, short, last = (
        min(readings, key=lambda reading: abs(reading.steady_s - start_s - after_s))
        for after_s in (0, short_s, 10 * short_s)
    )
    duration_s = last.steady_s - first.steady_s
    airtime = (last.samples_sent - first.samples_sent) / _SAMPLE_RATE_HZ / duration_s
    gap_ms, growth_mb = 1e3 * np.diff(setpoints_s).max(), last.memory_mb - short.memory_mb
    air, loss = reports["modem_air"], float(reports["modem_receiver"]["frame_loss"])
    broken, load = float(air["broken_share"]), (last.cpu_s - first.cpu_s) / duration_s
    heading("Site", "On the air", "Core used", "Delivered Mbit/s", "Frames", "Lost", "Broken", "Refused", "Memory MB")
    shares = f"{loss:.1%}", f"{broken:.1%}", air["frames_refused"], f"{last.memory_mb:.0f}"
    row(_SITE, f"{airtime:.1%}", f"{load:.0%}", delivered_bits_per_s / 1e6, air["frames"], *shares)
    yield f"on one core, frames fill at least {_LEAST_AIRTIME:.0%} of 1 MS/s: {airtime:.1%}", airtime >= _LEAST_AIRTIME
    yield f"no gap between setpoints is above {_LONGEST_GAP_MS} ms: {gap_ms:.0f} ms", gap_ms <= _LONGEST_GAP_MS
    yield f"the true leak breaks at most the risk's share of frames: {broken:.1%}", broken <= Scenario().risk
    yield f"memory is flat, to {_FLAT_MB} MB, over ten times the flight: {growth_mb:+.1f} MB", growth_mb <= _FLAT_MB


def _read(parents: list[psutil.Process], samples_sent: int) -> _Reading:
    processes = [each for parent in parents for each in (parent, *parent.children())]
    cpu_s = sum(sum(each.cpu_times()[:2]) for each in processes)
    return _Reading(time.monotonic(), samples_sent, cpu_s, sum(each.memory_info().rss for each in processes) / 1e6)


def _flood(graph: LocalGraph, addresses: dict[str, str], start_s: float, end_s: float) -> float:
    """Offer more than the link takes. Returns the bit/s that come out of it between those times."""
    delivered_bytes = 0
    with (
        closing(DatagramOutlet("modem.udp_in", addresses["modem.udp_in"])) as uav,
        closing(DatagramInlet("modem.udp_out", addresses["modem.udp_out"])) as ground,
    ):
        while (steady_s := time.monotonic()) < end_s:
            for _ in range(_DATAGRAMS_AT_ONCE):
                uav.send(_DATAGRAM)
            delivered_bytes += sum(map(len, ground.waiting())) * (steady_s > start_s)
            graph.spin_until(lambda: time.monotonic() > steady_s + _SENDING_PERIOD_S, "the clock")
    return 8 * delivered_bytes / (end_s - start_s)


def in_a_street(seeds: range = _STREET_SEEDS) -> Targets:
    """Without ROS, one frame at every tick. Some are also carried through the air and decoded."""
    print()
    heading("Site at 10 MHz", "Seed", "Ticks with a frame", "Secret bits a sample", "Frames", "Lost", "Broken")
    changes = {"modem.enabled": True, "radio.bandwidth_hz": _STREET_RATE_HZ}
    audits = [_fly_offline(override(airborne(_STREET), changes | {"seed": seed})) for seed in seeds]
    broken, frames = sum(air.broken_frames for air in audits), sum(air.frames for air in audits)
    text = f"at 10 MHz in a street, the true leak breaks at most the risk's share of frames: {broken} of {frames}"
    yield text, frames > 0 and broken <= Scenario().risk * frames


def _fly_offline(scenario: Scenario) -> Air:
    world, controller, gate, air = World(scenario), Controller(scenario), RadioGate(scenario), Air(scenario.seed)
    transmitter, station, rate_hz = Transmitter(), GroundStation(lambda _: None), scenario.radio.bandwidth_hz
    ticks, secret_bits, decoded = round(_STREET_S / TICK_S), 0.0, 0
    for _ in range(ticks):
        for _ in range(AUDIT_STEPS):
            world.step()
            for source, observation in world.observations(world.time_s):
                controller.observe(source, observation, world.time_s)
        output, now_s = controller.tick(world.time_s), world.time_s
        if output.setpoint_m is not None:
            world.vehicle.command(output.setpoint_m, output.yaw_rad)
        gate.receive(ModemCommand.of(output.command, scenario.radio, 0).radio_numbers, now_s, now_s)
        if transmission := transmission_for(gate.output(now_s, now_s), _STREET_BODY_SYMBOLS):
            rays = air.audit(FrameNote.of(transmission), world.truth(), rate_hz).destination
            secret_bits += transmission.frame.secret_bits_per_sample
            if air.frames % _DECODED_EVERY == 0:
                heard = air.carry(transmitter.frame(b"", transmission), rays, rate_hz, scenario.radio.evm_db)
                station.push(SampleBlock(heard, rate_hz, ends_burst=True))
                decoded += 1
    shares = f"{1 - station.frames_received / max(1, decoded):.1%}", f"{air.broken_share:.1%}"
    row(_STREET, scenario.seed, f"{air.frames / ticks:.1%}", secret_bits / ticks, air.frames, *shares)
    return air
