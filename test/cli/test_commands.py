import json
import subprocess
import sys

import numpy as np
import pytest

from examples import QUICK, ROOT
from u2g_secure_ros.cli.main import COMMANDS, main

QUICKLY = [word for name, value in QUICK.items() for word in ("--set", f"{name}={value}")]
KEYS = {"position_m", "precoder", "noise_precoder", "power_allocation", "link_rate", "leak_rate", "secrecy_rate"}


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "u2g_secure_ros.cli.main", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in COMMANDS)
    assert not any(f" {library}" in done.stderr for library in ("numpy", "scipy", "cvxpy", "matplotlib", "rclpy"))


@pytest.mark.parametrize("method", ["robust", "paper"])
def test_json_is_one_object_with_the_documented_keys(capfd, method):
    assert main(["plan", "eve10_k4_exact", "--method", method, "--json", *QUICKLY]) == 0
    made = json.loads(capfd.readouterr().out)
    assert made.keys() == KEYS | {"solve_time_s", "mute_reason"} | ({"paper_estimate"} if method == "paper" else set())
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
