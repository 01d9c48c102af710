"""Rates of sampled channels, and their gradient.

With beams ``W = [F | A]``, a channel sample's rate is ``log2 |I + H W W' H'| - log2 |I + H A A' H'|``.
The matrices are tiny and the samples many, so the algebra is written out over a last axis of samples.
"""

import math
from collections.abc import Iterator

import numpy as np

from u2g_secure_ros.model.channel import Links, PoseEnsemble

BLOCK = 60_000  # complex numbers in one working array, so that the work stays in the cache


class SampledRates:
    """The rates of channel samples (B, K, N, F, R) under beams (B, K, C), whose first ``streams`` columns are F."""

    def __init__(self, channels: np.ndarray, beams: np.ndarray, streams: int, for_gradient: bool = False) -> None:
        batch, transmit, _, fades, rows = channels.shape
        self._channels = channels.reshape(batch, transmit, -1)
        self._streams = streams
        self._received = _received(channels, beams)
        if for_gradient:
            self._covariances = _covariances(self._received, streams, full=True)
            rates = np.subtract(*_invert(self._covariances))
        else:
            rates = _rates(self._received, streams)
        self.samples = rates.reshape(batch, fades, rows)

    @property
    def ergodic(self) -> np.ndarray:
        """The mean over fades, (B, R)."""
        return self.samples.mean(axis=1)

    def gradient(self, row_weights: np.ndarray) -> np.ndarray:
        """Of ``sum(row_weights * ergodic)``: d/dRe + i d/dIm of the beams, (B, K, C). Call it once."""
        batch, fades, _ = self.samples.shape
        scale = np.tile(row_weights * (2 / math.log(2) / fades), fades).astype(self._received.dtype)
        inverses = self._covariances
        inverses[1] = inverses[0] - inverses[1]
        inverses *= scale[:, None, None]
        filtered = np.empty_like(self._received)
        for inverse, columns in zip(inverses, (slice(self._streams), slice(self._streams, None)), strict=True):
            received, out = self._received[:, columns], filtered[:, columns]
            np.multiply(inverse[:, None, :, 0], received[:, :, None, 0], out=out)
            for n in range(1, received.shape[2]):
                out += inverse[:, None, :, n] * received[:, :, None, n]
        np.conjugate(filtered, out=filtered)
        return (self._channels @ filtered.reshape(batch, filtered.shape[1], -1).swapaxes(1, 2)).conj()


