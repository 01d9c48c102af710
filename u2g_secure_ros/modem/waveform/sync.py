"""Finding a frame's sync symbol in a stream of samples, with no knowledge of the channel or of the carrier offset.

A cheap test over all samples finds places where they repeat after half a symbol (Schmidl and Cox). At each such place,
a correlation with the known sync symbol confirms it, and gives the exact start and the carrier offset.
"""

import numpy as np
from numba import types
from scipy import fft
from scipy.ndimage import maximum_filter1d

from u2g_secure_ros.compute.compiled import entry
from u2g_secure_ros.modem.waveform.grid import FFT_SIZE, PREFIX_SAMPLES, SYNC_BINS, SYNC_VALUES
from u2g_secure_ros.modem.waveform.ofdm import EARLY_SAMPLES, Lock

HALF = FFT_SIZE // 2
HOP = 32  # samples between two places that are tested
_HOPS_PER_HALF = HALF // HOP
# Without repetition the statistic is exponential with a mean of 1, so this is passed about once in a million samples.
_REPETITION_THRESHOLD = 11.0
# Without a sync symbol the match is near the number of antennas. With one it is 248 SINR / (1 + SINR), or 60 at -5 dB.
_MATCH_THRESHOLD, _MATCH_THRESHOLD_PER_ANTENNA = 22.0, 2.0
_MAX_SHIFT = 40  # of the half symbol's spectrum, in its bins: the carrier may be off by 15% of the sample rate
_OVERSAMPLING = 2  # of the correlation, so that a start between two samples still gives a strong peak
_FAINTEST_LEVEL = 1e-30  # the inverse of a lower one would not fit single precision
_WHITENING_FLOOR = 1e-6  # of the total power; it keeps a dead antenna from being amplified without end


def repeating_places(samples: np.ndarray) -> np.ndarray:
    """Where ``HALF`` samples resemble the next ``HALF`` more than they do anywhere within that distance.

    With ``c[t] = x[t]^H x[t + HALF]``, the statistic is ``|sum c|^2 / sum |c|^2``. It does not depend on the gain, or
    on how the noise is correlated between the antennas. ``samples`` is (time, N), and at least FFT_SIZE long.
    """
    hops = (len(samples) - HALF) // HOP
    products, energies = np.empty(hops, complex), np.empty(hops)
    _correlate_hops(products, energies, samples)
    window = np.ones(_HOPS_PER_HALF)
    products, energies = np.convolve(products, window, "valid"), np.convolve(energies, window, "valid")
    statistic = np.divide(abs(products) ** 2, energies, out=np.zeros_like(energies), where=energies > 0)
    is_peak = statistic == maximum_filter1d(statistic, 2 * _HOPS_PER_HALF + 1)
    is_peak[1:] &= statistic[1:] > statistic[:-1]  # a steady tone gives a plateau, which counts once
    return HOP * np.flatnonzero(is_peak & (statistic > _REPETITION_THRESHOLD))


