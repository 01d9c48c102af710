"""A world without a controller, for what needs no rate."""

import numpy as np

from benchmark.detectors import listed, ticks
from cockpit import observation
from examples import scenario
from u2g_secure_ros.model.quaternions import from_euler
from u2g_secure_ros.reasons.reason import describe
from u2g_secure_ros.sensing import diagnostics, faults
from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.sensing.world_estimate import WorldEstimate


class Watch:
    """A source that a step says nothing of sends a sound message."""

    def __init__(self, *changes):
        self.scenario, self.world, self.now_s = scenario("compact_k4_gnss", *changes), WorldEstimate(), 0.0
        self.newcomers = 0

    def step(self, eavesdroppers=None, uav=None, destination=None, after_s=0.05):
        """``eavesdroppers`` is a list of observations. Returns the fault."""
        now_s = self.now_s = self.now_s + after_s
        heard = [
            (Source.UAV, uav or observation(now_s, self.scenario.uav.start_m)),
            (Source.DESTINATION, destination or observation(now_s, (20, 0, 0), quaternion=from_euler(0, 0, 3))),
            *(
                (Source.EAVESDROPPERS, one)
                for one in ([listed(now_s, [4])] if eavesdroppers is None else eavesdroppers)
            ),
        ]
        self.newcomers += sum(self.world.observe(source, one, now_s, self.scenario) for source, one in heard)
        return describe(faults.reasons_to_hold(self.world, now_s, self.scenario))

    def follow(self, people, detectors, duration_s, seed=0):
        """Each tick's fault."""
        for _, arrived in ticks(people, detectors, duration_s, seed):
            yield self.step(arrived)

    def geometry(self, validity_s=0.25):
        return self.world.for_command(self.now_s, validity_s, self.scenario, np.zeros(6))[0]

    def tracks(self):
        """The places, as x + iy, and their sigmas, for a command made now."""
        ((_, states, sigmas),) = self.world.eavesdroppers.groups(self.now_s, self.now_s + 0.25, self.world.expected)
        return states[:, 0] + 1j * states[:, 1], sigmas[:, 0]

    def sigmas_from(self, place_m):
        """How far that place is from the track that explains it best."""
        places_m, sigmas_m = self.tracks()
        return (np.abs(places_m - place_m) / sigmas_m).min(initial=np.inf)

    @property
    def details(self):
        return diagnostics.details(self.world)
