"""What single precision cannot hold is refused, and what is accepted agrees with double precision."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from examples import QUICK, ROOT, scenario
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.mutual_information import achievable_rate
from u2g_secure_ros.model.precision import PrecisionError, link_back_off_db, require_precision
from u2g_secure_ros.model.propagation import draw_channels
from u2g_secure_ros.planning.plan import checked, plan, step
from u2g_secure_ros.rates.batch import batch_of, group_of
from u2g_secure_ros.rates.check import IN_FLIGHT, check
from u2g_secure_ros.rates.sampled import Beams, Sampler, drawn_rates
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import AntennaArray, GroundNode, Scenario, Site, UavArray

HUGE_ARRAY = {"uav.array.kind": "custom", "uav.array.offsets_m": [[90, 0, 0], [0, 90, 0], [-90, 0, 0], [0, -90, 0]]}
LOUD = {"radio.reference_snr_db": 125}


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("eve4_k4_exact", {**LOUD, "eavesdroppers.gain_db": 40}, "an eavesdropper would have an SNR of 1[34]. dB"),
        ("eve4_k4_exact", {**LOUD, "destination.gain_db": 60}, "the destination would have an SNR"),
        ("eve4_k4_exact", {**LOUD, "eavesdroppers.0.position_m": [0.2, 0, 10]}, "an eavesdropper would"),
        ("meadow_k4", {**LOUD, "uav.array.pattern.gain_dbi": [[0, 25], [180, 0]]}, "an eavesdropper would"),
        ("meadow_k4", {"radio.reference_snr_db": 90, "uav.array.radius_wavelengths": 1000}, "an eavesdropper would"),
        ("hidden_k4", {"radio.reference_snr_db": 90, "threat.hidden.gain_db": 70}, "the hidden eavesdropper would"),
        ("eve4_k4_exact", {"radio.wavelength_m": 1e-4, **HUGE_ARRAY}, "reach 9000.. wavelengths"),
        ("meadow_k4", {"site.walls": [{"from_m": [-9e6, 30], "to_m": [9e6, 31], "height_m": 9}]}, "site.walls.0 is"),
    ],
)
def test_a_scenario_beyond_single_precision_is_refused(name, changes, message):
    with pytest.raises(InputError, match=message):
        plan(scenario(name, changes))


def test_in_flight_an_eavesdropper_who_comes_too_near_mutes_the_radio():
    setup = scenario("field_dipole_k4", {"radio.power_dbm": 30})
    geometry = LinkGeometry.of(setup)
    design = step(geometry, setup, (), np.inf)
    assert checked(design, geometry, setup, IN_FLIGHT).muted_by is None
    near = geometry.at(geometry.eavesdroppers.position_m[:, 0] + [0, 0, 0.2])
    muted = checked(design, near, setup, IN_FLIGHT)
    assert muted.muted_by.code == "snr_too_high" and not muted.precoder.any() and muted.secrecy_rate == 0
    with pytest.raises(PrecisionError) as refusal:
        check(near, design.precoder, design.noise_precoder, 0.05)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == muted.mute_reason


def test_every_shipped_scenario_and_a_strong_real_radio_are_accepted():
    for path in (ROOT / "u2g_secure_ros/scenarios").glob("*.yaml"):
        geometry = LinkGeometry.of(scenario(path.stem))
        require_precision(geometry)
        assert link_back_off_db(geometry) == 0, path.stem
    one_watt = {"radio.frequency_hz": 915e6, "radio.power_dbm": 30, "radio.bandwidth_hz": 1e6}
    assert plan(scenario("yard_patch_k4", QUICK, one_watt)).secrecy_rate > 1


def hard_case(random, span_wavelengths, snr_db, kind):
    """A far line of sight, whose matrix is nearly of rank one, and beams that use its weakest directions."""

    def array(radius_wavelengths):
        offsets = random.normal(size=(random.choice([2, 4, 16]), 3))
        offsets *= 0.06 * radius_wavelengths / np.linalg.norm(offsets, axis=1).max()
        return {"kind": "custom", "elements": len(offsets), "offsets_m": tuple(map(tuple, offsets))}

    share, direction = random.choice([0.05, 0.5, 0.95]), random.normal(size=3)
    range_m = max(5, span_wavelengths / 5) * 10 ** random.uniform(0, 3)
    place_m = tuple(range_m * direction / np.linalg.norm(direction))
    node = GroundNode(place_m, 30.0, 1e6, array=AntennaArray(**array(share * span_wavelengths)))
    setup = Scenario()
    radio = replace(
        setup.radio, wavelength_m=0.06, path_loss_exponent=2, reference_snr_db=snr_db + 20 * np.log10(range_m)
    )
    uav = replace(setup.uav, start_m=(0, 0, 0), yaw_deg=77.0, array=UavArray(**array((1 - share) * span_wavelengths)))
    geometry = LinkGeometry.of(
        replace(setup, radio=radio, uav=uav, site=Site(given=True), destination=node, eavesdroppers=(node,))
    )
    channel = draw_channels(geometry, 1, random, reflections=False)[0][0]
    strongest, rest = np.hsplit(np.linalg.svd(channel)[2].conj().T / np.sqrt(geometry.antennas), [1])
    signal, noise = [(np.hstack([strongest, rest]), rest[:, :0]), (strongest, rest), (rest, strongest)][kind]
    return geometry, signal, noise, achievable_rate(channel, signal, noise)


def direct_rate(geometry, node, signal, noise):
    batch = batch_of(geometry, [geometry.eavesdroppers], 16, (0,))
    group = group_of(geometry, geometry.destination, node, 16, reflections=False)
    return Sampler(batch, group, Beams.of(signal, noise), (0,)).rates(np.arange(1), 1)[0]


@pytest.mark.parametrize("span_wavelengths", [0.5, 10, 300, 10_000])
def test_up_to_the_limit_the_hardest_rates_agree_with_double_precision(span_wavelengths):
    random, errors = np.random.default_rng(0), []
    limit_db = 116 - 20 * np.log10(0.5 + span_wavelengths)
    for trial in range(90):
        geometry, signal, noise, expected = hard_case(
            random, span_wavelengths, limit_db - random.uniform(3, 15), trial % 3
        )
        try:
            require_precision(geometry)
        except PrecisionError:
            continue
        errors.append(abs(direct_rate(geometry, 1, signal, noise) - expected))
    assert 30 < len(errors) < 90 and max(errors) < 0.2 and np.median(errors) < 0.01


def test_beyond_the_limit_rounding_would_invent_streams_but_the_link_is_never_overstated():
    random, unprotected = np.random.default_rng(1), []
    for trial in range(30):
        geometry, signal, noise, expected = hard_case(random, 10, 125, trial % 3)
        assert direct_rate(geometry, 0, signal, noise) < expected + 0.1
        unprotected.append(direct_rate(geometry, 1, signal, noise) - expected)
    assert max(unprotected) > 3


@pytest.mark.parametrize(
    ("origin_m", "range_m", "snr_db", "rician_k"),
    [(9e6, 20, 40, 1e6), (0, 9e6, 40, 1e6), (0, 20, 129, 1e6), (0, 20, 129, 10)],
    ids=["far-off origin", "long distance", "130 dB with little scatter", "130 dB"],
)
def test_extreme_geometries_that_are_accepted_agree_with_double_precision(origin_m, range_m, snr_db, rician_k):
    setup, random = scenario("eve4_k4_exact", {"radio.fades_per_codeword": 1}), np.random.default_rng(2)
    node = replace(setup.destination, position_m=(origin_m - range_m, origin_m, 10), rician_k=rician_k)
    radio = replace(setup.radio, reference_snr_db=snr_db + 10 * setup.radio.path_loss_exponent * np.log10(range_m))
    uav = replace(setup.uav, start_m=(origin_m, origin_m, 10))
    geometry = LinkGeometry.of(replace(setup, radio=radio, uav=uav, destination=node, eavesdroppers=(node,)))
    require_precision(geometry)
    signal, noise = np.hsplit(np.linalg.qr(random.normal(size=(4, 8)).view(complex))[0] / 2, [2])
    expected = achievable_rate(draw_channels(geometry, 8192, random)[1], signal, noise)
    ours = drawn_rates(geometry, geometry.eavesdroppers, Beams.of(signal, noise), 8192, 1, (0,))
    assert ours.mean() == pytest.approx(expected.mean(), abs=0.002 + 4 * expected.std() / 64)
