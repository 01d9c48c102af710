"""Real PX4 in real Gazebo, from one launch command. Run with -s for the figures."""

import re
import subprocess

import numpy as np
import pytest
from sim.gazebo_launch import SITE, GazeboLaunch, places_m

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.sim.gazebo.world import ELEVATION
from u2g_secure_ros.sim.routes import position_at

HOVER_S = 60
INDEPENDENT_S = 2.0  # twice the memory of the ground sensors' errors


def number(text):
    return float(re.match(r"[\d.]+", text)[0])


@pytest.mark.parametrize("transport", ["mavlink", "dds"])
@pytest.mark.parametrize("simulator", ["modern", "classic"])
def test_it_flies_the_street_through_a_pause_and_half_speed(graph, family, tmp_path, simulator, transport):
    launch = GazeboLaunch(graph, family, tmp_path, simulator, transport, "radio:=true")
    launch.until(lambda: launch.now and launch.now.z_m > SITE.uav.start_m[2] - 1, "the climb")
    aloft_s, speed = launch.now.time_s, launch.fly(HOVER_S)

    launch.pause(True)
    launch.until(lambda: "clock has stopped" in launch.status("radio_bridge")[0], "the radio mute")
    graph.spin(5)
    launch.pause(False)
    launch.fly(10)
    launch.set_speed(0.5)
    slowed_s, slow_speed = launch.now.time_s, launch.fly(10)
    text, bridge = launch.status("px4_bridge")
    assert text.startswith("flying") and bridge["mode"] == "Offboard" and "released" not in launch.output

    audit = launch.end()
    print(f"\n{simulator}, {transport}, at {speed:.2f} and {slow_speed:.2f} of real time:")
    print(*(f"  {name:14}{text}" for name, text in audit.items()), sep="\n")
    assert slow_speed < 0.6 and np.mean([row.link_rate > 0 for row in launch.rows(slowed_s)]) > 0.9
    assert all(map(Fence.full(SITE).contains, places_m(launch.rows(aloft_s))))
    assert number(audit["Reach"]) == pytest.approx(np.hypot(*places_m(launch.rows()).T[:2]).max(), abs=0.05)
    assert number(audit["Transmitting"]) >= 95
    sampling_error = np.sqrt(SITE.risk * (1 - SITE.risk) * INDEPENDENT_S / (launch.now.time_s - aloft_s))
    assert max(number(audit["Link short"]), number(audit["Leak over"])) / 100 <= SITE.risk + 2 * sampling_error
    for index, walker in enumerate(SITE.eavesdroppers):  # the sensors see Gazebo's models, which keep to their routes
        seen = [(each.header.stamp.sec + each.header.stamp.nanosec / 1e9, each.poses[index]) for each in launch.sensed]
        errors_m = [position_at(walker, time_s)[:2] - (pose.position.x, pose.position.y) for time_s, pose in seen]
        assert np.sqrt(np.mean(np.square(errors_m))) < 1.5 * walker.position_sigma_m


@pytest.mark.parametrize("simulator", ["modern", "classic"])
def test_a_killed_planner_is_restarted_and_a_landing_is_no_hover(graph, family, tmp_path, simulator):
    launch = GazeboLaunch(graph, family, tmp_path, simulator, "mavlink")
    launch.until(lambda: launch.now and launch.now.link_rate and launch.now.z_m > SITE.uav.start_m[2] - 1, "a link")
    launch.kill("secure_hover")
    launch.until(lambda: "Holding position" in launch.status("px4_bridge")[0] and not launch.now.link_rate, "silence")
    silent_s = launch.now.time_s
    launch.until(lambda: launch.now.link_rate, "the link again")
    silent_m = places_m([row for row in launch.rows(silent_s) if not row.link_rate])
    assert all(map(Fence.full(SITE).contains, silent_m)) and "released" not in launch.output

    launch.fly(5)
    hover_s = float(launch.status("hover_sim")[1]["hover_s"])
    launch.land()
    launch.until(lambda: launch.now.z_m < 0.3, "the touchdown")
    launch.fly(5)
    assert float(launch.status("hover_sim")[1]["hover_s"]) < hover_s + 5
    audit = launch.end()
    assert "Landed" in audit and number(audit["Height"]) > SITE.uav.floor_m


def test_a_second_launch_is_refused_and_a_closed_terminal_ends_everything(graph, family, tmp_path):
    launch = GazeboLaunch(graph, family, tmp_path, "modern", "mavlink")
    launch.until(lambda: launch.now, "the vehicle")
    second = subprocess.run(launch.command, capture_output=True, text=True, timeout=120)
    assert second.returncode and "already runs the world" in second.stdout + second.stderr
    assert "process started" not in second.stdout
    launch.close_terminal()


@pytest.mark.parametrize("error_m", [50, -50])
def test_with_a_wrong_origin_altitude_it_stays_on_the_ground(graph, family, tmp_path, error_m):
    wrong = f"px4.origin_altitude_m:={ELEVATION.default + error_m}"
    launch = GazeboLaunch(graph, family, tmp_path, "modern", "mavlink", wrong)
    launch.until(lambda: launch.now and "px4.origin_altitude_m" in launch.status("px4_bridge")[0], "the cause")
    launch.fly(15)
    assert "Armed by" not in launch.output and not any(row.link_rate for row in launch.rows())
    assert number(launch.end()["Height"]) < 0.5
