"""Combining the antennas so that one stream stands out from the artificial noise and from the other streams.

The streams are decoded in order, and each is subtracted before the next (successive interference cancellation). So a
stream meets only the later ones as interference.
"""

from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.modem.waveform.estimation import ChannelEstimate

_LEAST_SINR = 1e-9  # stands in on subcarriers that carry nothing


@dataclass(frozen=True, eq=False)
class Equaliser:
    """For one stream. Its output is that stream's symbol, plus ``crosstalk`` times each earlier one's, plus noise."""

    weights: np.ndarray  # (N, FFT_SIZE)
    sinrs: np.ndarray  # (FFT_SIZE,)
    crosstalk: np.ndarray  # (earlier streams, FFT_SIZE)

    @classmethod
    def for_stream(cls, channel: ChannelEstimate, stream: int) -> "Equaliser":
        """The unbiased minimum mean square error filter: ``w = (R + L L^H)^-1 g / SINR``.

        g is the stream's column of G, L holds the later streams' columns, and ``SINR = g^H (R + L L^H)^-1 g``.
        """
        remaining = channel.gains[:, :, stream:]
        whitened = channel.inverse_covariances @ remaining
        gram = remaining.conj().swapaxes(1, 2) @ whitened
        # By the matrix inversion lemma, only a matrix as small as the number of later streams must be inverted.
        overlaps = np.linalg.solve(np.eye(gram.shape[1] - 1) + gram[:, 1:, 1:], gram[:, 1:, :1])
        filters = (whitened[:, :, :1] - whitened[:, :, 1:] @ overlaps)[:, :, 0].conj()
        responses = np.einsum("kn,kns->sk", filters, channel.gains)
        sinrs = np.maximum(responses[stream].real, _LEAST_SINR)
        return cls(
            np.ascontiguousarray(filters.T / sinrs, np.complex64),
            sinrs.astype(np.float32),
            (responses[:stream] / sinrs).astype(np.complex64),
        )

    def combine(self, grid: np.ndarray) -> np.ndarray:
        """Values (..., N, FFT_SIZE) to values (..., FFT_SIZE)."""
        combined = grid[..., 0, :] * self.weights[0]
        for antenna in range(1, len(self.weights)):
            combined += grid[..., antenna, :] * self.weights[antenna]
        return combined
