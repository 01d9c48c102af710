import json
import os
import subprocess
import sys

import numpy as np
import pytest

from examples import QUICK, ROOT
from u2g_secure_ros.cli.main import COMMANDS, main

QUICKLY = [word for name, value in QUICK.items() for word in ("--set", f"{name}={value}")]
KEYS = {
    "secrecy_rate_bps",
    "limited_by",
    "position_m",
    "yaw_deg",
    "precoder",
    "noise_precoder",
    "power_allocation",
    "mute_reason",
    "solve_time_s",
}
KEYS |= {"link_rate", "leak_rate", "secrecy_rate"}


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "u2g_secure_ros.cli.main", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in COMMANDS)
    assert not any(f" {library}" in done.stderr for library in ("numpy", "scipy", "cvxpy", "matplotlib", "rclpy"))


@pytest.mark.parametrize("method", ["robust", "paper"])
def test_json_is_one_object_with_the_documented_keys(capfd, method):
    assert main(["plan", "eve10_k4_exact", "--method", method, "--json", *QUICKLY]) == 0
    made = json.loads(capfd.readouterr().out)
    assert made.keys() == KEYS | ({"paper_estimate"} if method == "paper" else set())
    precoder, noise = (np.array(made[k]["re"]) + 1j * np.array(made[k]["im"]) for k in ("precoder", "noise_precoder"))
    assert made["power_allocation"] == pytest.approx((abs(precoder) ** 2).sum(axis=0))
    assert (abs(precoder) ** 2 + abs(noise) ** 2).sum() == pytest.approx(1, abs=1e-3)
    assert made["secrecy_rate"] == pytest.approx(made["link_rate"] - made["leak_rate"]) and made["secrecy_rate"] > 2


@pytest.mark.parametrize(("name", "words"), [("eve4_k4_sensed", "95% confidence"), ("eve4_k2_sensed", "no secrecy")])
def test_the_summary_gives_the_rates_or_the_reason_for_silence(capsys, name, words):
    assert main(["plan", name, *QUICKLY]) == 0
    assert words in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere.yaml"], "nowhere.yaml"),
        (["patrol", "--set", "uav.dmax_m=3"], "Did you mean uav.d_max_m?"),
        (["patrol", "--set", "uav.d_max_m"], "NAME=VALUE"),
        (["patrol", "--set", "uav.array.elements=17"], "at most 16"),
        (["street_k4", "--set", "uav.start_m=[0, 8, 10]"], "within site.wall_clearance_m"),
    ],
)
def test_bad_input_is_named_on_standard_error(capsys, arguments, words):
    assert main(["plan", "--json", *arguments]) == 2
    printed = capsys.readouterr()
    assert not printed.out and words in printed.err


def test_the_settings_page_is_current(capsys):
    main(["settings"])
    page = (ROOT / "docs/settings.md").read_text(encoding="utf-8")
    assert capsys.readouterr().out == page, "run: u2g-secure settings > docs/settings.md"


def test_a_terminal_that_lacks_a_letter_gets_its_escape():
    command = [sys.executable, "-m", "u2g_secure_ros.cli.main", "settings", "--all", "--set", "uav.d_max_m=5"]
    done = subprocess.run(command, env={**os.environ, "PYTHONIOENCODING": "ascii"}, capture_output=True, check=True)
    assert rb"flight.max_acceleration_mps2 = 0.5 m/s\xb2" in done.stdout


def test_settings_shows_what_each_node_would_have_and_from_where(capsys, tmp_path):
    path = tmp_path / "fleet.yaml"
    path.write_text(
        "/uav1/**: {ros__parameters: {uav.d_max_m: 6}}\n/uav1/px4_bridge: {ros__parameters: {uav.d_max_m: 7}}"
    )
    command = ["settings", "--scenario", "patrol", "--params-file", str(path), "--vehicle", "px4_dds"]
    assert main([*command, "--namespace", "uav1"]) == 0
    planner, _, bridge = capsys.readouterr().out.partition("/uav1/px4_bridge, where it differs:")
    assert f"uav.d_max_m = 6 m, from {path}, section /uav1/**" in planner and "uav.d_max_m = 7 m" in bridge
    assert "flight.tether_margin_m = 2.5 m, from a real vehicle's safe default" in planner
    assert "warning: The stated rates may not hold in the field" in bridge
    assert main(command) == 2
    assert "the section /uav1/** does not reach the node /secure_hover" in capsys.readouterr().err


def test_a_plan_reads_a_parameter_file_beneath_its_command_line(capfd, tmp_path):
    (tmp_path / "mine.yaml").write_text("/**: {ros__parameters: {uav: {start_m: [1, 2, 9], d_max_m: 5}}}")
    layers = ["--set", "uav.d_max_m=0", "--params-file", str(tmp_path / "mine.yaml")]
    assert main(["plan", "eve10_k4_exact", "--json", *layers, *QUICKLY]) == 0
    assert json.loads(capfd.readouterr().out)["position_m"] == [1, 2, 9]


@pytest.mark.parametrize(("count", "method"), [(16, "robust"), (256, "robust"), (256, "paper")])
def test_the_search_budget_cuts_a_search_of_hours_short(capfd, tmp_path, count, method):
    crowd = [{"position_m": [-30 - index, 5], "position_sigma_m": 0.5} for index in range(count)]
    planner = {"search_budget_s": 0.05, "search_positions": 20000, "search_iterations": 2000}
    tree = {"uav.array.elements": 16, "destination.position_m": [9, 0], "eavesdroppers": crowd, "planner": planner}
    (tmp_path / "crowd.yaml").write_text(json.dumps(tree))
    assert main(["plan", str(tmp_path / "crowd.yaml"), "--method", method, "--json"]) == 0
    made = json.loads(capfd.readouterr().out)
    assert made["secrecy_rate"] > 0 and np.hypot(*made["position_m"][:2]) <= 8
