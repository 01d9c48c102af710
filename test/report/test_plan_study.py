"""What u2g-secure plan adds to a plan: a vehicle's margins, a flight, advice and the report page."""

import json
import math
import shlex
import shutil

import pytest

from examples import ROOT
from u2g_secure_ros import evaluate, load_scenario, override, plan
from u2g_secure_ros.cli.main import main
from u2g_secure_ros.planning.changes import possible_changes
from u2g_secure_ros.reasons.rates import RateCause
from u2g_secure_ros.settings.scenario_file import shipped_scenarios

QUICK = "--set", "planner.search_positions=8", "--set", "planner.search_iterations=24"


def planned(capsys, *arguments):
    assert main(["plan", *arguments, *QUICK, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_real_vehicles_plan_keeps_its_margin_and_allows_for_its_heading_error(capsys):
    made = planned(capsys, "meadow_k4", "--vehicle", "px4_mavlink")
    scenario = load_scenario("meadow_k4")
    assert math.hypot(*made["position_m"][:2]) <= scenario.uav.d_max_m - 2.5
    assert made["position_m"][2] <= scenario.uav.ceiling_m - 2.5
    beams = made["position_m"], made["yaw_deg"], made["precoder"], made["noise_precoder"]
    with_good_heading = evaluate(scenario, *beams).secrecy_rate
    with_poor_attitude = evaluate(override(scenario, {"uav.attitude_sigma_deg": 12}), *beams).secrecy_rate
    assert with_poor_attitude - 0.05 < made["secrecy_rate"] < with_good_heading - 0.1


def test_with_walkers_the_plan_says_that_it_is_for_standing_people_and_can_fly(capsys):
    assert main(["plan", "patrol", *QUICK]) == 0
    assert "people who stand still" in capsys.readouterr().out
    made = planned(capsys, "patrol", "--fly", "8")
    assert made["flight"]["transmitting_share"] > 0.5
    assert 0.2 < made["flight"]["mean_secrecy_rate"] < made["secrecy_rate"]


def test_a_plan_gives_latitude_and_longitude_where_the_origin_is_known(capsys):
    origin = "--set", "px4.origin_latitude_deg=60", "--set", "px4.origin_longitude_deg=10"
    made = planned(capsys, "compact_k4_gnss", *origin)
    east_m, north_m, _ = made["position_m"]
    # At 60 degrees north, a degree is 111,412 m of latitude and 55,800 m of longitude.
    assert (made["latitude_deg"] - 60) * 111_412 == pytest.approx(north_m, abs=0.01)
    assert (made["longitude_deg"] - 10) * 55_800 == pytest.approx(east_m, abs=0.01)
    assert "latitude_deg" not in planned(capsys, "compact_k4_gnss")


def test_a_muted_plan_names_the_cause():
    scenario = override(load_scenario("meadow_k4"), {"planner.search_positions": 4})
    strong = {"position_m": [20.5, 0, 1.5], "gain_db": 20, "array": {"elements": 8}}
    beside = plan(override(scenario, {"eavesdroppers": [{"position_m": [-30, 5]}, strong]}))
    assert (beside.muted_by.cause, beside.limited_by.index) == (RateCause.OVERHEARD, 1)
    assert "0.5 m from the destination" in beside.mute_reason
    assert plan(override(scenario, {"radio.reference_snr_db": -20})).muted_by.cause is RateCause.WEAK_LINK


def test_every_possible_change_is_a_valid_one():
    for name in shipped_scenarios():
        scenario = load_scenario(name)
        assert all(override(scenario, change.settings) != scenario for change in possible_changes(scenario)), name


def test_a_poor_plan_gets_advice_that_holds_and_a_report_that_keeps_text_as_text(tmp_path, capsys):
    file, page = tmp_path / "<b>yard & co.yaml", tmp_path / "report.html"
    shutil.copy(ROOT / "u2g_secure_ros/scenarios/wide_k4_gnss.yaml", file)
    assert main(["plan", str(file), *QUICK, "--report", str(page)]) == 0
    lines = capsys.readouterr().out.partition("What would help most")[2].splitlines()
    promised, options = float(lines[1].split()[0]), shlex.split(lines[2])
    assert promised > 1
    assert planned(capsys, str(file), *options)["secrecy_rate"] == pytest.approx(promised, abs=0.01)
    html = page.read_text(encoding="utf-8")
    assert "&lt;b&gt;yard &amp; co" in html and "<b>" not in html
    assert all(part in html for part in ("Mbit/s", "Assumptions", "What is not protected", "data:image/png"))
