"""Estimating the channel and the interference from known symbols.

On each subcarrier the N antennas receive ``y = G x + v``, for the s streams x. G is the channel with the precoder in
it. v is thermal noise, artificial noise and distortion together, with the covariance R. Both vary slowly over the band.
How much detail each gets is chosen by Akaike's information criterion, because detail that is not there costs SNR.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import solve_triangular

from u2g_secure_ros.modem.waveform.grid import FFT_SIZE, FREQUENCIES, PREFIX_SAMPLES, USED_BINS
from u2g_secure_ros.modem.waveform.ofdm import EARLY_SAMPLES

_MAX_SHAPES = 20  # these describe any paths inside the prefix to better than -40 dB
_DELAY_DECAY_SAMPLES = 0.75  # how quickly paths are expected to fade with their distance from the strongest
_BAND_COUNTS = (1, 2, 4, 8, 16, 32)  # R is constant over each of this many equal parts of the band
_MIN_PILOTS_PER_ANTENNA = 6  # in one such part
_COVARIANCE_FLOOR = 1e-7  # of the received power; it keeps R invertible with a dead antenna, or with no noise at all


@dataclass(frozen=True, eq=False)
class ChannelEstimate:
    gains: np.ndarray  # G, (FFT_SIZE, N, s)
    inverse_covariances: np.ndarray  # the inverse of R, (FFT_SIZE, N, N)


def estimate_channel(received: np.ndarray, sent: np.ndarray, bins: np.ndarray) -> ChannelEstimate:
    """From P known values ``sent`` (P, s), which arrived in ``bins`` (P,) as ``received`` (P, N)."""
    received = received.astype(complex)
    power = np.vdot(received, received).real / received.size
    floor = (_COVARIANCE_FLOOR * power if power > 0 else 1.0) * np.eye(received.shape[1])
    gains = _fit_gains(received, sent, bins, floor)
    residuals = received - np.einsum("pns,ps->pn", gains[bins], sent)
    return ChannelEstimate(gains, _fit_inverse_covariances(residuals, bins, floor))


@cache
def _shapes() -> np.ndarray:
    """Responses over the band (FFT_SIZE, _MAX_SHAPES) of which a channel is a mixture, the likeliest first.

    They are the principal components of the responses of paths at all the delays that the prefix allows.
    """
    delays = np.linspace(0, PREFIX_SAMPLES, 8 * PREFIX_SAMPLES + 1)
    amplitudes = np.exp(-abs(delays - EARLY_SAMPLES) / (2 * _DELAY_DECAY_SAMPLES))
    responses = amplitudes * np.exp(-2j * np.pi * FREQUENCIES[USED_BINS, None] * delays / FFT_SIZE)
    shapes = np.zeros((FFT_SIZE, _MAX_SHAPES), complex)
    shapes[USED_BINS] = np.linalg.svd(responses, full_matrices=False)[0][:, :_MAX_SHAPES]
    return shapes


def _fit_gains(received: np.ndarray, sent: np.ndarray, bins: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """G by least squares, as a mixture of the first few shapes."""
    (pilots, antennas), streams = received.shape, sent.shape[1]
    regressors = (_shapes()[bins, :, None] * sent[:, None]).reshape(pilots, -1)
    adjoint = regressors.conj().T

    # In an orthonormal basis of the regressors, each further shape explains its own part of the received covariance.
    lower = np.linalg.cholesky(adjoint @ regressors)
    projections = solve_triangular(lower, adjoint @ received, lower=True)
    by_shape = projections.reshape(_MAX_SHAPES, streams, antennas)
    explained = np.cumsum(by_shape.conj().swapaxes(1, 2) @ by_shape, axis=0)
    unexplained = (received.conj().T @ received - explained) / pilots + floor
    real_parameters = 2 * streams * antennas * np.arange(1, _MAX_SHAPES + 1)
    count = 1 + int(np.argmin(pilots * np.linalg.slogdet(unexplained)[1] + real_parameters))

    kept = count * streams
    weights = solve_triangular(lower[:kept, :kept].conj().T, projections[:kept])
    return (_shapes()[:, :count] @ weights.reshape(count, -1)).reshape(FFT_SIZE, streams, antennas).swapaxes(1, 2)


def _fit_inverse_covariances(residuals: np.ndarray, bins: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The inverse of R, from the residuals' sample covariance in each part of the band."""
    antennas, finest = residuals.shape[1], _BAND_COUNTS[-1]
    lowest, highest = FREQUENCIES[USED_BINS[[0, -1]]]
    band_of_bin = np.clip((FREQUENCIES - lowest) * finest // (highest - lowest + 1), 0, finest - 1)
    members = band_of_bin[bins] == np.arange(finest)[:, None]  # (finest, P)
    products = (residuals[:, :, None] * residuals[:, None].conj()).reshape(len(bins), -1)
    finest_sums, finest_counts = (members @ products.view(float)).view(complex), members.sum(axis=1)

    best_criterion, best = np.inf, floor[None]
    for bands in _BAND_COUNTS:
        counts = finest_counts.reshape(bands, -1).sum(axis=1)
        if counts.min() < _MIN_PILOTS_PER_ANTENNA * antennas:
            break
        covariances = finest_sums.reshape(bands, -1, antennas, antennas).sum(axis=1) / counts[:, None, None] + floor
        criterion = counts @ np.linalg.slogdet(covariances)[1] + bands * antennas**2
        if criterion < best_criterion:
            best_criterion, best = criterion, covariances
    return np.linalg.inv(best)[band_of_bin * len(best) // finest]
