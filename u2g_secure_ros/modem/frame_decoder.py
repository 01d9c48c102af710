"""One frame, from samples to bytes: OFDM -> track -> estimate the channel -> equalise -> LDPC -> wiretap hash."""

from dataclasses import dataclass, replace

import numpy as np

from u2g_secure_ros.modem import header
from u2g_secure_ros.modem.coding import checksum, wiretap
from u2g_secure_ros.modem.frame_format import FrameFormat
from u2g_secure_ros.modem.stream_coding import decode_stream, encode_stream
from u2g_secure_ros.modem.waveform import ofdm
from u2g_secure_ros.modem.waveform.equaliser import Equaliser
from u2g_secure_ros.modem.waveform.estimation import ChannelEstimate, estimate_channel
from u2g_secure_ros.modem.waveform.grid import (
    FFT_SIZE,
    PREAMBLE_SYMBOLS,
    SYNC_AMPLITUDE,
    SYNC_BINS,
    SYNC_VALUES,
    USED_BINS,
    body_layout,
)
from u2g_secure_ros.modem.waveform.ofdm import Lock
from u2g_secure_ros.modem.waveform.tracking import Drift, track
from u2g_secure_ros.reasons.modem import FrameLoss
from u2g_secure_ros.reasons.reason import Reason

_TOLERATED_DRIFT_SAMPLES = 1.0  # beyond this the FFTs are moved along with the drift, to stay inside the prefix


@dataclass(frozen=True, eq=False)
class Body:
    """A frame's body of T symbols, measured and ready to equalise."""

    grid: np.ndarray  # (T, N, FFT_SIZE)
    drift: Drift
    channel: ChannelEstimate


def read_header(samples: np.ndarray, lock: Lock) -> FrameFormat | Reason:
    """Equalise the header symbol with the channel that the sync symbol shows."""
    sync_symbol, header_symbol = ofdm.demodulate(samples, lock, np.arange(PREAMBLE_SYMBOLS))
    channel = estimate_channel(sync_symbol.T[SYNC_BINS] / SYNC_AMPLITUDE, SYNC_VALUES[:, :1], SYNC_BINS)
    equaliser = Equaliser.for_stream(channel, 0)
    weighted = equaliser.combine(header_symbol) * equaliser.sinrs
    return header.parse(header.from_symbol(weighted[USED_BINS]))


def read_payload(samples: np.ndarray, lock: Lock, frame: FrameFormat) -> bytes | Reason:
    """The bytes that were given to the transmitter, or why they cannot be had."""
    content = _decode_streams(measure_body(samples, lock, frame), frame)
    if isinstance(content, Reason):
        return content
    seed, concealed = content[: wiretap.SEED_BYTES], content[wiretap.SEED_BYTES :]
    payload = checksum.unwrap(wiretap.reveal(concealed, frame.secret_bytes, seed))
    return FrameLoss.CHECKSUM_WRONG.reason() if payload is None else payload


def measure_body(samples: np.ndarray, lock: Lock, frame: FrameFormat) -> Body:
    """Track the drift against the header symbol's channel. Then estimate the channel again, from all the pilots."""
    streams, layout = len(frame.streams), body_layout(frame.body_symbols)
    bins, pilots = layout.pilot_bins, layout.pilot_values[..., :streams]
    symbols = np.arange(PREAMBLE_SYMBOLS - 1, PREAMBLE_SYMBOLS + frame.body_symbols)  # the header, then the body
    pilot_rows = np.arange(1, len(symbols))[:, None]

    grid = ofdm.demodulate(samples, lock, symbols)
    header_received, header_sent = grid[0].T[USED_BINS], header.to_symbol(header.pack(frame), streams)
    drift = track(grid[pilot_rows, :, bins], pilots, bins, estimate_channel(header_received, header_sent, USED_BINS))
    if abs(drift.delays_samples[-1]) > _TOLERATED_DRIFT_SAMPLES:
        late_samples = np.rint(drift.delays_samples).astype(int)
        grid = ofdm.demodulate(samples, lock, symbols, np.append(0, late_samples))
        drift = replace(drift, delays_samples=drift.delays_samples - late_samples)

    pilots_received = grid[pilot_rows, :, bins] * drift.corrections(bins)[..., None]
    channel = estimate_channel(
        received=np.concatenate([header_received, pilots_received.reshape(bins.size, -1)]),
        sent=np.concatenate([header_sent, pilots.reshape(bins.size, -1)]),
        bins=np.append(USED_BINS, bins),
    )
    return Body(grid[1:], drift, channel)


def _decode_streams(body: Body, frame: FrameFormat) -> bytes | Reason:
    """All the streams' bytes. Each stream is encoded again once it is known, and subtracted from the later ones."""
    layout, corrections = body_layout(frame.body_symbols), body.drift.corrections(np.arange(FFT_SIZE))
    content, known_symbols = b"", list[np.ndarray]()
    for index, stream in enumerate(frame.streams):
        equaliser = Equaliser.for_stream(body.channel, index)
        estimates = (equaliser.combine(body.grid) * corrections).take(layout.data_cells)
        for crosstalk, symbols in zip(equaliser.crosstalk, known_symbols, strict=True):
            estimates -= crosstalk.take(layout.data_bins) * symbols

        data = decode_stream(estimates, equaliser.sinrs.take(layout.data_bins), stream)
        if data is None:
            sinr_db = float(10 * np.log10(equaliser.sinrs[USED_BINS]).mean())
            return FrameLoss.UNDECODABLE.reason(stream=index + 1, sinr_db=sinr_db)
        content += data
        if index + 1 < len(frame.streams):
            known_symbols.append(encode_stream(data, stream, frame.data_symbols))
    return content
