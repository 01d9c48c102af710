"""The transmit chains' own noise, which a data sheet gives as the error vector magnitude (EVM).

Each chain adds noise in proportion to its power. To the destination that is the same as K more beams of artificial
noise, so it meets the beams ``[W | D]`` (K, C + K), with ``D = evm * diag(|row k of W|)``. The noise is never counted
against an eavesdropper, because a better radio than the data sheet promises would then leak more than was stated.
"""

import math

import numpy as np

from u2g_secure_ros.compute.compiled import kernel

_TINY = 1e-30  # keeps the gradient of a silent chain finite


@kernel
def fill_distorted(distorted: np.ndarray, beams: np.ndarray, evm: float) -> None:
    """Fills ``distorted`` (K, C + K) with ``[W | D]`` for the ``beams`` W (K, C)."""
    transmit, columns = beams.shape
    for k in range(transmit):
        for c in range(columns):
            distorted[k, c] = beams[k, c]
        for c in range(transmit):
            distorted[k, columns + c] = 0
        distorted[k, columns + k] = evm * _chain_amplitude(beams, k)


@kernel
def add_gradient_before_distortion(result: np.ndarray, gradient: np.ndarray, beams: np.ndarray, evm: float) -> None:
    """The chain rule: adds to ``result`` (K, C) the gradient in W that follows from ``gradient`` (K, C + K) in [W | D].

    ``D[k, k]`` grows along row k of W, with the gradient ``evm * W[k] / |W[k]|``.
    """
    transmit, columns = beams.shape
    for k in range(transmit):
        along_row = gradient[k, columns + k].real * evm / _chain_amplitude(beams, k)
        for c in range(columns):
            result[k, c] += gradient[k, c] + along_row * beams[k, c]


@kernel
def _chain_amplitude(beams: np.ndarray, k: int) -> float:
    power = _TINY
    for c in range(beams.shape[1]):
        power += beams[k, c].real * beams[k, c].real + beams[k, c].imag * beams[k, c].imag
    return math.sqrt(power)
