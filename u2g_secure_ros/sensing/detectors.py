"""The detectors of eavesdroppers, as far as they can be told apart: by topic, frame and publisher."""

import math
from typing import NamedTuple

from u2g_secure_ros.reasons.inputs import CoverageFault, TimingFault
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.feed import Feed, stale
from u2g_secure_ros.sensing.observation import Observation
from u2g_secure_ros.settings.scenario import Scenario

_MAX_DETECTORS = 64


class _Name(NamedTuple):
    topic: str
    publisher: str
    frame: str

    def __str__(self) -> str:
        parts = [("on", self.topic), ("in frame", repr(self.frame[:80])), ("from publisher", self.publisher)]
        return " ".join(f"{words} {value}" for words, value in parts if value)


class _Detector(Feed):
    """Several detectors that cannot be told apart are one of these. A good list from one does not excuse another."""

    def __init__(self, now_s: float) -> None:
        super().__init__()
        self.first_s = self.heard_s = now_s
        self.shared = False  # its stamps have shown more than one sender
        self.refused_s = -math.inf
        self.lasting: Reason | None = None

    def hear(self, observation: Observation, defect: Reason | None, now_s: float, timeout_s: float) -> None:
        self.heard_s = now_s
        if defect:
            recurs = now_s - self.refused_s <= timeout_s and (bool(self.lasting) or not self.defect)
            self.refused_s, self.lasting = now_s, defect if self.shared or recurs else None
        else:
            self.shared |= observation.stamp_s <= self.stamp_s
        self.admit(observation, defect)

    def is_lost(self, now_s: float, timeout_s: float) -> bool:
        return now_s - (self.heard_s if self.defect else self.stamp_s) > timeout_s

    def fault(self, now_s: float, timeout_s: float) -> Reason | None:
        if self.defect and now_s - self.heard_s > timeout_s and self.stamp_s > -math.inf:
            return stale(self.stamp_s, timeout_s)
        return super().fault(now_s, timeout_s) or (self.lasting if now_s - self.refused_s <= timeout_s else None)


class Detectors:
    def __init__(self) -> None:
        self._all: dict[_Name, _Detector] = {}

    def __len__(self) -> int:
        return len(self._all)

    @property
    def several(self) -> bool:
        return len(self._all) > 1 or any(detector.shared for detector in self._all.values())

    @property
    def assumed(self) -> str:
        return " and ".join(dict.fromkeys(filter(None, (detector.assumed for detector in self._all.values()))))

    def hear(self, observation: Observation, defect: Reason | None, now_s: float, scenario: Scenario) -> None:
        topic, _, publisher = observation.sensor.partition("#")
        name = _Name(topic, publisher, (observation.sensed_in or observation.frame_id).lstrip("/"))
        if name not in self._all:
            if defect:  # its frame may be the very mistake
                name = name._replace(frame=scenario.frame_id.lstrip("/"))
            if name not in self._all and len(self._all) >= _MAX_DETECTORS:
                name = _Name("", "", "")
            self._all.setdefault(name, _Detector(now_s))
        self._all[name].hear(observation, defect, now_s, scenario.flight.ground_timeout_s)
        if len(self._all) > 1:
            self._drop_replaced(now_s, scenario.flight.ground_timeout_s)

    def fault(self, now_s: float, timeout_s: float) -> Reason | None:
        """A detector that has fallen silent is a fault for good, since nobody watches its ground."""
        faults = {name: fault for name, detector in self._all.items() if (fault := detector.fault(now_s, timeout_s))}
        if not faults:
            return None if self._all else TimingFault.NO_MESSAGE.reason()
        name, fault = next(iter(faults.items()))
        if len(faults) == len(self._all) and len(set(map(str, faults.values()))) == 1:
            return fault
        lost = self._all[name].is_lost(now_s, timeout_s)
        return (CoverageFault.DETECTOR_LOST if lost else CoverageFault.DETECTOR_FAULT).reason(
            fault=fault, detector=name
        )

    def forget_lost(self, now_s: float, timeout_s: float) -> None:
        heard = {name: detector for name, detector in self._all.items() if not detector.is_lost(now_s, timeout_s)}
        self._all = heard or self._all

    def _drop_replaced(self, now_s: float, timeout_s: float) -> None:
        """A detector that restarts comes back as a new publisher. One that never worked watched no ground."""
        for name, lost in list(self._all.items()):
            if now_s - lost.stamp_s <= timeout_s or lost.heard_s == now_s:
                continue
            heirs = [
                heir
                for other, heir in self._all.items()
                if heir.first_s > lost.heard_s and heir.stamp_s > -math.inf and _may_follow(other, name)
            ]
            if heirs:
                heirs[0].first_s = lost.first_s
            if heirs or (lost.stamp_s == -math.inf and now_s - lost.heard_s > timeout_s):
                del self._all[name]


def _may_follow(new: _Name, old: _Name) -> bool:
    return new.topic == old.topic and (new.frame == old.frame or new.publisher == old.publisher != "")
