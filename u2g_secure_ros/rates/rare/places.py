"""Ranks an eavesdropper's possible places for a rare risk. worst_place.py then checks the best few.

The place that hears most one time in a million need not be the one that hears most one time in twenty. Below the UAV,
for example, the artificial noise usually drowns a strong signal, until a rare fade cancels that noise.

1. Plain samples of every place give a guess at its rare rates, from how high and how scattered its usual ones are.
2. The best guesses, and the best places at the usual risk, each get a rough run of splitting.
3. Each further round keeps fewer places, adds their neighbours, and so has more chains for each.
"""

import math
from dataclasses import replace

import numpy as np

from u2g_secure_ros.model.hiding import Whereabouts
from u2g_secure_ros.rates.estimator import Estimator
from u2g_secure_ros.rates.lobe_grid import LobeGrid
from u2g_secure_ros.rates.place_scores import PlaceScorer, with_fewer_band_parts
from u2g_secure_ros.rates.rare.tail import guessed_levels

# The ranking is noisy, so the best place that it finds is checked for only this share of the risk.
RANKED_RISK_SHARE = 0.75

# Numbers of places, for a flight's effort. A check with more time multiplies them.
_GUESSED, _USUAL_LEADERS = 32, 8
_ROUNDS = ((3, 0.5), (4, 0.0), (3, 0.0))  # the places to keep, and the grid steps to their neighbours
_FLIGHT_S, _MOST_MULTIPLE = 0.01, 5  # multiple = sqrt(allowed time / _FLIGHT_S), up to the second number

_GUESS_ROWS, _GUESS_SAMPLES = 30_000, (8, 256)  # for all places together, and the fewest and the most for each
_LOOKS = (6, 1)  # each look keeps this many times the places that are wanted
_TAIL_WEIGHTS = (1.0, 2.0)  # places are guessed to have Gaussian tails, and tails twice as long


def rank_for_rare_risk(
    estimator: Estimator, whereabouts: Whereabouts, grid: LobeGrid, reflections: bool, usual_ranking: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The few best places, the very best first, and about the leak at each.

    ``usual_ranking`` holds the best places at the usual risk. Those include peaks that are too sharp for the grid.
    """
    multiple = int(np.clip(math.sqrt(estimator.sizes.splitting_s / _FLIGHT_S), 1, _MOST_MULTIPLE))
    scorer = PlaceScorer(estimator, whereabouts.listener, reflections)
    guessed = _best_guesses(scorer, grid.places, estimator.risk, multiple)
    places = np.append(guessed, grid.apart(usual_ranking, multiple * _USUAL_LEADERS, 0.5))
    rough = replace(estimator, geometry=with_fewer_band_parts(estimator.geometry))
    for index, (count, step) in enumerate(_ROUNDS):
        places, fresh = np.unique(places), replace(rough, seed=(*estimator.seed, index))
        scores = np.array([tail.mean_cost for tail in fresh.rough_tails(whereabouts.listeners(places), reflections)])
        best = np.argsort(-scores)[: multiple * count]
        places = grid.with_neighbours(places[best], step, 0).ravel() if step else places[best]
    return places, scores[best]


def _best_guesses(scorer: PlaceScorer, places: np.ndarray, risk: float, multiple: int) -> np.ndarray:
    """The places whose plain samples suggest the highest rare rates."""
    for look in _LOOKS:
        rates = scorer.rates(places, int(np.clip(multiple * _GUESS_ROWS / len(places), *_GUESS_SAMPLES)))
        count = look * multiple * _GUESSED // len(_TAIL_WEIGHTS)
        guesses = (guessed_levels(rates, risk, weight) for weight in _TAIL_WEIGHTS)
        places = places[np.unique([np.argsort(-guess)[:count] for guess in guesses])]
    return places
