from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from cockpit import Cockpit
from u2g_secure_ros.control.output import State
from u2g_secure_ros.planning.design import SearchDepth
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.settings.errors import InputError


def test_it_climbs_muted_then_walks_to_the_goal_within_every_limit():
    cockpit = Cockpit(
        {"uav.start_m": [0, 0, 4], "uav.d_max_m": 4, "uav.d_delta_m": 0.2, "uav.yaw_deg": 0}, uav_m=(0.3, 0, 0)
    )
    last = cockpit.run(14)
    climbing = [output for output in cockpit.outputs if output.state is State.CLIMBING]
    assert len(climbing) > 60 and all(output.setpoint_m[:2].tolist() == [0.3, 0] for output in climbing)
    assert last.state is State.SECURE and last.setpoint_m == pytest.approx(last.target_m, abs=0.01)
    assert last.setpoint_m[2] == pytest.approx(4, abs=0.01) and np.hypot(*last.setpoint_m[:2]) > 2
    assert max(np.linalg.norm(b.target_m - a.target_m) for a, b in pairwise(cockpit.outputs)) == pytest.approx(0.2)
    assert max(output.setpoint_m[2] for output in cockpit.outputs) < 4.03
    speeds = cockpit.speeds_mps()
    assert np.linalg.norm(speeds, axis=1).max() == pytest.approx(1)
    assert np.linalg.norm(np.diff(speeds, axis=0), axis=1).max() / 0.05 == pytest.approx(0.5)


def test_the_search_rests_while_the_ground_is_still_and_wakes_for_a_change():
    cockpit = Cockpit({"uav.d_max_m": 0, "planner.search_period_s": 0.5})
    searched_s, submit = [], cockpit.search_worker.submit
    cockpit.search_worker.submit = lambda *job: searched_s.append(cockpit.now_s) or submit(*job)
    cockpit.run(3.5)
    assert np.diff(searched_s) == pytest.approx([2], abs=0.06)
    cockpit.controller.configure(replace(cockpit.controller.scenario, risk=0.1))
    cockpit.run(0.1)
    assert len(searched_s) == 3


def test_only_the_search_for_a_first_goal_is_a_full_one():
    cockpit = Cockpit({"planner.search_period_s": 0.2})
    depths, submit = [], cockpit.search_worker.submit
    cockpit.search_worker.submit = lambda job, *rest: depths.append(job.keywords["depth"]) or submit(job, *rest)
    cockpit.run(1.5)
    assert depths[0] is SearchDepth.FIRST and set(depths[1:]) == {SearchDepth.LIGHT}


def test_the_setpoint_waits_for_a_vehicle_that_does_not_follow():
    cockpit = Cockpit({"flight.max_lead_m": 1.5}, uav_m=(0, 0, 0))
    cockpit.follows = False
    assert 1.5 < cockpit.run(8).setpoint_m[2] < 2.6
    cockpit.follows = True
    assert cockpit.run(3).setpoint_m[2] > 4


def test_the_heading_turns_at_a_limited_rate_the_short_way():
    cockpit = Cockpit({"uav.yaw_deg": 330})
    assert np.degrees(cockpit.run(0.5).yaw_rad) == pytest.approx(-15, abs=1.6)
    assert np.degrees(cockpit.run(1).yaw_rad) == pytest.approx(-30)


def test_a_radio_command_survives_its_flat_form():
    matrices = np.random.default_rng(13).normal(size=(2, 3, 6)).view(complex)
    back = RadioCommand.from_floats(RadioCommand(5.0, 0.25, *matrices, 4.0, 1.5).to_floats())
    assert (back.stamp_s, back.validity_s, back.secrecy_rate) == (5, 0.25, 2.5)
    assert np.array_equal([back.precoder, back.noise_precoder], matrices)
    assert back.valid_at(5.2) and not back.valid_at(5.25) and not back.valid_at(4.9)


@pytest.mark.parametrize(
    "numbers", [[], [0, 1, 1, 0, 2], [0, 1, 1, 0, 1.5] + [0] * 9, [0, 1, np.nan, 0, 1, 1, 0, 0, 0]]
)
def test_a_malformed_radio_command_is_refused(numbers):
    with pytest.raises(InputError):
        RadioCommand.from_floats(numbers)
