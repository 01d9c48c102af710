"""Whether whole frames arrive at the SNR that the rate choice asks for, and how far that is from capacity.

Each row sends the longest frame to four antennas, with artificial noise as strong as the signal in the three other
directions. The rate is the one chosen for that SNR. The frames are sent at that SNR, and at 0.2 dB more.
"""

import os

import numpy as np

from benchmark.table import Targets, heading, row
from u2g_secure_ros.model.propagation import complex_gaussian
from u2g_secure_ros.modem.rate_choice import DESTINATION_POWER_GAIN, choose_rates
from u2g_secure_ros.modem.receiver import ReceivedFrame, Receiver
from u2g_secure_ros.modem.transmitter import Transmission, Transmitter
from u2g_secure_ros.modem.waveform.grid import MAX_BODY_SYMBOLS

_SNRS_DB = (-0.5, 2, 5, 8, 11, 13, 15, 17, 19, 21, 23, 24.4)
_FRAMES, _MORE_DB = 8, 0.2


def run(body_symbols: int = MAX_BODY_SYMBOLS) -> Targets:
    heading("SNR dB", "Modulation", "Code rate", "Bits a symbol", "Gap dB", "Arrived", f"With {_MORE_DB} dB more")
    random, beams, shares = np.random.default_rng(0), np.eye(4, dtype=complex) / 2, []
    for snr_db in _SNRS_DB:
        sinr = 10 ** (snr_db / 10) * DESTINATION_POWER_GAIN
        if choice := choose_rates(np.full((1, 1, 1, 1), sinr), 0.0, body_symbols, risk=0.05):
            transmission, stream = Transmission(choice.frame, beams[:, :1], beams[:, 1:], 0.0), choice.frame.streams[0]
            shares.append([_arrived_share(transmission, snr_db + more_db, random) for more_db in (0, _MORE_DB)])
            gap_db = 10 * np.log10(sinr / (2**stream.bits_per_symbol - 1))
            row(snr_db, stream.constellation.name, stream.code_rate, stream.bits_per_symbol, gap_db, *shares[-1])
    at_the_edge, above = np.mean(shares, axis=0)
    yield f"most frames arrive at the very SNR that they were chosen for: {at_the_edge:.0%}", at_the_edge >= 0.5
    yield f"at least 95% arrive with {_MORE_DB} dB more: {above:.0%}", above >= 0.95


def _arrived_share(transmission: Transmission, snr_db: float, random: np.random.Generator) -> float:
    payload, receiver, arrived = os.urandom(transmission.frame.payload_bytes), Receiver(4), 0
    sent = Transmitter().frame(payload, transmission)
    for _ in range(_FRAMES):
        mixing = (2 * np.linalg.qr(complex_gaussian(random, (4, 4)))[0]).astype(np.complex64)
        noise = random.standard_normal((len(sent), 8), np.float32).view(np.complex64) * 10 ** (-snr_db / 20) / 2**0.5
        outcomes = receiver.push(sent @ mixing + noise) + receiver.finish()
        arrived += any(isinstance(each, ReceivedFrame) and each.payload == payload for each in outcomes)
    return arrived / _FRAMES
