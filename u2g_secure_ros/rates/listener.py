"""Who sets the leak rate, so that a poor rate or a muted radio can be explained."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from u2g_secure_ros.model.link_geometry import Receivers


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
    def sensed(cls, kind: ListenerKind, eavesdroppers: Receivers, index: int) -> "Listener":
        x, y, z = eavesdroppers.position_m[:, index].tolist()
        return cls(kind, (x, y, z), index)


class Leak(NamedTuple):
    rate: float
    listener: Listener
