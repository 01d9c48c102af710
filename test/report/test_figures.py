"""The paper's figures, at reduced effort: the numbers behind them, and the command."""

import json

import numpy as np
import pytest
from matplotlib.image import imread

from u2g_secure_ros.cli.main import main
from u2g_secure_ros.report.figures import approximation, distribution, many_eavesdroppers, one_eavesdropper, walks

COARSE_M = 8.0


def has_colour(path, colour):
    return (np.abs(imread(path)[..., :3] * 255 - list(bytes.fromhex(colour))).max(axis=2) < 2).any()


def test_principal_minors_give_the_log_determinant():
    random = np.random.default_rng(1)
    received = random.standard_normal((5, 6, 4, 2)) @ [1, 1j]
    gains = random.uniform(0, 30, (3, 4))
    direct = [np.linalg.slogdet(np.eye(6) + received * g @ received.conj().swapaxes(1, 2))[1].mean() for g in gains]
    assert approximation._rates(approximation._principal_minors(received), gains) == pytest.approx(direct)


def test_the_closed_forms_bound_the_rate_except_for_the_beams_really_sent(tmp_path):
    numbers = approximation.measure(layouts=3, allocations=20, samples=1024)

    def extremes(comparison):
        errors = np.array([case["percentiles"] for case in numbers["cases"] if case["comparison"] == comparison])
        assert errors.shape == (6, 101)
        return errors.min(), errors.max()

    assert extremes("lower_at_destination")[1] < 0
    assert 0 < extremes("upper_with_random_beams")[0] < extremes("upper_with_random_beams")[1] < 0.07
    assert extremes("upper_with_sent_beams")[0] < -0.03
    approximation.draw(numbers, tmp_path / "a.png")
    assert has_colour(tmp_path / "a.png", "009E73")


def test_the_command_writes_numbers_and_picture_and_overwrites_only_when_forced(tmp_path, capsys):
    command = ["figures", "--only", "convergence", "--out", str(tmp_path)]
    (tmp_path / "convergence.json").write_text("mine")
    assert main(command) == 2
    assert "--force" in capsys.readouterr().err
    assert (tmp_path / "convergence.json").read_text() == "mine"

    assert main([*command, "--force"]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["convergence.json", "convergence.png"]
    assert has_colour(tmp_path / "convergence.png", "CC79A7")
    cases = json.loads((tmp_path / "convergence.json").read_text())["cases"]
    assert all((np.diff(run["estimates"]) > 0).all() for case in cases for run in case["runs"])
    best = [max(run["estimates"][-1] for run in case["runs"]) for case in cases]
    assert best == pytest.approx([1.20, 1.32, 1.57, 1.77, 1.89, 2.14], abs=0.01)


def test_with_one_eavesdropper_the_estimate_rises_to_the_reference(tmp_path):
    numbers = one_eavesdropper.measure()
    for case, reference in zip(numbers["cases"], [0.78, 1.77, 2.34, 0.50, 1.49, 2.06], strict=True):
        estimates = [step["estimate"] for step in case["path"]]
        assert estimates[-1] == pytest.approx(reference, abs=0.01)
        assert np.diff(estimates).min() >= 0
        assert max(np.hypot(*step["position_m"][:2]) for step in case["path"]) <= 8
    one_eavesdropper.draw(numbers, tmp_path / "a.png")
    assert has_colour(tmp_path / "a.png", "D55E00")


def test_among_many_the_walk_matches_the_search_but_overstates_secrecy(tmp_path):
    numbers, fading = many_eavesdroppers.measure(COARSE_M), distribution.measure(COARSE_M)
    assert [case["antennas"] for case in numbers["cases"]] == list(walks.ANTENNAS)
    for case, fades, reference in zip(numbers["cases"], fading["cases"], [0.19, 0.46, 0.46], strict=True):
        end, spread = case["path"][-1], fades["algorithm_2"]
        assert end["estimate"] == pytest.approx(case["exhaustive"]["estimate"], abs=0.01)
        assert end["true_rate"] == pytest.approx(reference, abs=0.05)
        assert end["true_rate"] < end["estimate"] / 2
        assert spread["mean"] < end["true_rate"] + 0.03  # the mean of a maximum is at least the maximum of the means
        assert spread["outage"] == pytest.approx(np.interp(0, spread["percentiles"], np.linspace(0, 1, 101)), abs=0.01)
        assert spread["outage"] > 0.01
    assert fading["cases"][2]["algorithm_2"]["mean"] == pytest.approx(0.46, abs=0.03)  # one eavesdropper dominates
    for figure, its_numbers in ((many_eavesdroppers, numbers), (distribution, fading)):
        figure.draw(its_numbers, tmp_path / "a.png")
        assert has_colour(tmp_path / "a.png", "0072B2")
