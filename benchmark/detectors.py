"""People who walk and hide, detectors that see some of them late and with errors, and a flight among them.

All is seeded.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from u2g_secure_ros.control.controller import TICK_S, Controller, Scenario
from u2g_secure_ros.control.output import Output
from u2g_secure_ros.model.link_geometry import LinkGeometry, PoseBelief
from u2g_secure_ros.sim.audit import Audit
from u2g_secure_ros.sim.flight import AUDIT_STEPS
from u2g_secure_ros.sim.world import Observation, Source, World

Spans = Sequence[tuple[float, float]]


class Somebody(Protocol):
    def at(self, time_s: float) -> complex: ...
    def exists(self, time_s: float) -> bool: ...
    def shows(self, time_s: float) -> bool: ...


@dataclass
class Person:
    """Walks through ``corners_m`` (x + iy) and back, again and again. Nobody sees it during the ``hidden_s`` spans."""

    corners_m: Sequence[complex]
    speed_mps: float = 0.0
    hidden_s: Spans = ()
    from_s: float = 0.0  # when it comes into being

    def __post_init__(self) -> None:
        self._corners_m = np.array([*self.corners_m, self.corners_m[0]], dtype=complex)
        self._walked_m = np.concatenate([[0], np.abs(np.diff(self._corners_m)).cumsum()])

    def at(self, time_s: float) -> complex:
        walked_m = self.speed_mps * (time_s - self.from_s) % max(self._walked_m[-1], 1e-9)
        return complex(np.interp(walked_m, self._walked_m, self._corners_m))

    def exists(self, time_s: float) -> bool:
        return time_s >= self.from_s

    def shows(self, time_s: float) -> bool:
        return self.exists(time_s) and not _within(self.hidden_s, time_s)


@dataclass
class Detector:
    """Its error for each person has ``sigma_m`` on each axis, and wanders over ``memory_s``."""

    hz: float = 10.0
    latency_s: float = 0.0
    sees: Sequence[int] | None = None  # the indices of the people in its view
    sigma_m: float = 0.5
    memory_s: float = 1.0
    miss: float = 0.0  # the chance that a list lacks a person
    silent_s: Spans = ()

    def messages(
        self, people: Sequence[Somebody], duration_s: float, random: np.random.Generator
    ) -> Iterator[tuple[float, Observation]]:
        """Each observation, with the time at which it arrives."""
        kept = math.exp(-1 / self.hz / self.memory_s) if self.memory_s else 0.0
        errors = random.standard_normal((len(people), 2))
        for stamp_s in np.arange(random.uniform(0, 1 / self.hz), duration_s, 1 / self.hz).tolist():
            errors = kept * errors + math.sqrt(1 - kept**2) * random.standard_normal(errors.shape)
            if _within(self.silent_s, stamp_s):
                continue
            viewed = random.permutation(np.arange(len(people)) if self.sees is None else np.array(self.sees, dtype=int))
            seen = [i for i in viewed.tolist() if people[i].shows(stamp_s) and random.random() >= self.miss]
            places = [people[i].at(stamp_s) + self.sigma_m * complex(*errors[i]) for i in seen]
            yield stamp_s + self.latency_s, listed(stamp_s, places)


def listed(stamp_s: float, places: Iterable[complex], frame_id: str = "map", **details: Any) -> Observation:
    poses = np.array([[place.real, place.imag, 0, 0, 0, 0, 1] for place in places], dtype=float).reshape(-1, 7)
    return Observation(stamp_s, frame_id, poses, **details)


def ticks(
    people: Sequence[Somebody], detectors: Sequence[Detector], duration_s: float, seed: int = 0
) -> Iterator[tuple[float, list[Observation]]]:
    """Each tick's time, and the observations that have arrived since the last. None says who sent it."""
    random = np.random.default_rng(seed)
    waiting = [message for detector in detectors for message in detector.messages(people, duration_s, random)]
    waiting.sort(key=lambda message: -message[0])
    for step in range(1, round(duration_s / TICK_S) + 1):
        arrived = []
        while waiting and waiting[-1][0] <= step * TICK_S:
            arrived.append(waiting.pop()[1])
        yield step * TICK_S, arrived


