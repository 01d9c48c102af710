"""One test for each way that a flight goes wrong. The cockpit checks the tether and finiteness throughout."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cockpit import Cockpit, observation
from u2g_secure_ros.control.output import State
from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS


def with_numbers(columns, value):
    def edit(seen):
        poses = seen.poses.copy()
        poses[-1, columns] = value
        return replace(seen, poses=poses)

    return edit


DEFECTS = {
    "silent": (lambda seen: None, "stale"),
    "stale": (lambda seen: replace(seen, stamp_s=seen.stamp_s - 5), "stale"),
    "future": (lambda seen: replace(seen, stamp_s=seen.stamp_s + 3600), "in the future"),
    "other frame": (lambda seen: replace(seen, frame_id="odom"), "in frame 'odom', with no transform to 'map'"),
    "nan": (with_numbers(0, math.nan), "NaN"),
    "infinite": (with_numbers(2, -math.inf), "infinite"),
    "huge": (with_numbers(1, 1e300), "beyond"),
    "zero quaternion": (with_numbers(slice(3, 7), 0), "quaternion"),
    "infinite covariance": (lambda seen: replace(seen, covariance=np.diag([math.inf] * 6)), "infinite covariance"),
}


@pytest.mark.parametrize("source", Source, ids=lambda source: source.value)
@pytest.mark.parametrize("defect", DEFECTS)
def test_a_bad_input_holds_mutes_and_recovers(source, defect):
    cockpit = Cockpit({"eavesdroppers.yaw_deg": 0}).secured()
    cockpit.tamper[source], words = DEFECTS[defect]
    output = cockpit.run(1.1 if words == "stale" else 0.05)
    assert output.state is State.HOLDING
    assert output.reason.startswith(source.value) and words in output.reason
    cockpit.run(2.0)
    assert not cockpit.speeds_mps()[-1].any()
    cockpit.tamper.clear()
    cockpit.secured()


def test_there_is_no_setpoint_before_the_uav_is_known_and_no_climb_before_the_ground_is():
    cockpit = Cockpit(uav_m=(0, 0, 0))
    cockpit.tamper = dict.fromkeys(Source, lambda seen: None)
    assert cockpit.run(0.2).state is State.WAITING
    del cockpit.tamper[Source.UAV]
    output = cockpit.run(1)
    assert output.reason == "destination: no message yet; eavesdroppers: no message yet"
    assert output.setpoint_m.tolist() == [0, 0, 0]


def test_an_unset_stamp_is_named():
    cockpit = Cockpit()
    cockpit.tamper[Source.DESTINATION] = lambda seen: replace(seen, stamp_s=0.0)
    assert "it is zero" in cockpit.run().reason


def test_a_message_out_of_order_is_counted_and_does_not_replace_a_newer_one():
    cockpit = Cockpit().secured()
    cockpit.controller.observe(Source.DESTINATION, observation(cockpit.now_s - 0.2, (-9, 9, 0)), cockpit.now_s)
    output = cockpit.controller.tick(cockpit.now_s)
    assert output.state is State.SECURE and output.destination_m.tolist() == [[20, 0, 0]]
    assert output.details["messages_out_of_order"] == "1"


@pytest.mark.parametrize("unknown", [math.nan, 0.0, -1.0])
def test_an_unknown_covariance_falls_back_to_the_sigma_setting(unknown):
    plain, told = Cockpit(), Cockpit()
    told.tamper[Source.UAV] = lambda seen: replace(seen, covariance=np.full((6, 6), unknown))
    assert told.run(0.5).command.secrecy_rate == plain.run(0.5).command.secrecy_rate > 0
    assert told.outputs[-1].details["uav_sigma_from"] == "settings"


def test_a_covariance_replaces_the_sigma_setting():
    rates = []
    for variance in (1e-6, None, 9.0):
        cockpit = Cockpit()
        covariance = variance and np.where(np.eye(6), variance, math.nan)  # PX4 leaves NaN off the diagonal
        cockpit.tamper[Source.UAV] = lambda seen, covariance=covariance: replace(seen, covariance=covariance)
        rates.append(cockpit.run(0.5).command.secrecy_rate)
    assert rates[0] > rates[1] > rates[2]


def test_an_empty_array_means_nobody_is_listening():
    cockpit = Cockpit()
    cockpit.eavesdroppers_m = []
    command = cockpit.secured().outputs[-1].command
    assert command.leak_rate == 0 and not command.noise_precoder.any()


def test_a_shorter_array_after_a_bad_entry_does_not_clear_the_doubt():
    cockpit = Cockpit({"flight.eavesdropper_memory_s": 1}).secured()
    cockpit.eavesdroppers_m.append((math.nan, 0, 0))
    assert "entry 2" in cockpit.run().reason
    cockpit.eavesdroppers_m.pop()
    assert "3 were reported" in cockpit.run(0.8).reason
    cockpit.secured()


def test_an_eavesdropper_that_drops_out_is_remembered_with_growing_doubt():
    cockpit = Cockpit({"uav.d_max_m": 0, "flight.eavesdropper_memory_s": 3}).secured()
    before = cockpit.run(1).command.secrecy_rate
    cockpit.eavesdroppers_m = []
    output = cockpit.run(2.9)
    assert output.details["eavesdroppers_remembered"] == "2" and output.command.secrecy_rate < before - 0.2
    output = cockpit.run(0.7)
    assert output.details["eavesdroppers"] == "0" and output.command.secrecy_rate > before


def test_a_new_eavesdropper_voids_the_command_at_once():
    cockpit = Cockpit().secured()
    cockpit.eavesdroppers_m.append((-8, -8, 0))
    assert cockpit.tick_before_the_check_ends().command.muted
    assert cockpit.secured().outputs[-1].details["eavesdroppers"] == "3"


def test_a_shuffled_array_is_the_same_eavesdroppers():
    cockpit = Cockpit().secured()
    cockpit.eavesdroppers_m.reverse()
    assert cockpit.run().state is State.SECURE and cockpit.outputs[-1].details["eavesdroppers"] == "2"


def test_an_eavesdropper_on_top_of_the_destination_mutes():
    cockpit = Cockpit({"eavesdroppers.array.elements": 4, "flight.eavesdropper_memory_s": 0.1}).secured()
    cockpit.eavesdroppers_m = [(20, 0, 0)]
    output = cockpit.run(0.5)
    assert output.state is State.MUTED and "no secrecy can be assured" in output.reason
    cockpit.eavesdroppers_m = [(-30, 0, 0)]
    cockpit.run(0.5)
    cockpit.secured()


def test_a_pose_that_jumps_voids_the_command_at_once():
    cockpit = Cockpit().secured()
    cockpit.uav_m = cockpit.uav_m + (0, 5, 0)
    assert "jumped" in cockpit.tick_before_the_check_ends().reason


def test_blown_outside_the_tether_it_mutes_and_calls_the_vehicle_back():
    cockpit = Cockpit().secured()
    cockpit.follows, cockpit.uav_m = False, np.array([0, 14.0, 10])
    assert cockpit.run(1).reason == "uav: outside the tether of 8 m"
    cockpit.follows = True
    cockpit.run(1)
    cockpit.secured()


def test_after_time_jumps_back_nothing_from_before_is_trusted():
    cockpit = Cockpit().secured()
    cockpit.run(2)
    cockpit.now_s = 3.0
    cockpit.tamper[Source.EAVESDROPPERS] = lambda seen: None
    assert cockpit.run(0.1).reason == "eavesdroppers: no message yet"
    cockpit.tamper.clear()
    assert cockpit.secured().outputs[-1].command.stamp_s < 4
    assert np.linalg.norm(cockpit.speeds_mps(), axis=1).max() <= 1 + 1e-9


def test_the_radio_sends_only_while_a_vehicle_that_says_so_is_flying():
    cockpit = Cockpit().secured()
    cockpit.controller.observe_flying(False, cockpit.now_s)
    assert cockpit.run().reason == "the vehicle is landed or disarmed"
    cockpit.controller.observe_flying(True, cockpit.now_s)
    cockpit.secured()
    assert "uav/flying: silent" in cockpit.run(0.6).reason
    cockpit.now_s = 3.0
    assert "uav/flying: silent" in cockpit.run(0.2).reason


def test_a_stopped_clock_mutes():
    cockpit = Cockpit().secured()
    output = cockpit.controller.tick(cockpit.now_s, clock_stopped=True)
    assert output.command.muted and output.reason == "the clock is not running" and output.setpoint_m is not None
    cockpit.secured()


def test_a_broken_search_keeps_the_vehicle_still_and_the_checked_link_up():
    cockpit = Cockpit()
    cockpit.search_worker.trouble = "raise"
    output = cockpit.secured().outputs[-1]
    assert "division by zero" in output.details["search"] and not cockpit.speeds_mps().any()
    cockpit.search_worker.trouble = ""
    assert cockpit.run(3.5).details["search"] == "ok" and cockpit.speeds_mps().any()


@pytest.mark.parametrize(("uav_m", "first_m"), [((3, -4, 10), (3, -4, 10)), ((0, -30, 10), (0, -7.5, 10))])
def test_a_restart_in_flight_takes_over_in_place_and_keeps_the_anchor(uav_m, first_m):
    cockpit = Cockpit(uav_m=uav_m)
    assert cockpit.run().setpoint_m == pytest.approx(first_m, abs=0.01)
    cockpit.run(1)
    cockpit.secured()


def test_a_flood_changes_nothing():
    calm, flooded = Cockpit(), Cockpit()
    for _ in range(10):
        for _ in range(50):
            flooded.now_s += 0.001
            flooded.sense()
        output = flooded.controller.tick(flooded.now_s)
    assert output.command.secrecy_rate == pytest.approx(calm.run(0.5).command.secrecy_rate, abs=0.3)
    assert output.details["eavesdroppers"] == "2"


def test_the_limit_of_eavesdroppers_is_served_and_one_more_is_refused_aloud():
    cockpit = Cockpit({"flight.eavesdropper_memory_s": 0.2, "planner.search_positions": 2})
    cockpit.eavesdroppers_m = [(-40 - 5 * (i // 16), 5 * (i % 16), 0) for i in range(MAX_EAVESDROPPERS)]
    assert cockpit.run(0.1).details["eavesdroppers"] == "256" and cockpit.outputs[-1].state is State.SECURE
    cockpit.eavesdroppers_m.append((0, 0, 0))
    assert cockpit.run().reason == "eavesdroppers: 257 poses, but the limit is 256"
    cockpit.eavesdroppers_m.pop()
    assert "more than the limit" in cockpit.run().reason
    cockpit.secured()


def test_disabling_holds_and_mutes():
    cockpit = Cockpit().secured()
    cockpit.controller.enabled = False
    assert cockpit.run().state is State.DISABLED
    cockpit.run(1)
    assert not cockpit.speeds_mps()[-1].any()
    cockpit.controller.enabled = True
    cockpit.secured()


@pytest.mark.parametrize(
    "change", [{"method": "paper"}, {"radio.artificial_noise": False}, {"destination.array.elements": 6}]
)
def test_a_changed_setting_voids_the_command_and_applies(change):
    cockpit = Cockpit(uav_m=(7, 0, 10)).secured()
    before = cockpit.outputs[-1].command
    cockpit.configure(override(cockpit.scenario, change))
    assert cockpit.tick_before_the_check_ends().command.muted
    after = cockpit.secured().outputs[-1].command
    assert (
        after.link_rate > before.link_rate + 0.3
        if "destination.array.elements" in change
        else not after.noise_precoder.any()
    )


def test_a_shrinking_tether_is_approached_smoothly():
    cockpit = Cockpit(uav_m=(7, 0, 10)).secured()
    cockpit.configure(override(cockpit.scenario, {"uav.d_max_m": 3}))
    cockpit.run(8, limit_m=7.5)
    cockpit.run(1)
    speeds = cockpit.speeds_mps()
    assert np.linalg.norm(speeds, axis=1).max() <= 1 + 1e-9
    assert np.linalg.norm(np.diff(speeds, axis=0), axis=1).max() / 0.05 <= 0.5 + 1e-6
    cockpit.secured()
