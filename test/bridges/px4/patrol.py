"""Watches the whole system fly px4_patrol, and scores the flight against the simulators' truth."""

import time
from dataclasses import replace

import numpy as np

from bridges.px4.rig import BridgeWatch, position_of
from bridges.px4.sitl import GNSS_M, wander_m
from u2g_secure_ros.bridges.px4.frames import attitude_to_enu
from u2g_secure_ros.control.command import RadioCommand
from u2g_secure_ros.model.quaternions import to_euler
from u2g_secure_ros.model.situation import PoseBelief
from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.settings.scenario_file import load_scenario
from u2g_secure_ros.sim.audit import Audit
from u2g_secure_ros.sim.world import World

SCENARIO = load_scenario("px4_patrol")
UNSURVEYED_M = 0.5  # these flights know the origin, and must leave room for one taken from PX4's first fix


def stamp_s(message):
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


class Patrol:
    def __init__(self, graph, station, name):
        from geometry_msgs.msg import PoseArray, PoseStamped
        from std_msgs.msg import Float64MultiArray

        self.graph, self.station, self.name = graph, station, name
        self.watch = BridgeWatch(graph)
        self.setpoints = graph.listen(PoseStamped, "secure_hover/setpoint")
        self.commands = graph.listen(Float64MultiArray, "secure_hover/radio_command")
        self.sensed = graph.listen(PoseArray, "eavesdroppers/poses")

    def fly(self):
        """Take off, and stay on the side away from the eavesdropper through both ends of its walk."""
        self.watch.says("flying", 120)
        self.graph.until(lambda: self.station.position[2] > SCENARIO.uav.start_m[2] - 1, "the hover altitude", 120)
        aloft_s, ends_m = time.time(), []
        for side in (-1, 1):
            self.graph.until(lambda side=side: side * self._eavesdropper_y_m() > 4, "the end of its walk", 150)
            self.graph.spin(6)
            ends_m.append(self.station.position)
        assert self.watch.text.startswith("flying") and self.station.mode == "Offboard"
        track = self.station.since(aloft_s)
        commands = [RadioCommand.from_floats(message.data) for message in self.commands]
        rates = np.array([command.secrecy_rate for command in commands if command.stamp_s >= aloft_s])
        reach_m = np.linalg.norm(self.station.since(0)[:, 1:3], axis=1).max()
        error_m = self._tracking_error_m(track)
        print(
            f"\n{self.name}: reach {reach_m:.2f} m of {SCENARIO.uav.d_max_m:g}, ends {np.round(ends_m, 1).tolist()}, "
            f"off the setpoint {error_m.mean():.2f} m (most {error_m.max():.2f}), tilt {track[:, 4].max():.0f} deg, "
            f"secrecy rate {np.median(rates[-40:]):.2f} at the end and above 0 for {np.mean(rates > 0):.0%} of the time"
        )
        self._commands, self._track = commands, track
        assert reach_m + UNSURVEYED_M < SCENARIO.uav.d_max_m and error_m.mean() < 1
        assert ends_m[0][1] > 1 and ends_m[1][1] < -1
        assert np.median(rates[-40:]) > 0

    def hover_without(self, kill_planner):
        kill_planner()
        self.watch.says("Holding position")
        moved_m = wander_m(self.graph, self.station, 15)
        print(f"{self.name}: with the planner killed it stayed within {moved_m:.2f} m for 15 s")
        assert moved_m < GNSS_M and self.station.mode == "Offboard" and "Return" not in self.station.modes
        assert np.linalg.norm(self.station.since(0)[:, 1:3], axis=1).max() < SCENARIO.uav.d_max_m

    def audit(self):
        """Hold the radio commands against PX4's true pose and the ground's, which a seeded rerun recovers."""
        audit, commands = Audit(SCENARIO.seed), list(self._commands)
        for now_s, truth in self._ground_truth():
            while commands and commands[0].stamp_s <= now_s:
                audit.receive(commands.pop(0))
            if self._track[0, 0] <= now_s <= self._track[-1, 0]:
                row = self._track[np.abs(self._track[:, 0] - now_s).argmin()]
                uav = PoseBelief.exact(row[1:4], np.array(to_euler(attitude_to_enu(row[5:9]))))
                audit.sample(now_s, replace(truth, uav=uav))
        print(f"{self.name}: leak above leak_rate {audit.leak_share:.1%}, link below link_rate {audit.link_share:.1%}")
        assert audit.samples > 100
        assert max(audit.leak_share, audit.link_share) <= 2 * SCENARIO.risk  # one flight is a small sample

    def _eavesdropper_y_m(self):
        return np.mean([message.poses[0].position.y for message in self.sensed[-20:]])

    def _tracking_error_m(self, track):
        times_s = [stamp_s(message) for message in self.setpoints]
        points_m = np.array([position_of(message.pose) for message in self.setpoints])
        wanted_m = np.transpose([np.interp(track[:, 0], times_s, axis) for axis in points_m.T])
        return np.linalg.norm(track[:, 1:4] - wanted_m, axis=1)

    def _ground_truth(self):
        times_s = {message.poses[0].position.y: stamp_s(message) for message in self.sensed}
        world = World(SCENARIO)
        while times_s and world.time_s < 600:
            world.step()
            sensed = dict(world.observations(0.0)).get(Source.EAVESDROPPERS)
            if sensed is not None and sensed.poses[0, 1] in times_s:
                yield times_s.pop(sensed.poses[0, 1]), world.truth()
