"""Holds each radio command against the true channel, for as long as that command is valid."""

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.sampling import Stream
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.rates.batch import batch_of, fades_of, group_of
from u2g_secure_ros.rates.check import Rates
from u2g_secure_ros.rates.kernels.layout import BLOCK_SIZE, DESTINATION
from u2g_secure_ros.rates.sampled import Beams, Sampler

_DRAWS = 4096  # of calibration errors and reflections; each sample takes the next sixteen
_FADES = 1024
_HIDING_PLACES = 96
_CONTENDERS = 24  # of a crowd, only those that lead after a few fades get them all


class Audit:
    """A command is audited until it expires or the radio is muted, even after a newer one has replaced it.

    The poses are the true ones. Calibration errors, reflections and fades are drawn, so a sample counts as the share of
    its draws that break the command's word. A hidden eavesdropper is tried at many places, and its worst one counts.
    """

    def __init__(self, seed: int) -> None:
        self.samples = 0
        self.link_short = 0.0
        self.command: RadioCommand | None = None  # the one in force at the last sample
        self.true_rates = Rates()  # of that command, at one draw
        self._seed = seed
        self._exceeded = np.zeros(1 + _HIDING_PLACES)  # by the sensed eavesdroppers, and at each place
        self._valid: dict[float, tuple[RadioCommand, Beams]] = {}

    @property
    def leak_exceeded(self) -> float:
        return float(self._exceeded.max())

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
        elif command.stamp_s not in self._valid:
            self._valid[command.stamp_s] = command, Beams.of(command.precoder, command.noise_precoder)

    def sample(self, now_s: float, truth: LinkGeometry) -> None:
        """Call at even intervals."""
        self._valid = {stamp_s: pair for stamp_s, pair in self._valid.items() if pair[0].valid_at(now_s)}
        self.command, self.true_rates = None, Rates()
        if not self._valid:
            return
        sensed = truth.eavesdroppers
        hidden = [hiding.listeners(truth, hiding.rings(truth, _HIDING_PLACES))] if truth.has_hidden else []
        batch = batch_of(truth, [sensed, *hidden], _DRAWS, (self._seed, Stream.AUDIT))

        def rates(beams: Beams, receivers: Receivers, first: int, colluding: bool = False) -> np.ndarray:
            """(receivers, draws)."""
            group = group_of(truth, receivers, first, _DRAWS, True, colluding)
            sampler = Sampler(batch, group, beams, (self._seed, Stream.AUDIT, self.samples))
            some, draws = np.arange(sampler.receivers), (self.samples * BLOCK_SIZE + np.arange(BLOCK_SIZE)) % _DRAWS
            if group["exact"]:
                if len(some) > _CONTENDERS:
                    some = np.argsort(-sampler.table(some, draws, 2).mean(axis=1))[:_CONTENDERS]
                return sampler.table(some, draws, _FADES // BLOCK_SIZE).mean(axis=1, keepdims=True)
            return sampler.table(some, draws, fades_of(truth, group, _FADES // 8))

        for command, beams in self._valid.values():
            link = rates(beams, truth.destination, DESTINATION)[0]
            leak = rates(beams, sensed, 1, truth.threat.collusion).max(axis=0) if len(sensed) else np.zeros(1)
            self.link_short += float(np.mean(link < command.link_rate))
            self._exceeded[0] += np.mean(leak > command.leak_rate)
            for places in hidden:
                self._exceeded[1:] += np.mean(rates(beams, places, 1 + len(sensed)) > command.leak_rate, axis=1)
            self.samples += 1
            self.command, self.true_rates = command, Rates(float(link[0]), float(leak[0]))
