"""People who walk and hide, and detectors that see some of them, late and with errors. All is seeded."""

import math
from dataclasses import dataclass, field

import numpy as np

from u2g_secure_ros.sensing.observation import Observation


@dataclass
class Person:
    """Walks through ``corners_m`` (x + iy) and back, again and again. Nobody sees it during the ``hidden_s`` spans."""

    corners_m: list
    speed_mps: float = 0.0
    hidden_s: list = field(default_factory=list)
    from_s: float = -math.inf  # when it comes into being

    def at(self, time_s):
        corners_m = np.array([*self.corners_m, self.corners_m[0]], dtype=complex)
        walked_m = np.concatenate([[0], np.abs(np.diff(corners_m)).cumsum()])
        return np.interp(self.speed_mps * (time_s - max(self.from_s, 0)) % max(walked_m[-1], 1e-9), walked_m, corners_m)

    def shows(self, time_s):
        return time_s >= self.from_s and not any(start <= time_s < end for start, end in self.hidden_s)


@dataclass
class Detector:
    """Its error for each person has ``sigma_m`` on each axis, and wanders over ``memory_s``."""

    hz: float = 10.0
    latency_s: float = 0.0
    sees: tuple | None = None  # the indices of the people in its view
    sigma_m: float = 0.5
    memory_s: float = 1.0
    miss: float = 0.0  # the chance that a list lacks a person
    silent_s: list = field(default_factory=list)
    sensor: str = ""

    def messages(self, people, duration_s, random):
        """Each observation, with the time at which it arrives."""
        kept = math.exp(-1 / self.hz / self.memory_s) if self.memory_s else 0.0
        errors = random.standard_normal((len(people), 2))
        for stamp_s in np.arange(random.uniform(0, 1 / self.hz), duration_s, 1 / self.hz).tolist():
            errors = kept * errors + math.sqrt(1 - kept**2) * random.standard_normal(errors.shape)
            if any(start <= stamp_s < end for start, end in self.silent_s):
                continue
            viewed = random.permutation(len(people) if self.sees is None else list(self.sees))
            seen = [i for i in viewed if people[i].shows(stamp_s) and random.random() >= self.miss]
            places = [people[i].at(stamp_s) + self.sigma_m * complex(*errors[i]) for i in seen]
            yield stamp_s + self.latency_s, listed(stamp_s, places, sensor=self.sensor)


def listed(stamp_s, places, **details):
    poses = np.array([[place.real, place.imag, 0, 0, 0, 0, 1] for place in map(complex, places)]).reshape(-1, 7)
    return Observation(stamp_s, details.pop("frame_id", "map"), poses, **details)


def ticks(people, detectors, duration_s, seed=0, tick_s=0.05):
    """Each tick's time, and the observations that have arrived since the last."""
    random = np.random.default_rng(seed)
    waiting = [message for detector in detectors for message in detector.messages(people, duration_s, random)]
    waiting.sort(key=lambda message: -message[0])
    for step in range(1, round(duration_s / tick_s) + 1):
        arrived = []
        while waiting and waiting[-1][0] <= step * tick_s:
            arrived.append(waiting.pop()[1])
        yield step * tick_s, arrived


def random_site(seed, duration_s):
    """Two to four walkers whose paths cross, and one to four detectors that between them see everybody."""
    random = np.random.default_rng([seed, 1])
    crossing_m = complex(random.uniform(0, 8), random.uniform(-6, 6))
    people = []
    for _ in range(random.integers(2, 5)):
        way_m = random.uniform(2, 6) * np.exp(1j * random.uniform(0, math.tau))
        start_s = random.uniform(2, duration_s)
        hidden_s = [(start_s, start_s + random.uniform(0.3, 4))] if random.random() < 0.6 else []
        people.append(Person([crossing_m - way_m, crossing_m + way_m], random.uniform(0, 1.4), hidden_s))
    count = 1 + seed % 4
    views = random.random((count, len(people))) < 0.5
    views[random.integers(count, size=len(people)), range(len(people))] = True
    detectors = []
    for view in views:
        start_s = random.uniform(2, duration_s)
        detectors.append(
            Detector(
                hz=random.choice([3, 5, 10, 20]),
                latency_s=random.uniform(0, 0.5),
                sees=tuple(np.flatnonzero(view)),
                memory_s=random.choice([0, 1, 3]),
                miss=random.choice([0, 0.1]),
                silent_s=[(start_s, start_s + random.uniform(0, 2))] if random.random() < 0.5 else [],
            )
        )
    return people, detectors
