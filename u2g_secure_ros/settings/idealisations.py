"""What a scenario takes from the paper although no real radio at a real site has it."""

from u2g_secure_ros.settings.scenario import Scenario


def idealisations(scenario: Scenario) -> str:
    """One text that names the keys to set, or nothing where the scenario describes a real radio and site."""
    radio = scenario.radio
    assumed = {
        "the paper's sign of phase (set radio.phase_convention to baseband)": radio.phase_convention == "paper",
        "perfect transmit chains (set radio.phase_sigma_deg and radio.gain_sigma_db)": not radio.phase_sigma_deg,
        "endless fading (set radio.fades_per_codeword, to 1 for a hover)": radio.fades_per_codeword is None,
        "no echo from the ground (set site.ground_permittivity)": scenario.site.ground_permittivity is None,
    }
    found = [text for text, applies in assumed.items() if applies]
    return f"The stated rates may not hold in the field. The scenario assumes {'; '.join(found)}." if found else ""
