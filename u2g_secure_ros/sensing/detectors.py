"""The health of the detectors of eavesdroppers, as far as they can be told apart: by topic, frame and publisher."""

import math
from typing import NamedTuple

from u2g_secure_ros.reasons.inputs import CoverageFault, TimingFault
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.feed import Feed, stale
from u2g_secure_ros.sensing.observation import MAX_SHOWN_NAME, Observation

_MAX_DETECTORS = 64  # any more count together as one


class _Name(NamedTuple):
    topic: str
    publisher: str
    frame: str

    def __str__(self) -> str:
        parts = [
            ("on", self.topic),
            ("in frame", repr(self.frame[:MAX_SHOWN_NAME])),
            ("from publisher", self.publisher),
        ]
        return " ".join(f"{words} {value}" for words, value in parts if value)

    def may_replace(self, old: "_Name") -> bool:
        """Whether this can be the old detector after a restart, or after its frame was corrected."""
        return self.topic == old.topic and (self.frame == old.frame or self.publisher == old.publisher != "")


class _Detector(Feed):
    """The state of one detector, or of several that share a topic, frame and publisher.

    A good list normally clears a defect. Where there are signs of several senders, the defect lasts until it times out,
    because the good list may have come from a different sender than the bad one.
    """

    def __init__(self, now_s: float, has_worked: bool = False) -> None:
        super().__init__()
        self.first_heard_s = self.heard_s = now_s
        self.has_worked = has_worked  # it has sent a good list, so it is relied on to watch some ground
        self.is_shared = False  # stamps that go back have shown more than one sender
        self._refused_s = -math.inf
        self._lasting_defect: Reason | None = None  # one that the next good list does not clear

    def hear(self, observation: Observation, defect: Reason | None, now_s: float, timeout_s: float) -> None:
        self.heard_s = now_s
        if defect:
            # Bad lists that alternate with good ones may come from a second sender.
            alternates = now_s - self._refused_s <= timeout_s and bool(self._lasting_defect or not self.defect)
            self._lasting_defect = defect if self.is_shared or alternates else None
            self._refused_s = now_s
        else:
            self.has_worked = True
            self.is_shared |= observation.stamp_s <= self.stamp_s
        self.admit(observation, defect)

    def is_lost(self, now_s: float, timeout_s: float) -> bool:
        return now_s - (self.heard_s if self.defect else self.stamp_s) > timeout_s

    def fault(self, now_s: float, timeout_s: float) -> Reason | None:
        fell_silent_after_a_defect = self.defect and now_s - self.heard_s > timeout_s
        if fell_silent_after_a_defect and self.stamp_s > -math.inf:
            return stale(self.stamp_s, timeout_s)
        lasting_defect = self._lasting_defect if now_s - self._refused_s <= timeout_s else None
        return super().fault(now_s, timeout_s) or lasting_defect


class Detectors:
    def __init__(self) -> None:
        self._all: dict[_Name, _Detector] = {}

    def __len__(self) -> int:
        return len(self._all)

    @property
    def several(self) -> bool:
        return len(self._all) > 1 or any(detector.is_shared for detector in self._all.values())

    @property
    def assumed(self) -> str:
        return " and ".join(dict.fromkeys(filter(None, (detector.assumed for detector in self._all.values()))))

    def hear(
        self, observation: Observation, defect: Reason | None, now_s: float, world_frame_id: str, timeout_s: float
    ) -> None:
        topic, _, publisher = observation.sensor.partition("#")
        name = _Name(topic, publisher, (observation.sensed_in or observation.frame_id).lstrip("/"))
        if name not in self._all:
            if defect:  # its frame may be the very mistake, so the frame does not make it a new detector
                name = name._replace(frame=world_frame_id.lstrip("/"))
            if name not in self._all and len(self._all) >= _MAX_DETECTORS:
                name = _Name("", "", "")
            self._all.setdefault(name, _Detector(now_s))
        self._all[name].hear(observation, defect, now_s, timeout_s)
        if len(self._all) > 1:
            self._drop_replaced(now_s, timeout_s)

    def fault(self, now_s: float, timeout_s: float) -> Reason | None:
        """A detector that has fallen silent stays a fault, since nobody watches its ground."""
        if not self._all:
            return TimingFault.NO_MESSAGE.reason()
        faults = {name: fault for name, detector in self._all.items() if (fault := detector.fault(now_s, timeout_s))}
        if not faults:
            return None
        name, fault = next(iter(faults.items()))
        if len(faults) == len(self._all) and len(set(map(str, faults.values()))) == 1:
            return fault  # all have the same one, so no name would help
        lost = self._all[name].is_lost(now_s, timeout_s)
        cause = CoverageFault.DETECTOR_LOST if lost else CoverageFault.DETECTOR_FAULT
        return cause.reason(fault=fault, detector=name)

    def forget_lost(self, now_s: float, timeout_s: float) -> None:
        """Stop waiting for the detectors that have fallen silent. If all of them have, none is forgotten."""
        heard = {name: detector for name, detector in self._all.items() if not detector.is_lost(now_s, timeout_s)}
        self._all = heard or self._all

    def await_all(self) -> None:
        """Forget all stamps. Each detector that has worked must be heard again, so a lost one stays a fault."""
        self._all = {name: _Detector(-math.inf, has_worked=True) for name, old in self._all.items() if old.has_worked}

    def _drop_replaced(self, now_s: float, timeout_s: float) -> None:
        """Forget each silent detector that has a successor, or that never sent a good list.

        A detector that restarts comes back as a new publisher, which is its successor. One that never worked was never
        relied on to watch any ground.
        """
        for name, lost in list(self._all.items()):
            if now_s - lost.stamp_s <= timeout_s or lost.heard_s == now_s:
                continue
            if successor := self._successor(name, lost):
                successor.first_heard_s = lost.first_heard_s  # so that it cannot replace a second detector too
                del self._all[name]
            elif not lost.has_worked and now_s - lost.heard_s > timeout_s:
                del self._all[name]

    def _successor(self, lost_name: _Name, lost: _Detector) -> _Detector | None:
        for name, detector in self._all.items():
            if detector.first_heard_s > lost.heard_s and detector.has_worked and name.may_replace(lost_name):
                return detector
        return None
