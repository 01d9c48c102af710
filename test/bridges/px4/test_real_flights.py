"""The planner and the bridge on real PX4 with its built-in simulator. Run with -s for the figures."""

import math

import numpy as np
import pytest

from bridges.px4.patrol import Patrol, attitude_rad, yaw_of
from bridges.px4.sitl import SURVEY
from bridges.px4.station import drifts_m
from bridges.px4.walls import wall_distances_m
from u2g_secure_ros.bridges.px4.failsafes import failsafe_parameters
from u2g_secure_ros.model.quaternions import wrap_angle
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario_file import load_scenario

UNSURVEYED_M = 0.5  # these flights know the origin, and must leave room for one taken from PX4's first fix


def take_off(graph, sitl, name, changes):
    scenario = override(load_scenario(name), {**changes, "sim.vehicle": False})
    patrol = Patrol(graph, sitl.station, scenario)
    parameters = {**sitl.parameters, **SURVEY, **changes, "scenario": name, "real_vehicle": True, "px4.auto_arm": True}
    sitl.boot(failsafe_parameters(scenario.uav, scenario.px4))
    _, planner = (graph.start(executable, parameters) for executable in ("px4_bridge", "secure_hover"))
    patrol.begin()
    return patrol, planner


def check_secrecy(sitl, patrol):
    audit, rates = patrol.audit()
    sitl.report(
        f"sending {np.mean(rates > 0):.1%} of the time, mean secrecy rate {rates.mean():.2f}, "
        f"leak over {audit.leak_share:.1%}, link short {audit.link_share:.1%}, "
        f"PX4's heading off by {patrol.heading_error_deg():.0f} deg rms"
    )
    assert audit.samples > 100
    assert max(audit.leak_share, audit.link_share) <= 2 * patrol.scenario.risk  # one flight is a small sample


def test_the_patrol_keeps_away_from_the_eavesdropper_and_hovers_without_the_planner(graph, sitl):
    patrol, planner = take_off(graph, sitl, "px4_patrol", {})
    graph.spin(12)
    first_m = sitl.station.position
    graph.spin(62)  # to the other end of its walk
    sitl.report(f"patrol: {patrol.end()}")
    assert patrol.reach_m + UNSURVEYED_M < patrol.scenario.uav.d_max_m
    assert first_m[1] < -1 and sitl.station.position[1] > 1

    planner.kill()
    patrol.watch.says("Holding position")
    graph.spin(0.5)
    aim_m, true_m = drifts_m(graph, sitl.station, 10)
    sitl.report(f"with the planner killed the command moved {aim_m:.3f} m in 10 s, and the vehicle {true_m:.2f} m")
    assert aim_m < 0.01 and sitl.station.mode == "Offboard" and "Return" not in sitl.station.modes
    check_secrecy(sitl, patrol)


@pytest.mark.parametrize(
    ("sitl", "name", "changes"),
    [("mavlink", "px4_street", {}), ("dds", "street_k4", {"uav.d_max_m": 11})],  # the street's walls cut that tether
    indirect=["sitl"],
)
def test_a_site_is_flown_at_a_chosen_yaw_and_height_inside_the_fence(graph, sitl, name, changes):
    patrol, _ = take_off(graph, sitl, name, changes)
    graph.spin(50)
    sitl.report(f"{name}: {patrol.end()}")
    uav, pose = patrol.scenario.uav, patrol.setpoints[-1].pose
    chosen_rad = yaw_of(pose)
    yaws_rad = np.unwrap([attitude_rad(row)[2] for row in patrol.track])
    wall_m = wall_distances_m(sitl.station.since(0)[:, 1:4], patrol.scenario.site.walls).min()
    sitl.report(
        f"chose z = {pose.position.z:.1f} m and yaw {math.degrees(chosen_rad):.0f} deg, "
        f"flew {patrol.track[-1, 3]:.1f} m and {math.degrees(wrap_angle(yaws_rad[-1])):.0f} deg, "
        f"turned {math.degrees(np.ptp(yaws_rad)):.0f} deg, nearest wall {wall_m:.2f} m"
    )
    assert patrol.reach_m < uav.d_max_m and wall_m > patrol.scenario.site.wall_clearance_m / 2
    assert uav.floor_m < patrol.track[:, 3].min() and patrol.track[:, 3].max() < uav.ceiling_m
    assert abs(wrap_angle(yaws_rad[-1] - chosen_rad)) < math.radians(25)
    if name == "px4_street":  # where it must climb and turn
        assert patrol.track[-1, 3] > uav.start_m[2] + 2 and np.ptp(yaws_rad) > math.radians(30)
    check_secrecy(sitl, patrol)

    sitl.station.select("Land")
    graph.until(lambda: not patrol.watch.flying, "the landing", 120)
    graph.spin(1)
    patrol.commands.clear()
    graph.until(lambda: not sitl.station.armed and len(patrol.commands) > 20, "PX4 disarmed")
    assert all(RadioCommand.from_floats(message.data).muted for message in patrol.commands)
