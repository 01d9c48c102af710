"""Finds a hidden eavesdropper's worst places by brute force.

It shares neither the product's search nor its compiled kernels: the places are random, and the channel is the plain one
of model/propagation.py. Places are complex numbers x + iy.
"""

from dataclasses import replace

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.mutual_information import achievable_rate
from u2g_secure_ros.model.propagation import draw_paths, draw_uav
from u2g_secure_ros.settings.scenario import GroundNode, HiddenEavesdropper

_ROUNDS = ((0.01, 24), (0.001, 128), (0.0001, 768))  # the share of the first places that go on, and their samples
_FEWEST_KEPT = (80, 16, 4)
_NEIGHBOURS = 3
_FINALISTS = 2
_FARTHEST_SCALE = 8
_ROWS_AT_ONCE = 4096


class DenseSearch:
    """For a scenario with one fade to a codeword."""

    def __init__(self, geometry: LinkGeometry, precoder: np.ndarray, noise_precoder: np.ndarray) -> None:
        assert geometry.radio.fades_per_codeword == 1
        self._geometry, self._beams = geometry, (precoder, noise_precoder)
        self._hidden, self._random = geometry.threat.hidden, np.random.default_rng(0)

    def worst_rates(self, place_count: int, sample_count: int, risk: float, first_samples: int = 1) -> np.ndarray:
        """Fresh samples (places, sample_count) of the leak at the worst places, with reflections and without.

        Each of the first ``place_count`` places gets ``first_samples``. Large pose errors need several.
        """
        rates = []
        for reflections in (True, False) if self._geometry.site.described else (True,):
            places = self._worst_places(place_count, first_samples, risk, reflections)
            rates.append(self._rates(places, sample_count, reflections))
        return np.concatenate(rates)

    def _worst_places(self, count: int, first_samples: int, risk: float, reflections: bool) -> np.ndarray:
        places = scattered(self._hidden, count, self._random)
        scores = np.quantile(self._rates(places, first_samples, reflections), 1 - risk, axis=1)
        below_uav, spread = complex(*self._geometry.uav.position_m[:2]), 1.5 / np.sqrt(count)
        for (share, sample_count), fewest in zip(_ROUNDS, _FEWEST_KEPT, strict=True):
            places = places[np.argsort(-scores)[: max(fewest, round(share * count))]]
            outwards, around = self._random.normal(0, spread, (2, _NEIGHBOURS, len(places)))
            neighbours = below_uav + (places - below_uav) * np.exp(3 * outwards + 1j * around)
            places, spread = np.append(places, outside(self._hidden, neighbours.ravel())), spread / 2
            scores = np.quantile(self._rates(places, sample_count, reflections), 1 - risk, axis=1)
        return places[np.argsort(-scores)[:_FINALISTS]]

    def _rates(self, places: np.ndarray, sample_count: int, reflections: bool) -> np.ndarray:
        geometry, random = self._geometry, self._random
        uav, rates = draw_uav(geometry, sample_count, random), []
        for some in np.array_split(places, min(len(places), 1 + len(places) * sample_count // _ROWS_AT_ONCE)):
            paths = draw_paths(geometry, uav, listeners_at(geometry, some), sample_count, random, reflections)
            rates.append(achievable_rate(paths.faded(random).matrices(), *self._beams))
        return np.concatenate(rates)


def scattered(hidden: HiddenEavesdropper, count: int, random: np.random.Generator) -> np.ndarray:
    """Copies of the edge, enlarged about its middle. A tenth lie on the edge, and most of the others near it."""
    ring = _ring(hidden)
    lengths_m = np.append(0, np.cumsum(abs(np.diff(ring))))
    edge = np.interp(lengths_m[-1] * random.random(count), lengths_m, ring)
    scale = np.where(np.arange(count) % 10, _FARTHEST_SCALE ** random.random(count) ** 2, 1) + 1e-6
    return outside(hidden, ring.mean() + scale * (edge - ring.mean()))


def listeners_at(geometry: LinkGeometry, places: np.ndarray) -> Receivers:
    hidden = geometry.threat.hidden
    node = GroundNode(rician_k=hidden.rician_k, gain_db=hidden.net_gain_db, array=hidden.array)
    states, sigmas = np.zeros((2, len(places), 6))
    states[:, 0], states[:, 1], states[:, 2], sigmas[:, 5] = places.real, places.imag, hidden.height_m, np.inf
    return Receivers.of([(node, states, sigmas)], geometry.radio.wavelength_m)


def hidden_alone(geometry: LinkGeometry) -> LinkGeometry:
    """Without the sensed eavesdroppers, whose leak could cover for a search that missed."""
    return replace(geometry, eavesdroppers=geometry.eavesdroppers[:0])


def _ring(hidden: HiddenEavesdropper) -> np.ndarray:
    """The edge as a closed line. For a circle it is a polygon just outside."""
    if hidden.watched_outline_m:
        return np.array([complex(*corner[:2]) for corner in (*hidden.watched_outline_m, hidden.watched_outline_m[0])])
    radius_m = (hidden.watched_radius_m or 0.0) / np.cos(np.pi / 720)
    return complex(*hidden.watched_centre_m[:2]) + radius_m * np.exp(2j * np.pi * np.arange(721) / 720)


def outside(hidden: HiddenEavesdropper, points: np.ndarray) -> np.ndarray:
    """Those of the points that are not watched. The outline is tested by its winding number."""
    if not hidden.watched_outline_m:
        return points[abs(points - complex(*hidden.watched_centre_m[:2])) >= (hidden.watched_radius_m or 0.0)]
    to_corners = _ring(hidden) - points[:, None]
    return points[abs(np.angle(to_corners[:, 1:] / to_corners[:, :-1]).sum(axis=1)) < np.pi]
