"""From the units of a radio's data sheet to those of the channel model."""

import math

SPEED_OF_LIGHT_MPS = 299_792_458.0
THERMAL_NOISE_DBM_PER_HZ = -173.98  # kT at 290 K


def wavelength_m(frequency_hz: float) -> float:
    return SPEED_OF_LIGHT_MPS / frequency_hz


def reference_snr_db(power_dbm: float, wavelength_m: float, bandwidth_hz: float) -> float:
    """The SNR at 1 m between isotropic antennas, for a receiver that adds no noise of its own.

    SNR = P + 20 log10(λ / 4π) − (kT + 10 log10 B), which is the power, the free-space loss and the thermal noise.
    """
    free_space_gain_db = 20 * math.log10(wavelength_m / (4 * math.pi))
    noise_dbm = THERMAL_NOISE_DBM_PER_HZ + 10 * math.log10(bandwidth_hz)
    return power_dbm + free_space_gain_db - noise_dbm
