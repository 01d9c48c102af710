"""Drives the controller with injected time, and checks the two promises at every tick."""

import math
from concurrent.futures import Future

import numpy as np

from examples import QUICK, scenario
from u2g_secure_ros.control.controller import TICK_S, Controller
from u2g_secure_ros.control.output import State
from u2g_secure_ros.control.workers import InlineWorker
from u2g_secure_ros.model.quaternions import IDENTITY, from_euler
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.sensing.observation import Observation, Source


def observation(stamp_s, *positions_m, quaternion=IDENTITY, frame_id="map", covariance=None):
    poses = np.array([[*position_m, *quaternion] for position_m in positions_m], dtype=float).reshape(-1, 7)
    return Observation(stamp_s, frame_id, poses, covariance)


class UnreliableWorker(InlineWorker):
    """The real solver, until ``trouble`` is "raise" or "hang". A job that hangs stays in ``held``."""

    trouble = ""
    resets = 0
    held = None

    def submit(self, function, *arguments):
        if self.trouble == "hang":
            self.held = Future(), function, arguments
            return self.held[0]
        return super().submit((lambda *_: 1 / 0) if self.trouble == "raise" else function, *arguments)

    def reset(self):
        self.resets += 1


class Cockpit:
    """A vehicle that is always at its setpoint, and noiseless sensors. ``tamper`` edits or drops messages."""

    def __init__(self, *changes, uav_m=(0, 0, 10)):
        quick = {"planner.step_iterations": 2, "flight.precoder_hz": 7}
        self.scenario = scenario("compact_k4_gnss", QUICK, quick, *changes)
        self.step_worker, self.search_worker, self.check_worker = (UnreliableWorker() for _ in range(3))
        self.controller = Controller(self.scenario, self.step_worker, self.search_worker, self.check_worker)
        self.now_s = 100.0
        self.uav_m, self.follows = np.array(uav_m, dtype=float), True
        self.eavesdroppers_m = [node.position_m for node in self.scenario.eavesdroppers]
        self.tamper = {}
        self.outputs = []

    def configure(self, scenario):
        self.scenario = scenario
        self.controller.configure(scenario)

    def sense(self):
        destination = self.scenario.destination
        heading = from_euler(0, 0, math.radians(destination.yaw_deg))
        for source, seen in (
            (Source.UAV, observation(self.now_s, self.uav_m)),
            (Source.DESTINATION, observation(self.now_s, destination.position_m, quaternion=heading)),
            (Source.EAVESDROPPERS, observation(self.now_s, *self.eavesdroppers_m)),
        ):
            seen = self.tamper.get(source, lambda unchanged: unchanged)(seen)
            if seen is not None:
                self.controller.observe(source, seen, self.now_s)

    def run(self, seconds=TICK_S, limit_m=None):
        """Returns the last output. Setpoints must stay within ``limit_m``, the tether less its margin by default."""
        tether = Tether.for_setpoints(self.scenario)
        for _ in range(round(seconds / TICK_S)):
            self.now_s += TICK_S
            self.sense()
            output = self.controller.tick(self.now_s)
            assert output.command.muted == (output.state is not State.SECURE)
            assert np.isfinite(output.command.to_floats()).all()
            assert output.setpoint_m is not None or output.state is State.WAITING
            if output.setpoint_m is not None:
                assert np.isfinite(output.setpoint_m).all()
                assert tether.distance_m(output.setpoint_m) <= (limit_m or tether.radius_m)
                self.uav_m = output.setpoint_m if self.follows else self.uav_m
            self.outputs.append(output)
        return self.outputs[-1]

    def tick_before_the_check_ends(self):
        worker = self.check_worker
        worker.trouble, worker.held = "hang", None
        output, worker.trouble = self.run(), ""
        if worker.held:
            future, function, arguments = worker.held
            future.set_result(function(*arguments))
        return output

    def secured(self):
        assert self.run(0.5).state is State.SECURE, self.outputs[-1].reason
        return self

    def speeds_mps(self):
        setpoints = [output.setpoint_m for output in self.outputs if output.setpoint_m is not None]
        return np.diff(setpoints, axis=0) / TICK_S
