"""The OFDM resource grid: which subcarrier of which symbol carries what.

A frame is a sync symbol, a header symbol and then the body. Each symbol of the body has 8 evenly spaced pilots among
its data, and they move from symbol to symbol so that they soon cover the band. Pilots are precoded like the data and
sent under the artificial noise, so the receiver measures just the channel and the interference that the data meets.

Arrays over a symbol's subcarriers are in the FFT's order, and an index into them is called a bin.
"""

import hashlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

FFT_SIZE = 512
PREFIX_SAMPLES = 12
SYMBOL_SAMPLES = PREFIX_SAMPLES + FFT_SIZE
PREAMBLE_SYMBOLS = 2  # sync and header
MAX_BODY_SYMBOLS = 255
MAX_STREAMS = 4

# Each bin's frequency, in subcarrier spacings. The middle one stays empty, since a radio's carrier leaks into it.
FREQUENCIES = np.fft.fftfreq(FFT_SIZE, 1 / FFT_SIZE).astype(int)
USED_BINS = np.r_[-248:0, 1:249] % FFT_SIZE  # from the lowest frequency to the highest
UNUSED_BINS = np.setdiff1d(np.arange(FFT_SIZE), USED_BINS)
SYNC_BINS = USED_BINS[USED_BINS % 2 == 0]  # with every other subcarrier empty, the symbol's two halves are equal

PILOTS_PER_SYMBOL = 8
PILOT_SPACING = len(USED_BINS) // PILOTS_PER_SYMBOL
DATA_PER_SYMBOL = len(USED_BINS) - PILOTS_PER_SYMBOL
_PILOT_STEP = 23  # has no factor in common with the spacing, so the pilots visit every subcarrier


def _known_symbols(purpose: bytes, *shape: int) -> np.ndarray:
    """QPSK symbols that look random and that everybody knows, (*shape, MAX_STREAMS)."""
    digest = hashlib.shake_128(b"u2g-secure " + purpose).digest(int(np.prod(shape)) * MAX_STREAMS)
    quadrants = np.frombuffer(digest, np.uint8).reshape(*shape, MAX_STREAMS) % 4
    return np.exp(0.5j * np.pi * (quadrants + 0.5)).astype(np.complex64)


SYNC_VALUES = _known_symbols(b"sync", len(SYNC_BINS))
SYNC_AMPLITUDE = np.float32(np.sqrt(2))  # gives the half-empty symbol the same power as the others
TRAINING_VALUES = _known_symbols(b"training", len(USED_BINS))  # the header symbol before the header is put on it
_PILOT_VALUES = _known_symbols(b"pilots", MAX_BODY_SYMBOLS, PILOTS_PER_SYMBOL)


@dataclass(frozen=True, eq=False)
class BodyLayout:
    """The pilots and the data of a body of T symbols."""

    pilot_bins: np.ndarray  # (T, PILOTS_PER_SYMBOL)
    pilot_values: np.ndarray  # (T, PILOTS_PER_SYMBOL, MAX_STREAMS)
    data_bins: np.ndarray  # (T * DATA_PER_SYMBOL,), in the order in which the data is sent
    data_cells: np.ndarray  # the same places, as indices into a flattened array (T, FFT_SIZE)


@lru_cache(maxsize=4)
def body_layout(symbols: int) -> BodyLayout:
    first_pilots = np.arange(symbols) * _PILOT_STEP % PILOT_SPACING
    is_pilot = np.arange(len(USED_BINS)) % PILOT_SPACING == first_pilots[:, None]
    cells = FFT_SIZE * np.arange(symbols)[:, None] + USED_BINS
    pilot_bins = cells[is_pilot].reshape(symbols, PILOTS_PER_SYMBOL) % FFT_SIZE
    return BodyLayout(pilot_bins, _PILOT_VALUES[:symbols], cells[~is_pilot] % FFT_SIZE, cells[~is_pilot])
