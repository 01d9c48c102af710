"""Who sets the leak rate, so that a poor rate or a muted radio can be explained."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from u2g_secure_ros.rates.sampled import Sampler

_SAMPLES, _FADES = 32, 2  # for each eavesdropper: enough to name one, and no rate depends on the name
_TOP_SAMPLES = 4


class ListenerKind(Enum):
    SENSED = "sensed"  # one sensed eavesdropper
    COLLUDING = "colluding"  # all sensed eavesdroppers, as one receiver
    HIDDEN = "hidden"  # the eavesdropper that nobody sensed


@dataclass(frozen=True)
class Listener:
    """For a colluding group, the position and the index are those of the member that hears most by itself."""

    kind: ListenerKind
    position_m: tuple[float, float, float]  # where it is believed to be; for the hidden one, its best place
    index: int | None = None  # in ``LinkGeometry.eavesdroppers``; None for the hidden one
    vague: bool = False  # its position is so uncertain that it was taken to stand at its best place

    @classmethod
    def at(cls, kind: ListenerKind, position_m: np.ndarray, index: int | None = None) -> "Listener":
        x, y, z = position_m.tolist()
        return cls(kind, (x, y, z), index)


def loudest(sampler: Sampler) -> int:
    """The index of the receiver whose highest sampled rates are greatest."""
    if sampler.receivers == 1:
        return 0
    rates = sampler.table(np.arange(sampler.receivers), np.arange(_SAMPLES), _FADES)
    return int(np.sort(rates, axis=1)[:, -_TOP_SAMPLES:].sum(axis=1).argmax())
