"""The markers carry a whole snapshot, which is how the live view learns of a flight."""

import numpy as np
import pytest

from examples import scenario
from u2g_secure_ros.control.output import Output, State
from u2g_secure_ros.messages.builders import Messages
from u2g_secure_ros.messages.markers import Markers, snapshot_of
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.recordings.types import make, serialise, typestore

SILENT = RadioCommand.silent(0.0, 0.2, 6)
NOBODY = np.zeros((0, 3))


def sent_and_read(output, site):
    array = Markers(Messages(make)).draw(output, site)
    received = typestore().deserialize_cdr(serialise(array), array.__msgtype__)
    return snapshot_of(received, output.state.value, output.reason, output.command)


def test_the_site_the_uav_and_the_tracks_come_back():
    uav_m, tracks_m = np.array([[1.0, 2, 9]]), np.array([[5.0, 6, 1.5], [-7, 8, 0]])
    seen = {"uav_attitude_rad": np.array([[0.1, -0.2, 2.5]]), "eavesdropper_sigmas_m": np.array([0.5, np.inf])}
    places = uav_m, np.array([[20.0, 0, 1.5]]), tracks_m
    output = Output(3.5, State.MUTED, (), SILENT, uav_m[0], 0.0, uav_m[0], *places, {}, goal_m=np.ones(3), **seen)
    site = scenario("hidden_k4", {"site.walls": [{"from_m": [-30, 25], "to_m": [30, 26], "height_m": 4}]})
    now, uav, hidden = sent_and_read(output, site), site.uav, site.threat.hidden
    assert now.time_s == 3.5
    assert now.layout.tether_m == pytest.approx((*uav.start_m[:2], uav.d_max_m))
    assert (now.layout.floor_m, now.layout.ceiling_m) == (uav.min_altitude_m, uav.max_altitude_m)
    assert now.layout.walls_m == ((-30, 25, 30, 26, 4),)
    assert now.layout.watched_m == pytest.approx((*hidden.watched_centre_m[:2], hidden.watched_radius_m))
    assert now.uav_m.tolist() == [[1, 2, 9]] and now.goal_m.tolist() == [[1, 1, 1]]
    assert now.uav_attitude_rad == pytest.approx(seen["uav_attitude_rad"])
    assert now.destination_m.tolist() == [[20, 0, 1.5]] and now.eavesdroppers_m.tolist() == tracks_m.tolist()
    assert now.eavesdropper_sigmas_m == pytest.approx([0.5, 1000])


def test_a_watched_outline_comes_back():
    output = Output(0.0, State.WAITING, (), SILENT, None, 0.0, None, NOBODY, NOBODY, NOBODY, {})
    corners_m = ((-40, -30), (40, -30), (40, 30), (0, 20), (-40, 30))
    layout = sent_and_read(output, scenario("patrol", {"threat.hidden.watched_outline_m": corners_m})).layout
    assert layout.watched_outline_m == corners_m and layout.watched_m is None


def test_before_any_input_there_is_only_the_tether():
    output = Output(0.0, State.WAITING, (), SILENT, None, 0.0, None, NOBODY, NOBODY, NOBODY, {})
    now = sent_and_read(output, scenario("patrol"))
    assert now.layout.tether_m == pytest.approx((0, 0, 8)) and now.layout.floor_m == now.layout.ceiling_m == 10
    assert not now.layout.walls_m and now.layout.watched_m is None
    assert not any(map(len, (now.uav_m, now.uav_attitude_rad, now.goal_m, now.destination_m, now.eavesdroppers_m)))
