"""The modem's speed on one core, beside srsRAN 4G's AVX2 decoder, and its memory.

Speeds are in Mbit/s of information and in CPU time. The contestants take turns, and each figure is a median. Decoders
run six iterations. The receiver has four antennas, and the transmitter sends one stream and three of artificial noise.
"""

import io
import os
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmark import srsran
from benchmark.table import Targets, heading, row
from u2g_secure_ros.model.propagation import complex_gaussian
from u2g_secure_ros.modem.coding.ldpc import MAX_BLOCK_BITS, LdpcCode
from u2g_secure_ros.modem.coding.ldpc_decoder import LLR_SCALE, MAX_LLR
from u2g_secure_ros.modem.file_transfer import split
from u2g_secure_ros.modem.frame_format import FrameFormat, StreamFormat, most_secret_bytes
from u2g_secure_ros.modem.receiver import ReceivedFrame, Receiver
from u2g_secure_ros.modem.transmitter import Transmission, Transmitter
from u2g_secure_ros.modem.waveform.grid import MAX_BODY_SYMBOLS

_ITERATIONS, _BLOCKS, _TURNS = 6, 100, 9
_CODE_RATES = {"1/3": 1 / 3, "3/4": 0.75, "0.88": 0.88}
_SRSRAN_LLR_SCALES = (2, 4, 6)  # its best of these counts
_STREAM, _SNR_DB = StreamFormat(5, 384), 21.5  # 256-QAM at rate 3/4, with 2 dB more than it needs
_FRAMES = 4


def run() -> Targets:
    if not srsran.is_installed():
        print(f"Nothing is compared with srsRAN: {srsran.HOW_TO_INSTALL}.\n")
    yield from _decoders()
    yield from _whole_modem()
    short, long = _peak_megabytes(3), _peak_megabytes(30)
    yield f"ten times the file takes no more memory: {short:.1f} MB and {long:.1f} MB", long <= 1.05 * short


def _decoders() -> Targets:
    heading("Code rate", "Ours", "srsRAN", "Ratio", "Our SNR dB", "srsRAN's SNR dB")
    for name, rate in _CODE_RATES.items():
        trial = _Trial(LdpcCode(MAX_BLOCK_BITS, round(MAX_BLOCK_BITS / rate)))
        ours_db = trial.snr_needed_db(trial.ours)
        if not srsran.is_installed():
            row(name, trial.megabits / _median_times_s(trial.ours(ours_db))[0], "", "", ours_db, "")
            continue
        theirs_db = min(trial.snr_needed_db(partial(trial.theirs, scale=scale)) for scale in _SRSRAN_LLR_SCALES)
        ours, theirs = trial.megabits / _median_times_s(trial.ours(ours_db), trial.theirs(ours_db))
        row(name, ours, theirs, ours / theirs, ours_db, theirs_db)
        yield f"at rate {name}, our decoder is 1.5 times as fast: {ours / theirs:.2f}", ours >= 1.5 * theirs
        yield f"and needs at most 0.2 dB more: {ours_db - theirs_db:+.2f}", ours_db <= theirs_db + 0.2


class _Trial:
    """The same blocks and the same noise for both decoders, with binary signalling."""

    megabits = _BLOCKS * MAX_BLOCK_BITS / 1e6

    def __init__(self, code: LdpcCode) -> None:
        random = np.random.default_rng(0)
        self.code, self.bits = code, random.integers(2, size=(_BLOCKS, MAX_BLOCK_BITS), dtype=np.uint8)
        self.signal = 1 - 2 * code.encode(self.bits).astype(np.float32)
        self.noise = random.standard_normal(self.signal.shape, np.float32)

    def llrs(self, snr_db: float) -> np.ndarray:
        snr = 10 ** (snr_db / 10)
        return 2 * snr * (self.signal + self.noise / snr**0.5)

    def ours(self, snr_db: float) -> Callable[[], object]:
        llrs = np.clip(np.rint(LLR_SCALE * self.llrs(snr_db)), -MAX_LLR, MAX_LLR).astype(np.int16)
        return lambda: self.code.decode(llrs, _ITERATIONS, stop_early=False)

    def theirs(self, snr_db: float, scale: float = 4) -> Callable[[], object]:
        llrs = srsran.padded(scale * self.llrs(snr_db))
        return lambda: srsran.decode(llrs, self.code.coded_bits, _ITERATIONS)

    def snr_needed_db(self, decoder_at: Callable[[float], Callable[[], object]]) -> float:
        """For nine blocks in ten to come out right."""
        low_db, high_db = -2.0, 10.0
        while high_db - low_db > 0.03:
            middle_db = (low_db + high_db) / 2
            right_share = np.all(self.bits == decoder_at(middle_db)(), axis=1).mean()
            low_db, high_db = (low_db, middle_db) if right_share >= 0.9 else (middle_db, high_db)
        return high_db


