"""Checks of the settings that come from a data sheet, and their conversion to the model's units."""

from itertools import pairwise

from u2g_secure_ros.settings import link_budget
from u2g_secure_ros.settings.draft import Draft, value_of
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.names import DATA_SHEET_FORMS, spec_of

_FREQUENCY, _BANDWIDTH, _POWER = "radio.frequency_hz", "radio.bandwidth_hz", "radio.power_dbm"
_WAVELENGTH, _SNR = "radio.wavelength_m", "radio.reference_snr_db"
_AXIS, _GAINS = "uav.array.pattern.axis", "uav.array.pattern.gain_dbi"
_LEAST_GAIN_DBI, _MOST_GAIN_DBI = -100.0, 40.0


def convert_data_sheet(draft: Draft) -> None:
    """Fill in the wavelength and the reference SNR where the frequency and the power are given. Raises InputError."""
    for data_sheet_name, model_name in DATA_SHEET_FORMS.items():
        _choose_form(draft, data_sheet_name, model_name)
    radio = draft.scenario.radio
    if radio.frequency_hz is not None:
        if radio.bandwidth_hz > radio.frequency_hz:
            text = f"{_BANDWIDTH} is {radio.bandwidth_hz:g}, which is more than {_FREQUENCY} of {radio.frequency_hz:g}."
            raise draft.refusal(text, _BANDWIDTH, _FREQUENCY)
        draft.put(_WAVELENGTH, link_budget.wavelength_m(radio.frequency_hz))
    if radio.power_dbm is not None:
        snr_db = link_budget.reference_snr_db(radio.power_dbm, draft.scenario.radio.wavelength_m, radio.bandwidth_hz)
        try:
            draft.put(_SNR, spec_of(_SNR).parse("the SNR at 1 m, in dB,", snr_db))
        except InputError as error:
            raise draft.refusal(f"With {_POWER} of {radio.power_dbm:g}, {error}", _POWER, _BANDWIDTH) from None


def _choose_form(draft: Draft, data_sheet_name: str, model_name: str) -> None:
    """One layer may give only one form of a quantity. Of two layers, the stronger one's form counts."""
    data_sheet_layer, model_layer = draft.layer(data_sheet_name), draft.layer(model_name)
    if value_of(draft.scenario, data_sheet_name) is None:
        if draft.changed(data_sheet_name) and model_layer < data_sheet_layer:
            text = f"{data_sheet_name} is taken away, so {model_name} must be given in its place."
            raise draft.refusal(text, data_sheet_name)
    elif model_layer > data_sheet_layer:
        draft.put(data_sheet_name, None)
    elif model_layer == data_sheet_layer > 0:
        text = f"{data_sheet_name} and {model_name} are two forms of one quantity. Keep one."
        raise draft.refusal(text, data_sheet_name, model_name)


def check_pattern(draft: Draft) -> None:
    """Raises InputError."""
    pattern = draft.scenario.uav.array.pattern
    if not any(pattern.axis):
        raise draft.refusal(f"{_AXIS} is [0, 0, 0], which is no direction. [0, 0, -1] looks down.", _AXIS)
    if not pattern.gain_dbi:
        if draft.changed(_AXIS) and draft.layer(_AXIS) > draft.layer(_GAINS):
            raise draft.refusal(f"{_AXIS} has no effect, because {_GAINS} is missing.", _AXIS)
        return
    angles_deg = [angle_deg for angle_deg, _ in pattern.gain_dbi]
    if (angles_deg[0], angles_deg[-1]) != (0, 180):
        text = (
            f"{_GAINS} runs from {angles_deg[0]:g} to {angles_deg[-1]:g} degrees, but must run from 0 to 180. "
            "Each entry is [degrees from the axis, dBi]."
        )
        raise draft.refusal(text, _GAINS)
    for earlier_deg, later_deg in pairwise(angles_deg):
        if later_deg <= earlier_deg:
            raise draft.refusal(f"{_GAINS} has {later_deg:g} after {earlier_deg:g} degrees. Angles must rise.", _GAINS)
    for angle_deg, gain_dbi in pattern.gain_dbi:
        if not _LEAST_GAIN_DBI <= gain_dbi <= _MOST_GAIN_DBI:
            limits = f"from {_LEAST_GAIN_DBI:g} to {_MOST_GAIN_DBI:g} dBi"
            raise draft.refusal(f"{_GAINS} has {gain_dbi:g} at {angle_deg:g} degrees, but must be {limits}.", _GAINS)
