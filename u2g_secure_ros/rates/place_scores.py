"""Quick estimates of one eavesdropper's leak at many places, for ranking them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.rates.batch import batch_of, fades_of, group_of, whole_blocks, with_samples
from u2g_secure_ros.rates.estimator import FIRST_LISTENER, Estimator
from u2g_secure_ros.rates.kernels import layout
from u2g_secure_ros.rates.sampled import Sampler

_FADES = 2
_FEWEST_IN_TAIL = 4
_BAND_PARTS = 2  # enough to show where a null fails away from the carrier
_PLACES_AT_ONCE = 8192  # it bounds the memory


class Scores(NamedTuple):
    values: np.ndarray  # (places,), in bit/s/Hz
    error: float  # about the standard error of the highest


def tail_scores(rates: np.ndarray, risk: float) -> Scores:
    """Return a steadier stand-in for the ``1 - risk`` quantile of each row of ``rates`` (rows, samples).

    It is the mean of the rates whose rank from the top lies between ``risk / 3`` and ``2 risk`` of the samples. That
    window reaches down to at least the fourth rate. With no more than four samples, it is the plain mean.
    """
    sample_count = rates.shape[1]
    if sample_count <= _FEWEST_IN_TAIL:
        return Scores(rates @ np.full(sample_count, 1 / sample_count, np.float32), math.inf)
    falling = np.sort(rates, axis=1)[:, ::-1]
    beyond_quantile = risk * sample_count
    values = falling[:, int(beyond_quantile / 3) : max(_FEWEST_IN_TAIL, math.ceil(2 * beyond_quantile))].mean(axis=1)
    # For Gaussian rates at a risk of 5%, the score lies about 1.8 σ above the median, and its standard error is about
    # 1.8 σ / √n. So the height above the median, divided by √n, estimates that error.
    above_median = values.max() - falling[values.argmax(), sample_count // 2]
    return Scores(values, float(above_median) / math.sqrt(sample_count))


def with_fewer_band_parts(geometry: LinkGeometry) -> LinkGeometry:
    """For ranking places, where the whole band would take too long."""
    offsets_hz = geometry.band_offsets_hz
    stride = max(1, len(offsets_hz) // _BAND_PARTS)
    return replace(geometry, band_offsets_hz=offsets_hz[stride // 2 :: stride])


class PlaceScorer:
    """Scores places for one listener. Each call draws new samples, apart from those that give the stated rates."""

    def __init__(self, estimator: Estimator, listener: Receivers, reflections: bool) -> None:
        self._estimator, self._seed, self._calls = estimator, (*estimator.seed, 1), 0
        self._batch = batch_of(with_fewer_band_parts(estimator.geometry), [listener], layout.BLOCK_SIZE, self._seed)
        self._group = group_of(estimator.geometry, listener, FIRST_LISTENER, layout.BLOCK_SIZE, reflections)

    def scores(self, places: np.ndarray, sample_count: int) -> Scores:
        """For the listener at each of these places (n,), given as x + iy."""
        return tail_scores(self.rates(places, sample_count), self._estimator.risk)

    def rates(self, places: np.ndarray, sample_count: int) -> np.ndarray:
        """Samples (places, sample_count) of its rate there."""
        self._calls += 1
        parts = (places[at : at + _PLACES_AT_ONCE] for at in range(0, len(places), _PLACES_AT_ONCE))
        return np.concatenate([self._rates_of_part(part, sample_count) for part in parts])

    def _rates_of_part(self, places: np.ndarray, sample_count: int) -> np.ndarray:
        """Copying the listener within the batch is much quicker than making a new batch."""
        geometry, copies = self._estimator.geometry, (1, len(places))  # of the destination, and of the listener
        nodes, offsets = self._batch.nodes.repeat(copies, axis=-1), self._batch.offsets.repeat(copies, axis=-1)
        from_uav = places - complex(*geometry.uav.position_m[:2])
        nodes[layout.X, FIRST_LISTENER:], nodes[layout.Y, FIRST_LISTENER:] = from_uav.real, from_uav.imag
        group = self._group.copy()
        group["receivers"], group["sample_count"] = len(places), whole_blocks(sample_count)
        batch = self._batch._replace(nodes=nodes, offsets=offsets)
        batch = with_samples(batch, whole_blocks(sample_count), self._seed, self._calls)
        sampler = Sampler(batch, group, self._estimator.beams, (*self._seed, self._calls))
        return sampler.table(np.arange(len(places)), np.arange(sample_count), fades_of(geometry, group, _FADES))
