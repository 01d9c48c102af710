"""u2g-secure sweep: its values, its results and its processes."""

import csv
import json
import os
import signal
import subprocess
import sys

import pytest

from u2g_secure_ros.cli.main import main
from u2g_secure_ros.planning.plan import plan
from u2g_secure_ros.planning.sweep import Variation
from u2g_secure_ros.report.parallel import in_parallel
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario_file import load_scenario

QUICK = {"uav.d_max_m": 0, "planner.search_iterations": 8}
QUICKLY = [word for name, value in QUICK.items() for word in ("--set", f"{name}={value}")]


@pytest.mark.parametrize(
    ("name", "words", "values"),
    [
        ("uav.array.elements", ["2,4", "4", "6:8:1"], (2, 4, 6, 7, 8)),
        ("uav.yaw_deg", ["-0.3:0.1:0.1"], (-0.3, -0.2, -0.1, 0.0, 0.1)),
        ("uav.d_max_m", ["5:0:-2", "6e-2"], (5, 3, 1, 0.06)),
        ("uav.position_sigma_m", ["0.001:1:x10"], (0.001, 0.01, 0.1, 1)),
        ("radio.artificial_noise", ["true,off"], (True, False)),
        ("eavesdroppers.yaw_deg", ["none", "0:90:90"], (None, 0, 90)),
        ("eavesdroppers.0.position_m", ["[4, 0]", "[1,2,3]"], ((4, 0, 0), (1, 2, 3))),
        ("radio.fades_per_codeword", ["1:4:x2", "endless"], (1, 2, 4, None)),
        ("site.walls.1.to_m", ["[4, 0]"], ((4, 0, 0),)),
        ("uav.array.offsets_m", ["[[0, 0, 0], [1, 0, 0]]"], (((0, 0, 0), (1, 0, 0)),)),
    ],
)
def test_values_lists_and_ranges(name, words, values):
    assert Variation.parse(name, words).values == values


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("uav.array.element 2", "Did you mean uav.array.elements?"),
        ("uav.array.elements 2 4 17", "is 17, but must be at most 16"),
        ("uav.array.elements 2:4:0.5", "is 2.5, but must be a whole number"),
        ("uav.d_max_m -2:2:1", "is -2, but must be at least 0"),
        ("uav.d_max_m 1:5", "START:STOP:STEP"),
        ("uav.d_max_m 1:nan:1", "cannot be read"),
        ("uav.d_max_m 5:1:1", "never reaches its end"),
        ("uav.d_max_m 1:5:x1", "never reaches its end"),
        ("uav.d_max_m 0:8:x2", "must be above 0"),
        ("uav.d_max_m 0:1e300:1e-300", "limit of 1000"),
        ("uav.d_max_m 1:100:1 --by seed 1:100:1", "10000 plans"),
        ("uav.d_max_m 1 --by uav.d_max_m 2", "varied twice"),
        ("uav.d_max_m 1 --by method", "method is given no values"),
        ("uav.start_m [1,2", "not valid YAML"),
        ("eavesdroppers.7.rician_k 1", "has 1 eavesdroppers"),
        ("uav.max_altitude_m 12 8", "above uav.max_altitude_m of 8"),
        ("site.walls []", "such as site.walls.0.height_m"),
    ],
)
def test_bad_values_are_refused_before_any_work(arguments, cause, tmp_path, capsys):
    assert main(["sweep", "eve4_k4_exact", *arguments.split(), "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_each_row_is_the_plan_of_its_values(tmp_path, capsys):
    radius = "uav.array.radius_wavelengths"
    command = ["sweep", "compact_k4_gnss", radius, "10", "0.5", "--by", "uav.array.elements", "4,1", *QUICKLY]
    command += ["--out", str(tmp_path)]
    assert main(command) == 0
    with (tmp_path / "sweep.csv").open() as file:
        rows = {(row[radius], row["uav.array.elements"]): row for row in csv.DictReader(file)}
    assert list(rows) == [("10", "4"), ("10", "1"), ("0.5", "4"), ("0.5", "1")]
    expected = plan(override(load_scenario("compact_k4_gnss"), QUICK))
    assert float(rows["0.5", "4"]["secrecy_rate"]) == pytest.approx(expected.secrecy_rate, abs=0.01)
    assert expected.secrecy_rate > 1
    assert float(rows["10", "1"]["secrecy_rate"]) == 0
    assert "no secrecy" in rows["10", "1"]["mute_reason"]
    printed = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert printed[3][:3] == ["0.5", "4", f"{float(rows['0.5', '4']['secrecy_rate']):.2f}"]
    assert printed[2][-1] == "muted" and "yaw_deg" not in printed[0]
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")

    assert main(command) == 2
    assert "--force" in capsys.readouterr().err


def test_a_sweep_over_a_sites_keys_gives_the_height_and_the_heading(tmp_path, capsys):
    varied = "threat.hidden.watched_radius_m", "none", "12", "--by", "site.walls.reflection", "0.1", "1"
    hidden = "--set", "threat.hidden.watched_centre_m=[10, 0]"
    assert main(["sweep", "street_k4", *varied, *hidden, *QUICKLY, "--out", str(tmp_path)]) == 0
    with (tmp_path / "sweep.csv").open() as file:
        rows = {(row[varied[0]], row[varied[4]]): row for row in csv.DictReader(file)}
    rates = {values: float(row["secrecy_rate"]) for values, row in rows.items()}
    assert rates["none", "0.1"] > max(rates["none", "1"], rates["12", "0.1"]) + 0.3
    assert len({row["yaw_deg"] for row in rows.values()}) > 1
    assert "z_m  yaw_deg" in capsys.readouterr().out


def test_text_is_drawn_literally_and_a_setting_without_effect_is_named(tmp_path, capsys):
    texts = r"$\nonsense{$", "地图", "=1+1", "@A1"
    assert main(["sweep", "compact_k4_gnss", "frame_id", *texts, *QUICKLY, "--out", str(tmp_path)]) == 0
    assert "frame_id has no effect" in capsys.readouterr().err
    with (tmp_path / "sweep.csv").open(encoding="utf-8") as file:
        assert [row["frame_id"] for row in csv.DictReader(file)] == [*texts[:2], "'=1+1", "'@A1"]


def test_jobs_run_in_order_on_every_core_with_one_thread_each(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    assert in_parallel("test", os.getenv, [("OPENBLAS_NUM_THREADS",)]) == ["1"]
    assert in_parallel("test", json.loads, [(str(number),) for number in range(9)]) == list(range(9))
    assert len(set(in_parallel("test", os.getpid, [()] * 3))) == min(3, len(os.sched_getaffinity(0)))


def test_a_worker_that_dies_is_an_error_and_not_a_hang():
    with pytest.raises(ChildProcessError, match="died"):
        in_parallel("test", os._exit, [(1,)])


def test_ctrl_c_leaves_no_process_and_no_file(tmp_path, family):
    command = [sys.executable, "-m", "u2g_secure_ros.cli.main", "sweep", "grid_k6_sensed", "seed", "1:200:1"]
    sweep = family.start([*command, "--out", str(tmp_path)], stderr=subprocess.PIPE, text=True)
    family.wait_for("control.workers")
    os.killpg(sweep.pid, signal.SIGINT)
    errors = sweep.communicate(timeout=60)[1]
    assert sweep.returncode == 130
    assert "interrupted" in errors and "Traceback" not in errors
    family.wait_until_gone()
    assert not list(tmp_path.iterdir())
