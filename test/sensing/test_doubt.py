"""For the same beams, knowing less never lowers the stated leak: it holds up, or the radio is muted."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from cockpit import Cockpit, observation
from u2g_secure_ros.control.output import State
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.quaternions import from_euler, multiply, to_matrix
from u2g_secure_ros.rates.check import Precision, check
from u2g_secure_ros.sensing import faults
from u2g_secure_ros.sensing.observation import Source
from watch import Watch

UAV_M, PERSON_M = (3, 0, 10), np.array([6, 6, 1.5])
SITE = {"uav.position_sigma_m": 0.05, "uav.attitude_sigma_deg": 0.5, "eavesdroppers.position_sigma_m": 0.2}
SAMPLING_ERROR = 0.15  # bit/s/Hz
LEVEL, OPTICAL = from_euler(0, 0, 0), from_euler(-math.pi / 2, 0, -math.pi / 2)  # the second turns z to the front
DAY_S = 86400


@cache
def beams():
    """Those that the controller sends when it knows well where the person is."""
    cockpit = Cockpit(SITE, {"flight.max_speed_mps": 0.01}, uav_m=UAV_M)
    cockpit.eavesdroppers_m = [PERSON_M]
    command = cockpit.secured().run(1).command
    return command.precoder, command.noise_precoder


class Site(Watch):
    """A UAV that hovers, with beams that never change."""

    def __init__(self, *changes):
        super().__init__(SITE, *changes)

    def hear(self, report, seconds=0.5, **others):
        """``report`` makes a list of detections for a stamp. Returns the codes of the faults."""
        for _ in range(round(seconds / 0.1)):
            now_s = self.now_s + 0.1
            self.step([report(now_s)], uav=observation(now_s, UAV_M), after_s=0.1, **others)
        return [reason.code for reason in faults.reasons_to_hold(self.world, self.now_s, self.scenario)]

    def stated_leak(self):
        """Infinite while the radio is muted."""
        arguments = self.world, self.now_s, self.scenario
        muted = faults.reasons_to_hold(*arguments) or faults.reason_to_mute(*arguments)
        return math.inf if muted else leak(self.geometry())

    def true_leak(self, person_m):
        model = self.scenario.eavesdroppers[0]
        person = replace(model, position_m=tuple(person_m), position_sigma_m=0)
        uav = replace(self.scenario.uav, start_m=UAV_M, position_sigma_m=0, attitude_sigma_deg=0)
        return leak(LinkGeometry.of(replace(self.scenario, uav=uav, eavesdroppers=(person,))))


def leak(geometry):
    return check(geometry, *beams(), 0.05, precision=Precision(0.004, 64, 4096)).leak_rate


def at(position_m, variances=None):
    covariance = None if variances is None else np.diag([*variances, 0, 0, 0])
    return lambda stamp_s: observation(stamp_s, position_m, covariance=covariance)


def nobody(stamp_s):
    return observation(stamp_s)


def through(frame, origin_m, turn, position_m=PERSON_M, variances=None, sent=lambda local_m: local_m):
    """As a sensor with this frame sees that position. ``sent`` is the mistake that it makes."""
    report = at(sent(to_matrix(turn).T @ np.subtract(position_m, origin_m)), variances)
    return lambda stamp_s: replace(report(stamp_s), frame_id=frame).transformed("map", np.array(origin_m), turn)


def as_optical(local_m):
    return to_matrix(OPTICAL).T @ local_m


def looking_at_the_person(origin_m):
    x_m, y_m, z_m = PERSON_M - origin_m
    return from_euler(0, -math.atan2(z_m, math.hypot(x_m, y_m)), math.atan2(y_m, x_m))


def stated_after(report, *changes):
    site = Site(*changes)
    site.hear(report)
    return site.stated_leak()


@cache
def sound_leak():
    return stated_after(at(PERSON_M, [0.04] * 3))


@pytest.mark.parametrize("seed", range(8))
def test_a_wider_covariance_of_any_shape_in_any_frame_never_lowers_the_leak(seed):
    random = np.random.default_rng(seed)
    turn = from_euler(*random.normal(0, random.choice([0.02, 1]), 2), random.uniform(0, math.tau))
    widened = np.eye(3)[seed % 3] if seed < 6 else np.ones(3)
    leaks = [
        stated_after(through("lidar", (0, 0, 1), turn, variances=0.04 + widened * sigma_m**2))
        for sigma_m in (0, 1, 3, 9, 30, 1e3, 1e9)
    ]
    assert leaks[0] < math.inf
    stated = np.array([one for one in leaks if one < math.inf])
    assert (stated >= np.maximum.accumulate(stated) - SAMPLING_ERROR).all(), leaks


@pytest.mark.parametrize("speed_mps", [1.5, 20])
def test_the_leak_does_not_fall_while_somebody_is_out_of_sight(speed_mps):
    site = Site({"flight.eavesdropper_memory_s": 3600, "flight.eavesdropper_speed_mps": speed_mps})
    site.hear(at(PERSON_M))
    leaks = []
    for seconds in (0.1, 0.5, 1, 2, 4, 8, 16):
        codes = site.hear(nobody, seconds)
        leaks.append(site.stated_leak())
    assert (leaks >= np.maximum.accumulate(leaks) - SAMPLING_ERROR).all(), leaks
    assert codes == ["eavesdroppers.vague_position"]


@pytest.mark.parametrize("step_s", [-30 * DAY_S, -3, -0.15, 0.6, 3, 6, 3600, 30 * DAY_S])
@pytest.mark.parametrize("in_sight", [True, False])
def test_a_step_of_the_clock_loses_nobody_and_it_transmits_again(step_s, in_sight):
    site = Site()
    site.now_s = 1e9
    site.hear(at(PERSON_M))
    site.now_s += step_s
    for seconds in (0.1, 3):
        site.hear(at(PERSON_M) if in_sight else nobody, seconds)
        assert site.stated_leak() >= site.true_leak(PERSON_M)
    assert not in_sight or site.stated_leak() < sound_leak() + SAMPLING_ERROR
    assert not site.hear(at(PERSON_M) if in_sight else nobody, 2.5)


def test_the_controller_starts_afresh_after_the_first_time_sync():
    cockpit = Cockpit(SITE, uav_m=UAV_M)
    cockpit.eavesdroppers_m = [PERSON_M]
    before = cockpit.secured().outputs[-1]
    cockpit.now_s += 30 * DAY_S
    after = cockpit.run(0.5)
    assert after.state is State.SECURE and after.eavesdropper_sigmas_m == pytest.approx(before.eavesdropper_sigmas_m)


def test_a_step_back_does_not_excuse_a_lost_detector():
    watch, senders = Watch(), ("poses#aa", "poses#bb")

    def hear(*sensors):
        return watch.step([replace(at(PERSON_M)(watch.now_s), sensor=sensor) for sensor in sensors])

    assert not hear(*senders)
    watch.now_s -= 100
    assert all("publisher bb" in hear(senders[0]) for _ in range(120))
    assert not hear(*senders)


@pytest.mark.parametrize("tilt_deg", [0, 1, 5])
def test_a_planar_scanner_transmits_and_covers_the_true_height(tilt_deg):
    turn = from_euler(0, math.radians(tilt_deg), 0.5)
    site = Site()
    site.hear(
        through("laser", (0, 0, 0.3), turn, variances=(0.04, 0.04, 1e8), sent=lambda local_m: local_m * (1, 1, 0))
    )
    assert site.true_leak(PERSON_M) <= site.stated_leak() < math.inf
    assert site.geometry().eavesdroppers.position_sigma_m[:, 0] == pytest.approx([0.6, 0.6, 3], abs=0.5)


@pytest.mark.parametrize(("error_m", "variance"), [(-3, 9), (3, 9), (-3, 0), (66, 1e6)])
def test_a_wrong_height_counts_with_its_variance(error_m, variance):
    site = Site()
    site.hear(at(PERSON_M + (0, 0, error_m), (0.04, 0.04, variance)))
    assert site.true_leak(PERSON_M) <= site.stated_leak() < math.inf


def test_the_destinations_height_has_its_variance_too():
    site = Site()
    site.step(destination=at((20, 0, 0), (0.04, 0.04, 4))(0.05), uav=observation(0.05, UAV_M))
    assert site.geometry().destination.position_sigma_m[2] == pytest.approx(2)


def test_a_vague_detection_is_not_swallowed_by_the_track_of_somebody_hidden():
    site = Site()
    site.hear(at(PERSON_M))
    site.hear(at(PERSON_M + (5, 0, 0), (36, 36, 0.04)), 0.1)
    assert site.tracks()[1].max() >= 6 and site.details["eavesdroppers"] == "2"


def test_an_unknown_height_mutes_where_it_could_be_that_of_a_declared_drone():
    site = Site({"eavesdroppers.0.position_m": [10, 0, 60]})
    assert site.hear(at(PERSON_M, (0.04, 0.04, 1e8))) == ["eavesdroppers.vague_position"]


def test_a_vague_person_far_from_the_link_does_not_mute():
    assert not Site().hear(at((200, 100, 1.5), (400, 400, 1)))


@pytest.mark.parametrize("variances", [[1e4] * 3 + [1e-4] * 3, [0.01, 0.01, 1e8] + [1e-4] * 3, [0.01] * 5 + [1e6]])
def test_a_vague_uav_mutes(variances):
    site = Site()
    site.step(uav=observation(0.05, UAV_M, covariance=np.diag(variances)))
    assert faults.reason_to_mute(site.world, site.now_s, site.scenario).code == "uav.vague_pose"


@pytest.mark.parametrize("age_s", [0.5, 2])
@pytest.mark.parametrize("alone", [True, False])
def test_a_detection_that_is_older_than_its_list_counts_from_its_own_stamp(age_s, alone):
    def walker_m(time_s):
        return PERSON_M + (1.3 * time_s - 5, 0, 0)

    def report(stamp_s):
        if alone:
            return observation(stamp_s - age_s, walker_m(stamp_s - age_s))
        return replace(observation(stamp_s, walker_m(stamp_s - age_s), (-9, 0, 1.5)), ages_s=np.array([age_s, 0]))

    site = Site()
    if site.hear(report, 5):
        assert alone and age_s > site.scenario.flight.ground_timeout_s
    else:
        assert site.sigmas_from(complex(*walker_m(site.now_s + 0.25)[:2])) < 2


@pytest.mark.parametrize("origin_m", [(0, 0, 3), (3, 0, 10), (4, 4.5, 1), (-50, -30, 2.5)])
@pytest.mark.parametrize("source", [Source.EAVESDROPPERS, Source.DESTINATION], ids=lambda source: source.value)
@pytest.mark.parametrize(
    ("frame", "sent", "code"),
    [
        ("camera_link", lambda local_m: local_m, None),
        ("camera_optical_frame", lambda local_m: local_m, None),
        ("camera_link", lambda local_m: 0 * local_m, "at_the_sensor"),
        ("camera_optical_frame", lambda local_m: 0 * local_m, "at_the_sensor"),
        ("camera_optical_frame", lambda local_m: np.array([0, 0, np.float32(65.535)]), "depth_saturated"),
        ("camera_link", as_optical, "optical_coordinates"),
        ("camera_optical_frame", lambda local_m: to_matrix(OPTICAL) @ local_m, "out_of_view"),
    ],
)
def test_a_cameras_mistakes_are_named_and_its_sound_reports_pass(origin_m, source, frame, sent, code):
    turn = looking_at_the_person(origin_m)
    report = through(frame, origin_m, multiply(turn, OPTICAL) if "optical" in frame else turn, sent=sent)
    site = Site()
    codes = site.hear(report) if source is Source.EAVESDROPPERS else site.hear(nobody, 0.1, destination=report(0.1))
    assert codes == ([f"{source.value}.{code}"] if code else [])


@pytest.mark.parametrize("frame", ["map", "mast"])
def test_somebody_high_up_must_be_declared(frame):
    report = through(frame, (0, 0, 3), LEVEL, position_m=(6, 6, 68))
    site = Site()
    assert site.hear(report) and "optical coordinates" in site.step([report(site.now_s)])
    assert stated_after(report, {"eavesdroppers.0.position_m": [10, 0, 60]}) < math.inf


def test_a_destination_may_be_given_in_its_own_frame():
    report = through("ground_station", (20, 0, 1.5), LEVEL, position_m=(20, 0, 1.5))
    assert not Site().hear(nobody, 0.1, destination=report(0.1))


@pytest.mark.parametrize(
    ("position_m", "codes"), [((6, 6, 12), ["too_high"]), ((6, 6, -9), ["too_low"]), ((90, 0, 9), [])]
)
def test_heights_are_bounded_and_the_terrain_may_slope(position_m, codes):
    assert Site().hear(at(position_m)) == [f"eavesdroppers.{code}" for code in codes]


@pytest.mark.parametrize("source", Source, ids=lambda source: source.value)
@pytest.mark.parametrize("variance", [1e4, 1e300])
def test_the_controller_survives_a_huge_covariance_in_silence(source, variance):
    cockpit = Cockpit()
    cockpit.tamper[source] = lambda seen: replace(seen, covariance=variance * np.ones((6, 6)) + variance * np.eye(6))
    assert cockpit.run(0.3).command.muted
    cockpit.tamper.clear()
    cockpit.configure(replace(cockpit.scenario, flight=replace(cockpit.scenario.flight, eavesdropper_memory_s=0.2)))
    assert cockpit.secured().run(0.5).command.secrecy_rate > 1
