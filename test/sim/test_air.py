"""The simulated air, its audit of frames, and the in-flight check that those frames rest on."""

import math
from dataclasses import replace

import numpy as np
import pytest

from u2g_secure_ros.bridges.live.frame_note import FrameNote
from u2g_secure_ros.bridges.live.sample_block import SampleBlock
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.mutual_information import achievable_rate
from u2g_secure_ros.model.propagation import draw_channels
from u2g_secure_ros.planning.modem_in_flight import checked_for_frames, for_optimiser
from u2g_secure_ros.planning.plan import step
from u2g_secure_ros.rates.check import IN_FLIGHT
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario_file import load_scenario
from u2g_secure_ros.sim.air import Air, Rays
from u2g_secure_ros.sim.modem_radio import SimulatedRadio
from u2g_secure_ros.sim.world import World

TRUTH = World(load_scenario("patrol")).truth()
OPEN = FrameNote(np.full((4, 1), 0.5 + 0j), np.zeros((4, 1), complex), 52_400, 48_800, random_bits=5000)


def frame(deadline_s, note=OPEN):
    return SampleBlock(np.zeros((1000, 4), np.complex64), 1e4, deadline_s=deadline_s, note=note.to_bytes())


def test_each_path_arrives_with_its_gain_and_delay_under_unit_noise():
    sent = np.zeros((4000, 2), np.complex64)
    sent[10] = 1, 1j
    heard = Air(0).carry(sent, Rays(np.array([[[900, 0]], [[0, 500]]]), np.array([0, 3e-6])), 1e6)[:, 0]
    first = int(abs(heard).argmax())
    assert heard[[first, first + 3]] == pytest.approx([900, 500j], abs=4)
    assert np.mean(abs(heard[1000:]) ** 2) == pytest.approx(1, abs=0.06)


def test_the_audit_counts_a_frame_only_if_its_random_bits_are_too_few():
    air = Air(0)
    for random_bits in (5000, 20 * 48_800, 5000):
        air.audit(OPEN._replace(random_bits=random_bits), TRUTH, 1e6)
    assert (air.broken_frames, air.frames) == (2, 3)


def test_the_radio_refuses_a_frame_that_would_end_late_and_drops_a_cancelled_one():
    heard = []
    radio = SimulatedRadio(0, heard.append)
    for deadline_s in (5.09, 5.15, 5.15, 5.25):  # the third would have to wait for the second
        radio.transmit(frame(deadline_s), TRUTH, 5.0)
    radio.transmit(SampleBlock(np.zeros((0, 4)), 1e4, cancels=True), TRUTH, 5.15)
    radio.deliver(6.0)
    assert (radio.frames_refused, len(heard), radio.frames_cancelled) == (2, 1, 1)
    with pytest.raises(InputError, match="note"):
        radio.transmit(replace(frame(6.2), note=b"[1]"), TRUTH, 6.0)


@pytest.mark.parametrize("fades", [1, "endless"])
def test_in_flight_rates_hold_for_one_fade_and_the_raised_power(fades):
    scenario = override(load_scenario("meadow_k4"), {"modem.enabled": True, "radio.fades_per_codeword": fades})
    geometry = LinkGeometry.of(scenario)
    design = step(for_optimiser(geometry, scenario), scenario, [], math.inf)
    plan = checked_for_frames(design, geometry, scenario, IN_FLIGHT)
    beams = plan.precoder, plan.noise_precoder
    assert np.count_nonzero(plan.power_allocation) == 1 and np.linalg.norm(beams) ** 2 <= 1 + 1e-6
    link, leaks = draw_channels(geometry, 8000, np.random.default_rng(1))
    assert np.mean(achievable_rate(link, *beams) < plan.link_rate) <= scenario.risk
    assert np.mean(achievable_rate(math.sqrt(524 / 488) * leaks, *beams).max(axis=0) > plan.leak_rate) <= scenario.risk
