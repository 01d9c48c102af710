"""The paper's closed forms for the link's lower bound R_L and the leak's estimate R_U, rewritten to be stable.

Rates are in nats. The UAV has K antennas and sends r streams, and the receiver has N antennas and a Rician factor k.
``eigenvalues`` (omega) are those of ``k H_los' H_los``. ``gains`` (g) are the streams' SNRs, ``snr * psi / (k + 1)``
for the powers psi. ``e_k`` is the elementary symmetric polynomial of degree k.
"""

import math
from functools import cache

import numpy as np
from scipy.special import digamma

# Both integrals use the trapezoidal rule, which converges exponentially after these changes of variable:
# t = 1 / (1 + exp(-u)) for the outer one, and the hyperbola x = 2 (cosh(v + i angle) - 1) for the contour.
_OUTER_STEP = 0.5  # of u
_CONTOUR_STEP, _CONTOUR_ANGLE = 0.17, 1.05  # of v; and in radians, between the poles at 0 and divergence at pi / 2
_OUTER_REACH = 24  # the outer integrand has fallen to about exp(-24) at this |u|
_CONTOUR_EXTRA_REACH = 4.5  # v runs this much further than -u, so that exp(-x t) has vanished at the smallest t too


def expected_log_dets(eigenvalues: np.ndarray, receive: int) -> np.ndarray:
    """``E log |G|`` of Proposition 1 (r,), with 1, 2, ... streams on the leading eigenvalues (r,), for r <= N.

    The paper's ratio of Vandermonde determinants is a sum of residues at the eigenvalues. A contour that keeps
    clear of them all gives the same sum, however close or small they are:

        E log |G| = sum_{i<r} digamma(N - i) + ratio
        ratio = int_0^1 (1 - t)^(N - r) (sum_{i<r} (1 - t)^i - T(t)) dt / t
        T(t) = 1 / (2 pi i) oint exp(-x t) (1 - prod_j (1 - t x / (x - omega_j))) dx / (t x)

    Each further stream adds one factor to the product, so one pass gives all r results.
    """
    reach = _OUTER_REACH + math.log1p(max(eigenvalues))
    u = np.arange(-reach, _OUTER_REACH, _OUTER_STEP)[:, None]
    t, one_minus_t = 1 / (1 + np.exp(-u)), 1 / (1 + np.exp(u))
    # The contour's lower half mirrors its upper one, so the upper half's imaginary part is enough.
    v = np.arange(_CONTOUR_STEP / 2, reach + _CONTOUR_EXTRA_REACH, _CONTOUR_STEP) + 1j * _CONTOUR_ANGLE
    x = 2 * (np.cosh(v) - 1)
    weighted_product = np.exp(-x * t) * (-_CONTOUR_STEP / math.pi / np.tanh(v / 2))  # (outer points, contour points)
    sum_minus_contour = np.zeros_like(t)
    results = []
    for streams, eigenvalue in enumerate(eigenvalues, start=1):
        new_term = weighted_product * (x / (x - eigenvalue))
        sum_minus_contour += one_minus_t ** (streams - 1) - new_term.imag.sum(axis=1, keepdims=True)
        weighted_product -= t * new_term
        ratio = _OUTER_STEP * np.sum(one_minus_t ** (receive - streams + 1) * sum_minus_contour)
        results.append(digamma(receive - np.arange(streams)).sum() + ratio)
    return np.array(results)


def lower_bound(gains: np.ndarray, expected_log_det: float) -> tuple[float, np.ndarray]:
    """``R_L = r log(1 + exp((sum log g + E log |G|) / r))`` and its gradient (r,) in the gains (r,).

    With a gain of zero the bound is zero and has no finite gradient; zero is returned for both.
    """
    if gains.min() <= 0:
        return 0.0, np.zeros_like(gains)
    exponent = (np.log(gains).sum() + expected_log_det) / len(gains)
    per_stream = float(np.logaddexp(0, exponent))
    return len(gains) * per_stream, math.exp(exponent - per_stream) / gains


def upper_bound_coefficients(eigenvalues: np.ndarray, transmit: int, receive: int) -> np.ndarray:
    """The ``c_k`` (..., K + 1) of ``exp(R_U) = sum_k c_k e_k(g)``, for eigenvalues (..., any count).

    ``c_k = sum_{j<=k} e_j(omega) C(K - j, k - j) (N - j)! / ((N - k)! C(K, k))``. Every term is positive.
    """
    symmetric = _elementary_symmetric(eigenvalues)[..., : transmit + 1]
    return symmetric @ _counting_weights(transmit, receive)[: symmetric.shape[-1]]


def upper_bound(gains: np.ndarray, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """``R_U = log sum_k c_k e_k(g)`` of Proposition 2 (...) and its gradient (..., r), for gains (..., r).

    The slope of ``e_k`` in one gain is ``e_(k-1)`` of the others.
    """
    streams = gains.shape[-1]
    total = np.sum(coefficients[..., : streams + 1] * _elementary_symmetric(gains), axis=-1)
    without_each = _elementary_symmetric(gains[..., None, :] * (1 - np.eye(streams)))
    slopes = np.sum(coefficients[..., None, 1 : streams + 1] * without_each[..., :streams], axis=-1)
    return np.log(total), slopes / total[..., None]


def _elementary_symmetric(values: np.ndarray) -> np.ndarray:
    """``e_0 ... e_n`` (..., n + 1) of values (..., n). Only positive terms are added."""
    result = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    result[..., 0] = 1
    for index in range(values.shape[-1]):
        result[..., 1:] += values[..., index, None] * result[..., :-1]
    return result


@cache
def _counting_weights(transmit: int, receive: int) -> np.ndarray:
    """(K + 1, K + 1), with ``[j, k] = C(K - j, k - j) (N - j)! / ((N - k)! C(K, k))``."""
    weights = np.zeros((transmit + 1, transmit + 1))
    for k in range(min(transmit, receive) + 1):
        for j in range(k + 1):
            weights[j, k] = math.comb(transmit - j, k - j) * math.perm(receive - j, k - j) / math.comb(transmit, k)
    return weights
