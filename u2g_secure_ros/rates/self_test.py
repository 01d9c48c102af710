"""Known answers, which the compiled rate check must give before it may state any other rate.

A compiler or a processor can be wrong without raising an error: Numba 0.57, for one, turns these kernels' results into
NaN. compute/compiled.py calls ``run`` whenever a process has loaded the kernels. The true rates below come from the
double-precision model in test/oracle.py, and a test computes them again.
"""

from dataclasses import dataclass, replace

import numpy as np

from u2g_secure_ros.compute.compiled import KernelError
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.rates.check import IN_FLIGHT, check
from u2g_secure_ros.settings.scenario import AntennaArray, GroundNode, Radio, Scenario, Site, Uav, Wall

RISK = 0.05
# Two streams and one beam of artificial noise on three antennas, with a total power of 1.
PRECODER = np.array([[0.4, 0.3j], [0.2 - 0.3j, -0.3], [-0.1 + 0.4j, 0.2 + 0.2j]])
NOISE_PRECODER = np.array([[0.3], [0.1 + 0.3j], [-0.3j]])
_PRECISION = replace(IN_FLIGHT, work_s=0.002)


@dataclass(frozen=True)
class KnownAnswer:
    """Rates are in bit/s/Hz. The check has sampling error, and a margin for it on the safe side."""

    name: str
    scenario: Scenario
    link_rate: float
    leak_rate: float
    unsafe_tolerance: float  # how much too high the link, or too low the leak, may be
    safe_tolerance: float  # the same the other way


def _scenario(rician_k: float, uncertain: bool) -> Scenario:
    """The destination has more antennas than the UAV and the eavesdropper fewer, since the kernels treat them apart."""

    def node(position_m: tuple[float, float, float], yaw_deg: float, elements: int) -> GroundNode:
        array = AntennaArray(kind="linear", elements=elements, spacing_wavelengths=3.0)
        sigma_m = 0.3 if uncertain else 0.0
        return GroundNode(position_m, yaw_deg=yaw_deg, rician_k=rician_k, array=array, position_sigma_m=sigma_m)

    array = replace(Uav().array, kind="circular", elements=3, radius_wavelengths=0.5 if uncertain else 10.0)
    uav = Uav(start_m=(0.0, 0.0, 10.0), yaw_deg=25.0, array=array, position_sigma_m=0.0, attitude_sigma_deg=0.0)
    radio = Radio(wavelength_m=0.06, reference_snr_db=45.0, path_loss_exponent=2.2)
    site = Site()
    if uncertain:
        uav = replace(uav, position_sigma_m=0.3, attitude_sigma_deg=4.0)
        radio = replace(radio, phase_sigma_deg=8.0, gain_sigma_db=1.0)
        wall = Wall(from_m=(-30.0, 11.0, 0.0), to_m=(30.0, 12.0, 0.0), height_m=20.0)
        site = Site(ground_permittivity=5.0, walls=(wall,))
    destination, eavesdropper = node((12.0, 3.0, 1.5), 70.0, 4), node((-5.0, 7.0, 1.5), 10.0, 1)
    return Scenario(risk=RISK, radio=radio, site=site, uav=uav, destination=destination, eavesdroppers=(eavesdropper,))


KNOWN_ANSWERS = (
    KnownAnswer("a line of sight", _scenario(rician_k=1e6, uncertain=False), 5.841, 1.235, 0.01, 0.01),
    KnownAnswer("fading", _scenario(rician_k=1.0, uncertain=False), 7.740, 1.735, 0.06, 0.15),
    KnownAnswer("pose errors and reflections", _scenario(rician_k=30.0, uncertain=True), 1.19, 1.65, 0.1, 0.4),
)


def run() -> None:
    """Raises KernelError for the first wrong answer. It takes a few milliseconds."""
    for known in KNOWN_ANSWERS:
        rates = check(LinkGeometry.of(known.scenario), PRECODER, NOISE_PRECODER, RISK, precision=_PRECISION)
        overstatements = rates.link_rate - known.link_rate, known.leak_rate - rates.leak_rate
        if not all(-known.safe_tolerance <= error <= known.unsafe_tolerance for error in overstatements):
            raise KernelError(
                f"a test with {known.name} gave the rates {rates.link_rate:.3f} and {rates.leak_rate:.3f}, "
                f"not {known.link_rate:.3f} and {known.leak_rate:.3f}"
            )