def fly_among(
    scenario: Scenario, people: Sequence[Somebody], detectors: Sequence[Detector], duration_s: float
) -> tuple[list[Output], Audit]:
    """Everybody has the receiver of the scenario's first eavesdropper, and listens whether seen or not."""
    world, controller, audit, outputs = World(scenario), Controller(scenario), Audit(scenario.seed), []
    random = np.random.default_rng([scenario.seed, 2])
    headings_rad, turns_rad_s = random.uniform(0, math.tau, len(people)), random.uniform(-0.1, 0.1, len(people))
    for _, arrived in ticks(people, detectors, duration_s, scenario.seed):
        for _ in range(AUDIT_STEPS):
            world.step()
            for source, observation in world.observations(world.time_s):
                if source is not Source.EAVESDROPPERS:
                    controller.observe(source, observation, world.time_s)
        now_s = world.time_s
        for observation in arrived:
            controller.observe(Source.EAVESDROPPERS, observation, now_s)
        outputs.append(output := controller.tick(now_s))
        audit.receive(output.command)
        if output.setpoint_m is not None:
            world.vehicle.command(output.setpoint_m, output.yaw_rad)
        yaws_rad = (headings_rad + turns_rad_s * now_s).tolist()
        poses = [_pose(one.at(now_s), yaw) for one, yaw in zip(people, yaws_rad, strict=True) if one.exists(now_s)]
        audit.sample(now_s, _truth(world, poses))
    return outputs, audit


def figures(outputs: Sequence[Output], audit: Audit) -> tuple[float, float, float, float]:
    """The share of time transmitting, the mean stated rate, and the audited shares of link short and leak over."""
    rates = np.array([output.command.secrecy_rate for output in outputs])
    return float(np.mean(rates > 0)), float(rates.mean()), audit.link_share, audit.leak_share


def random_site(seed: int, duration_s: float, sigma_m: float = 0.5) -> tuple[list[Person], list[Detector]]:
    """Two to four walkers whose paths cross, and one to four detectors that between them see everybody."""
    random = np.random.default_rng([seed, 1])

    def span(least_s: float, most_s: float, chance: float) -> Spans:
        start_s = random.uniform(2, duration_s)
        return [(start_s, start_s + random.uniform(least_s, most_s))] if random.random() < chance else []

    crossing_m, people = complex(random.uniform(0, 8), random.uniform(-6, 6)), []
    for _ in range(random.integers(2, 5)):
        way_m = random.uniform(2, 6) * np.exp(1j * random.uniform(0, math.tau))
        people.append(Person([crossing_m - way_m, crossing_m + way_m], random.uniform(0, 1.4), span(0.3, 4, 0.6)))
    count = 1 + seed % 4
    views = random.random((count, len(people))) < 0.5
    views[random.integers(count, size=len(people)), range(len(people))] = True
    return people, [
        Detector(
            hz=random.choice([3, 5, 10, 20]),
            latency_s=random.uniform(0, 0.5),
            sees=np.flatnonzero(view).tolist(),
            sigma_m=sigma_m,
            memory_s=random.choice([0, 1, 3]),
            miss=random.choice([0, 0.1]),
            silent_s=span(0, 2, 0.5),
        )
        for view in views
    ]


def _within(spans: Spans, time_s: float) -> bool:
    return any(start <= time_s < end for start, end in spans)


def _pose(place_m: complex, yaw_rad: float) -> PoseBelief:
    return PoseBelief.exact(np.array([place_m.real, place_m.imag, 0]), np.array([0, 0, yaw_rad]))


def _truth(world: World, poses: list[PoseBelief]) -> LinkGeometry:
    """The destination stands where the scenario has it."""
    scenario, state = world.scenario, world.vehicle.state
    place_m, yaw_rad = scenario.destination.position_m, math.radians(scenario.destination.yaw_deg or 0)
    destination = PoseBelief.exact(np.array(place_m), np.array([0, 0, yaw_rad]))
    others = [(scenario.eavesdroppers[0], pose) for pose in poses]
    return LinkGeometry.sensed(scenario, PoseBelief.exact(state[:3], state[3:]), destination, others)
