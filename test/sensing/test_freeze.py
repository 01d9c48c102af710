"""A noisy input that starts to repeat is frozen. One that repeats for a sound reason is not."""

from dataclasses import replace

import numpy as np
import pytest

from cockpit import observation
from u2g_secure_ros.model.quaternions import IDENTITY, from_euler
from watch import Watch

PLACES_M = {"uav": (3, 0, 10), "destination": (20, 0, 0), "eavesdroppers": (6, 6, 1.5)}


def noisy(source, count, sigma_m=0.05, kept=0.9, speed_mps=0.0, seed=0):
    """Poses (count, 7) at 20 Hz, whose errors keep this share from one to the next."""
    random, error, poses = np.random.default_rng(seed), np.zeros(6), []
    for index in range(count):
        error = kept * error + np.sqrt(1 - kept**2) * random.standard_normal(6)
        position_m = PLACES_M[source] + sigma_m * error[:3] + (0, speed_mps * index / 20, 0)
        poses.append([*position_m, *from_euler(*0.01 * error[3:])])
    return np.array(poses)


def faults(source, poses, watch=None, edit=lambda seen: seen):
    watch, found = watch or Watch(), []
    for rows in poses:
        seen = edit(replace(observation(watch.now_s + 0.05), poses=np.reshape(rows, (-1, 7))))
        found.append(watch.step(**{source: [seen] if source == "eavesdroppers" else seen}))
    return found


def frozen(poses, first, last, columns=slice(None)):
    poses[first:last, columns] = poses[first - 1, columns]
    return poses


@pytest.mark.parametrize("source", PLACES_M)
@pytest.mark.parametrize(("sigma_m", "kept", "speed_mps"), [(0.5, 0, 0), (0.05, 0.97, 1.3), (0.0005, 0.5, 0)])
def test_a_noisy_pose_that_repeats_is_a_fault_until_it_moves_again(source, sigma_m, kept, speed_mps):
    poses = noisy(source, 70, sigma_m, kept, speed_mps) + (0.1, 0, 0, 0, 0, 0, 0)
    found = faults(source, frozen(poses, 30, 60))
    assert not any(found[:30]) and not any(found[60:])
    assert all(fault.startswith(source) and "frozen" in fault for fault in found[37:60])


@pytest.mark.parametrize(("columns", "words"), [(slice(0, 3), "position"), (slice(3, 7), "orientation")])
@pytest.mark.parametrize("source", ["uav", "destination"])
def test_half_of_a_pose_can_freeze(source, columns, words):
    assert f"its {words} is frozen" in faults(source, frozen(noisy(source, 40), 30, 40, columns))[-1]


def test_one_detection_can_freeze_in_a_shuffled_list():
    random = np.random.default_rng(0)
    people = frozen(noisy("eavesdroppers", 40), 30, 40), noisy("eavesdroppers", 40, seed=1) + (2, 0, 0, 0, 0, 0, 0)
    found = faults("eavesdroppers", [random.permutation(pair) for pair in zip(*people, strict=True)])
    assert not any(found[:30]) and "a detection is frozen" in found[-1]


def test_a_moving_sensor_does_not_hide_a_freeze():
    random = np.random.default_rng(0)

    def carried(seen):
        return replace(seen, frame_id="lidar").transformed("map", random.normal(0, 0.05, 3), IDENTITY)

    assert "frozen" in faults("eavesdroppers", frozen(noisy("eavesdroppers", 40), 30, 40), edit=carried)[-1]


def test_a_driver_that_loops_over_its_buffer_is_frozen():
    poses = noisy("uav", 30)
    assert "frozen" in faults("uav", [*poses, *np.tile(poses[-3:], (5, 1))])[-1]


@pytest.mark.parametrize("step_s", [-50.0, 3e6])
def test_a_step_of_the_clock_does_not_thaw_it(step_s):
    watch, poses = Watch(), frozen(noisy("uav", 50), 30, 50)
    faults("uav", poses[:40], watch)
    watch.now_s += step_s
    assert all("frozen" in fault for fault in faults("uav", poses[40:], watch))


def test_a_slow_sensor_may_be_republished_faster_until_it_stops():
    found = faults("destination", frozen(noisy("destination", 32).repeat(10, axis=0), 250, 320))
    assert not any(found[:260]) and "frozen" in found[-1]


@pytest.mark.parametrize("source", PLACES_M)
@pytest.mark.parametrize("precision", [np.float64, np.float32])
@pytest.mark.parametrize(
    "path_m",
    [lambda t: 0 * t, lambda t: np.minimum(t, 1.5), lambda t: np.sin(3 * np.minimum(t, 1.5)), lambda t: np.exp(-9 * t)],
    ids=["still", "stops dead", "swings and stops", "settles"],
)
def test_a_pose_without_noise_may_come_to_rest(source, precision, path_m):
    poses = np.array([*PLACES_M[source], *IDENTITY]) + np.outer(path_m(np.arange(60) / 20), (1, 0.7, 0, 0, 0, 0, 0))
    assert not any(faults(source, poses.astype(precision).astype(float)))


def test_a_coarsely_rounded_pose_may_repeat():
    poses = noisy("destination", 600, sigma_m=0.004) + (0.1, 0, 0, 0, 0, 0, 0)
    poses[:, :3] = poses[:, :3].round(2)
    assert not any(faults("destination", poses))


def test_a_destination_may_become_surveyed():
    poses = noisy("destination", 60)
    poses[30:] = *PLACES_M["destination"], *IDENTITY
    assert not any(faults("destination", poses))
