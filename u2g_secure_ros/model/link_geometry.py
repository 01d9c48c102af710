"""What is known at one moment: where the antennas are, and how well that is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache

import numpy as np

from u2g_secure_ros.settings.scenario import AntennaArray, GroundNode, Radio, Scenario, Site, Threat


@lru_cache(maxsize=1024)
def antenna_offsets_m(array: AntennaArray, wavelength_m: float) -> np.ndarray:
    """Antenna positions in the body frame, (3, n)."""
    index = np.arange(array.elements)
    offsets = np.zeros((3, array.elements))
    if array.kind == "custom":
        offsets = np.array(array.offsets_m, dtype=float).T
    elif array.kind == "circular":
        angle = math.tau * index / array.elements
        offsets[:2] = array.radius_wavelengths * wavelength_m * np.array([np.cos(angle), np.sin(angle)])
    else:
        offsets[0] = array.spacing_wavelengths * wavelength_m * (index - (array.elements - 1) / 2)
    offsets.flags.writeable = False
    return offsets


def rotate(offsets_m: np.ndarray, attitude_rad: np.ndarray | Sequence[np.ndarray]) -> np.ndarray:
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

    @property
    def row(self) -> tuple[np.ndarray, np.ndarray]:
        """Its state and its sigmas, each (1, 6)."""
        pairs = (self.position_m, self.attitude_rad), (self.position_sigma_m, self.attitude_sigma_rad)
        return np.concatenate(pairs[0])[None], np.concatenate(pairs[1])[None]

    @classmethod
    def exact(cls, position_m: np.ndarray, attitude_rad: np.ndarray) -> "PoseBelief":
        return cls(position_m, attitude_rad, np.zeros(3), np.zeros(3))


# One kind of equipment at E poses: the states and sigmas (E, 6) of x, y, z, roll, pitch and yaw.
Alike = tuple[GroundNode, np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Receivers:
    """E ground nodes as arrays, nodes on the last axis. Smaller arrays are padded to N antennas."""

    position_m: np.ndarray  # (3, E)
    position_sigma_m: np.ndarray  # (3, E)
    yaw_sigma_rad: np.ndarray  # (E,), infinite for an unknown heading
    offsets_m: np.ndarray  # (3, N, E), in the world frame
    present: np.ndarray  # (N, E), false for padding
    rician_k: np.ndarray  # (E,)
    gain_db: np.ndarray  # (E,)

    @classmethod
    def of(cls, groups: Sequence[Alike], wavelength_m: float) -> "Receivers":
        sizes = [len(states) for _, states, _ in groups]
        states, sigmas = (np.concatenate([np.zeros((0, 6)), *(group[i] for group in groups)]).T for i in (1, 2))
        arrays = [antenna_offsets_m(node.array, wavelength_m) for node, _, _ in groups]
        offsets = np.zeros((4, max((array.shape[1] for array in arrays), default=1), len(groups)))
        for index, array in enumerate(arrays):
            offsets[:3, : array.shape[1], index], offsets[3, : array.shape[1], index] = array, 1
        offsets = offsets.repeat(sizes, axis=2)
        rician_k, gain_db = np.reshape([(n.rician_k, n.gain_db) for n, _, _ in groups], (-1, 2)).T.repeat(sizes, axis=1)
        return cls(
            states[:3], sigmas[:3], sigmas[5], rotate(offsets[:3], states[3:]), offsets[3] > 0, rician_k, gain_db
        )

    def __getitem__(self, which: np.ndarray | slice) -> "Receivers":
        return Receivers(*(getattr(self, item.name)[..., which] for item in fields(self)))

    def __len__(self) -> int:
        return len(self.rician_k)


@dataclass(frozen=True, eq=False)
class LinkGeometry:
    radio: Radio
    site: Site
    threat: Threat
    uav: PoseBelief
    uav_offsets_m: np.ndarray  # (3, K), in the body frame
    destination: Receivers
    eavesdroppers: Receivers

    @classmethod
    def of(cls, scenario: Scenario) -> "LinkGeometry":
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
    ) -> "LinkGeometry":
        """The scenario's equipment at these poses."""
        return cls.tracked(scenario, uav, destination, [(node, *pose.row) for node, pose in eavesdroppers])

    @classmethod
    def tracked(
        cls, scenario: Scenario, uav: PoseBelief, destination: PoseBelief, groups: Sequence[Alike]
    ) -> "LinkGeometry":
        """The same, with the eavesdroppers as arrays."""
        wavelength_m = scenario.radio.wavelength_m
        return cls(
            scenario.radio,
            scenario.site,
            scenario.threat,
            uav,
            antenna_offsets_m(scenario.uav.array, wavelength_m),
            Receivers.of([(scenario.destination, *destination.row)], wavelength_m),
            Receivers.of(groups, wavelength_m),
        )

    @property
    def antennas(self) -> int:
        return self.uav_offsets_m.shape[1]

    @property
    def pose(self) -> np.ndarray:
        """The UAV's x, y, z and yaw."""
        return np.append(self.uav.position_m, self.uav.attitude_rad[2])

    @property
    def has_hidden(self) -> bool:
        return self.threat.hidden.watched_radius_m is not None

    def at(self, pose: np.ndarray | Sequence[float]) -> "LinkGeometry":
        """With the UAV at x, y and z, and at a yaw if there is a fourth number."""
        attitude_rad = np.append(self.uav.attitude_rad[:2], pose[3]) if len(pose) > 3 else self.uav.attitude_rad
        uav = replace(self.uav, position_m=np.array(pose[:3], dtype=float), attitude_rad=attitude_rad)
        return replace(self, uav=uav)

    def is_exact(self, receivers: Receivers) -> bool:
        """Whether these receivers' rates are certain: nothing is unknown but the fading, and that averages out."""
        uav, radio, site = self.uav, self.radio, self.site
        if radio.phase_sigma_deg or radio.gain_sigma_db or radio.fades_per_codeword or site.described:
            return False
        sigmas = uav.position_sigma_m, uav.attitude_sigma_rad, receivers.position_sigma_m, receivers.yaw_sigma_rad
        return not any(sigma.any() for sigma in sigmas)
