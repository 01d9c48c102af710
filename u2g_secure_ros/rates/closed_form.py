"""The paper's closed forms, in nats, rewritten to be stable. docs/method.md derives them.

``eigenvalues`` (omega) are those of ``k H_los' H_los``. ``gains`` (g) are the streams' SNRs, ``snr * psi / (k + 1)``.
"""

import math
from functools import cache

import numpy as np
from scipy.special import digamma

_CONTOUR_ANGLE, _CONTOUR_STEP, _OUTER_STEP = 1.05, 0.17, 0.5


def expected_log_dets(eigenvalues: np.ndarray, receive: int) -> np.ndarray:
    """``E log |G|`` of Proposition 1 with 1, 2, ... streams on the leading eigenvalues, at most ``receive`` of them.

    The paper's ratio of Vandermonde determinants is a sum of residues at the eigenvalues. A contour that keeps
    clear of them all gives the same sum, however close or small they are:

        ratio = int_0^1 (1 - t)^(N - r) (sum_{i<r} (1 - t)^i - T(t)) dt / t
        T(t) = 1 / (2 pi i) oint exp(-x t) (1 - prod_j (1 - t x / (x - omega_j))) dx / (t x)
    """
    reach = 24 + math.log1p(max(eigenvalues))
    logit = np.arange(-reach, 24, _OUTER_STEP)[:, None]
    t, rest = 1 / (1 + np.exp(-logit)), 1 / (1 + np.exp(logit))
    along = np.arange(_CONTOUR_STEP / 2, reach + 4.5, _CONTOUR_STEP) + 1j * _CONTOUR_ANGLE
    x = 2 * (np.cosh(along) - 1)
    term = np.exp(-x * t) * (-_CONTOUR_STEP / math.pi / np.tanh(along / 2))
    bracket = np.zeros_like(t)
    results = []
    for streams, eigenvalue in enumerate(eigenvalues, start=1):
        pole = x / (x - eigenvalue)
        term_at_pole = term * pole
        bracket += rest ** (streams - 1) - term_at_pole.imag.sum(axis=1, keepdims=True)
        term -= t * term_at_pole
        ratio = _OUTER_STEP * np.sum(rest ** (receive - streams + 1) * bracket)
        results.append(digamma(receive - np.arange(streams)).sum() + ratio)
    return np.array(results)


def lower_bound(gains: np.ndarray, expected_log_det: float) -> tuple[float, np.ndarray]:
    """``R_L = r log(1 + exp((sum log g + E log |G|) / r))`` and its gradient in the r gains.

    With a gain of zero the bound is zero and has no finite gradient; zero is returned for both.
    """
    if gains.min() <= 0:
        return 0.0, np.zeros_like(gains)
    exponent = (np.log(gains).sum() + expected_log_det) / len(gains)
    per_stream = float(np.logaddexp(0, exponent))
    return len(gains) * per_stream, math.exp(exponent - per_stream) / gains


def upper_bound_coefficients(eigenvalues: np.ndarray, transmit: int, receive: int) -> np.ndarray:
    """The ``c_k`` (..., K + 1) of ``exp(R_U) = sum_k c_k e_k(g)``, for eigenvalues (..., any count)."""
    symmetric = _elementary_symmetric(eigenvalues)[..., : transmit + 1]
    return symmetric @ _counting_weights(transmit, receive)[: symmetric.shape[-1]]


def upper_bound(gains: np.ndarray, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """``R_U`` of Proposition 2 (...) and its gradient (..., r), for gains (..., r)."""
    streams = gains.shape[-1]
    total = np.sum(coefficients[..., : streams + 1] * _elementary_symmetric(gains), axis=-1)
    without_each = _elementary_symmetric(gains[..., None, :] * (1 - np.eye(streams)))
    slopes = np.sum(coefficients[..., None, 1 : streams + 1] * without_each[..., :streams], axis=-1)
    return np.log(total), slopes / total[..., None]


def _elementary_symmetric(values: np.ndarray) -> np.ndarray:
    """``e_0 ... e_n`` over the last axis. Only positive terms are added."""
    result = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    result[..., 0] = 1
    for index in range(values.shape[-1]):
        result[..., 1:] += values[..., index, None] * result[..., :-1]
    return result


@cache
def _counting_weights(transmit: int, receive: int) -> np.ndarray:
    """``[j, k] = C(K - j, k - j) (N - j)! / ((N - k)! C(K, k))``."""
    weights = np.zeros((transmit + 1, transmit + 1))
    for k in range(min(transmit, receive) + 1):
        for j in range(k + 1):
            weights[j, k] = math.comb(transmit - j, k - j) * math.perm(receive - j, k - j) / math.comb(transmit, k)
    return weights
