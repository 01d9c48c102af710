"""Faults on real PX4 SITL, over both transports. Positions are the simulator's truth. Run with -s for the figures."""

import signal
import time

import numpy as np
import pytest

from bridges.px4.rig import BridgeWatch, Guide, position_of
from bridges.px4.sitl import GNSS_M, Sitl, stop, wander_m

GOAL_M = np.array([3.0, -2.0, 4.0])


class Flight:
    def __init__(self, graph, sitl):
        self.graph, self.sitl, self.station = graph, sitl, sitl.station
        self.watch = BridgeWatch(graph)
        self.guide = Guide(self.watch, GOAL_M)
        self.bridge = graph.start("px4_bridge", {**sitl.parameters, "px4.auto_arm": True})

    def arrive(self):
        self.watch.says("flying", 120)
        self.graph.until(lambda: np.linalg.norm(self.watch.position - self.guide.goal_m) < 0.4, "the goal reached")
        self.graph.spin(2)
        assert np.linalg.norm(self.station.position - self.guide.goal_m) < GNSS_M

    def wander_m(self, seconds):
        return wander_m(self.graph, self.station, seconds)

    def enter(self, mode):
        self.graph.until(lambda: self.station.mode == mode, f"PX4 in {mode}")

    def report(self, text):
        print(f"\n{self.sitl.transport}: {text}")


@pytest.fixture(params=["mavlink", "dds"])
def flight(request, graph, tmp_path):
    sitl = Sitl(tmp_path, request.param)
    request.addfinalizer(sitl.close)
    flight = Flight(graph, sitl)
    flight.watch.says("Is PX4 running" if request.param == "mavlink" else "Is MicroXRCEAgent running")
    sitl.boot()
    flight.arrive()
    return flight


def test_hold_is_not_overridden_and_leaving_hands_over_to_hold(flight):
    flight.station.select_hold()
    flight.watch.says("The pilot switched to Hold")
    flight.enter("Hold")
    modes = list(flight.station.modes)
    flight.guide.goal_m = np.array([-3.0, 1.0, 4.0])
    moved_m = flight.wander_m(15)
    assert flight.station.modes == modes and moved_m < GNSS_M
    flight.report(f"stayed in Hold for 15 s, within {moved_m:.2f} m")

    flight.watch.enable()
    flight.arrive()
    flight.watch.enable(False)
    flight.enter("Hold")
    flight.watch.says("released: Disabled")
    flight.watch.enable()
    flight.enter("Offboard")
    flight.bridge.send_signal(signal.SIGINT)
    flight.enter("Hold")
    assert flight.wander_m(5) < GNSS_M
    assert flight.bridge.wait(10) == 0 and "Return" not in flight.station.modes


def test_the_anchor_stays_when_px4s_origin_moves(flight):
    start_s, heard, resets = time.time(), len(flight.watch.odometry), flight.watch.resets
    flight.station.move_origin(30.0, -20.0, 5.0)
    moved_m = flight.wander_m(15)
    assert flight.watch.resets > resets and flight.watch.text.startswith("flying")
    assert moved_m < GNSS_M and flight.station.mode == "Offboard"
    worst_m = max(np.linalg.norm(position_of(item.pose.pose) - GOAL_M) for item in flight.watch.odometry[heard:])
    assert worst_m < GNSS_M
    tilt_deg = flight.station.since(start_s)[:, 4].max()
    flight.report(f"origin moved by 36 m: the vehicle stayed within {moved_m:.2f} m, tilt {tilt_deg:.0f} deg")


def test_a_reset_to_gnss_is_believed_and_flown_off_gently(flight):
    """Moving the antenna in PX4's parameters makes GNSS disagree by 4 m, until the estimator resets to it."""
    start_s, heard, resets = time.time(), len(flight.watch.odometry), flight.watch.resets
    flight.sitl.shell("param", "set", "EKF2_GPS_P_GATE", "2")  # or it would blend the jump in
    flight.sitl.shell("param", "set", "EKF2_GPS_POS_X", "4")
    flight.graph.until(lambda: flight.watch.resets > resets, "an estimator reset")
    flight.graph.spin(15)
    east_m = [item.pose.pose.position.x for item in flight.watch.odometry[heard:]]
    assert np.diff(east_m).min() < -2.5 and flight.watch.text.startswith("flying")
    assert np.linalg.norm(flight.station.position - GOAL_M - [4, 0, 0]) < GNSS_M
    tilt_deg = flight.station.since(start_s)[:, 4].max()
    assert tilt_deg < 25
    flight.report(f"estimate jumped by {-np.diff(east_m).min():.1f} m: tilt {tilt_deg:.0f} deg")


def test_after_a_lost_link_it_stays_out_until_enabled(flight):
    """PX4 still means to be in Offboard, and would go back by itself if setpoints came."""
    flight.sitl.shell("param", "set", "COM_OBL_RC_ACT", "5")
    flight.sitl.cut_link()
    flight.watch.says("released: No link to PX4")
    flight.enter("Hold")
    heard = len(flight.watch.odometry)
    flight.sitl.restore_link()
    flight.graph.until(lambda: len(flight.watch.odometry) > heard + 30, "odometry again")
    modes = list(flight.station.modes)
    moved_m = flight.wander_m(8)
    assert flight.station.modes == modes and flight.station.mode == "Hold" and moved_m < GNSS_M
    flight.watch.enable()
    flight.enter("Offboard")
    flight.arrive()


def test_a_restart_elsewhere_keeps_the_anchor_and_does_not_rearm(flight):
    stop(flight.sitl.px4)
    flight.watch.says("released: No link to PX4")
    heard = len(flight.watch.odometry)
    flight.sitl.boot(east_m=-4.0, north_m=3.0)
    flight.graph.until(lambda: len(flight.watch.odometry) > heard, "odometry again")
    flight.graph.spin(8)
    assert not flight.station.armed
    error_m = np.linalg.norm(flight.watch.position - flight.station.position)
    assert error_m < GNSS_M and np.linalg.norm(flight.station.position[:2]) > 4
    flight.report(f"restarted 5 m away: uav/odometry within {error_m:.2f} m of the truth")
    flight.watch.enable()
    flight.arrive()
