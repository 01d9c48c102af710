"""A baseband channel from path lengths alone, which shares no code with the planner."""

import numpy as np


def _antennas_m(array, wavelength_m, centre_m, yaw_deg):
    index = np.arange(array.elements)
    if array.kind == "circular":
        offsets = array.radius_wavelengths * np.exp(2j * np.pi * index / array.elements)
    else:
        offsets = array.spacing_wavelengths * (index - index.mean())
    turned = wavelength_m * offsets * np.exp(1j * np.radians(yaw_deg))
    return np.add(centre_m, np.transpose([turned.real, turned.imag, 0 * turned.real]))


def channel(scenario, plan, node, yaw_deg):
    """(N, K), in units of the noise. A path of length d has the gain exp(−i 2π d / λ)."""
    radio = scenario.radio
    here_m = _antennas_m(scenario.uav.array, radio.wavelength_m, plan.position_m, plan.yaw_deg)
    there_m = _antennas_m(node.array, radio.wavelength_m, node.position_m, yaw_deg)
    lengths_m = np.linalg.norm(there_m[:, None] - here_m, axis=2)
    power = 10 ** (radio.reference_snr_db / 10) / lengths_m**radio.path_loss_exponent
    return np.sqrt(power) * np.exp(-2j * np.pi * lengths_m / radio.wavelength_m)


def rate(paths, signal, noise):
    """In bit/s/Hz, for the covariances of the data and of the artificial noise at the antennas."""
    heard = [np.eye(len(paths)) + paths @ part @ paths.conj().T for part in (signal + noise, noise)]
    return np.log2(np.linalg.det(heard[0]).real / np.linalg.det(heard[1]).real)


def link_and_leak(scenario, plan, signal, noise):
    """A node whose heading is unknown is tried at many, and its best counts."""

    def best(node):
        yaws_deg = range(0, 180, 5) if node.yaw_deg is None else [node.yaw_deg]
        return max(rate(channel(scenario, plan, node, yaw_deg), signal, noise) for yaw_deg in yaws_deg)

    return best(scenario.destination), max(map(best, scenario.eavesdroppers))
