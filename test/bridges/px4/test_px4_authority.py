"""Who flies: one test for each way of gaining or losing the vehicle."""

import numpy as np
import pytest

from bridges.px4.fake_autopilot import HOLD, OFFBOARD, POSITION, RETURN


def test_auto_arm_streams_first_and_retries_until_px4_is_ready(make_bench):
    bench = make_bench()
    bench.run(0.9)
    assert bench.px4.targets and not bench.px4.commands
    bench.run(2.5)
    assert "refused to arm" in bench.text
    bench.run(3)
    assert bench.px4.commands[0] == OFFBOARD and set(bench.px4.commands[1:]) == {"arm"}
    assert bench.text.startswith("flying")


def test_by_default_only_the_pilot_arms_and_selects_offboard(make_bench):
    bench = make_bench({"px4.auto_arm": False})
    bench.run(3)
    bench.px4.armed, bench.px4.intention = True, POSITION
    bench.run(3)
    assert bench.text.startswith("ready")
    bench.px4.intention = OFFBOARD
    bench.run(1)
    assert bench.text.startswith("flying")
    bench.px4.intention = HOLD
    bench.stays_out("The pilot switched to Hold")
    bench.bridge.enable(bench.now_s)
    bench.run(3)
    assert bench.text.startswith("ready") and not bench.px4.commands


@pytest.mark.parametrize(
    ("attribute", "value", "words"),
    [("intention", HOLD, "The pilot switched to Hold"), ("forced", RETURN, "A failsafe switched to Return")],
)
def test_a_takeover_stands_until_enabled(flying, attribute, value, words):
    setattr(flying.px4, attribute, value)
    flying.stays_out(words)
    flying.px4.forced = None
    flying.stays_out(words)
    assert flying.px4.mode == value
    flying.bridge.enable(flying.now_s)
    flying.run(2)
    assert flying.text.startswith("flying")


def test_a_disarmed_vehicle_is_not_armed_again(flying):
    flying.px4.armed = False
    flying.stays_out("disarmed")


@pytest.mark.parametrize(
    ("auto_arm", "intention", "words"), [(True, HOLD, "already armed"), (False, OFFBOARD, "failsafe")]
)
def test_a_bridge_that_starts_in_mid_flight_does_not_take_the_vehicle(make_bench, auto_arm, intention, words):
    bench = make_bench({"px4.auto_arm": auto_arm})
    bench.px4.armed, bench.px4.intention = True, intention
    bench.stays_out(words)
    assert not bench.px4.targets


def test_the_pilot_can_stop_auto_arm_on_the_ground(make_bench):
    bench = make_bench()
    bench.run(1.5)
    assert bench.px4.mode == OFFBOARD
    bench.px4.intention = POSITION
    bench.stays_out("The pilot switched to Position")


def test_the_pilot_can_overrule_an_enable_in_the_air(flying):
    flying.px4.intention = HOLD
    flying.run(0.5)
    flying.bridge.enable(flying.now_s)
    flying.run(0.3)
    flying.px4.intention = POSITION
    flying.stays_out("switched to Position")


def test_an_enable_that_cannot_be_met_does_not_lie_in_wait(flying):
    goal_m, flying.goal_m, flying.px4.intention = flying.goal_m, None, POSITION
    flying.run(1)
    flying.bridge.enable(flying.now_s)
    flying.run(4)
    flying.goal_m = goal_m
    flying.stays_out("released: The enable lapsed. The obstacle then: No setpoint")


def test_offboard_is_asked_for_only_once_in_the_air(flying):
    flying.px4.forced = RETURN
    flying.run(0.5)
    flying.px4.commands.clear()
    flying.bridge.enable(flying.now_s)
    flying.run(5)
    assert flying.px4.commands == [OFFBOARD]
    flying.stays_out("did not enter Offboard")


def test_auto_arm_gives_up(make_bench):
    bench = make_bench({"px4.arm_timeout_s": 3})
    bench.px4.may_arm = False
    bench.run(5)
    bench.px4.may_arm = True
    bench.stays_out("preflight checks")


@pytest.mark.parametrize("how", ["disable", "leave"])
def test_leaving_hands_over_to_hold_not_to_the_failsafe(flying, how):
    getattr(flying.bridge, how)(flying.now_s)
    flying.run(3, stalled=how == "leave")
    assert flying.px4.modes[-2:] == [OFFBOARD, HOLD]


@pytest.mark.parametrize(
    ("refused", "asked"), [((HOLD,), [HOLD, HOLD, POSITION]), ((HOLD, POSITION), [HOLD, HOLD, POSITION, HOLD, HOLD])]
)
def test_a_refused_hold_is_asked_for_again_with_a_fallback_and_never_left_to_the_failsafe(flying, refused, asked):
    flying.px4.refused_modes, flying.px4.commands = refused, []
    flying.bridge.disable(flying.now_s)
    flying.run(4.5)
    assert flying.px4.commands == asked and not flying.bridge.awaiting_answer(flying.now_s)
    if POSITION in refused:
        assert flying.px4.mode == OFFBOARD and "takes neither Hold nor Position" in flying.text
        flying.px4.refused_modes = ()
        flying.run(1.5)
    assert flying.px4.mode == POSITION and RETURN not in flying.px4.modes and flying.text.startswith("released")


