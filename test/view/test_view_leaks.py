"""The map on the ground."""

from dataclasses import replace

import numpy as np
import pytest

from examples import QUICK, scenario
from u2g_secure_ros.messages.snapshot import Layout, Snapshot
from u2g_secure_ros.planning.plan import plan
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.report.maps.leak import leak_rates
from u2g_secure_ros.view.leaks import leak_image, leaks_at, square_m

SITE = scenario("courtyard", QUICK)


@pytest.fixture(scope="module")
def planned():
    """A plan, and the snapshot of a UAV that flies it."""
    made = plan(SITE)
    command = RadioCommand(0.0, 0.2, made.precoder, made.noise_precoder, made.link_rate, made.leak_rate)
    pose = made.position_m[None], np.radians([[0, 0, made.yaw_deg]])
    places = made.position_m[None], np.array([SITE.destination.position_m]), np.zeros((0, 3)), np.zeros(0)
    return made, Snapshot(0.0, "secure", "", command, Layout.of(SITE), *pose, *places)


def test_it_follows_the_measured_heading(planned):
    made, now = planned
    assert abs(np.sin(np.radians(made.yaw_deg))) > 0.5
    points_m = np.array([(20.0, 0), (18, -9), (20, 6), (0, -15), (-10, 3)])
    assert leaks_at(SITE, now, points_m) == pytest.approx(leak_rates(SITE, made, points_m), abs=1e-3)


def test_it_is_red_at_the_destination_and_not_at_the_eavesdroppers(planned):
    _, now = planned
    centre_m, side_m = square_m(now.layout.tether_m, now.destination_m)
    image = leak_image(SITE, now, centre_m, side_m).astype(int)
    places_m = np.array([node.position_m[:2] for node in (SITE.destination, *SITE.eavesdroppers)])
    east, north = (len(image) * ((places_m - centre_m) / side_m + 0.5)).astype(int).T
    at_destination, *at_eavesdroppers = image[north, east, 0] - image[north, east, 1]  # red less green
    assert at_destination > 100 and max(at_eavesdroppers) < 50
    assert image.min(axis=2).max() < 200  # nothing is white, like ground with no map


def test_it_follows_the_antennas_pattern_as_the_body_tilts(planned):
    _, now = planned
    patch = {
        "uav.array.pattern.axis": [0, 0, -1],
        "uav.array.pattern.gain_dbi": [[0, 0], [20, 0], [30, -60], [180, -60]],
    }
    site, below_m = scenario("courtyard", {**patch, "site.walls": []}), now.uav_m[:, :2]
    rolled = replace(now, uav_attitude_rad=np.radians([[50, 0, 0]]))
    assert leaks_at(site, now, below_m) > 1 and leaks_at(site, rolled, below_m) < 0.1
