"""Faults on real PX4 SITL, over each transport. Run with -s for the figures.

The simulator's noise alone carries a hover up to 2 m, so the tight checks are of the point that PX4 is told to fly.
"""

import math
import signal
import time

import numpy as np
import pytest

from bridges.px4.rig import BridgeWatch, Guide, position_of
from bridges.px4.sitl import SURVEY, stop
from bridges.px4.station import HOME, drifts_m, place
from u2g_secure_ros.bridges.px4.failsafes import failsafe_parameters
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario

GOAL_M = np.array([3.0, -2.0, 4.0])
ROOM = {"uav.start_m": [0.0, 0.0, 4.0], "uav.d_max_m": 10}
SITE = override(Scenario(), {**ROOM, "uav.max_altitude_m": 8})
FAILSAFES = failsafe_parameters(SITE.uav, SITE.px4)
VISION = {"EKF2_GPS_CTRL": 0, "EKF2_MAG_TYPE": 5, "EKF2_EV_CTRL": 11, "EKF2_HGT_REF": 3, "SYS_HAS_MAG": 0}
NOISE_M = 3.0


class Flight:
    def __init__(self, graph, sitl):
        self.graph, self.sitl, self.station = graph, sitl, sitl.station
        self.watch = BridgeWatch(graph)
        self.guide = Guide(self.watch, GOAL_M)
        self.bridge = None

    def start_bridge(self, settings=None):
        if self.bridge is not None:
            self.bridge.send_signal(signal.SIGINT)
            self.graph.until(lambda: self.bridge.poll() == 0, "the bridge gone")
            self.graph.spin(0.3)
            self.watch.diagnostics.clear()
            self.watch.odometry.clear()
        given = {**self.sitl.parameters, **ROOM, "scenario": "px4_patrol", "px4.auto_arm": True, **(settings or {})}
        self.bridge = self.graph.start("px4_bridge", given)

    def arrive(self, ground_m=0.0):
        self.watch.says("flying", 120)
        self.graph.until(lambda: math.dist(self.watch.position, self.guide.goal_m) < 0.4, "the goal reached")
        self.graph.spin(2)
        assert math.dist(self.station.position - [0, 0, ground_m], self.guide.goal_m) < NOISE_M

    def stays(self, seconds, mode="Offboard"):
        modes = list(self.station.modes)
        aim_m, true_m = drifts_m(self.graph, self.station, seconds)
        assert aim_m < 0.05 and self.station.modes == modes and self.station.mode == mode
        return f"the command moved {aim_m:.2f} m in {seconds} s, and the vehicle {true_m:.2f} m"

    def enter(self, mode):
        self.graph.until(lambda: self.station.mode == mode, f"PX4 in {mode}")

    def hear_odometry(self):
        heard = len(self.watch.odometry)
        self.graph.until(lambda: len(self.watch.odometry) > heard + 30, "odometry")


@pytest.fixture
def grounded(graph, sitl):
    return Flight(graph, sitl)


@pytest.fixture
def flight(grounded, sitl):
    grounded.start_bridge()
    grounded.watch.says("No link to PX4")
    sitl.boot(FAILSAFES)
    grounded.arrive()
    assert not [text for text in grounded.watch.texts if "baud" in text or "MAVLink 1" in text]
    return grounded


def test_a_wrong_origin_altitude_arms_nothing_and_a_far_origin_is_exact(grounded, sitl, graph):
    sitl.boot(FAILSAFES)
    for error_m in (50, -50):
        grounded.start_bridge({**SURVEY, "px4.origin_altitude_m": HOME[2] + error_m})
        grounded.watch.says("Check px4.origin_altitude_m")
        graph.spin(8)
        assert "Check px4.origin_altitude_m" in grounded.watch.text
        assert not sitl.station.ever_armed and not any(flag.data for flag in grounded.watch.flags)
        sitl.report(grounded.watch.text)

    far = dict(zip(SURVEY, (*place(-200, 0), HOME[2]), strict=True))
    grounded.guide.goal_m = None
    grounded.start_bridge({**far, "uav.start_m": [200.0, 0.0, 4.0]})
    grounded.hear_odometry()
    error_m = math.dist(grounded.watch.position[:2], sitl.station.estimate_m[:2] + [200, 0])
    sitl.report(f"origin 200 m away: uav/odometry is {error_m:.2f} m from PX4's own latitude and longitude")
    assert error_m < 0.15

    grounded.guide.goal_m = GOAL_M
    grounded.start_bridge(SURVEY)
    graph.until(lambda: sitl.station.armed, "PX4 armed, with the right altitude")


