"""The rate of given beams over given channel matrices, in plain NumPy and double precision."""

import numpy as np


def achievable_rate(channels: np.ndarray, precoder: np.ndarray, noise_precoder: np.ndarray) -> np.ndarray:
    """``log2 |I + H (F F' + A A') H'| - log2 |I + H A A' H'|`` in bit/s/Hz, of shape (...).

    H is ``channels`` (..., N, K), F is the ``precoder`` (K, streams), and A is the ``noise_precoder`` (K, any count).
    """
    *leading, receive, transmit = channels.shape
    signal, noise = (matrix[:, matrix.any(axis=0)] for matrix in (precoder, noise_precoder))
    beams = np.hstack([signal, noise])
    # NumPy is quickest with the many samples on the last axis: (N, columns, samples).
    received = beams.T @ np.ascontiguousarray(channels.reshape(-1, receive, transmit).transpose(1, 2, 0))
    return (_log2_determinant(received) - _log2_determinant(received[:, signal.shape[1] :])).reshape(leading)


def with_distortion(precoder: np.ndarray, noise_precoder: np.ndarray, evm_db: float | None) -> np.ndarray:
    """The noise precoder that the destination meets: ``[A | evm * diag(each chain's amplitude)]``.

    Each transmit chain adds noise of its own, in proportion to its power. It is never counted against an eavesdropper.
    """
    if evm_db is None:
        return noise_precoder
    amplitudes = np.linalg.norm(np.hstack([precoder, noise_precoder]), axis=1)
    return np.hstack([noise_precoder, np.diag(10 ** (evm_db / 20) * amplitudes)])


def as_one_receiver(channels: np.ndarray) -> np.ndarray:
    """The channels (E, ..., N, K) of eavesdroppers that collude, as one with all their antennas (1, ..., E N, K)."""
    return np.concatenate(list(channels), axis=-2)[None]


def _log2_determinant(received: np.ndarray) -> np.ndarray:
    """``log2 |I + Y Y'|`` (samples,) for Y (rows, columns, samples), by Gram-Schmidt on the rows of ``[I | Y]``.

    Forming ``Y Y'`` would lose the receiver's own noise to rounding at a high SNR.
    """
    if len(received) > received.shape[1]:
        received = received.swapaxes(0, 1)  # |I + Y Y'| = |I + Y' Y|, and fewer rows take less time
    count, _, sample_count = received.shape
    identity = np.broadcast_to(np.eye(count)[..., None], (count, count, sample_count))
    rows = np.concatenate([identity, received], axis=1)
    result = np.zeros(sample_count)
    for index, row in enumerate(rows):
        overlaps = (rows[index:] * row.conj()).sum(axis=1)
        squared_length = overlaps[0].real
        result += np.log2(squared_length)
        rows[index + 1 :] -= (overlaps[1:] / squared_length)[:, None] * row
    return result