@pytest.mark.parametrize(("seconds", "reset"), [(0.5, False), (3, True)])
def test_a_position_flag_that_drops_for_a_moment_holds_and_goes_on(flying, seconds, reset):
    flying.goal_velocity_mps, flying.px4.position_valid = np.array([0.5, 0.0, 0.0]), False
    flying.run(0.3)
    poses, start = len(flying.poses), len(flying.px4.targets) + 1
    flying.px4.reset_counter += reset
    flying.run(seconds)
    assert flying.text == "flying: Holding position. PX4 has no valid position." and len(flying.poses) == poses
    assert not any(target.vy for target in flying.px4.targets[start:])
    flying.px4.position_valid, flying.goal_velocity_mps = True, np.zeros(3)
    flying.run(3.5)
    assert flying.text == "flying: Following the planner." and flying.px4.modes[-1] == OFFBOARD
    np.testing.assert_allclose(flying.true_m, flying.goal_m, atol=0.05)


def test_a_position_that_stays_lost_ends_the_flight_and_the_reason_stays_current(flying):
    flying.px4.position_valid = False
    flying.run(5.5)
    assert flying.text.startswith("released: PX4 has no valid position")
    flying.px4.position_valid = True
    flying.stays_out("released: PX4 lost its position")


def test_it_counts_as_flying_only_while_armed_off_the_ground_and_heard(make_bench):
    bench = make_bench({"px4.auto_arm": False})

    def flying_after(**changes):
        vars(bench.px4).update(changes)
        bench.run(1)
        return bench.bridge.flying(bench.now_s)

    assert not flying_after() and not flying_after(armed=True, intention=POSITION)
    assert flying_after(true_ned=np.array([0, 0, -3.0])) and not flying_after(connected=False)
    assert flying_after(connected=True) and not flying_after(armed=False)
    assert not flying_after(armed=True, true_ned=np.zeros(3))


def test_shutting_down_leaves_the_pilots_mode_alone(flying):
    flying.px4.intention = POSITION
    flying.run(0.3)
    flying.bridge.leave(flying.now_s)
    flying.run(1, stalled=True)
    assert flying.px4.mode == POSITION


def test_a_short_dropout_is_ridden_out(flying):
    flying.px4.connected = False
    flying.run(0.5)
    flying.px4.connected = True
    flying.run(2)
    assert flying.text.startswith("flying") and RETURN not in flying.px4.modes


def test_after_a_lost_link_px4_is_not_let_back_into_offboard(flying):
    flying.px4.connected = False
    flying.run(3)
    assert flying.text.startswith("released: No link to PX4. Its odometry on udpin")
    flying.px4.connected = True
    poses = len(flying.poses)
    flying.stays_out("released: The link to PX4 was lost for 3 s. Staying out until enabled.")
    assert "No link" not in flying.text
    assert flying.px4.modes[-2:] == [OFFBOARD, RETURN] and len(flying.poses) > poses


def test_nor_after_the_bridge_itself_stalls(flying):
    flying.run(1.1, stalled=True)
    flying.stays_out("stalled")
    assert flying.px4.modes[-2:] == [OFFBOARD, RETURN]


@pytest.mark.parametrize("silence_s", [0, 3])
def test_a_restarted_px4_is_armed_only_after_enable(flying, silence_s):
    flying.px4.connected = False
    flying.run(silence_s)
    flying.px4.boot()
    flying.px4.connected = True
    flying.stays_out("released")
    flying.bridge.enable(flying.now_s)
    flying.run(4)
    assert flying.text.startswith("flying")


def test_nothing_starts_without_a_position_a_planner_or_inside_the_tether(make_bench):
    bench = make_bench()
    goal_m, bench.goal_m, bench.px4.position_valid = bench.goal_m, None, False
    bench.stays_out("no valid position")
    assert not bench.poses
    bench.px4.position_valid = True
    bench.stays_out("No setpoint from the planner")
    bench.px4.true_ned[0] = 9
    bench.run(0.1)
    bench.goal_m = goal_m
    bench.stays_out("outside the tether")
    assert not bench.px4.targets


def test_the_diagnostics_give_a_code_for_each_reason(flying):
    def code_after(seconds):
        flying.run(seconds)
        return flying.bridge.health(flying.now_s).values["reason_code"]

    assert code_after(0.1) == "following"
    flying.goal_m = None
    assert code_after(1) == "no_setpoint"
    flying.px4.intention = HOLD
    assert code_after(1) == "pilot_took_over"
