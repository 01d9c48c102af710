"""Frames through channels with one impairment at a time, and what the samples look like from outside."""

import numpy as np
import pytest
from scipy import stats

from modem.links import QAM16_HALF, delayed, mixed, outcomes_of, payloads_of, resampled, transmission, white
from u2g_secure_ros.modem.frame_format import StreamFormat
from u2g_secure_ros.modem.rate_choice import DESTINATION_POWER_GAIN, choose_rates
from u2g_secure_ros.modem.transmitter import Transmission, Transmitter
from u2g_secure_ros.modem.waveform import artificial_noise
from u2g_secure_ros.modem.waveform.qam import CONSTELLATIONS, Constellation

PAYLOAD = bytes(range(200))


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.mark.parametrize("constellation", CONSTELLATIONS)
def test_llrs_are_those_of_the_whole_constellation(constellation, random):
    bits = random.integers(2, size=(1, 3000 * constellation.bits), dtype=np.uint8)
    snr = 10 ** (constellation.design_snr_db / 10)
    received = (constellation.modulate(bits) + white(random, 3000, 1) / np.sqrt(snr)).astype(np.complex64)
    likelihoods = np.exp(-snr * abs(received.astype(complex) - constellation.points) ** 2) + 1e-300
    is_one = np.arange(2**constellation.bits) >> np.arange(constellation.bits)[:, None] & 1
    exact = np.log(((1 - is_one) @ likelihoods.T) / (is_one @ likelihoods.T)).ravel()
    llrs = constellation.demodulate(received, np.full((3000, 1), snr, np.float32))[0] / 32
    assert np.allclose(llrs, np.clip(exact, -30, 30), atol=0.15, rtol=0.03)
    assert np.mean(abs(constellation.points) ** 2) == pytest.approx(1)
    sampled = constellation.bits * (1 - np.mean(np.logaddexp(0, exact * (2.0 * bits[0] - 1))) / np.log(2))
    assert constellation.information(snr) == pytest.approx(sampled, abs=0.08)


@pytest.mark.parametrize("constellation", CONSTELLATIONS[1:])
def test_no_nearby_spacing_carries_more(constellation, random):
    snr, count = 10 ** (constellation.design_snr_db / 10), len(constellation.spacing)
    rivals = [np.arange(1, 2 * count, 2), *(constellation.spacing * random.uniform(0.95, 1.05, (10, count)))]
    best = max(Constellation(tuple(spacing), 0).information(snr) for spacing in rivals)
    assert constellation.information(snr) > best - 1e-3


def test_the_artificial_noise_is_gaussian_white_and_never_repeats():
    noise, again = np.zeros((2, 100_000), np.complex64)
    artificial_noise.fill_with_gaussian(noise)
    artificial_noise.fill_with_gaussian(again)
    assert stats.kstest(noise.view(np.float32) * np.sqrt(2), "norm").statistic < 0.01
    assert abs(np.mean(noise**2)) < 0.03 and abs(np.mean(noise[1:] * noise[:-1].conj())) < 0.03
    assert abs(np.mean(noise * again.conj())) < 0.03


@pytest.mark.parametrize("payload", [b"", PAYLOAD], ids=["idle", "busy"])
def test_the_covariance_is_the_beams_with_or_without_a_payload(payload, random):
    beams = white(random, 4, 5)
    beams *= 0.7 / np.linalg.norm(beams)
    frame = transmission(QAM16_HALF, StreamFormat(4, 300), body_symbols=100).frame
    samples = Transmitter().frame(payload, Transmission(frame, beams[:, :2], beams[:, 2:], 0.2))
    assert samples.shape == (frame.samples, 4)
    assert samples.T @ samples.conj() / len(samples) == pytest.approx(beams @ beams.conj().T, abs=0.005)


def test_the_artificial_noise_covers_every_subcarrier_of_the_data():
    samples = Transmitter().frame(b"", transmission(antennas=2, body_symbols=100))
    body = samples[2 * 524 :].reshape(100, 524, 2)
    assert np.allclose(body[:, :12], body[:, -12:], atol=1e-6)
    signal, noise = (abs(np.fft.fft(body[:, 12:], axis=1)) ** 2).mean(axis=0).T
    used = signal > 1
    assert used.sum() == 496 and (noise[used] / signal[used]).min() > 0.4


