"""A key frame as the planner sees it, and which of several frames a listener at a given place would hear least."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.sampling import Stream
from u2g_secure_ros.modem.rate_choice import EAVESDROPPER_POWER_GAIN
from u2g_secure_ros.planning.modem_check import with_one_fade
from u2g_secure_ros.rates.batch import cases
from u2g_secure_ros.rates.estimator import Estimator
from u2g_secure_ros.rates.place_scores import PlaceScorer
from u2g_secure_ros.rates.rare.tail import guessed_levels
from u2g_secure_ros.rates.sampled import Beams

_GUESS_SAMPLES, _TAIL_WEIGHT = 96, 1.25  # a rate's tail is guessed to be this many times as long as a Gaussian's
# A second look, by splitting, goes to the places that seem worst, with the frames that seem best for each.
_DOUBTFUL_PLACES, _RIVAL_FRAMES = 48, 3
_SECOND_LOOK_S = 0.01  # for each frame


@dataclass(frozen=True, eq=False)
class KeyFrame:
    """A frame that the ground station has decoded. Both matrices have one row per antenna."""

    geometry: LinkGeometry  # with sigmas that held while it was sent
    precoder: np.ndarray
    noise_precoder: np.ndarray
    covered_leak_rate: float  # in bits per data symbol
    part: int  # of the threat, which its beams were made for

    @property
    def overheard_beams(self) -> tuple[np.ndarray, np.ndarray]:
        """With the power that an eavesdropper can also collect from the prefixes."""
        amplitude = math.sqrt(EAVESDROPPER_POWER_GAIN)
        return amplitude * self.precoder, amplitude * self.noise_precoder

    def rough_excesses(
        self, listener: Receivers, places: np.ndarray, risk: float, seed: int, allowed_s: float = 0.0
    ) -> np.ndarray:
        """About how far the leak at this risk lies above the covered one, for the listener at these places (n,)."""
        estimator, listeners = self._estimator(risk, seed, allowed_s), hiding.copies_at(listener, places)
        leaks = [[tail.level for tail in estimator.rough_tails(listeners, case)] for case in cases(self.geometry)]
        return np.max(leaks, axis=0) - self.covered_leak_rate

    def guessed_excesses(self, listener: Receivers, places: np.ndarray, risk: float, seed: int) -> np.ndarray:
        """The same from the mean and the scatter of a few plain samples, which is twenty times as quick."""
        estimator = self._estimator(risk, seed, 0.0)
        samples = (
            PlaceScorer(estimator, listener, case).rates(places, _GUESS_SAMPLES) for case in cases(self.geometry)
        )
        leaks = [guessed_levels(rates, risk, _TAIL_WEIGHT) for rates in samples]
        return np.max(leaks, axis=0) - self.covered_leak_rate

    def _estimator(self, risk: float, seed: int, allowed_s: float) -> Estimator:
        beams = Beams.of(*self.overheard_beams)
        return Estimator.rough(with_one_fade(self.geometry), beams, risk, (seed, Stream.PLANNER), allowed_s)


def safest_frames(
    frames: Sequence[KeyFrame], listener: Receivers, places: np.ndarray, risk: float, seed: int
) -> np.ndarray:
    """For the listener at each of these places (n,), the index of the frame that seems least likely to be exposed."""
    guesses = np.array([frame.guessed_excesses(listener, places, risk, seed) for frame in frames])  # (frames, n)
    safest = guesses.argmin(axis=0)
    doubtful = np.argsort(-guesses.min(axis=0))[:_DOUBTFUL_PLACES]
    is_rival = guesses[:, doubtful].argsort(axis=0).argsort(axis=0) < _RIVAL_FRAMES
    excesses = np.full(is_rival.shape, np.inf)
    for frame, own, where in zip(frames, excesses, is_rival, strict=True):
        if where.any():
            own[where] = frame.rough_excesses(listener, places[doubtful[where]], risk, seed, _SECOND_LOOK_S)
    safest[doubtful] = excesses.argmin(axis=0)
    return safest
