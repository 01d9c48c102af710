"""For researchers who compare their own methods: the checked rates of any beams, and samples of the channel."""

import math
from typing import Any, NamedTuple

import numpy as np

from u2g_secure_ros.compute.compiled import ensure_compiled
from u2g_secure_ros.model import propagation
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.rates.check import Rates, check
from u2g_secure_ros.settings.declaration import Spec
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.names import spec_of
from u2g_secure_ros.settings.scenario import Scenario

_POWER_ROUNDING = 1e-6  # beams that were normalised in single precision may exceed 1 by this much
_POINT, _NUMBER = Spec("point", None, "", ""), Spec("float", None, "", "")
_COUNT = Spec("int", None, "", "", minimum=1)


class Channels(NamedTuple):
    """Each array is (samples, the receiver's antennas, the UAV's antennas)."""

    destination: np.ndarray
    eavesdroppers: tuple[np.ndarray, ...]  # in the scenario's order


def evaluate(
    scenario: Scenario, position_m: Any, yaw_deg: float | None, precoder: Any, noise_precoder: Any = None
) -> Rates:
    """The ``link_rate``, ``leak_rate`` and ``secrecy_rate`` of these beams, by the check that every plan passes.

    Each matrix has one row for each antenna and any number of columns, in the scenario's phase convention. A vector
    counts as one column. The two together may have a power ‖F‖² + ‖A‖² of at most 1. Raises InputError.
    """
    geometry = _geometry_at(scenario, position_m, yaw_deg)
    signal = _matrix("precoder", precoder, geometry.antennas)
    noise = signal[:, :0] if noise_precoder is None else _matrix("noise_precoder", noise_precoder, geometry.antennas)
    power = float(np.linalg.norm(signal) ** 2 + np.linalg.norm(noise) ** 2)
    if not power <= 1 + _POWER_ROUNDING:
        raise InputError(
            f"precoder and noise_precoder have a power of {power:.6g} together, but the radio's full power is 1. "
            f"Divide both by {math.sqrt(power):.6g}."
        )
    ensure_compiled()
    beams = _fewest_columns(signal), _fewest_columns(noise)
    return check(geometry, *beams, scenario.risk, scenario.seed, link_risk=scenario.link_risk)


def draw_channels(
    scenario: Scenario, position_m: Any, yaw_deg: float | None = None, count: int = 1000, seed: int | None = None
) -> Channels:
    """Monte Carlo samples of the channel matrices H in  y = H x + n,  where n has unit power and x at most 1.

    Each sample has its own pose errors, calibration errors, reflections and fading. The seed is the scenario's unless
    given. The transmit chains' own noise, ``radio.evm_db``, is no part of H. Raises InputError.
    """
    geometry = _geometry_at(scenario, position_m, yaw_deg)
    generator = np.random.default_rng(scenario.seed if seed is None else spec_of("seed").parse("seed", seed))
    destination, padded = propagation.draw_channels(geometry, _COUNT.parse("count", count), generator)
    antennas = [node.array.elements for node in scenario.eavesdroppers]
    return Channels(destination, tuple(each[:, :rows] for each, rows in zip(padded, antennas, strict=True)))


def _geometry_at(scenario: Scenario, position_m: Any, yaw_deg: float | None) -> LinkGeometry:
    """The scenario with the UAV at a pose that a user gave. A yaw of None is ``uav.yaw_deg``. Raises InputError."""
    position_m = _POINT.parse("position_m", position_m)
    yaw_rad = math.radians(scenario.uav.yaw_deg if yaw_deg is None else _NUMBER.parse("yaw_deg", yaw_deg))
    if scenario.site.ground_permittivity is not None and position_m[2] <= 0:
        raise InputError(f"position_m has a z of {position_m[2]:g}, but the scenario's ground is at 0.")
    return LinkGeometry.of(scenario).at([*position_m, yaw_rad])


def _matrix(name: str, given: Any, antennas: int) -> np.ndarray:
    """Also reads the ``{"re": rows, "im": rows}`` of a plan's JSON."""
    try:
        if isinstance(given, dict):
            given = np.asarray(given["re"], dtype=float) + 1j * np.asarray(given["im"], dtype=float)
        matrix = np.asarray(given, dtype=complex)
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{name} must be a matrix of complex numbers.") from None
    if matrix.ndim not in (1, 2) or len(matrix) != antennas:
        raise InputError(f"{name} has the shape {matrix.shape}, but needs one row for each of the {antennas} antennas.")
    if not np.isfinite(matrix).all():
        raise InputError(f"{name} holds numbers that are not finite.")
    return matrix[:, None] if matrix.ndim == 1 else matrix


def _fewest_columns(matrix: np.ndarray) -> np.ndarray:
    """Rates depend on M M† alone. From M† = Q R, the matrix R† has the same product, and at most K columns."""
    if matrix.shape[1] <= len(matrix):
        return matrix
    _, triangle = np.linalg.qr(matrix.conj().T)
    return triangle.conj().T
