"""Following the carrier's phase and the sample clock through a frame's body, from its pilots."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from u2g_secure_ros.modem.waveform.estimation import ChannelEstimate
from u2g_secure_ros.modem.waveform.grid import FFT_SIZE, FREQUENCIES, MAX_BODY_SYMBOLS, PILOT_SPACING, SYMBOL_SAMPLES
from u2g_secure_ros.modem.waveform.ofdm import phasors

_MAX_CLOCK_ERROR = 100e-6
MAX_DRIFT_SAMPLES = round(_MAX_CLOCK_ERROR * MAX_BODY_SYMBOLS * SYMBOL_SAMPLES) + 1
_CLOCK_ERRORS = np.linspace(-_MAX_CLOCK_ERROR, _MAX_CLOCK_ERROR, 101)  # those that the first, coarse search tries
_REFINEMENTS = 2
_UNWRAP_SYMBOLS = 5  # are averaged to decide how many whole turns the phase has made
_STEP_VARIANCES = np.logspace(-9, 0, 28)  # in rad², those that are tried for the phase's random walk
_RADIANS_PER_SAMPLE = (2 * np.pi * FREQUENCIES / FFT_SIZE).astype(np.float32)  # that a delay turns each bin back by


@dataclass(frozen=True, eq=False)
class Drift:
    """How each of the body's T symbols has moved since the header symbol."""

    phases_rad: np.ndarray  # (T,)
    delays_samples: np.ndarray  # (T,)

    def corrections(self, bins: np.ndarray) -> np.ndarray:
        """The factors that undo it, for bins (T, B) or (B,)."""
        delays, phases = (column.astype(np.float32)[:, None] for column in (self.delays_samples, self.phases_rad))
        return phasors(_RADIANS_PER_SAMPLE[bins] * delays - phases)


def track(received: np.ndarray, sent: np.ndarray, bins: np.ndarray, channel: ChannelEstimate) -> Drift:
    """From the pilots ``sent`` (T, P, s) in ``bins`` (T, P), as ``received`` (T, P, N), and the header's channel."""
    # Each match, (G x)^H R^-1 y, is the pilot's SINR turned by the drift, plus noise whose power is that SINR.
    expected = np.einsum("tpns,tps->tpn", channel.gains[bins], sent)
    filters = np.einsum("tpns,tps->tpn", (channel.inverse_covariances @ channel.gains)[bins], sent).conj()
    matches, sinrs = np.einsum("tpn,tpn->tp", filters, received), np.einsum("tpn,tpn->tp", filters, expected).real
    elapsed = SYMBOL_SAMPLES * np.arange(1, len(bins) + 1)
    no_phases = np.zeros(len(bins))
    if not sinrs.sum() > 0:
        return Drift(no_phases, np.zeros(len(bins)))

    clock_error = _coarse_clock_error(matches, elapsed)
    for _ in range(_REFINEMENTS):
        aligned = matches * Drift(no_phases, clock_error * elapsed).corrections(bins)
        phases = _smoothed_phases(aligned.sum(axis=1), variance=len(sinrs) / (2 * sinrs.sum()))
        # Least squares on what phase is left. Measuring time from the middle leaves out any constant delay.
        slopes = -_RADIANS_PER_SAMPLE[bins] * (elapsed - elapsed.mean())[:, None]
        left = (aligned * np.exp(-1j * phases)[:, None]).imag
        clock_error += np.sum(slopes * left) / np.sum(slopes**2 * sinrs)
        clock_error = float(np.clip(clock_error, -_MAX_CLOCK_ERROR, _MAX_CLOCK_ERROR))
    return Drift(phases, clock_error * elapsed)


def _coarse_clock_error(matches: np.ndarray, elapsed: np.ndarray) -> float:
    """From the phase between neighbouring pilots, which a delay changes and the carrier does not."""
    between = (matches[:, 1:] * matches[:, :-1].conj()).sum(axis=1)
    undone = phasors(2 * np.pi * PILOT_SPACING / FFT_SIZE * np.outer(_CLOCK_ERRORS, elapsed))
    return float(_CLOCK_ERRORS[np.argmax((undone @ between).real)])


def _smoothed_phases(values: np.ndarray, variance: float) -> np.ndarray:
    """The phases of ``values`` (T,), each of which has this variance, as a straight line plus a random walk."""
    count, time = len(values), np.arange(len(values))
    spectrum = abs(fft.fft(values, 8 * count))
    ramp = 2 * np.pi * fft.fftfreq(len(spectrum))[spectrum.argmax()] * time
    averaged = uniform_filter1d(values * np.exp(-1j * ramp), _UNWRAP_SYMBOLS)
    rough = ramp + np.unwrap(np.angle(averaged))
    phases = rough + np.angle(values * np.exp(-1j * rough))
    line = np.polyval(np.polyfit(time, phases, 1), time)

    # The cosine transform of a random walk has independent terms. Take the likeliest step size, and its Wiener filter.
    terms = fft.dct(phases - line, norm="ortho")[1:]
    walks = _STEP_VARIANCES[:, None] / (2 * np.sin(np.pi * time[1:] / (2 * count))) ** 2
    walk = walks[np.argmin((np.log(walks + variance) + terms**2 / (walks + variance)).sum(axis=1))]
    return line + fft.idct(np.append(0, terms * walk / (walk + variance)), norm="ortho")
