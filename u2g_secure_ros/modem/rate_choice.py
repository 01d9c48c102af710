"""Choosing a frame's length, and each stream's modulation and code rate, for a channel that is known as samples.

A code of rate R decodes once the constellation's information per coded bit, averaged over the band, is a little above
R. How much above was measured with this decoder: ``python -m benchmark modem_codes`` checks the table.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from u2g_secure_ros.modem.frame_format import (
    CODE_RATES,
    MIN_SECRET_BYTES,
    RATE_STEPS,
    FrameFormat,
    StreamFormat,
    most_secret_bytes,
)
from u2g_secure_ros.modem.waveform.grid import (
    DATA_PER_SYMBOL,
    FFT_SIZE,
    MAX_BODY_SYMBOLS,
    PILOTS_PER_SYMBOL,
    PREAMBLE_SYMBOLS,
    SYMBOL_SAMPLES,
    USED_BINS,
)
from u2g_secure_ros.modem.waveform.qam import CONSTELLATIONS

# An eavesdropper can collect the power of every sample of the body, prefixes included, into the data symbols.
EAVESDROPPER_POWER_GAIN = SYMBOL_SAMPLES / DATA_PER_SYMBOL
# The destination drops the prefixes, but the power of the empty subcarriers goes to the others.
DESTINATION_POWER_GAIN = FFT_SIZE / len(USED_BINS)

# For each constellation: some code rates, and the information per coded bit at which 60 blocks in a row decode.
# A constellation is used only between its first and last rate here. Outside, another one does better.
INFORMATION_NEEDED = (
    {CODE_RATES[0] / RATE_STEPS: 0.377, 0.5: 0.548, 0.65: 0.701, 0.75: 0.799},
    {0.35: 0.404, 0.5: 0.554, 0.65: 0.699, 0.75: 0.791},
    {0.45: 0.498, 0.6: 0.646, 0.7: 0.742},
    {0.6: 0.646, 0.7: 0.741, 0.8: 0.837},
    {0.5: 0.546, 0.6: 0.639, 0.7: 0.735, 0.75: 0.784},
    {0.7: 0.738, 0.8: 0.831, 0.86: 0.888},
    {0.8: 0.835, 0.86: 0.888, CODE_RATES[-1] / RATE_STEPS: 0.937},
)
MAX_BITS_PER_SYMBOL = CONSTELLATIONS[-1].bits * CODE_RATES[-1] / RATE_STEPS  # of one stream
HIGHEST_USEFUL_SINR_DB = 24.3  # at which a stream reaches that
SNR_GAP_DB = 1.7  # over that table, a stream needs about this much more SINR than an ideal code would

LONGEST_LIVE_FRAME_S = 0.1  # the channel must hold still for so long, and data waits as long for the next frame
KEY_BODY_SYMBOLS = 96  # a longer key frame would cover under 0.05 bit a symbol more, and takes airtime from the data

# What the receiver loses by not knowing the channel: a part that stays, and a part that more pilots make smaller.
_TRACKING_LOSS_DB, _ESTIMATION_LOSS_DB_TIMES_PILOTS = 0.05, 150.0
_SINRS_DB = np.arange(-10, 35, 0.25)  # at which each constellation's information is tabulated
_OUTAGE_SHARES = np.geomspace(0.1, 1, 24)  # of the risk: those tried as each stream's own chance to fail


@dataclass(frozen=True)
class RateChoice:
    frame: FrameFormat
    arrival_chance: float

    @property
    def delivered_bits_per_sample(self) -> float:
        return self.frame.secret_bits_per_sample * self.arrival_chance


def body_symbols_within(duration_s: float, sample_rate_hz: float) -> int:
    """The longest body whose frame takes no longer than this. It may be too short for any frame."""
    return min(MAX_BODY_SYMBOLS, int(duration_s * sample_rate_hz / SYMBOL_SAMPLES) - PREAMBLE_SYMBOLS)


def choose_rates(sinrs: np.ndarray, leak_rate: float, body_symbols: int, risk: float) -> RateChoice | None:
    """The frame that delivers the most secret bits, of those that are lost with a chance of at most ``risk``.

    ``sinrs`` is (cases, samples, parts of the band, streams): what each stream meets when the earlier ones have been
    subtracted. The risk is kept in each of the cases. ``leak_rate`` is in bits per data symbol. Returns None if no
    frame has room for a message.
    """
    decodable = _decodable_rates(sinrs, body_symbols)  # (streams, constellations, cases, samples)
    choices = []
    for rates in np.quantile(decodable, risk * _OUTAGE_SHARES, axis=-1).min(axis=-1):
        streams = tuple(filter(None, map(_fastest_stream, rates)))
        if len(streams) < len(decodable):
            continue
        arrives = [
            rates_of_stream[stream.constellation_index] >= stream.code_rate
            for stream, rates_of_stream in zip(streams, decodable, strict=True)
        ]
        arrival_chance = float(np.all(arrives, axis=0).mean(axis=-1).min())
        secret_bytes = most_secret_bytes(body_symbols, streams, leak_rate)
        if arrival_chance >= 1 - risk and secret_bytes >= MIN_SECRET_BYTES:
            choices.append(RateChoice(FrameFormat(body_symbols, streams, secret_bytes), arrival_chance))
    return max(choices, key=lambda choice: choice.delivered_bits_per_sample, default=None)


def stream_for(link_rate: float, body_symbols: int) -> StreamFormat | None:
    """The fastest format that decodes on a lone stream whose ideal rate is ``link_rate = log2(1 + SINR)``."""
    sinr = np.full((1, 1, 1, 1), 2 ** min(link_rate, 2 * MAX_BITS_PER_SYMBOL) - 1)
    return _fastest_stream(_decodable_rates(sinr, body_symbols).ravel())


def key_frame_for(link_rate: float, body_symbols: int) -> FrameFormat | None:
    """A frame with the shortest message, so that nearly all that the link carries is random bits to cover a leak."""
    stream = stream_for(link_rate, body_symbols)
    return None if stream is None else FrameFormat(body_symbols, (stream,), MIN_SECRET_BYTES)


def receiver_loss_db(body_symbols: int) -> float:
    pilots = len(USED_BINS) + PILOTS_PER_SYMBOL * body_symbols
    return _TRACKING_LOSS_DB + _ESTIMATION_LOSS_DB_TIMES_PILOTS / pilots


def _decodable_rates(sinrs: np.ndarray, body_symbols: int) -> np.ndarray:
    """The highest code rate that would decode, or 0, as (streams, constellations, cases, samples)."""
    sinrs_db = 10 * np.log10(np.maximum(np.moveaxis(sinrs, -1, 0), 1e-9)) - receiver_loss_db(body_symbols)
    rates = []
    for index, needed in enumerate(INFORMATION_NEEDED):
        information = np.interp(sinrs_db, _SINRS_DB, _information_per_coded_bit(index), left=0).mean(axis=-1)
        rates.append(np.interp(information, list(needed.values()), list(needed), left=0))
    return np.stack(rates, axis=1)


@cache
def _information_per_coded_bit(index: int) -> np.ndarray:
    constellation = CONSTELLATIONS[index]
    return np.array([constellation.information(snr) for snr in 10 ** (_SINRS_DB / 10)]) / constellation.bits


def _fastest_stream(code_rates: np.ndarray) -> StreamFormat | None:
    """Given the highest code rate for each constellation."""
    steps = (RATE_STEPS * code_rates).astype(int).tolist()
    streams = [StreamFormat(index, rate_steps) for index, rate_steps in enumerate(steps) if rate_steps in CODE_RATES]
    return max(streams, key=lambda stream: stream.bits_per_symbol, default=None)
