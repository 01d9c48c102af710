"""Holds each radio command against the true channel, for as long as that command is valid.

It uses the plain NumPy channel, and so shares no arithmetic with the compiled kernels that stated the rates.
"""

import math
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.mutual_information import achievable_rate, as_one_receiver, with_distortion
from u2g_secure_ros.model.propagation import UavSamples, complex_gaussian, draw_paths, draw_uav
from u2g_secure_ros.model.sampling import Stream
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.rates.check import Rates

_HIDING_PLACES = 96
_SAMPLES = 8  # of the calibration errors and reflections, at each moment
_MOST_FADES = 128  # for one of those samples
_EXACT_FADES = 1024  # where only the fading is random, so that there is one sample
_FIRST_FADES = 8  # every sample gets at least these
_REPORTED_FADES = 128  # enough for the true rates that are shown
_FADE_GROWTH = 4  # a sample that is still undecided gets this many times as many
_DECIDED = 3.0  # standard errors between a mean rate and the stated one, beyond which more fades change nothing


class _Channel(NamedTuple):
    """Samples of the channel to E receivers, before the fading is drawn."""

    mean: np.ndarray  # (E, S, N, K)
    scatter: np.ndarray  # (E, S, N, K): the standard deviation around that mean
    fades: int  # how many a rate is averaged over
    endless: bool  # whether those stand for a codeword's endless fades


class Audit:
    """A command is audited until it expires or the radio is muted, even after a newer one has replaced it.

    The poses are the true ones. Calibration errors, reflections and fades are sampled, so each moment counts as the
    share of its samples that break the stated rate. A hidden eavesdropper counts at the worst of many places.
    """

    def __init__(self, seed: int) -> None:
        self.samples = 0
        self.link_short = 0.0
        self.command: RadioCommand | None = None  # the one in force at the last moment
        self.true_rates = Rates()  # of that command, in one sample of the channel
        self._random = np.random.default_rng((seed, Stream.AUDIT))
        self._sensed_exceeded = 0.0
        self._hidden_exceeded = np.zeros(_HIDING_PLACES)
        self._valid: dict[float, RadioCommand] = {}  # by their stamps

    @property
    def leak_exceeded(self) -> float:
        return max(self._sensed_exceeded, float(self._hidden_exceeded.max()))

    @property
    def leak_share(self) -> float:
        """The share of audited time in which the true leak exceeded ``leak_rate``."""
        return self.leak_exceeded / max(1, self.samples)

    @property
    def link_share(self) -> float:
        """The share of audited time in which the true link fell below ``link_rate``."""
        return self.link_short / max(1, self.samples)

    def receive(self, command: RadioCommand) -> None:
        if command.muted:
            self._valid.clear()
        else:
            self._valid.setdefault(command.stamp_s, command)

    def sample(self, now_s: float, truth: LinkGeometry) -> None:
        """Audit this moment. Call it at even intervals."""
        self._valid = {stamp_s: command for stamp_s, command in self._valid.items() if command.valid_at(now_s)}
        self.command, self.true_rates = None, Rates()
        if not self._valid:
            return
        uav = draw_uav(truth, _SAMPLES, self._random)
        destination = self._draw_channel(truth, uav, truth.destination, blockable=True)
        sensed = hidden = None
        if len(truth.eavesdroppers):
            sensed = self._draw_channel(truth, uav, truth.eavesdroppers, colluding=truth.threat.collusion)
        if truth.has_hidden:
            hidden = self._draw_channel(truth, uav, hiding.listeners(truth, hiding.rings(truth, _HIDING_PLACES)))

        for command in self._valid.values():
            signal, noise = command.precoder, command.noise_precoder
            distorted = with_distortion(signal, noise, truth.radio.evm_db)
            links = self._rates(destination, signal, distorted, command.link_rate)[0]
            leaks = self._rates(sensed, signal, noise, command.leak_rate).max(axis=0) if sensed else np.zeros(1)
            self.link_short += float(np.mean(links < command.link_rate))
            self._sensed_exceeded += float(np.mean(leaks > command.leak_rate))
            if hidden:
                hidden_leaks = self._rates(hidden, signal, noise, command.leak_rate, reported=False)
                self._hidden_exceeded += np.mean(hidden_leaks > command.leak_rate, axis=1)
            self.samples += 1
            self.command, self.true_rates = command, Rates(float(links[0]), float(leaks[0]))

    def _draw_channel(
        self,
        truth: LinkGeometry,
        uav: UavSamples,
        receivers: Receivers,
        blockable: bool = False,
        colluding: bool = False,
    ) -> _Channel:
        exact, fades_per_codeword = truth.is_exact(receivers), truth.radio.fades_per_codeword
        paths = draw_paths(truth, uav, receivers, 1 if exact else _SAMPLES, self._random)
        if blockable:
            paths = paths.blocked_by_walls()
        mean, scatter = paths.matrices(), paths.scatter
        if colluding:
            mean, scatter = as_one_receiver(mean), as_one_receiver(scatter)
        fades = _EXACT_FADES if exact else min(_MOST_FADES, fades_per_codeword or _MOST_FADES)
        return _Channel(mean, scatter, fades, endless=fades_per_codeword is None)

    def _rates(
        self, channel: _Channel, signal: np.ndarray, noise: np.ndarray, stated: float, reported: bool = True
    ) -> np.ndarray:
        """Each sample's mean rate over its fades, (E, S).

        A sample gets all its fades only if it may lie on either side of the ``stated`` rate. It also gets more if it
        may be the one that is ``reported``, which is the greatest among the receivers in the first sample.
        """
        rates, undecided = np.zeros(channel.mean.shape[:2]), np.ones(channel.mean.shape[:2], dtype=bool)
        fades = _REPORTED_FADES if rates.size == 1 else _FIRST_FADES
        while undecided.any():
            fades = min(fades, channel.fades)
            each_fade = achievable_rate(self._faded(channel, undecided, fades), signal, noise)
            rates[undecided] = each_fade.mean(axis=0)
            if fades == channel.fades:
                break
            margin = np.zeros_like(rates)
            margin[undecided] = _DECIDED * each_fade.std(axis=0, ddof=1) / math.sqrt(fades)
            undecided = abs(rates - stated) < margin
            if reported and fades < _REPORTED_FADES:
                undecided[:, 0] |= rates[:, 0] + margin[:, 0] > (rates - margin)[:, 0].max()
            fades *= _FADE_GROWTH
        return rates

    def _faded(self, channel: _Channel, which: np.ndarray, fades: int) -> np.ndarray:
        """Channel matrices (fades, chosen samples, N, K). Endless fades come in antithetic pairs, which err less."""
        mean, scatter = channel.mean[which], channel.scatter[which]
        if not channel.endless:
            return mean + scatter * complex_gaussian(self._random, (fades, *mean.shape))
        half = scatter * complex_gaussian(self._random, (fades // 2, *mean.shape))
        return np.concatenate([mean + half, mean - half])