def test_the_pilot_is_not_overridden_and_leaving_hands_over_to_hold(flight):
    flight.station.select("Hold")
    flight.watch.says("The pilot switched to Hold")
    flight.guide.goal_m = np.array([1.0, -1.0, 4.0])
    flight.graph.spin(4)
    flight.sitl.report(f"in Hold {flight.stays(6, 'Hold')}")

    flight.watch.enable()
    flight.arrive()
    flight.watch.enable(False)
    flight.enter("Hold")
    flight.watch.says("released: Disabled")
    flight.watch.enable()
    flight.enter("Offboard")
    flight.watch.says("flying")
    flight.bridge.send_signal(signal.SIGINT)
    flight.enter("Hold")
    assert flight.bridge.wait(10) == 0 and "Return" not in flight.station.modes


def test_wild_heights_are_refused_and_a_landing_is_announced(flight):
    for height_m, words in ((-30, "below the floor"), (5000, "above the ceiling")):
        flight.guide.goal_m = flight.guide.point_m = np.array([*GOAL_M[:2], height_m])
        flight.watch.says(words)
        flight.sitl.report(f"setpoint at z = {height_m}: {flight.stays(3)}")
    assert flight.watch.flying
    flight.station.select("Land")
    flight.graph.until(lambda: not flight.watch.flying, "the landing")
    assert flight.station.position[2] < 0.2
    flight.graph.until(lambda: not flight.station.armed, "PX4 disarmed")
    assert not flight.watch.flying


def test_the_anchor_stays_when_px4s_origin_moves(flight):
    station, heard, resets = flight.station, len(flight.watch.odometry), flight.watch.resets
    aim_m, start_s = station.origin_m + station.targets[-1][1:], time.time()
    station.move_origin(30.0, -20.0, 5.0)
    flight.graph.spin(6)
    assert flight.watch.resets > resets and flight.watch.text.startswith("flying") and station.origin_m[0] > 29
    assert max(math.dist(position_of(item.pose.pose), GOAL_M) for item in flight.watch.odometry[heard:]) < NOISE_M
    moved_m, tilt_deg = math.dist(aim_m, station.origin_m + station.targets[-1][1:]), station.since(start_s)[:, 4].max()
    flight.sitl.report(f"origin moved by 36 m: the command moved {moved_m:.2f} m on Earth, tilt {tilt_deg:.0f} deg")
    assert moved_m < 0.2


def test_a_reset_to_gnss_is_flown_off_gently_and_leaves_the_height_alone(flight):
    """Moving the antenna in PX4's parameters makes GNSS disagree by 4 m, until the estimator resets to it."""
    start_s, heard, resets = time.time(), len(flight.watch.odometry), flight.watch.resets
    flight.sitl.shell("param", "set", "EKF2_GPS_P_GATE", "2")  # or it would blend the jump in
    flight.sitl.shell("param", "set", "EKF2_GPS_POS_X", "4")
    flight.graph.until(lambda: flight.watch.resets > resets, "an estimator reset")
    flight.graph.spin(8)
    east_m = [item.pose.pose.position.x for item in flight.watch.odometry[heard:]]
    assert np.diff(east_m).min() < -2 and flight.watch.text.startswith("flying")
    assert math.dist(flight.station.targets[-1][1:], GOAL_M) < 0.5
    tilt_deg = flight.station.since(start_s)[:, 4].max()
    flight.sitl.report(f"estimate jumped by {-np.diff(east_m).min():.1f} m: tilt {tilt_deg:.0f} deg")
    assert tilt_deg < 25


def test_after_a_lost_link_it_stays_out_until_enabled_and_a_lost_fix_stops_the_pose(flight):
    """PX4 still means to be in Offboard, and would go back by itself if setpoints came."""
    flight.sitl.cut_link()
    flight.watch.says("released: No link to PX4")
    flight.enter("Hold")
    flight.sitl.restore_link()
    flight.hear_odometry()
    flight.graph.spin(4)
    assert flight.station.mode == "Hold" and "No link" not in flight.watch.text
    flight.sitl.report(flight.watch.text)
    flight.watch.enable()
    flight.arrive()

    start_s = time.time()
    flight.sitl.shell("param", "set", "SIM_GPS_USED", "0")
    flight.watch.says("no valid position")
    flight.sitl.report(f"{time.time() - start_s:.1f} s after the fix was lost: {flight.watch.text}")
    flight.graph.spin(0.3)
    heard = len(flight.watch.odometry)
    flight.graph.spin(2)
    assert len(flight.watch.odometry) == heard


