"""The check names who sets the leak rate."""

import math
from dataclasses import replace

import numpy as np
import pytest

from examples import scenario
from u2g_secure_ros.model.channel import steering
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.rates.check import IN_FLIGHT, check
from u2g_secure_ros.rates.listener import Listener, ListenerKind


def limited_by(setup):
    """For one beam towards the destination."""
    geometry = LinkGeometry.of(setup)
    beam = steering(geometry, geometry.pose[None]).T / math.sqrt(geometry.antennas)
    return check(geometry, beam, np.zeros_like(beam), setup.risk, 0, IN_FLIGHT).limited_by


@pytest.mark.parametrize(("collusion", "kind"), [(False, ListenerKind.SENSED), (True, ListenerKind.COLLUDING)])
def test_the_eavesdropper_beside_the_destination_is_named(collusion, kind):
    setup = scenario("hidden_k4", {"threat.collusion": collusion})
    places_m = (-30.0, 20.0, 1.5), (19.0, 1.0, 1.5), (5.0, -35.0, 1.5)
    nodes = tuple(replace(setup.eavesdroppers[0], position_m=place_m) for place_m in places_m)
    assert limited_by(replace(setup, eavesdroppers=nodes)) == Listener(kind, places_m[1], 1)


def test_the_hidden_eavesdropper_is_named_with_a_place_on_the_edge_of_the_watch():
    listener = limited_by(replace(scenario("hidden_k4"), eavesdroppers=()))
    assert listener.kind is ListenerKind.HIDDEN and listener.index is None
    assert 40 - 1e-6 <= math.dist(listener.position_m, (10, 0, 1.5)) < 45


def test_nobody_is_named_when_nobody_listens():
    assert limited_by(replace(scenario(), eavesdroppers=())) is None
