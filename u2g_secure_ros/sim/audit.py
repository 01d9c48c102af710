"""Holds each radio command against the true channel, for as long as that command is valid."""

import numpy as np

from u2g_secure_ros.control.command import RadioCommand
from u2g_secure_ros.model.channel import PoseEnsemble
from u2g_secure_ros.model.draws import Stream, fades
from u2g_secure_ros.model.situation import Receivers, Situation
from u2g_secure_ros.rates.check import Rates
from u2g_secure_ros.rates.sampled import ergodic_rates

_FADES = 512


class Audit:
    """A command is audited until it expires or the radio is muted, even after a newer one has replaced it."""

    def __init__(self, seed: int) -> None:
        self.samples = self.leak_exceeded = self.link_short = 0
        self.command: RadioCommand | None = None  # the one in force at the last sample
        self.true_rates = Rates()  # of that command
        self._seed = seed
        self._valid: dict[float, RadioCommand] = {}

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
            self._valid[command.stamp_s] = command

    def sample(self, now_s: float, truth: Situation) -> None:
        """Call at even intervals."""
        self._valid = {stamp_s: command for stamp_s, command in self._valid.items() if command.valid_at(now_s)}
        self.command, self.true_rates = None, Rates()
        if not self._valid:
            return
        commands = list(self._valid.values())
        beams = np.array([np.hstack([command.precoder, command.noise_precoder]) for command in commands])
        links, leaks = (self._best_rates(truth, group, beams) for group in (truth.destination, truth.eavesdroppers))
        for command, link, leak in zip(commands, links.tolist(), leaks.tolist(), strict=True):
            self.samples += 1
            self.leak_exceeded += leak > command.leak_rate
            self.link_short += link < command.link_rate
            self.command, self.true_rates = command, Rates(link, leak)

    def _best_rates(self, truth: Situation, receivers: Receivers, beams: np.ndarray) -> np.ndarray:
        if not len(receivers):
            return np.zeros(len(beams))
        seed = (self._seed, Stream.AUDIT)
        ensemble = PoseEnsemble(truth, receivers, 1, seed)
        positions_m = np.tile(truth.uav.position_m, (len(beams), 1))
        return ergodic_rates(ensemble, positions_m, beams, truth.antennas, fades(seed, *ensemble.shape, _FADES)).max(
            axis=1
        )
