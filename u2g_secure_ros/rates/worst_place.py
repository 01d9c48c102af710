"""The search for the place where one eavesdropper would hear most, and the leak that holds at every place.

1. Screen: a few samples at each place of a grid that resolves the array's lobes, in bearing and in range.
2. Refine: each round keeps fewer of the best places, tries their neighbours at a shorter step, and takes more samples.
3. Check: the best few get fresh samples, as a sensed eavesdropper would.
4. Add a margin for what the search may have missed.

For a rare risk, steps 1 and 2 use a usual one, and rare/places.py then ranks the places again.

A null in the artificial noise can make a peak far narrower than a lobe. Where the search meets such a peak, it states
the leak for weaker noise. That leak is never lower, and its peaks are wider.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.model.hiding import Whereabouts
from u2g_secure_ros.rates.batch import cases
from u2g_secure_ros.rates.estimator import FIRST_LISTENER, Estimator
from u2g_secure_ros.rates.lobe_grid import NEIGHBOURS, LobeGrid
from u2g_secure_ros.rates.place_scores import PlaceScorer
from u2g_secure_ros.rates.rare.places import RANKED_RISK_SHARE, rank_for_rare_risk

# The effort grows with the check's own sample count, and with the grid. A row is one place at one sample.
_LEAST_GRID_LIMIT, _GRID_LIMIT_PER_SAMPLE = 40_000, 50  # places
_LEAST_ROUND_ROWS, _ROUND_ROWS_PER_SAMPLE, _ROUND_ROWS_PER_PLACE = 2000, 3, 0.5
_MOST_SCREENING_SAMPLES = 32
_ROUND_SAMPLES = (12, 48, 160)  # for each place. A precise check takes a multiple of these.
_MOST_SAMPLE_MULTIPLE = 4

_FIRST_STEP, _STEP_FACTOR = 0.5, 0.5  # in steps of the grid, and from round to round
_FEWEST_LEADERS = 3
_FINALISTS = 3

# How far the neighbours of a peak may lie below it, in bit/s/Hz, beyond their sampling error. A plain lobe falls by
# about 0.06 at the second round's step, and by 0.015 at the third's.
_FLAT_DROP, _SHARP_DROP, _DROP_ERRORS = 0.02, 0.6, 3
_MOST_EXTRA_ROUNDS = 4  # until the peak is flat
_NOISE_AMPLITUDES = (1, 1 / 4, 1 / 16, 1 / 64, 0)  # tried in turn, until no peak is sharp

_STEP_MARGIN = 0.01  # in bit/s/Hz, for the rest of the way up a flat peak
_RANKING_MARGIN = 0.5  # in standard errors of the last round's scores, for a better place that was ranked lower
_TAIL_PLACES = 100


class WorstPlace(NamedTuple):
    leak_rate: float  # it holds at every allowed place
    place: complex


class _Ranking(NamedTuple):
    places: np.ndarray  # from the best down
    scores: np.ndarray  # estimates of their leak
    error: float  # the standard error of the best score
    drop: float  # how far the neighbours of the best place lie below it, beyond that error


class _Peaks(NamedTuple):
    """What the search found in one case: with reflections, or without."""

    reflections: bool
    ranking: _Ranking
    margin: float
    is_sharp: bool


def worst_place(estimator: Estimator, whereabouts: Whereabouts) -> WorstPlace:
    """The rate L with ``P(rate at p > L) <= risk`` for every allowed place p, with reflections and without."""
    most_places = max(_LEAST_GRID_LIMIT, _GRID_LIMIT_PER_SAMPLE * estimator.sizes.sample_count)
    grid = LobeGrid(estimator.geometry, whereabouts, most_places)
    beams = estimator.beams
    for amplitude in _NOISE_AMPLITUDES:
        estimator = replace(estimator, beams=beams.with_noise_scaled(amplitude))
        rough = estimator.for_rough_search()
        found = [_Search(rough, whereabouts, grid, reflections).run() for reflections in cases(estimator.geometry)]
        if not (beams.has_noise and any(peaks.is_sharp for peaks in found)):
            break
    if estimator.is_rare:
        found = [_ranked_again(estimator, whereabouts, grid, peaks) for peaks in found]
        estimator = replace(estimator, risk=RANKED_RISK_SHARE * estimator.risk)
    return _checked(estimator, whereabouts, found)


def _ranked_again(estimator: Estimator, whereabouts: Whereabouts, grid: LobeGrid, peaks: _Peaks) -> _Peaks:
    places, scores = rank_for_rare_risk(estimator, whereabouts, grid, peaks.reflections, peaks.ranking.places)
    return peaks._replace(ranking=peaks.ranking._replace(places=places, scores=scores))


class _Search:
    def __init__(self, estimator: Estimator, whereabouts: Whereabouts, grid: LobeGrid, reflections: bool) -> None:
        self._grid, self._reflections = grid, reflections
        self._scorer = PlaceScorer(estimator, whereabouts.listener, reflections)
        rows = max(_LEAST_ROUND_ROWS, _ROUND_ROWS_PER_SAMPLE * estimator.sizes.sample_count)
        self._sample_multiple = min(_MOST_SAMPLE_MULTIPLE, round(math.sqrt(rows / _LEAST_ROUND_ROWS)))
        self._round_rows = max(rows, _ROUND_ROWS_PER_PLACE * len(grid.places))

    def run(self) -> _Peaks:
        screened = ranking = self._screened()
        is_sharp = False
        for index, sample_count in enumerate(_ROUND_SAMPLES):
            ranking = self._refined(ranking, index, sample_count * self._sample_multiple)
            is_sharp |= index > 0 and ranking.drop > _SHARP_DROP
        for index in range(len(_ROUND_SAMPLES), len(_ROUND_SAMPLES) + _MOST_EXTRA_ROUNDS):
            if ranking.drop > _FLAT_DROP:
                ranking = self._refined(ranking, index, _ROUND_SAMPLES[-1] * self._sample_multiple)
        margin = max(_STEP_MARGIN, ranking.drop) + _RANKING_MARGIN * ranking.error
        margin += _thinning_margin(screened.scores, self._grid.thinning)
        return _Peaks(self._reflections, ranking, margin, is_sharp)

    def _screened(self) -> _Ranking:
        """The best places of the grid. Without reflections and fades, a rate varies less and needs fewer samples."""
        places = self._grid.places
        affordable = min(_MOST_SCREENING_SAMPLES, int(2 * self._round_rows / len(places)))
        scores, error = self._scorer.scores(places, max(affordable, 2 if self._reflections else 1))
        count = min(len(places), max(_TAIL_PLACES, int(self._round_rows / _ROUND_SAMPLES[0])))
        best = np.argpartition(-scores, count - 1)[:count]
        best = best[np.argsort(-scores[best])]
        return _Ranking(places[best], scores[best], error, drop=0.0)

    def _refined(self, ranking: _Ranking, index: int, sample_count: int) -> _Ranking:
        """One round: the leaders and their neighbours, which lie along the grid's axes and diagonals in turn."""
        step = _FIRST_STEP * _STEP_FACTOR**index
        count = max(_FEWEST_LEADERS, int(self._round_rows / sample_count / (1 + NEIGHBOURS)))
        leaders = self._grid.apart(ranking.places, count, step)
        places = self._grid.with_neighbours(leaders, step, index / 2).ravel()
        scores, error = self._scorer.scores(places, sample_count)
        order = np.argsort(-scores)
        best_neighbourhood = scores.reshape(len(leaders), -1)[order[0] // (1 + NEIGHBOURS)]
        # The drop is how far the best score lies above the median of its neighbourhood. It shows how sharp the peak is.
        drop = float(best_neighbourhood.max() - np.median(best_neighbourhood)) - _DROP_ERRORS * error
        return _Ranking(places[order], scores[order], error, drop)


def _thinning_margin(scores: np.ndarray, thinning: float) -> float:
    """For lobes that fell between the places of a grid that is ``thinning`` times too sparse.

    The highest scores have about an exponential tail. Its scale is their mean excess over the hundredth highest, and
    the greatest of t times as many scores is higher by ``scale * ln t``. That is the margin. It takes no credit for
    the refining rounds, which by themselves make up for a thinning of about four.
    """
    if thinning <= 1:
        return 0.0
    tail = scores[:_TAIL_PLACES]
    return float(tail.mean() - tail[-1]) * math.log(thinning)


def _checked(estimator: Estimator, whereabouts: Whereabouts, found: list[_Peaks]) -> WorstPlace:
    """The greatest leak of the finalists, on fresh samples. The leading case has several, and the other its best."""
    leading = max(found, key=lambda peaks: peaks.ranking.scores[0] + peaks.margin)
    finalists = [
        (peaks, place) for peaks in found for place in peaks.ranking.places[: _FINALISTS if peaks is leading else 1]
    ]
    listeners = whereabouts.listeners(np.array([place for _, place in finalists]))
    batch, results = estimator.batch(listeners), []
    for index, (peaks, place) in enumerate(finalists):
        rate = estimator.leak_rate(batch, whereabouts.listener, peaks.reflections, first_node=FIRST_LISTENER + index)
        results.append(WorstPlace(rate + peaks.margin, complex(place)))
    return max(results, key=lambda worst: worst.leak_rate)
