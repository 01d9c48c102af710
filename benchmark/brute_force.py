"""Plain Monte Carlo of given beams, with no kernel and no rare-event method, for checking the stated risks.

If U2G_AIR names a folder with referee.py, the channel is that program's, which shares no code with this package.
Otherwise it is the plain channel of model/propagation.py. The scenario must have one fade to a codeword.
"""

import importlib
import math
import os
import sys
from collections.abc import Iterator, Sequence
from types import ModuleType
from typing import Any

import numpy as np

from benchmark.dense_search import listeners_at, outside, scattered
from u2g_secure_ros import load_scenario
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.mutual_information import achievable_rate, as_one_receiver
from u2g_secure_ros.model.propagation import draw_paths, draw_uav

BeamPair = tuple[np.ndarray, np.ndarray]  # the precoder and the noise precoder
_DRAWS_AT_ONCE = 5000
_FIRST_PLACES = 1500
_SEARCH_ROUNDS = ((0.1, 150), (1.5, 30), (10, 6))  # samples for each place, in units of 1 / risk, and places to keep
_NEIGHBOUR_SHARE = 0.03  # of the distance from the UAV


def outside_program(name: str) -> ModuleType | None:
    """A module of the folder that U2G_AIR names."""
    if not (folder := os.environ.get("U2G_AIR")):
        return None
    if folder not in sys.path:
        sys.path.append(folder)
    return importlib.import_module(name)


class BruteForce:
    """For a scenario's YAML and one pose of the UAV. ``reflections`` is False for the direct ray alone."""

    def __init__(self, document: dict[str, Any], position_m: np.ndarray, yaw_deg: float) -> None:
        scenario = load_scenario(document)
        assert scenario.radio.fades_per_codeword == 1 and scenario.radio.evm_db is None
        self._pose, self._random = (position_m, yaw_deg), np.random.default_rng(0)
        self._geometry = LinkGeometry.of(scenario).at([*position_m, math.radians(yaw_deg)])
        self._referee = outside_program("referee")
        self._document: Any = self._referee and self._referee.resolved(document)

    def lowest_links(self, beams: BeamPair, draws: int, keep: int, reflections: bool) -> np.ndarray:
        """The ``keep`` lowest rates of the destination, from the lowest up."""
        channels = self._blocks(draws, reflections, "destination")
        return -_highest((-self._rates(block[0], beams) for block in channels), keep)

    def highest_leaks(self, beams: BeamPair, draws: int, keep: int, reflections: bool) -> np.ndarray:
        """The ``keep`` highest rates of the loudest sensed eavesdropper, from the highest down."""
        channels = self._blocks(draws, reflections, "sensed")
        return _highest((np.max([self._rates(each, beams) for each in block], axis=0) for block in channels), keep)

    def hidden_rates(self, beams: Sequence[BeamPair], place: complex, draws: int, reflections: bool) -> np.ndarray:
        """(beams, draws), for the hidden eavesdropper at this place."""
        channels = self._blocks(draws, reflections, place)
        return np.hstack([[self._rates(block[0], pair) for pair in beams] for block in channels])

    def worst_places(self, beams: Sequence[BeamPair], limits: np.ndarray, risk: float, reflections: bool) -> np.ndarray:
        """Narrows random places down to those where even the safest beams come nearest to exceeding their limit."""
        hidden, below_uav = self._geometry.threat.hidden, complex(*self._pose[0][:2])
        places = scattered(hidden, _FIRST_PLACES, self._random)
        for index, (samples, keep) in enumerate(_SEARCH_ROUNDS):
            if index == 1:
                turns = np.exp(_NEIGHBOUR_SHARE * self._random.standard_normal((len(places), 2)) @ [1, 1j])
                places = np.append(places, outside(hidden, below_uav + (places - below_uav) * turns))
            rates = (self.hidden_rates(beams, place, round(samples / risk) + 200, reflections) for place in places)
            scores = [(_extrapolated(each, risk) - limits).min() for each in rates]
            places = places[np.argsort(scores)[::-1][:keep]]
        return places

    def _rates(self, channels: np.ndarray, beams: BeamPair) -> np.ndarray:
        signal, noise = (matrix[:, matrix.any(axis=0)] for matrix in beams)
        return (self._referee.channel_rate if self._referee else achievable_rate)(channels, signal, noise)

    def _blocks(self, draws: int, reflections: bool, who: str | complex) -> Iterator[Sequence[np.ndarray]]:
        """For each block of draws, each receiver's channels (draws, N, K)."""
        draw = self._referees_channels if self._referee else self._own_channels
        for first in range(0, draws, _DRAWS_AT_ONCE):
            channels = draw(min(_DRAWS_AT_ONCE, draws - first), reflections, who)
            yield (
                [as_one_receiver(np.array(channels))[0]]
                if who == "sensed" and self._geometry.threat.collusion
                else channels
            )

    def _referees_channels(self, draws: int, reflections: bool, who: str | complex) -> Sequence[np.ndarray]:
        referee: Any = self._referee
        document, random = self._document, self._random
        if isinstance(who, complex):
            hidden = document["threat"]["hidden"]
            nodes = [{**hidden, "position_m": np.array([who.real, who.imag, hidden["height_m"]])}]
        else:
            nodes = document["eavesdroppers"] if who == "sensed" else [document["destination"]]
        uav = referee.Transmitter(document, *self._pose, draws, random)
        links = (referee.draw_link(document, uav, node, random, reflections) for node in nodes)
        return [referee.faded(link, 1, random)[:, 0] if reflections else link[0] for link in links]

    def _own_channels(self, draws: int, reflections: bool, who: str | complex) -> Sequence[np.ndarray]:
        geometry, random = self._geometry, self._random
        if isinstance(who, complex):
            receivers = listeners_at(geometry, np.array([who]))
        else:
            receivers = geometry.eavesdroppers if who == "sensed" else geometry.destination
        paths = draw_paths(geometry, draw_uav(geometry, draws, random), receivers, draws, random, reflections)
        return list(paths.faded(random).matrices())


def _highest(blocks: Iterator[np.ndarray], keep: int) -> np.ndarray:
    highest = np.full(keep, -np.inf)
    for block in blocks:
        highest = np.partition(np.append(highest, block[block > highest.min()]), -keep)[-keep:]
    return np.sort(highest)[::-1]


def _extrapolated(rates: np.ndarray, risk: float) -> np.ndarray:
    """Each row's quantile at this risk, as if its highest rates had an exponential tail."""
    count = max(20, round(10 * risk * rates.shape[1]))
    highest = np.sort(rates, axis=1)[:, -count:]
    return highest[:, 0] + (highest.mean(axis=1) - highest[:, 0]) * math.log(count / rates.shape[1] / risk)
