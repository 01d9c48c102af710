"""Plays the ground's sensors while the planner and the bridge fly real PX4, and scores the flight against the truth."""

import time
from dataclasses import replace

import numpy as np

from bridges.px4.rig import BridgeWatch, position_of, stamp_s
from u2g_secure_ros.bridges.px4.frames import attitude_to_enu
from u2g_secure_ros.model.link_geometry import PoseBelief
from u2g_secure_ros.model.quaternions import to_euler, wrap_angle
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.sim.audit import Audit
from u2g_secure_ros.sim.world import World


def attitude_rad(row):
    return np.array(to_euler(attitude_to_enu(row[5:9])))


def yaw_of(pose):
    return to_euler([getattr(pose.orientation, axis) for axis in "xyzw"])[2]


class Patrol:
    """The people on the ground start to walk at ``begin``, from when the flight is scored."""

    def __init__(self, graph, station, scenario):
        from geometry_msgs.msg import PoseArray, PoseStamped
        from std_msgs.msg import Float64MultiArray

        self.graph, self.station, self.scenario = graph, station, scenario
        self.watch, self.world = BridgeWatch(graph), World(scenario)
        self.setpoints = graph.listen(PoseStamped, "secure_hover/setpoint")
        self.commands = graph.listen(Float64MultiArray, "secure_hover/radio_command")
        self._destination = graph.node.create_publisher(PoseStamped, "destination/pose", 10)
        self._eavesdroppers = graph.node.create_publisher(PoseArray, "eavesdroppers/poses", 10)
        self._truths, self.begun_s = [], None
        graph.node.create_timer(0.1, self._sense)

    def begin(self):
        self.watch.says("flying", 120)
        height_m = self.scenario.uav.start_m[2] - 0.5
        self.graph.until(lambda: self.station.position[2] > height_m, "the start's true height", 120)
        self.begun_s = time.time()

    def end(self):
        """Keeps the true track since ``begin``, and returns figures of it."""
        assert self.watch.text.startswith("flying") and self.station.mode == "Offboard"
        self.track = track = self.station.since(self.begun_s)
        self.reach_m = np.linalg.norm(self.station.since(0)[:, 1:3] - self.scenario.uav.start_m[:2], axis=1).max()
        points_m = np.array([position_of(message.pose) for message in self.setpoints])
        wanted_m = [np.interp(track[:, 0], list(map(stamp_s, self.setpoints)), axis) for axis in points_m.T]
        error_m = np.linalg.norm(track[:, 1:4] - np.transpose(wanted_m), axis=1)
        return (
            f"reach {self.reach_m:.2f} m of {self.scenario.uav.d_max_m:g}, "
            f"height {track[:, 3].min():.2f} to {track[:, 3].max():.2f} m, "
            f"off the setpoint {error_m.mean():.2f} m (most {error_m.max():.2f}), tilt {track[:, 4].max():.0f} deg"
        )

    def heading_error_deg(self):
        """Of PX4's estimate, rms over the track."""
        believed = np.unwrap([yaw_of(message.pose.pose) for message in self.watch.odometry])
        believed = np.interp(self.track[:, 0], list(map(stamp_s, self.watch.odometry)), believed)
        errors = [wrap_angle(yaw - attitude_rad(row)[2]) for yaw, row in zip(believed, self.track, strict=True)]
        return np.degrees(np.sqrt(np.mean(np.square(errors))))

    def audit(self):
        """Holds the radio commands against the truth. Returns the audit, and the stated secrecy rate at each sample."""
        audit, rates = Audit(self.scenario.seed), []
        commands = [RadioCommand.from_floats(message.data) for message in self.commands]
        for now_s, truth in self._truths:
            if now_s > self.track[-1, 0]:
                break
            while commands and commands[0].stamp_s <= now_s:
                audit.receive(commands.pop(0))
            row = self.track[np.abs(self.track[:, 0] - now_s).argmin()]
            audit.sample(now_s, replace(truth, uav=PoseBelief.exact(row[1:4], attitude_rad(row))))
            rates.append(audit.command.secrecy_rate if audit.command else 0.0)
        return audit, np.array(rates)

    def _sense(self):
        from u2g_secure_ros.ros.nodes.messages import MESSAGES

        now_s, world = time.time(), self.world
        while not world.steps or (self.begun_s is not None and world.time_s < now_s - self.begun_s):
            for _ in range(4):  # from one reading of the ground to the next
                world.step()
        sensed = {source: observation.poses for source, observation in world.observations(now_s)}
        pose = sensed[Source.DESTINATION][0]
        self._destination.publish(MESSAGES.pose_stamped(now_s, "map", pose[:3], pose[3:]))
        poses = [MESSAGES.pose(pose[:3], pose[3:]) for pose in sensed[Source.EAVESDROPPERS]]
        self._eavesdroppers.publish(self._eavesdroppers.msg_type(header=MESSAGES.header(now_s, "map"), poses=poses))
        if self.begun_s is not None:
            self._truths.append((now_s, world.truth()))
