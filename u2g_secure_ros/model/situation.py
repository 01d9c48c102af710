"""What is known at one moment: where the antennas are, and how well that is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from u2g_secure_ros.settings.scenario import AntennaArray, GroundNode, Radio, Scenario


@lru_cache(maxsize=1024)
def antenna_offsets_m(array: AntennaArray, wavelength_m: float) -> np.ndarray:
    """Antenna positions in the body frame, (3, n)."""
    index = np.arange(array.elements)
    offsets = np.zeros((3, array.elements))
    if array.kind == "circular":
        angle = math.tau * index / array.elements
        offsets[:2] = array.radius_wavelengths * wavelength_m * np.array([np.cos(angle), np.sin(angle)])
    else:
        offsets[0] = array.spacing_wavelengths * wavelength_m * (index - (array.elements - 1) / 2)
    offsets.flags.writeable = False
    return offsets


def rotate(offsets_m: np.ndarray, attitude_rad: np.ndarray) -> np.ndarray:
    """Body vectors (3, ...) in the world frame. Roll, pitch and yaw (3, ...) broadcast against them."""
    vector = list(offsets_m)
    for angle, (i, j) in zip(attitude_rad, ((1, 2), (2, 0), (0, 1)), strict=True):
        cos, sin = np.cos(angle), np.sin(angle)
        vector[i], vector[j] = cos * vector[i] - sin * vector[j], sin * vector[i] + cos * vector[j]
    return np.array(np.broadcast_arrays(*vector))


@dataclass(frozen=True, eq=False)
class PoseBelief:
    """A pose with independent Gaussian errors. Each field is (3,); attitude is roll, pitch and yaw.

    An infinite yaw sigma is an unknown heading. Ground nodes have no roll or pitch error.
    """

    position_m: np.ndarray
    attitude_rad: np.ndarray
    position_sigma_m: np.ndarray
    attitude_sigma_rad: np.ndarray

    @classmethod
    def of_ground_node(cls, node: GroundNode) -> "PoseBelief":
        yaw_sigma = math.inf if node.yaw_deg is None else node.yaw_sigma_deg
        position_sigma = np.array([node.position_sigma_m, node.position_sigma_m, 0.0])
        attitude = np.radians([0.0, 0.0, node.yaw_deg or 0.0])
        return cls(np.array(node.position_m), attitude, position_sigma, np.radians([0.0, 0.0, yaw_sigma]))

    @classmethod
    def of_uav(cls, scenario: Scenario) -> "PoseBelief":
        uav = scenario.uav
        sigmas = np.full(3, uav.position_sigma_m), np.full(3, math.radians(uav.attitude_sigma_deg))
        return cls(np.array(uav.start_m), np.radians([0.0, 0.0, uav.yaw_deg]), *sigmas)

    @classmethod
    def exact(cls, position_m: np.ndarray, attitude_rad: np.ndarray) -> "PoseBelief":
        return cls(position_m, attitude_rad, np.zeros(3), np.zeros(3))


@dataclass(frozen=True, eq=False)
class Receivers:
    """E ground nodes as arrays, nodes on the last axis. Smaller arrays are padded to N antennas."""

    position_m: np.ndarray  # (3, E)
    position_sigma_m: np.ndarray  # (3, E)
    yaw_sigma_rad: np.ndarray  # (E,), infinite for an unknown heading
    offsets_m: np.ndarray  # (3, N, E), in the world frame
    present: np.ndarray  # (N, E), false for padding
    rician_k: np.ndarray  # (E,)

    @classmethod
    def of(cls, nodes: Sequence[tuple[GroundNode, PoseBelief]], wavelength_m: float) -> "Receivers":
        """Each entry is a node's equipment and its pose."""
        counts = np.array([node.array.elements for node, _ in nodes], dtype=int)
        offsets = np.zeros((3, counts.max(initial=1), len(nodes)))
        for index, (node, _) in enumerate(nodes):
            offsets[:, : counts[index], index] = antenna_offsets_m(node.array, wavelength_m)
        fields = [(p.position_m, p.attitude_rad, p.position_sigma_m, p.attitude_sigma_rad) for _, p in nodes]
        position, attitude, position_sigma, attitude_sigma = np.reshape(fields, (-1, 4, 3)).transpose(1, 2, 0)
        present = np.arange(offsets.shape[1])[:, None] < counts
        rician_k = np.array([node.rician_k for node, _ in nodes])
        return cls(position, position_sigma, attitude_sigma[2], rotate(offsets, attitude), present, rician_k)

    def __len__(self) -> int:
        return len(self.rician_k)


@dataclass(frozen=True, eq=False)
class Situation:
    radio: Radio
    uav: PoseBelief
    uav_offsets_m: np.ndarray  # (3, K), in the body frame
    destination: Receivers
    eavesdroppers: Receivers

    @classmethod
    def of(cls, scenario: Scenario) -> "Situation":
        """The scenario as written, with the UAV at its start."""
        destination = PoseBelief.of_ground_node(scenario.destination)
        eavesdroppers = [(node, PoseBelief.of_ground_node(node)) for node in scenario.eavesdroppers]
        return cls.sensed(scenario, PoseBelief.of_uav(scenario), destination, eavesdroppers)

    @classmethod
    def sensed(
        cls,
        scenario: Scenario,
        uav: PoseBelief,
        destination: PoseBelief,
        eavesdroppers: Sequence[tuple[GroundNode, PoseBelief]],
    ) -> "Situation":
        """The scenario's equipment at these poses."""
        wavelength_m = scenario.radio.wavelength_m
        return cls(
            scenario.radio,
            uav,
            antenna_offsets_m(scenario.uav.array, wavelength_m),
            Receivers.of([(scenario.destination, destination)], wavelength_m),
            Receivers.of(eavesdroppers, wavelength_m),
        )

    @classmethod
    def tracked(
        cls,
        scenario: Scenario,
        uav: PoseBelief,
        destination: PoseBelief,
        groups: Sequence[tuple[GroundNode, np.ndarray, np.ndarray]],
    ) -> "Situation":
        """Each group is one kind of eavesdropper, with states and sigmas (E, 6): x, y, z, roll, pitch and yaw."""
        rows = ((node, *row) for node, states, sigmas in groups for row in zip(states, sigmas, strict=True))
        return cls.sensed(scenario, uav, destination, [(n, PoseBelief(x[:3], x[3:], s[:3], s[3:])) for n, x, s in rows])

    @property
    def antennas(self) -> int:
        return self.uav_offsets_m.shape[1]

    def at(self, position_m: np.ndarray) -> "Situation":
        return replace(self, uav=replace(self.uav, position_m=np.array(position_m, dtype=float)))

    def is_exact(self, receivers: Receivers) -> bool:
        """Whether no pose that bears on these receivers' channels is uncertain."""
        uav = self.uav
        sigmas = uav.position_sigma_m, uav.attitude_sigma_rad, receivers.position_sigma_m, receivers.yaw_sigma_rad
        return not any(sigma.any() for sigma in sigmas)