def rate_samples(links: Links, beams: np.ndarray, streams: int, fades: np.ndarray) -> np.ndarray:
    """The rate at every fade (K, N, F, 1) and row, (B, F, R), computed block by block."""
    batch, transmit, receive, rows = links.mean.shape
    width = max(1, BLOCK // (batch * max(transmit, beams.shape[2]) * receive * fades.shape[2]))
    blocks = [
        Links(links.mean[..., at : at + width], links.scatter[..., at : at + width]) for at in range(0, rows, width)
    ]
    return np.concatenate([SampledRates(block.faded(fades), beams, streams).samples for block in blocks], axis=2)


def ergodic_rates(
    ensemble: PoseEnsemble, positions_m: np.ndarray, beams: np.ndarray, streams: int, fades: np.ndarray
) -> np.ndarray:
    """The rate of every row of the ensemble, (B, R), in bounded memory."""
    blocks = _blocks(ensemble, positions_m)
    return np.concatenate([rate_samples(links, beams, streams, fades).mean(axis=1) for links in blocks], axis=1)


def ranking_rates(ensemble: PoseEnsemble, positions_m: np.ndarray, beams: np.ndarray, streams: int) -> np.ndarray:
    """A cheap guess at ``ergodic_rates``, from the mean received covariances. It ranks rows, and bounds nothing."""
    power = np.abs(beams) ** 2
    powers = np.array([power.sum(axis=(1, 2)), power[:, :, streams:].sum(axis=(1, 2))], dtype=np.float32)
    rates = []
    for links in _blocks(ensemble, positions_m):
        covariances = _covariances(_received(links.mean, beams), streams, full=False)
        for n in range(covariances.shape[2]):
            covariances[:, :, n, n].real += powers[:, :, None] * links.scatter[:, 0, n] ** 2
        both, noise = _log_det(covariances)
        rates.append(both - noise)
    return np.concatenate(rates, axis=1)


def _blocks(ensemble: PoseEnsemble, positions_m: np.ndarray) -> Iterator[Links]:
    width = max(1, BLOCK // (len(positions_m) * math.prod(ensemble.shape)))
    for rows in np.array_split(np.arange(ensemble.rows)[None], math.ceil(ensemble.rows / width), axis=1):
        yield ensemble.links(positions_m, rows)


def _received(channels: np.ndarray, beams: np.ndarray) -> np.ndarray:
    """``Y = H W`` (B, C, N, S), for channels (B, K, N, ...)."""
    weights = np.ascontiguousarray(beams.swapaxes(1, 2), dtype=channels.dtype)
    return (weights @ channels.reshape(*channels.shape[:2], -1)).reshape(*weights.shape[:2], channels.shape[2], -1)


def _rates(received: np.ndarray, streams: int) -> np.ndarray:
    """(B, S). With few columns ``|I + Y' Y|`` is cheaper: eliminate the noise first, and the rate is what remains."""
    batch, columns, receive, samples = received.shape
    if columns > receive:
        return np.subtract(*_log_det(_covariances(received, streams, full=False)))
    received, gram = received[:, ::-1], np.zeros((1, batch, columns, columns, samples), dtype=received.dtype)
    for n in range(columns):
        np.add.reduce(received[:, n:] * received[:, n, None].conj(), axis=2, out=gram[0, :, n:, n])
        gram[0, :, n, n] += 1
    return _log_det(gram, first=columns - streams)[0]


def _covariances(received: np.ndarray, streams: int, full: bool) -> np.ndarray:
    """``I + Y Y'`` of all columns and of the noise columns, (2, B, N, N, S). The lower triangle only, unless full."""
    batch, _, receive, samples = received.shape
    result = np.zeros((2, batch, receive, receive, samples), dtype=received.dtype)
    for n in range(receive):
        products = received[:, :, n:] * received[:, :, n, None].conj()
        both, noise = result[:, :, n:, n]
        np.add.reduce(products[:, streams:], axis=1, out=noise)
        noise[:, 0] += 1
        np.add.reduce(products[:, :streams], axis=1, out=both)
        both += noise
        if full and n + 1 < receive:
            np.conjugate(result[:, :, n + 1 :, n], out=result[:, :, n, n + 1 :])
    return result


def _log_det(matrices: np.ndarray, first: int = 0) -> np.ndarray:
    """Sums log2 of the pivots from ``first`` on, eliminating on the lower triangle. Each true pivot is at least 1."""
    total = np.zeros(matrices[:, :, 0, 0].shape, dtype=matrices.real.dtype)
    for n in range(matrices.shape[2]):
        pivot = np.maximum(matrices[:, :, n, n].real, 1)
        if n >= first:
            total += np.log2(pivot)
        column = matrices[:, :, n + 1 :, n]
        if column.size:
            scaled = column.conj() * (1 / pivot).astype(matrices.dtype)[:, :, None]
            matrices[:, :, n + 1 :, n + 1 :] -= column[:, :, :, None] * scaled[:, :, None]
    return total


def _invert(matrices: np.ndarray) -> np.ndarray:
    """Invert in place by Gauss-Jordan, and return log2 of the determinants."""
    total = np.zeros(matrices[:, :, 0, 0].shape, dtype=matrices.real.dtype)
    for n in range(matrices.shape[2]):
        pivot = np.maximum(matrices[:, :, n, n].real, 1)
        total += np.log2(pivot)
        column = matrices[:, :, :, n].copy()
        matrices[:, :, :, n] = 0
        matrices[:, :, n, n] = 1
        row = matrices[:, :, n] * (1 / pivot).astype(matrices.dtype)[:, :, None]
        matrices -= column[:, :, :, None] * row[:, :, None]
        matrices[:, :, n] = row
    return total
