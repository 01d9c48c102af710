"""The search for the place where an eavesdropper that nobody sensed would hear most."""

import math

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.sampling import Seed
from u2g_secure_ros.rates.batch import batch_of, fades_of, group_of
from u2g_secure_ros.rates.sampled import Beams, Sampler

_ROUNDS = ((32, 0.1), (128, 0.12), (384, 0.15))  # pose draws, and the share of places that go on
_FINALISTS = 3
_MAX_PLACES = 2400
_FADES = 8


def place_count(geometry: LinkGeometry, poses: int) -> int:
    """However little time there is, each lobe of the pattern gets several."""
    return min(_MAX_PLACES, round(max(100 + 8 * hiding.lobes(geometry), poses / 4)))


def best_places(
    geometry: LinkGeometry, beams: Beams, risk: float, poses: int, reflections: bool, seed: Seed
) -> np.ndarray:
    """A few, as x + iy. Each round gives the better places, and a new neighbour of each, more draws."""
    count = place_count(geometry, poses)
    places, random = hiding.places(geometry, count), np.random.default_rng(seed)
    below, step = complex(*geometry.uav.position_m[:2]), 2 * math.tau / count
    for index, (draws, share) in enumerate(_ROUNDS):
        if index:
            around, along = random.uniform(-1, 1, (2, len(places))) * step / index
            moved = below + (places - below) * np.exp(3 * along + 1j * around)
            places = np.concatenate([places, hiding.outside(geometry, moved)])
        listeners = hiding.listeners(geometry, places)
        group = group_of(geometry, listeners, 1, draws, reflections)
        sampler = Sampler(batch_of(geometry, [listeners], draws, seed), group, beams, seed)
        rates = sampler.table(np.arange(len(places)), np.arange(draws), fades_of(geometry, group, _FADES))
        tail = max(4, round(2 * risk * draws))  # the mean of twice the tail is near the quantile, and steadier
        scores = np.partition(rates, draws - tail, axis=1)[:, -tail:].mean(axis=1)
        places = places[np.argsort(-scores)[: max(_FINALISTS, round(share * len(places)))]]
    return places[:_FINALISTS]