def test_a_pause_is_named_and_a_restart_elsewhere_keeps_the_anchor(flight):
    """The pause is without simulated time, which test/sim has."""
    flight.sitl.px4.send_signal(signal.SIGSTOP)
    flight.graph.spin(5)
    flight.sitl.px4.send_signal(signal.SIGCONT)
    flight.watch.says("released: PX4 paused for")
    flight.sitl.report(flight.watch.text)

    stop(flight.sitl.px4)
    flight.watch.says("No link to PX4")
    flight.sitl.boot(FAILSAFES, home_m=(-4.0, 3.0, 0.0))
    flight.hear_odometry()
    flight.graph.spin(6)
    error_m = math.dist(flight.watch.position, flight.station.position)
    flight.sitl.report(f"restarted 5 m away: uav/odometry within {error_m:.2f} m of the truth")
    assert not flight.station.armed and error_m < NOISE_M and math.hypot(*flight.station.position[:2]) > 4


def test_a_restart_with_another_altitude_keeps_the_height_above_the_ground(grounded, sitl, graph):
    sitl.boot(FAILSAFES)
    grounded.guide.goal_m = None
    grounded.start_bridge(SURVEY)
    grounded.hear_odometry()
    before_m = grounded.watch.position[2]
    stop(sitl.px4)
    grounded.watch.says("No link to PX4")
    sitl.boot(FAILSAFES, home_m=(0.0, 0.0, 6.0))
    grounded.hear_odometry()
    shift_m, grounded.guide.goal_m = grounded.watch.position[2] - before_m, GOAL_M
    grounded.arrive(ground_m=6.0)
    sitl.report(f"restarted 6 m higher: z moved {shift_m:.2f} m, hover {sitl.station.position[2] - 6:.2f} m of 4")


@pytest.mark.parametrize(("yaw_deg", "claims_north"), [(90, False), (-140, True)])
def test_under_vision_the_frame_must_be_declared_and_hold_is_asked_for_again(
    grounded, sitl, graph, yaw_deg, claims_north
):
    sitl.station.vision_yaw_deg, sitl.station.vision_claims_north = yaw_deg, claims_north
    sitl.boot(FAILSAFES | VISION)
    grounded.start_bridge()
    grounded.watch.says("px4.frame_yaw_deg")
    graph.spin(7)
    assert "px4.frame_yaw_deg" in grounded.watch.text and not grounded.watch.odometry and not sitl.station.ever_armed

    grounded.start_bridge({"px4.frame_yaw_deg": yaw_deg})
    grounded.arrive()
    sitl.report(f"frame turned by {yaw_deg} deg: {math.dist(sitl.station.position, GOAL_M):.2f} m from the goal")
    grounded.watch.enable(False)  # Hold needs a global position, and Position needs sticks
    grounded.watch.says("takes neither Hold nor Position")
    grounded.stays(3)


def test_resets_towards_motion_capture_leave_the_world_in_place(grounded, sitl, graph):
    """A slow error of the external pose leads the estimate astray. Then the pose is right again, and PX4 resets."""
    station, watch = sitl.station, grounded.watch
    station.vision_yaw_deg = 0
    sitl.boot(FAILSAFES | VISION)
    grounded.start_bridge({"px4.frame_yaw_deg": 0})
    grounded.arrive()
    resets = watch.resets
    drifts = [0.6] * 4 if sitl.transport == "mavros" else [0.6] * 3 + [2.5]  # MAVROS does not show what PX4 fuses
    for drift_m in drifts:
        for error_m in np.arange(0, drift_m, 0.02):
            station.vision_error_m = np.array([error_m, 0, -error_m])
            graph.spin(0.1)
        station.vision_error_m, station.vision_resets = np.zeros(3), station.vision_resets + 1
        graph.spin(3)
    grounded.arrive()
    error_m = math.dist(watch.position, station.position)
    sitl.report(f"{watch.resets - resets} resets of {sum(drifts):.1f} m in all: uav/odometry is {error_m:.2f} m off")
    assert watch.resets >= resets + len(drifts) and error_m < min(drifts)