@pytest.mark.parametrize("snr_db", [-0.5, 3, 7, 11, 14, 17, 21, 25])
def test_the_chosen_rate_arrives_and_is_near_capacity(snr_db, random):
    sinr = 10 ** (snr_db / 10) * DESTINATION_POWER_GAIN
    frame = choose_rates(np.full((1, 1, 1, 1), sinr), 0.0, 60, 0.05).frame
    link = transmission(*frame.streams, body_symbols=60, antennas=2, leak_rate=0.0)
    assert payloads_of(mixed(Transmitter().frame(PAYLOAD, link), random, snr_db + 0.4)) == [PAYLOAD]
    assert frame.streams[0].bits_per_symbol > np.log2(1 + sinr / 10**0.33)


def test_unequal_streams_that_overlap_are_cancelled_in_turn(random):
    """The second stream alone would have 21 dB. A linear receiver would leave it 13 dB, and its code needs 16."""
    link = transmission(QAM16_HALF, StreamFormat(4, 307), body_symbols=40, antennas=2)
    sent = np.pad(Transmitter().frame(PAYLOAD, link), ((500, 500), (0, 0)))
    heard = sent @ np.array([[0.93, 0.37], [1, 0]]) * np.sqrt(2) + 10 ** (-21 / 20) * white(random, *sent.shape)
    assert payloads_of(heard) == [PAYLOAD]


def test_four_streams_arrive(random):
    link = transmission(*(StreamFormat(index, 330) for index in (4, 0, 3, 1)))
    assert payloads_of(mixed(Transmitter().frame(PAYLOAD, link), random, 20)) == [PAYLOAD]


def test_artificial_noise_30_db_above_the_signal_is_suppressed(random):
    sent = np.pad(Transmitter().frame(PAYLOAD, transmission(antennas=3)), ((900, 900), (0, 0)))
    channel = np.diag([1, 30, 30]) @ np.linalg.qr(white(random, 4, 4))[0][:3]
    assert payloads_of(sent @ channel + 0.15 * white(random, len(sent), 4)) == [PAYLOAD]


def turned(samples, turns_per_sample):
    return samples * np.exp(2j * np.pi * np.cumsum(np.broadcast_to(turns_per_sample, len(samples))))[:, None]


IMPAIRMENTS = {
    "carrier offset": lambda x, _: turned(x, -0.14),
    "carrier offset of one subcarrier": lambda x, _: turned(x, 1 / 512),
    "fast clock": lambda x, _: resampled(x, 8),
    "slow clock": lambda x, _: resampled(x, -8),
    "phase noise": lambda x, random: turned(x, 0.0006 * random.standard_normal(len(x))),
    "half a sample's delay": lambda x, _: delayed(x, 0.5),
    "reflections": lambda x, _: x + 0.3j * delayed(x, 5.3)[:, ::-1] + 0.2 * delayed(x, -1.6),
    "dc offset": lambda x, _: turned(x, 0.01) + 5,
    "a dead antenna": lambda x, _: np.pad(x, ((0, 0), (0, 1))),
    "tiny gain": lambda x, _: x * 1e-20,
    "huge gain": lambda x, _: x * 1e12,
}


@pytest.mark.parametrize("name", IMPAIRMENTS)
def test_a_frame_survives(name, random):
    link = transmission(StreamFormat(4, 307), body_symbols=200, antennas=2)
    heard = mixed(Transmitter().frame(PAYLOAD, link), random, 19)
    assert payloads_of(IMPAIRMENTS[name](heard, random)) == [PAYLOAD]


def test_the_transmitters_own_samples_decode_with_no_noise_and_no_silence():
    link, transmitter = transmission(), Transmitter()
    found = outcomes_of(np.concatenate([transmitter.frame(payload, link) for payload in (b"a", b"", b"c")]))
    assert [each.payload for each in found] == [b"a", b"", b"c"]
    assert [each.start_sample for each in found] == [0, 9432, 18864]


@pytest.mark.parametrize("block", [97, 1000, 9432, 10**6])
def test_frames_of_any_format_are_found_in_blocks_of_any_length(block, random):
    links = transmission(), transmission(QAM16_HALF, QAM16_HALF, body_symbols=23), transmission(StreamFormat(0, 171))
    pieces = []
    for index, link in enumerate(links):
        pieces += [Transmitter().frame(bytes([index]), link), np.zeros((index * 1234, 4))]
    assert payloads_of(mixed(np.concatenate(pieces), random, 12), block) == [b"\0", b"\1", b"\2"]
