"""Plans for the modem, held against the independent channel model in oracle.py, and sent through a drawn channel."""

import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import oracle
from examples import QUICK, scenario
from modem.links import payloads_of, white
from u2g_secure_ros.cli.main import main
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.propagation import draw_paths, draw_uav
from u2g_secure_ros.modem.transmitter import Transmitter
from u2g_secure_ros.planning.modem_check import frame_leak_rate
from u2g_secure_ros.planning.plan import plan
from u2g_secure_ros.rates.check import check
from u2g_secure_ros.rates.wideband import stream_sinrs

CASES = {
    "street at 10 MHz": ("street_k4", {"radio.bandwidth_hz": 1e7}),
    "endless fading, paper's phases": ("compact_k4_gnss", {}),
    "two streams": ("eve4_k4_exact", {"radio.reference_snr_db": 52, "uav.array.elements": 6}),
    "too much power": (
        "meadow_k4",
        {"radio.reference_snr_db": 80, "radio.artificial_noise": False, "destination.gain_db": 20},
    ),
}


@cache
def planned(case):
    name, changes = CASES[case]
    setup = scenario(name, QUICK, changes, {"modem.enabled": True})
    return setup, plan(setup)


@pytest.mark.parametrize("case", CASES)
def test_the_random_bits_cover_an_independent_leak(case):
    setup, made = planned(case)
    frame = made.to_json()["modem"]["frame"]
    symbols, radio = frame["data_symbols"], setup.radio
    raised_db = radio.reference_snr_db + 10 * math.log10(frame["data_samples"] / symbols)
    raised = replace(setup, radio=replace(radio, reference_snr_db=raised_db, fades_per_codeword=1))
    leaks = oracle.rates_by_pose(raised, made.position_m, made.precoder, made.noise_precoder, 8000, 1, made.yaw_deg)[1]
    covered = frame["information_bits"] - frame["secret_bits"] - 128
    covered -= math.sqrt(4 * symbols * frame["streams"] * 64 / math.log(2))
    assert 0.02 < np.mean(symbols * leaks > covered) < 0.055


@pytest.mark.parametrize("case", CASES)
def test_frames_arrive_through_drawn_channels_with_their_delays(case):
    (setup, made), random = planned(case), np.random.default_rng(0)
    geometry, transmission = (
        LinkGeometry.of(setup).at([*made.position_m, math.radians(made.yaw_deg)]),
        made.modem.transmission,
    )
    spectrum = np.fft.fft(
        np.pad(Transmitter().frame(b"secret", transmission), ((2000, 2**13 - 2000 + 4596), (0, 0))), axis=0
    )
    paths = (
        draw_paths(geometry, draw_uav(geometry, 3, random), geometry.destination, 3, random).faded(random).in_baseband()
    )
    knots_hz, offsets_hz = (
        np.linspace(-0.5, 0.5, 65) * setup.radio.bandwidth_hz,
        np.fft.fftfreq(len(spectrum), 1 / setup.radio.bandwidth_hz),
    )
    paths = replace(paths, delays_s=paths.delays_s - paths.delays_s.min())
    arrived = 0
    for responses in np.stack([paths.matrices(knot_hz)[0] for knot_hz in knots_hz], axis=-1):
        heard = [
            sum(np.interp(offsets_hz, knots_hz, gains) * sent for gains, sent in zip(row, spectrum.T, strict=True))
            for row in responses
        ]
        arrived += payloads_of(np.fft.ifft(heard).T + white(random, len(spectrum), len(heard))) == [b"secret"]
    assert arrived >= 2 and made.modem.arrival_chance >= 0.95


def test_a_second_stream_is_used_only_where_it_pays():
    assert len(planned("two streams")[1].modem.transmission.frame.streams) > 1
    assert np.linalg.matrix_rank(planned("street at 10 MHz")[1].precoder) == 1


def test_power_that_the_modem_cannot_use_is_not_sent():
    made = planned("too much power")[1]
    assert made.power_allocation.sum() < 0.01 and made.modem.secret_bits_per_sample > 3


def test_the_streams_sinrs_are_those_of_successive_cancellation():
    random = np.random.default_rng(1)
    channel, precoder, noise = white(random, 3, 4), white(random, 4, 2), white(random, 4, 2)
    first, second = (channel @ precoder).T
    covariance = np.eye(3) + channel @ noise @ (channel @ noise).conj().T
    expected = [
        first.conj() @ np.linalg.solve(covariance + np.outer(second, second.conj()), first),
        second.conj() @ np.linalg.solve(covariance, second),
    ]
    assert stream_sinrs(channel[None], precoder, noise, None)[0] == pytest.approx(np.real(expected))


def test_a_null_that_holds_only_at_the_carrier_does_not_count():
    """Antennas 12 m apart, 20 MHz, and a beam with a null on an eavesdropper in line with them."""
    array = {"uav.array.kind": "linear", "uav.array.elements": 2, "uav.array.spacing_wavelengths": 200}
    setup = scenario("eve4_k2_exact", array, {"radio.bandwidth_hz": 2e7})
    x, y, z = setup.uav.start_m
    listener = setup.eavesdroppers[0]
    listener = replace(listener, position_m=(x + 30, y, z), rician_k=1e4, array=replace(listener.array, elements=1))
    geometry, precoder = LinkGeometry.of(replace(setup, eavesdroppers=(listener,))), np.array([[0.7], [-0.7]])
    assert check(geometry, precoder, np.zeros((2, 0)), 0.05).leak_rate < 0.1
    snr = 524 / 488 * 10 ** (setup.radio.reference_snr_db / 10) / 30**setup.radio.path_loss_exponent
    turns = np.linspace(-1e7, 1e7, 1001) * 12 / 299_792_458
    exact = np.log2(1 + snr * abs(0.7 - 0.7 * np.exp(2j * np.pi * turns)) ** 2).mean()
    leak_rate = frame_leak_rate(geometry, precoder, np.zeros((2, 0)), 0.05, 0)
    assert exact > 1 and leak_rate == pytest.approx(exact, abs=0.05)


def test_plans_give_the_modems_rate_only_when_it_is_on(capsys):
    command = ["plan", "meadow_k4", *(word for name, value in QUICK.items() for word in ("--set", f"{name}={value}"))]
    assert main([*command, "--json"]) == 0 and "modem" not in json.loads(capsys.readouterr().out)
    assert main([*command, "--json", "--set", "modem.enabled=true"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert 0.6 < printed["modem"]["secret_bits_per_s"] / printed["secrecy_rate_bps"] < 0.9
    assert main([*command, "--set", "modem.enabled=true"]) == 0 and "delivered in secret" in capsys.readouterr().out
