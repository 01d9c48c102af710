"""The settings in a data sheet's units, and the watched outline."""

import numpy as np
import pytest
from matplotlib.path import Path

from u2g_secure_ros import InputError, load_scenario, override
from u2g_secure_ros.settings import outline
from u2g_secure_ros.settings.names import is_within, named_settings, specs
from u2g_secure_ros.settings.nodes import READS
from u2g_secure_ros.settings.overrides import changed

SHEET = {"radio.frequency_hz": "5.8e9", "radio.bandwidth_hz": "10e6", "radio.power_dbm": 20}
OUTLINE, RADIUS = "threat.hidden.watched_outline_m", "threat.hidden.watched_radius_m"
GAINS = "uav.array.pattern.gain_dbi"
L_SHAPE = [[-10, -10], [40, -10], [40, 10], [10, 10], [10, 40], [-10, 40]]


@pytest.fixture
def meadow():
    return load_scenario("meadow_k4")


def test_the_link_budget_agrees_with_friis_in_watts(meadow):
    radio = override(meadow, SHEET).radio
    received_w = 0.1 * (299_792_458 / 5.8e9 / (4 * np.pi)) ** 2
    assert radio.wavelength_m == pytest.approx(0.051688, abs=1e-6)
    assert radio.reference_snr_db == pytest.approx(10 * np.log10(received_w / (1.380649e-23 * 290 * 1e7)), abs=0.01)


def test_the_snr_follows_a_later_change_of_bandwidth(meadow):
    wide = override(meadow, SHEET)
    narrow = override(wide, {"radio.bandwidth_hz": 1e6})
    assert narrow.radio.reference_snr_db == pytest.approx(wide.radio.reference_snr_db + 10)


def test_a_stronger_layer_may_use_the_other_form(meadow):
    radio = override(override(meadow, SHEET), {"radio.wavelength_m": 0.125, "radio.reference_snr_db": 50}).radio
    assert (radio.frequency_hz, radio.wavelength_m, radio.power_dbm, radio.reference_snr_db) == (None, 0.125, None, 50)
    outlined = override(load_scenario("hidden_k4"), {OUTLINE: L_SHAPE})
    assert outlined.threat.hidden.watched_radius_m is None
    assert override(outlined, {RADIUS: 30}).threat.hidden.watched_outline_m == ()
    assert not override(outlined, {"threat.hidden": "none"}).threat.hidden.is_declared


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"radio.frequency_hz": 5.8e9, "radio.wavelength_m": 0.05}, "radio.frequency_hz and radio.wavelength_m"),
        ({"radio.power_dbm": 20, "radio.reference_snr_db": 60}, "radio.power_dbm and radio.reference_snr_db"),
        ({OUTLINE: L_SHAPE, RADIUS: 20}, f"{OUTLINE} and {RADIUS}"),
        ({OUTLINE: L_SHAPE, "threat.hidden.watched_centre_m": [1, 2]}, "watched_centre_m are two forms"),
        *(({"radio.frequency_hz": wrong}, "5.8 GHz is 5.8e9") for wrong in (5.8, 5800, 5.8e6, "5.8 GHz")),
        ({"radio.bandwidth_hz": 20}, "10 MHz is 10e6"),
        ({"radio.frequency_hz": 433e6, "radio.bandwidth_hz": 1e9}, "more than radio.frequency_hz"),
        ({"radio.power_dbm": 100}, "100 mW is 20"),
        ({"radio.power_dbm": 60, "radio.bandwidth_hz": 1e4}, "the SNR at 1 m"),
        *(({"radio.evm_db": wrong}, "2.5% is -32") for wrong in (32, 2.5, 0.025, "2.5%")),
        ({"destination.noise_figure_db": -7}, "at least 0"),
        ({GAINS: [[0, 6], [3.14, -15]]}, "must run from 0 to 180"),
        ({GAINS: [[0, 6], [90, 0], [60, 3], [180, -15]]}, "Angles must rise"),
        ({GAINS: [[0, 600], [180, -15]]}, "to 40 dBi"),
        ({GAINS: [[0, 6, 1], [180, -15]]}, "a pair of numbers"),
        ({GAINS: [[0, 6], [180, -15]], "uav.array.pattern.axis": [0, 0, 0]}, "no direction"),
        ({"uav.array.pattern.axis": [1, 0, 0]}, "gain_dbi is missing"),
        ({OUTLINE: [[0, 0], [9, 9], [0, 0]]}, "at least 3"),
        ({OUTLINE: [[0, 0], [9, 9], [9, 0], [0, 9]]}, "crosses itself"),
        ({OUTLINE: [[8.54, 47.39], [8.55, 47.39], [8.55, 47.4]]}, "in metres"),
    ],
)
def test_a_wrong_value_is_refused_with_its_cause(meadow, values, words):
    with pytest.raises(InputError, match=words):
        override(meadow, values)


def test_a_nodes_parameters_load_again_as_the_same_scenario(meadow):
    scenario = override(meadow, {**SHEET, OUTLINE: [*L_SHAPE, L_SHAPE[0]], GAINS: [[0, 6], [180, -15]]})
    dump = {name: spec.as_parameter(value) for name, spec, value in named_settings(scenario) if value != ()}
    assert override(meadow, dump).radio == scenario.radio
    assert override(meadow, dump).uav == scenario.uav
    assert override(meadow, dump).threat == scenario.threat
    assert len(scenario.threat.hidden.watched_outline_m) == len(L_SHAPE)


def test_a_running_node_changes_its_power_in_the_form_that_it_was_started_with(meadow):
    running = override(meadow, SHEET)
    quieter, _ = changed(running, {"radio.power_dbm": 14})
    assert quieter.radio.reference_snr_db == pytest.approx(running.radio.reference_snr_db - 6)
    with pytest.raises(InputError, match=r"started with radio\.reference_snr_db"):
        changed(meadow, {"radio.power_dbm": 14})


def test_inside_an_outline_agrees_with_matplotlib():
    points = np.random.default_rng(0).uniform(-20, 50, (500, 2))
    for corners in (L_SHAPE, L_SHAPE[::-1]):
        assert [outline.contains(corners, point) for point in points] == list(Path(corners).contains_points(points))


def test_each_node_reads_whole_sections_or_settings():
    for section in {section for sections in READS.values() for section in sections}:
        assert any(is_within(name, [section]) for name in specs()), section
