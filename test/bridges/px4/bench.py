"""The whole bridge against the fake autopilot, over loopback UDP, in injected time."""

import math

import numpy as np

from bridges.px4.fake_autopilot import FakeAutopilot
from bridges.px4.fake_mavros import ThroughMavros
from u2g_secure_ros.bridges.px4.bridge import PERIOD_S, Px4Bridge
from u2g_secure_ros.bridges.px4.mavlink import MavlinkLink
from u2g_secure_ros.bridges.px4.setpoint import Setpoint
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario

ROOM = {"uav.min_altitude_m": 1, "uav.max_altitude_m": 12, "uav.yaw_range_deg": 180}


class Bench:
    """``goal_m`` is what the planner sends, unshaped. None is a dead planner. ``poses`` is uav/odometry."""

    def __init__(self, settings=None, **autopilot):
        self.px4 = FakeAutopilot(**autopilot)
        given = {"px4.auto_arm": True, "px4.connection": f"udpin:127.0.0.1:{self.px4.port}", **ROOM, **(settings or {})}
        self.scenario = override(Scenario(), given)
        self.link = (ThroughMavros if self.px4.mavros else MavlinkLink)(self.scenario.px4)
        self.bridge = Px4Bridge(self.scenario, self.link)
        self.now_s, self.poses = 100.0, []
        self.goal_m, self.goal_velocity_mps, self.yaw_deg = np.array([2.0, -1.0, 1.5]), np.zeros(3), 30.0
        self.frame_id, self.age_s, self.attitude = "map", 0.0, None

    @property
    def text(self):
        health = self.bridge.health(self.now_s)
        return f"{health.state.value}: {health.text}"

    @property
    def true_m(self):
        north, east, down = self.px4.true_ned
        return np.array([east, north, -down])

    def sent(self, start=0):
        """North, east, down and their velocities, of each target with a position from that index on."""
        return np.array([[t.x, t.y, t.z, t.vx, t.vy, t.vz] for t in self.px4.targets[start:] if not t.type_mask & 7])

    def run(self, seconds, stalled=False):
        for tick in range(round(seconds / PERIOD_S)):
            self.now_s += PERIOD_S
            self.px4.step(self.now_s)
            if self.goal_m is not None and tick % 2 == 0:
                self.goal_m = self.goal_m + 2 * PERIOD_S * self.goal_velocity_mps
                attitude = self.attitude or quaternions.from_euler(0, 0, math.radians(self.yaw_deg))
                self.bridge.offer(Setpoint(self.now_s, self.age_s, self.frame_id, self.goal_m, attitude), self.now_s)
            if not stalled and (vehicle := self.bridge.step(self.now_s)):
                self.poses.append(vehicle)

    def fly(self):
        self.px4.clock_s += 4  # past the time in which it refuses to arm
        self.run(5.5)
        assert self.text == "flying: Following the planner."
        np.testing.assert_allclose(self.true_m, self.goal_m, atol=0.05)
        return self

    def stays_out(self, words):
        """Nothing is sent for a while, and the diagnostics give the reason."""
        self.run(0.3)
        sent = len(self.px4.targets), len(self.px4.commands)
        self.run(3)
        assert (len(self.px4.targets), len(self.px4.commands)) == sent
        assert words in self.text

    def close(self):
        self.link.close()
        self.px4.close()