def lock_on(samples: np.ndarray, place: int) -> Lock | None:
    """The frame whose sync symbol starts within ``HALF / 2`` samples of a repeating place, or None if there is none."""
    symbol = _centred(samples[place : place + FFT_SIZE])
    level = float(np.sqrt(np.mean(abs(symbol) ** 2)))
    if level < _FAINTEST_LEVEL:
        return None

    # The phase between the halves gives the carrier offset, but for a whole number of bins.
    carrier_offset = _turns_between_halves(symbol) / HALF
    middle = symbol[HALF // 2 : -HALF // 2] * np.exp(-2j * np.pi * carrier_offset * np.arange(HALF))[:, None]
    match, shift, delay = _best_match(_whitened(middle / level))
    if match < _MATCH_THRESHOLD + _MATCH_THRESHOLD_PER_ANTENNA * samples.shape[1]:
        return None
    second_half = place + HALF // 2 + delay
    start = second_half - HALF - PREFIX_SAMPLES

    # Now that the symbol's start is known, all of it can be used for the carrier offset.
    first = start + PREFIX_SAMPLES - EARLY_SAMPLES
    turns = _turns_between_halves(_centred(samples[first : first + FFT_SIZE]))
    whole_turns = round(carrier_offset * HALF + shift - turns)
    return Lock(start, (whole_turns + turns) / HALF, level)


def _centred(samples: np.ndarray) -> np.ndarray:
    return samples - samples.mean(axis=0, dtype=complex)


def _turns_between_halves(symbol: np.ndarray) -> float:
    return float(np.angle(np.vdot(symbol[:HALF], symbol[HALF:]))) / (2 * np.pi)


def _whitened(samples: np.ndarray) -> np.ndarray:
    """Uncorrelated mixtures of the antennas, of unit power, so that strong artificial noise cannot drown the signal."""
    powers, directions = np.linalg.eigh(samples.conj().T @ samples / len(samples))
    return samples @ directions / np.sqrt(abs(powers) + _WHITENING_FLOOR * samples.shape[1])


def _best_match(half_symbol: np.ndarray) -> tuple[float, int, int]:
    """The strongest correlation with the sync symbol, with its frequency shift in bins and its delay in samples."""
    spectrum = fft.fft(half_symbol.T.astype(np.complex64), norm="ortho")  # (N, HALF)
    shifts = np.arange(-_MAX_SHIFT, _MAX_SHIFT + 1)
    frequencies = (SYNC_BINS // 2 + HALF // 2) % HALF - HALF // 2
    matched = np.zeros((len(spectrum), len(shifts), _OVERSAMPLING * HALF), np.complex64)
    matched[..., frequencies] = spectrum[:, (frequencies + shifts[:, None]) % HALF] * SYNC_VALUES[:, 0].conj()
    matches = (abs(fft.ifft(matched, norm="forward", overwrite_x=True)) ** 2).sum(axis=0) / len(SYNC_BINS)
    shift, delay = np.unravel_index(matches.argmax(), matches.shape)
    return float(matches[shift, delay]), int(shifts[shift]), int(delay) // _OVERSAMPLING


@entry(types.complex128[::1], types.float64[::1], types.complex64[:, ::1])
def _correlate_hops(products: np.ndarray, energies: np.ndarray, samples: np.ndarray) -> None:
    """``sum c`` and ``sum |c|^2`` over each hop. Each hop's mean is removed first, since a DC offset repeats too."""
    hops, antennas = len(products), samples.shape[1]
    recent = np.empty((_HOPS_PER_HALF + 1, antennas, 2, HOP))  # a ring of centred hops, as real and imaginary parts
    real, imag = np.empty(HOP), np.empty(HOP)
    for hop in range(hops + _HOPS_PER_HALF):
        source, late, early = samples[HOP * hop :], recent[hop % len(recent)], recent[(hop + 1) % len(recent)]
        for antenna in range(antennas):
            mean = 0j
            for at in range(HOP):
                mean += source[at, antenna]
            mean *= 1 / HOP
            for at in range(HOP):
                late[antenna, 0, at] = source[at, antenna].real - mean.real
                late[antenna, 1, at] = source[at, antenna].imag - mean.imag
        if hop < _HOPS_PER_HALF:
            continue

        real[:], imag[:] = 0, 0
        for antenna in range(antennas):
            first, second = early[antenna], late[antenna]
            for at in range(HOP):
                real[at] += first[0, at] * second[0, at] + first[1, at] * second[1, at]
                imag[at] += first[0, at] * second[1, at] - first[1, at] * second[0, at]
        product, energy = 0j, 0.0
        for at in range(HOP):
            product += complex(real[at], imag[at])
            energy += real[at] ** 2 + imag[at] ** 2
        products[hop - _HOPS_PER_HALF], energies[hop - _HOPS_PER_HALF] = product, energy