def _whole_modem() -> Targets:
    transmission, transmitter = _transmission(), Transmitter()
    frame, payload = transmission.frame, os.urandom(transmission.frame.payload_bytes)
    heard = np.concatenate([_through_air(transmitter.frame(payload, transmission)) for _ in range(_FRAMES)])
    receiver = Receiver(heard.shape[1])

    def send() -> None:
        for _ in range(_FRAMES):
            transmitter.frame(payload, transmission)

    def receive() -> None:
        outcomes = receiver.push(heard) + receiver.finish()
        if [each.payload for each in outcomes if isinstance(each, ReceivedFrame)] != [payload] * _FRAMES:
            raise RuntimeError("A frame was lost, so the receiver's time would mean nothing.")

    trial = _Trial(LdpcCode(MAX_BLOCK_BITS, MAX_BLOCK_BITS * 4 // 3))
    rivals = [trial.theirs(_SNR_DB)] if srsran.is_installed() else []
    send_s, receive_s, *rival_s = _median_times_s(send, receive, *rivals)
    megabits, megasamples = _FRAMES * 8 * frame.information_bytes / 1e6, _FRAMES * frame.samples / 1e6
    print()
    heading("Part", "Mbit/s", "Million samples/s")
    row("Transmitter", megabits / send_s, megasamples / send_s)
    row("Receiver", megabits / receive_s, megasamples / receive_s)
    yield f"the transmitter is twice as fast as the receiver: {receive_s / send_s:.2f}", receive_s >= 2 * send_s
    for decoder_s in rival_s:
        share = (megabits / receive_s) / (trial.megabits / decoder_s)
        yield f"the receiver reaches a quarter of srsRAN's decoder: {share:.2f}", share >= 0.25


def _peak_megabytes(frames: int) -> float:
    """Of the arrays that sending and receiving a file of about this many frames allocate."""
    transmission, transmitter = _transmission(), Transmitter()
    file = io.BytesIO(bytes(frames * transmission.frame.payload_bytes))
    tracemalloc.start()
    receiver = Receiver(len(transmission.precoder))
    for payload in split(file, transmission.frame.payload_bytes):
        receiver.push(transmitter.frame(payload, transmission))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak_bytes / 1e6


def _transmission() -> Transmission:
    leak_rate, beams = 2.5, np.eye(4, dtype=complex) / 2
    frame = FrameFormat(MAX_BODY_SYMBOLS, (_STREAM,), most_secret_bytes(MAX_BODY_SYMBOLS, (_STREAM,), leak_rate))
    return Transmission(frame, beams[:, :1], beams[:, 1:], leak_rate)


def _through_air(sent: np.ndarray) -> np.ndarray:
    """Mixed, with a carrier offset and with noise."""
    random = np.random.default_rng(0)
    mixed = 2 * sent @ np.linalg.qr(complex_gaussian(random, (4, 4)))[0] * np.exp(0.03j * np.arange(len(sent)))[:, None]
    return (mixed + 10 ** (-_SNR_DB / 20) * complex_gaussian(random, mixed.shape)).astype(np.complex64)


def _median_times_s(*contestants: Callable[[], object]) -> np.ndarray:
    def one_turn() -> Iterator[float]:
        for contestant in contestants:
            started_s = time.process_time()
            contestant()
            yield time.process_time() - started_s

    return np.median([list(one_turn()) for _ in range(_TURNS)], axis=0)
