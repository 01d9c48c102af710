"""PX4's own logs."""

import math
import random

import numpy as np
import pymap3d
import pytest

from replay import bags, ulogs
from u2g_secure_ros.recordings.ulog_file import ESTIMATE, UlogFile
from u2g_secure_ros.replay.px4 import Px4Decoder
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario


@pytest.fixture
def log(tmp_path):
    """Its name does not tell its format."""
    return lambda rows, release="1.17": ulogs.write(tmp_path / "flight.bin", rows, release)


@pytest.mark.parametrize("release", ulogs.ESTIMATES)
def test_each_release_gives_the_pose_in_enu_with_the_measured_attitude(sense, log, release):
    outputs, _ = sense(log(ulogs.flight(0.5), release))
    assert outputs[-1].uav_m[0] == pytest.approx((5, 1, 10))
    assert outputs[-1].uav_attitude_rad[0] == pytest.approx((ulogs.ROLL, 0, math.pi / 2 - ulogs.HEADING), abs=1e-6)


@pytest.mark.parametrize("release", ["1.9", "1.17"])
def test_without_an_attitude_the_heading_serves(sense, log, release):
    outputs, warnings = sense(log(ulogs.flight(0.5, topics=()), release))
    assert outputs[-1].uav_attitude_rad[0] == pytest.approx((0, 0, math.pi / 2 - ulogs.HEADING), abs=1e-6)
    assert "Record vehicle_attitude" in warnings


@pytest.mark.parametrize("fault", [{"xy_valid": False}, {"z_valid": False}, {"x": math.nan}])
def test_it_holds_while_the_position_is_not_valid(replay, log, fault):
    result = replay(log(ulogs.flight(2.5, lambda time_s: fault if time_s < 0.2 or 1 <= time_s < 1.5 else {})))
    rates = result.rates
    assert not rates[:4].any() and rates[19] > 0 and not rates[20:30].any() and rates[-1] > 0
    assert "holding: uav: PX4 has no valid position" in result.diagnostics and "7 of 25 samples" in result.err


@pytest.mark.parametrize(
    ("topic", "down"), [("vehicle_land_detected", {"landed": True}), ("actuator_armed", {"armed": False})]
)
def test_the_radio_is_muted_once_px4_has_landed_or_disarmed(replay, log, topic, down):
    rates = replay(
        log(ulogs.flight(1.5, lambda time_s: down if time_s >= 1 else {}, ("vehicle_attitude", topic)))
    ).rates
    assert rates[19] > 0 and not rates[20:].any()


def test_a_log_that_never_has_a_position_says_so(replay, log):
    result = replay(log(ulogs.flight(0.5, lambda _: {"xy_valid": False})))
    assert result.status == 0 and "never holds a valid position" in result.err and not result.rates.any()


def test_a_large_jump_with_no_origin_and_no_external_pose_does_not_move_the_vehicle(sense, log):
    def changes(time_s):
        reset = {"x": 4, "z": -12, "delta_xy": [3, 0], "delta_z": -2, "xy_reset_counter": 1, "z_reset_counter": 1}
        return {"xy_global": False, **(reset if time_s >= 0.5 else {})}

    outputs, warnings = sense(log(ulogs.flight(1, changes)))
    assert outputs[-1].uav_m[0] == pytest.approx((5, 1, 10))
    assert "estimator resets: 1" in warnings and "may not point north" in warnings


@pytest.mark.parametrize("has_origin", [False, True])
@pytest.mark.parametrize(
    ("flags_topic", "drift_m"), [("estimator_status_flags", 3.0), ("estimator_status", 3.0), ("battery_status", 0.1)]
)
def test_resets_towards_motion_capture_do_not_move_the_world(log, flags_topic, drift_m, has_origin):
    """The vehicle hovers. Its estimate drifts for one sample, and is reset to the truth in the next, 46 times."""

    def changes(time_s):
        resets, drifted = divmod(round(time_s * 10), 2)
        estimate = {"x": 1 + drift_m * drifted, "z": -10 + drift_m * drifted, "xy_global": has_origin}
        jumps = {"delta_xy": [-drift_m, 0], "delta_z": -drift_m, "xy_reset_counter": resets, "z_reset_counter": resets}
        return {**estimate, **jumps, "cs_ev_pos": True, "cs_ev_hgt": True, "control_mode_flags": 0b101 << 12}

    reading = log(ulogs.flight(9.3, changes, ("vehicle_attitude", flags_topic)))
    recording = UlogFile(reading, print)
    decoder = Px4Decoder(ESTIMATE, Scenario())
    *_, last = (decoder.decode(record.data) for record in recording.records([ESTIMATE.name]))
    assert last.poses[0, :3] == pytest.approx((5, 1, 10), abs=1e-5)
    assert last.covariance.diagonal()[:3] == pytest.approx(0.05**2, abs=1e-6)
    assert "estimator resets: 46" in " ".join(decoder.warnings(93))


def test_a_surveyed_origin_places_the_flight(sense, log):
    latitude, longitude, _ = pymap3d.enu2geodetic(2, -3, 0, *bags.ORIGIN.values())
    outputs, _ = sense(log(ulogs.flight(0.5, lambda _: {"ref_lat": latitude, "ref_lon": longitude})), bags.ORIGIN)
    assert outputs[-1].uav_m[0] == pytest.approx((7, -2, 10), abs=0.03)


@pytest.mark.parametrize("error_m", [-50, 50])
def test_a_wrong_origin_altitude_is_named(sense, log, error_m):
    rows = ulogs.flight(0.5, lambda _: {"z": 0, "landed": True})
    assert "Check px4.origin_altitude_m" in sense(log(rows), {"px4.origin_altitude_m": 488 + error_m})[1]


def test_a_log_cut_short_is_read_as_far_as_it_goes(sense, log):
    file = log(ulogs.flight(4))
    assert "cut short" not in sense(file)[1]
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2 + 1])
    outputs, warnings = sense(file)
    assert 25 < len(outputs) < 40 and "is cut short" in warnings


def test_a_log_without_the_position_says_what_it_holds(replay, log):
    result = replay(log([(topic, 1, {}) for topic in ("battery_status", "vehicle_attitude")]))
    assert result.status == 2 and not result.folder.exists()
    assert "no vehicle_local_position" in result.err and "It holds battery_status, vehicle_attitude" in result.err


def test_random_damage_gives_a_replay_or_an_input_error(sense, log):
    file, dice, replayed = log(ulogs.flight(0.6)), random.Random(2), 0
    whole = file.read_bytes()
    for _ in range(40):
        data = bytearray(whole[: dice.choice([len(whole), dice.randrange(1, len(whole))])])
        for _ in range(4):
            data[dice.randrange(len(data))] = dice.randrange(256)
        file.write_bytes(data)
        try:
            outputs, _ = sense(file)
        except InputError as error:
            assert "flight.bin" in str(error) or "vehicle_local_position" in str(error)
        else:
            replayed += 1
            assert all(np.isfinite(output.uav_m).all() for output in outputs)
    assert replayed > 5
