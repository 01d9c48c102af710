"""What is known at one moment: where the antennas are, and how well that is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from u2g_secure_ros.model.antenna import antenna_offsets_m, pattern_gain_db, unit_axis
from u2g_secure_ros.model.sector import Sector
from u2g_secure_ros.settings.scenario import MAX_ANTENNAS, AntennaPattern, GroundNode, Radio, Scenario, Site, Threat

# A pose as six numbers is x, y, z, roll, pitch and yaw.
_POSITION, _ATTITUDE, _YAW = slice(0, 3), slice(3, 6), 5
_ROTATION_PLANES = ((1, 2), (2, 0), (0, 1))  # the two axes that roll, pitch and yaw each turn


def rotate(offsets_m: np.ndarray, attitude_rad: np.ndarray | Sequence[np.ndarray | float]) -> np.ndarray:
    """Body vectors (3, ...) in the world frame: ``Rz(yaw) Ry(pitch) Rx(roll) v``.

    Roll, pitch and yaw (3, ...) broadcast against the vectors.
    """
    vector = list(offsets_m)
    for angle, (i, j) in zip(attitude_rad, _ROTATION_PLANES, strict=True):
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
        attitude_sigma_deg = np.maximum(uav.attitude_sigma_deg, [0.0, 0.0, uav.least_heading_sigma_deg])
        sigmas = np.full(3, uav.position_sigma_m), np.radians(attitude_sigma_deg)
        return cls(np.array(uav.start_m), np.radians([0.0, 0.0, uav.yaw_deg]), *sigmas)

    @classmethod
    def exact(cls, position_m: np.ndarray, attitude_rad: np.ndarray) -> "PoseBelief":
        return cls(position_m, attitude_rad, np.zeros(3), np.zeros(3))

    @property
    def row(self) -> tuple[np.ndarray, np.ndarray]:
        """The pose and its sigmas, each as a table (1, 6) of x, y, z, roll, pitch and yaw."""
        state = np.concatenate([self.position_m, self.attitude_rad])
        sigmas = np.concatenate([self.position_sigma_m, self.attitude_sigma_rad])
        return state[None], sigmas[None]


# E nodes with the same equipment: that equipment, and their poses and sigmas (E, 6) of x, y, z, roll, pitch and yaw.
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
    gain_db: np.ndarray  # (E,): the antenna's gain, less the receiver's noise figure

    @classmethod
    def of(cls, groups: Sequence[Alike], wavelength_m: float) -> "Receivers":
        nodes, sizes = [node for node, _, _ in groups], [len(states) for _, states, _ in groups]
        nobody = np.zeros((0, 6))
        states = np.concatenate([nobody, *(states for _, states, _ in groups)]).T
        sigmas = np.concatenate([nobody, *(sigmas for _, _, sigmas in groups)]).T

        arrays_m = [antenna_offsets_m(node.array, wavelength_m) for node in nodes]
        most_antennas = max((array_m.shape[1] for array_m in arrays_m), default=1)
        offsets_m, present = np.zeros((3, most_antennas, len(nodes))), np.zeros((most_antennas, len(nodes)), bool)
        for index, array_m in enumerate(arrays_m):
            offsets_m[:, : array_m.shape[1], index] = array_m
            present[: array_m.shape[1], index] = True

        return cls(
            position_m=states[_POSITION],
            position_sigma_m=sigmas[_POSITION],
            yaw_sigma_rad=sigmas[_YAW],
            offsets_m=rotate(offsets_m.repeat(sizes, axis=2), states[_ATTITUDE]),
            present=present.repeat(sizes, axis=1),
            rician_k=np.array([node.rician_k for node in nodes], dtype=float).repeat(sizes),
            gain_db=np.array([node.net_gain_db for node in nodes], dtype=float).repeat(sizes),
        )

    def __getitem__(self, which: np.ndarray | slice) -> "Receivers":
        return Receivers(*(getattr(self, item.name)[..., which] for item in fields(self)))

    def __len__(self) -> int:
        return len(self.rician_k)


@dataclass(frozen=True)
class ModemLimits:
    """How the optimiser values the link. The defaults are ideal coding. The check's rates never depend on these."""

    most_streams: int = MAX_ANTENNAS
    snr_gap: float = 1.0  # a stream needs this many times the SINR that ideal coding would
    highest_rate: float = math.inf  # of one stream, in bit/s/Hz


@dataclass(frozen=True, eq=False)
class LinkGeometry:
    """All that the channel depends on: the equipment, the site, and everybody's believed pose."""

    radio: Radio
    site: Site
    threat: Threat
    uav: PoseBelief
    uav_offsets_m: np.ndarray  # (3, K), in the body frame
    pattern: AntennaPattern  # of each of the UAV's antennas
    destination: Receivers
    eavesdroppers: Receivers
    modem: ModemLimits = ModemLimits()
    band_offsets_hz: tuple[float, ...] = (0.0,)  # from the carrier: the kernels' rates are means over these
    hiding_sector: Sector | None = None  # if given, the hidden eavesdropper is taken to stand there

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
        """The scenario's equipment at these poses, with the eavesdroppers given as arrays."""
        wavelength_m = scenario.radio.wavelength_m
        return cls(
            scenario.radio,
            scenario.site,
            scenario.threat,
            uav,
            antenna_offsets_m(scenario.uav.array, wavelength_m),
            scenario.uav.array.pattern,
            Receivers.of([(scenario.destination, *destination.row)], wavelength_m),
            Receivers.of(groups, wavelength_m),
        )

    @property
    def antennas(self) -> int:
        """K, the number of the UAV's antennas."""
        return self.uav_offsets_m.shape[1]

    @property
    def pose(self) -> np.ndarray:
        """The UAV's x, y, z and yaw."""
        return np.append(self.uav.position_m, self.uav.attitude_rad[2])

    @property
    def has_hidden(self) -> bool:
        return self.threat.hidden.is_declared

    def at(self, pose: np.ndarray | Sequence[float]) -> "LinkGeometry":
        """With the UAV at x, y and z, and at a yaw if there is a fourth number."""
        attitude_rad = np.append(self.uav.attitude_rad[:2], pose[3]) if len(pose) > 3 else self.uav.attitude_rad
        uav = replace(self.uav, position_m=np.array(pose[:3], dtype=float), attitude_rad=attitude_rad)
        return replace(self, uav=uav)

    def direct_gain_db(self, receivers: Receivers) -> np.ndarray:
        """The gain (E,) of both ends' antennas along the direct path at the believed poses, less the noise figure."""
        if not self.pattern.gain_dbi:
            return receivers.gain_db
        axis = rotate(unit_axis(self.pattern), self.uav.attitude_rad)
        directions_m = receivers.position_m - self.uav.position_m[:, None]
        return receivers.gain_db + pattern_gain_db(self.pattern, axis[:, None], directions_m)

    def is_exact(self, receivers: Receivers) -> bool:
        """Whether these receivers' rates are certain: nothing is unknown but the fading, and that averages out."""
        uav, radio, site = self.uav, self.radio, self.site
        if radio.phase_sigma_deg or radio.gain_sigma_db or radio.fades_per_codeword or site.described:
            return False
        sigmas = uav.position_sigma_m, uav.attitude_sigma_rad, receivers.position_sigma_m, receivers.yaw_sigma_rad
        return not any(sigma.any() for sigma in sigmas)
