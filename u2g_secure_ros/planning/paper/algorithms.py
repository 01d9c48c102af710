"""Algorithms 1 and 2 of the paper, and the exhaustive search that it compares them with."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.paper.estimate import Estimate
from u2g_secure_ros.planning.paper.subproblems import solve_location, solve_powers

TOLERANCE_BITS = 1e-4  # the paper's epsilon 1 and epsilon 2
_MAX_POWER_ITERATIONS = 30
_MAX_LOCATION_ITERATIONS = 400
_STEP_SHARES = (1.0, 0.5, 0.25)  # of the longest location step, tried in turn
_SILENT_BITS = 1e-3  # an estimate below this means that Algorithm 1 has switched the power off
_TRICKLE = 0.01  # of the power, shared by streams to which water-filling would give none


@dataclass(frozen=True, eq=False)
class Iterate:
    """One position, with the power of each stream there."""

    estimate: Estimate
    powers: np.ndarray

    @property
    def secrecy_bits(self) -> float:
        return self.estimate.secrecy_bits(self.powers)


def water_filling(estimate: Estimate, streams: int) -> np.ndarray:
    """psi_k = max(level - 1 / (snr omega_k), 0). ``R_L`` is zero if any stream has no power, so each keeps a little."""
    floors = 1 / np.maximum(estimate.link_snr * estimate.eigenvalues[:streams], 1e-9)
    level = np.min((1 + np.cumsum(floors)) / np.arange(1, streams + 1))
    powers = np.maximum(level - floors, _TRICKLE / streams)
    return powers / powers.sum()


def power_iterates(estimate: Estimate, powers: np.ndarray) -> Iterator[np.ndarray]:
    """Algorithm 1: the start, then each improvement. A solver failure ends it at the last good iterate."""
    link_gain = estimate.link_snr * math.exp(estimate.log_dets[len(powers) - 1] / len(powers))
    rate = estimate.secrecy_bits(powers)
    yield powers
    for _ in range(_MAX_POWER_ITERATIONS):
        leaks, slopes = estimate.leaks(powers)
        proposal = solve_powers(link_gain, leaks - slopes @ powers, slopes)
        if proposal is None or (gain := estimate.secrecy_bits(proposal) - rate) <= 0:
            return
        powers, rate = proposal, rate + gain
        yield powers
        if gain < TOLERANCE_BITS:
            return


def allocate(estimate: Estimate, starts: Sequence[np.ndarray] = ()) -> list[Iterate]:
    """Algorithm 1 for 1, 2, ... streams, from ``starts`` where they still give secrecy, else from water-filling."""
    results = []
    for streams in range(1, len(estimate.eigenvalues) + 1):
        warm = streams <= len(starts) and estimate.secrecy_bits(starts[streams - 1]) > _SILENT_BITS
        *_, powers = power_iterates(estimate, starts[streams - 1] if warm else water_filling(estimate, streams))
        results.append(Iterate(estimate, powers))
    return results


def best(iterates: Sequence[Iterate]) -> Iterate:
    return max(iterates, key=lambda iterate: iterate.secrecy_bits)


def alternate(geometry: LinkGeometry, tether: Tether, step_m: float, deadline: float = math.inf) -> list[Iterate]:
    """Algorithm 2 from the geometry's position: every iterate, the answer last."""
    allocations = allocate(Estimate(geometry))
    path = [best(allocations)]
    while len(path) <= _MAX_LOCATION_ITERATIONS and time.monotonic() < deadline:
        moved = _move(path[-1], tether, step_m)
        if moved is None:
            break
        allocations = allocate(moved, [iterate.powers for iterate in allocations])
        path.append(best(allocations))
    return path


def exhaustive_search(geometry: LinkGeometry, tether: Tether, spacing_m: float) -> Iterator[Iterate]:
    """Algorithm 1 at every point of a square grid inside the tether. ``best`` of these is the paper's benchmark."""
    count = int(tether.radius_m / spacing_m)
    for i in range(-count, count + 1):
        for j in range(-count, count + 1):
            position_m = np.add(tether.anchor_m, [i * spacing_m, j * spacing_m, 0])
            if tether.contains(position_m):
                yield best(allocate(Estimate(geometry.at(position_m))))


def _move(current: Iterate, tether: Tether, step_m: float) -> Estimate | None:
    """One location step, shortened until it really gains: the gradient ignores that the eigenvalues move."""
    estimate, powers = current.estimate, current.powers
    if current.secrecy_bits <= _SILENT_BITS:  # at zero power the gradient vanishes, just where the UAV must move
        powers = np.ones(1)
    link_slope, leak_slopes = estimate.position_gradients(powers)
    leaks = estimate.leaks(powers)[0]
    offsets, slopes = (-leaks, link_slope - leak_slopes) if len(leaks) else (np.zeros(1), link_slope[None])
    for share in _STEP_SHARES:
        position_m = solve_location(estimate.position_m, tether, share * step_m, offsets, slopes)
        if position_m is None:
            return None
        moved = Estimate(estimate.geometry.at(position_m))
        if moved.secrecy_bits(powers) > estimate.secrecy_bits(powers) + TOLERANCE_BITS * min(1.0, step_m):
            return moved
    return None
