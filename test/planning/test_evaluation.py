"""The Python interface for researchers."""

import numpy as np
import pytest

from u2g_secure_ros import InputError, draw_channels, evaluate, load_scenario, override, plan

POSITION_M = np.array([2.0, 1.0, 10.0])
TREE = {
    "uav": {
        "d_max_m": np.float32(3),
        "array": {"kind": "circular", "elements": np.int64(4), "radius_wavelengths": 0.5},
    },
    "destination": {"position_m": np.array([20, 0, 1.5])},
    "eavesdroppers": [{"position_m": (4, 6, 1.5)}, {"position_m": [9, -9], "array": {"elements": 1}}],
    "radio": {"fades_per_codeword": 1},
}


def rates(channels, signal, noise):
    def log_det(beams):
        heard = channels @ beams
        return np.linalg.slogdet(np.eye(channels.shape[1]) + heard @ heard.conj().swapaxes(1, 2))[1] / np.log(2)

    return log_det(np.hstack([signal, noise])) - log_det(noise)


def test_evaluate_gives_the_quantiles_of_the_drawn_channels():
    scenario = override(load_scenario(TREE), {"uav.position_sigma_m": 0.3, "uav.attitude_sigma_deg": 3})
    random = np.random.default_rng(1)
    signal, noise = (random.normal(size=(4, columns, 2)) @ [1, 1j] for columns in (2, 7))
    signal, noise = 0.9 * signal / np.linalg.norm(signal), 0.3 * noise / np.linalg.norm(noise)
    channels = draw_channels(scenario, POSITION_M, 30, count=20_000)
    assert [each.shape for each in channels.eavesdroppers] == [(20_000, 2, 4), (20_000, 1, 4)]
    link = np.quantile(rates(channels.destination, signal, noise), 0.05)
    leak = np.quantile(np.max([rates(each, signal, noise) for each in channels.eavesdroppers], axis=0), 0.95)
    stated = evaluate(scenario, POSITION_M, 30, signal, noise)
    assert link - 0.15 < stated.link_rate < link + 0.03
    assert leak - 0.03 < stated.leak_rate < leak + 0.15


def test_evaluate_agrees_with_a_plan_and_reads_its_json():
    scenario = override(load_scenario("meadow_k4"), {"planner.search_positions": 4})
    made = plan(scenario).to_json()
    stated = evaluate(scenario, made["position_m"], made["yaw_deg"], made["precoder"], made["noise_precoder"])
    assert stated.secrecy_rate == pytest.approx(made["secrecy_rate"], abs=0.02) and stated.secrecy_rate > 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((POSITION_M, 0, np.eye(4)), "power of 4 together"),
        ((POSITION_M, 0, np.full(4, 0.4), np.full(4, 0.4)), "power of 1.28"),
        ((POSITION_M, 0, np.zeros((3, 4))), "one row for each of the 4"),
        ((POSITION_M, 0, np.full(4, np.nan)), "not finite"),
        ((POSITION_M, 0, "beams"), "complex numbers"),
        (([0, 0], 0, np.zeros(4)), "position_m"),
        ((POSITION_M, np.inf, np.zeros(4)), "yaw_deg"),
    ],
)
def test_evaluate_refuses_what_no_radio_sends(arguments, words):
    with pytest.raises(InputError, match=words):
        evaluate(load_scenario(TREE), *arguments)


def test_a_dict_is_checked_like_a_file():
    with pytest.raises(InputError, match="eavesdroppers must be a list"):
        load_scenario({"destination": {"position_m": [1, 2]}})
    with pytest.raises(InputError, match=r"Did you mean uav\.d_max_m"):
        load_scenario(TREE | {"uav": {"d_max": 3}})


def test_override_takes_numpy_values_and_a_new_list_of_eavesdroppers():
    crowd = [{"position_m": place} for place in np.arange(6.0).reshape(3, 2)]
    values = {"eavesdroppers": crowd, "eavesdroppers.rician_k": np.float64(3), "threat.collusion": np.True_}
    scenario = override(load_scenario("meadow_k4"), values | {"uav.start_m": POSITION_M})
    assert [(node.position_m, node.rician_k) for node in scenario.eavesdroppers] == [
        ((x, x + 1, 0), 3) for x in (0, 2, 4)
    ]
    assert scenario.threat.collusion is True and scenario.uav.start_m == (2, 1, 10)
    assert override(scenario, {"eavesdroppers": []}).eavesdroppers == ()
    with pytest.raises(InputError, match=r"eavesdroppers\.0\.position_m is missing"):
        override(scenario, {"eavesdroppers": [{"rician_k": 3}]})
