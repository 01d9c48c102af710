"""Transmissions and a small channel for the modem's tests."""

import numpy as np
from scipy import fft

from u2g_secure_ros.modem.frame_format import FrameFormat, StreamFormat, most_secret_bytes
from u2g_secure_ros.modem.receiver import Receiver
from u2g_secure_ros.modem.transmitter import Transmission

QAM16_HALF = StreamFormat(1, 256)


def white(random, *shape):
    return (random.standard_normal(shape) + 1j * random.standard_normal(shape)) / np.sqrt(2)


def transmission(*streams, body_symbols=16, antennas=4, leak_rate=0.2):
    """Each antenna sends one stream, or else artificial noise, at an equal power."""
    streams = streams or (QAM16_HALF,)
    frame = FrameFormat(body_symbols, streams, most_secret_bytes(body_symbols, streams, leak_rate))
    beams = np.eye(antennas, dtype=complex) / np.sqrt(antennas)
    return Transmission(frame, beams[:, : len(streams)], beams[:, len(streams) :], leak_rate)


def mixed(sent, random, snr_db):
    """Through a unitary matrix, so that each of the transmission's streams has this SNR, after some silence."""
    antennas = sent.shape[1]
    heard = np.pad(sent @ np.linalg.qr(white(random, antennas, antennas))[0], ((700, 300), (0, 0)))
    return (heard * np.sqrt(antennas) + 10 ** (-snr_db / 20) * white(random, *heard.shape)).astype(np.complex64)


def delayed(samples, delay):
    return fft.ifft(fft.fft(samples, axis=0) * np.exp(-2j * np.pi * delay * fft.fftfreq(len(samples)))[:, None], axis=0)


def resampled(samples, extra_samples):
    """As a clock sees them that makes this many more samples of the same time."""
    spectrum, count = fft.fft(samples, axis=0), len(samples)
    changed = np.zeros((count + extra_samples, samples.shape[1]), complex)
    changed[np.rint(fft.fftfreq(count) * count).astype(int)] = spectrum
    return fft.ifft(changed, axis=0)


def outcomes_of(samples, block=None):
    receiver, block = Receiver(samples.shape[1]), block or len(samples)
    found = [outcome for at in range(0, len(samples), block) for outcome in receiver.push(samples[at : at + block])]
    return found + receiver.finish()


def payloads_of(samples, block=None):
    """For a lost frame, the code of the reason."""
    return [each.payload if hasattr(each, "payload") else each.reason.code for each in outcomes_of(samples, block)]
