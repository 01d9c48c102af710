"""What a plan's rate rests on, and what it leaves open, in sentences for somebody who has not seen the scenario."""

from collections import Counter

from u2g_secure_ros.settings import link_budget, outline
from u2g_secure_ros.settings.idealisations import idealisations
from u2g_secure_ros.settings.scenario import (
    AntennaArray,
    GroundNode,
    HiddenEavesdropper,
    Radio,
    Scenario,
    Site,
    Uav,
    UavArray,
)


def assumptions(scenario: Scenario) -> dict[str, str]:
    destination = scenario.destination
    x, y, z = destination.position_m
    return {
        "Radio": _radio(scenario.radio),
        "UAV's antennas": _uav_array(scenario.uav.array),
        "Navigation": _navigation(scenario.uav),
        "Ground station": f"It stands at ({x:g}, {y:g}, {z:g}) m. It has {_equipment(destination)}.",
        "Sensed eavesdroppers": _sensed(scenario),
        "Unsensed eavesdropper": _hidden(scenario.threat.hidden),
        "Site": _site(scenario.site),
    }


def not_protected(scenario: Scenario) -> list[str]:
    inside = (
        "who gets into the guarded" if scenario.threat.hidden.guarded else "whom the sensors miss inside the watched"
    )
    unsensed = (
        f"Anybody {inside} area may hear everything, and so may a listener on a roof, on a mast or in the air."
        if scenario.threat.hidden.is_declared
        else "Anybody who is not sensed may hear everything. This scenario allows for no unsensed eavesdropper."
    )
    who_colludes = "Unsensed eavesdroppers" if scenario.threat.collusion else "Eavesdroppers"
    sentences = [
        "This does not replace encryption. Encrypt and authenticate the data as you would without it.",
        f"For up to {100 * scenario.risk:g}% of the time an eavesdropper may hear more than the stated leak. "
        "The error that causes this can last for a whole flight.",
        "That risk holds within the model. Where it is small, a wrong scenario or a missed listener is likelier.",
        unsensed,
        "An eavesdropper with more antennas or more gain than assumed above may hear more.",
        f"{who_colludes} who combine what they receive may hear more.",
        "The rate needs a wiretap code. With an ordinary modem the data leaks, whatever the beams.",
        "The figures come from a model with level ground, flat walls and single reflections. "
        "No rate has been checked over the air.",
        "Jamming, forged sensor data and spoofed GNSS are not prevented.",
        idealisations(scenario),
    ]
    return [sentence for sentence in sentences if sentence]


def _radio(radio: Radio) -> str:
    frequency_ghz = link_budget.SPEED_OF_LIGHT_MPS / radio.wavelength_m / 1e9
    power = "" if radio.power_dbm is None else f" and {radio.power_dbm:g} dBm in all"
    evm = "" if radio.evm_db is None else f" Their error vector magnitude is {radio.evm_db:g} dB."
    return (
        f"It sends at {frequency_ghz:.4g} GHz with a bandwidth of {radio.bandwidth_hz / 1e6:g} MHz{power}. "
        f"The SNR at 1 m is {radio.reference_snr_db:.1f} dB. "
        f"The path loss exponent is {radio.path_loss_exponent:g}. "
        f"The transmit chains are calibrated to {radio.phase_sigma_deg:g}° and {radio.gain_sigma_db:g} dB.{evm}"
    )


def _uav_array(array: UavArray) -> str:
    if not array.pattern.gain_dbi:
        return f"There are {_array(array)}. Each is isotropic."
    peak_dbi = max(gain_dbi for _, gain_dbi in array.pattern.gain_dbi)
    return f"There are {_array(array)}. Each follows the given pattern, with a peak gain of {peak_dbi:g} dBi."


def _array(array: AntennaArray) -> str:
    if array.elements == 1:
        return "1 antenna"
    shapes = {
        "circular": f"on a circle with a radius of {array.radius_wavelengths:g} wavelengths",
        "linear": f"in a line, {array.spacing_wavelengths:g} wavelengths apart",
        "custom": "at the given offsets",
    }
    return f"{array.elements} antennas {shapes[array.kind]}"


def _navigation(uav: Uav) -> str:
    heading_deg = max(uav.attitude_sigma_deg, uav.least_heading_sigma_deg)
    return (
        f"The UAV knows its position to {uav.position_sigma_m:g} m, its tilt to {uav.attitude_sigma_deg:g}° and its "
        f"heading to {heading_deg:g}° (standard deviations). It may hover up to {uav.d_max_m:g} m from the charger, "
        f"between {uav.floor_m:g} m and {uav.ceiling_m:g} m high."
    )


def _equipment(node: GroundNode | HiddenEavesdropper) -> str:
    return f"{_array(node.array)}, a gain of {node.gain_db:g} dB and a noise figure of {node.noise_figure_db:g} dB"


def _sensed(scenario: Scenario) -> str:
    if not scenario.eavesdroppers:
        return "The scenario lists none."
    kinds = Counter((_equipment(node), node.position_sigma_m) for node in scenario.eavesdroppers)
    sentences = [
        f"{count} {'is' if count == 1 else 'are'} located to {sigma_m:g} m, with {equipment}."
        for (equipment, sigma_m), count in kinds.items()
    ]
    together = "They combine what they receive." if scenario.threat.collusion else "Each listens alone."
    return " ".join([*sentences, together])


def _hidden(hidden: HiddenEavesdropper) -> str:
    if not hidden.is_declared:
        return "None is allowed for."
    if hidden.watched_outline_m:
        area = f"outline, which encloses {outline.area_m2(hidden.watched_outline_m):.0f} m²"
    else:
        area = f"circle, whose radius is {hidden.watched_radius_m:g} m"
    return (
        f"One may stand anywhere outside the watched {area}. "
        f"It is {hidden.height_m:g} m high, with {_equipment(hidden)}."
    )


def _site(site: Site) -> str:
    permittivity = site.ground_permittivity
    ground = (
        "does not reflect" if permittivity is None else f"is level, with a relative permittivity of {permittivity:g}"
    )
    walls = f" The number of walls is {len(site.walls)}. None of them counts as protection." if site.walls else ""
    return f"The ground {ground}.{walls}"
