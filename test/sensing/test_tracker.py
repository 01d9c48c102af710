"""Nobody is forgotten, and each track's sigma is true and no wider than it must be."""

import numpy as np
import pytest

from benchmark.detectors import Detector, Person, listed, random_site
from u2g_secure_ros.sensing.tracking.tracker import MAX_TRACKS
from watch import Watch

OUTSIDE = 2.448  # sigmas: 5% of a round Gaussian lies further out


def watch_with(sigma_m, **changes):
    return Watch({"eavesdroppers.position_sigma_m": sigma_m, **changes})


def misses(watch, people, detectors, duration_s, seed=0):
    """Each person's distance from a track, in its sigmas, at moments spread over the lives of commands."""
    found = []
    for tick, fault in enumerate(watch.follow(people, detectors, duration_s, seed)):
        if not fault and tick % 3 == 0 and watch.now_s > 1.5:
            found += [watch.sigmas_from(one.at(watch.now_s + tick % 5 / 16)) for one in people]
    return np.array(found)


@pytest.mark.parametrize("sigma_m", [0.05, 0.5])
def test_at_random_sites_everybody_is_inside_a_track(sigma_m):
    found = [misses(watch_with(sigma_m), *random_site(seed, 10, sigma_m), 10, seed) for seed in range(8)]
    assert np.mean(np.concatenate(found) > OUTSIDE) < 0.05


@pytest.mark.parametrize(("sigma_m", "memory_s"), [(0.05, 0), (0.05, 1), (0.5, 1)])
def test_people_who_keep_turning_and_a_runner_are_inside_their_tracks(sigma_m, memory_s):
    people = [Person([0, 2], 1.4), Person([9, 11, 11 + 2j, 9 + 2j], 1.0), Person([-30 + 9j, 30 + 9j], 3.5)]
    found = misses(watch_with(sigma_m), people, [Detector(sigma_m=sigma_m, memory_s=memory_s)], 15)
    assert (np.mean(found.reshape(-1, 3) > OUTSIDE, axis=0) < 0.07).all()


def test_a_steady_walker_needs_little_allowance_and_the_search_looks_ahead():
    watch, walker = watch_with(0.05), Person([0, 30], 0.8)
    assert np.mean(misses(watch, [walker], [Detector(sigma_m=0.05)], 12) > OUTSIDE) < 0.05
    assert watch.tracks()[1] < 0.13  # going any way at the assumed speed would need 0.23
    ahead = watch.world.for_search(watch.now_s, watch.scenario, np.array([0, 0, 10.0]), 0.0, ahead_s=2)
    assert ahead.eavesdroppers.position_m[:2, 0] == pytest.approx((0.8 * 14, 0), abs=0.3)


def test_a_bias_is_not_averaged_away():
    watch = watch_with(0.5)
    for _ in watch.follow([Person([4])], [Detector(hz=20, memory_s=1e6)], 10):
        pass
    assert watch.tracks()[1] >= 0.5


@pytest.mark.parametrize(("hz", "latency_s", "apart_m"), [(10, 0.13, 8), (2, 0.5, 8), (20, 0.02, 4), (1.5, 0.3, 30)])
def test_a_slower_detectors_person_is_tracked_too(hz, latency_s, apart_m):
    watch, people = Watch(), [Person([4]), Person([4 + apart_m * 1j])]
    found = misses(watch, people, [Detector(sees=[0]), Detector(hz, latency_s, sees=[1])], 8)
    assert len(found) > 80 and found.max() < 4 and watch.details["eavesdroppers"] == "2"


def test_a_late_list_tightens_a_track_and_does_not_drag_it_back():
    watch = watch_with(0.05)
    for _ in range(60):
        now_s = watch.now_s + 0.05
        watch.step([listed(now_s, [now_s]), listed(now_s - 0.4, [now_s - 0.4])])
    assert watch.details["eavesdroppers"] == "1" and watch.sigmas_from(watch.now_s + 0.125) < 0.5


@pytest.mark.parametrize("memory_s", [5, 0])
def test_an_empty_list_does_not_clear_anothers_people(memory_s):
    watch = Watch({"flight.eavesdropper_memory_s": memory_s})
    detectors = [Detector(hz=20, sees=[]), Detector(hz=3, latency_s=0.3)]
    found = misses(watch, [Person([4])], detectors, 7)
    assert found.max() < 4 and watch.details["eavesdroppers"] == "1"


@pytest.mark.parametrize("sigma_m", [0.05, 0.5])
@pytest.mark.parametrize(("after_s", "away_m"), [(1, 3), (2, 2j), (0.6, -3), (3, 1.8)])
def test_a_stranger_does_not_take_the_track_of_somebody_hidden(sigma_m, after_s, away_m):
    hidden = Person([4], hidden_s=[(3, 99)])
    stranger = Person([4 + away_m, 4 + 20 * away_m], 1.2, from_s=3 + after_s)
    watch = watch_with(sigma_m)
    for _ in watch.follow([hidden, stranger], [Detector(sigma_m=sigma_m)], 7.8):
        assert watch.now_s < 1 or np.abs(watch.tracks()[0] - 4).min() < 0.3 + 4 * sigma_m
    assert watch.details["eavesdroppers_remembered"] == "1" and watch.sigmas_from(stranger.at(7.9)) < 3


@pytest.mark.parametrize("sigma_m", [0.05, 0.5])
@pytest.mark.parametrize("seed", range(3))
def test_a_passer_by_does_not_carry_off_the_track_of_somebody_hidden(sigma_m, seed):
    hidden, passer = Person([4], hidden_s=[(3, 99)]), Person([-1 + 0.3j, 40], 1.2)
    watch = watch_with(sigma_m)
    found = misses(watch, [hidden, passer], [Detector(sigma_m=sigma_m)], 7.8, seed)
    assert found.max() < 4 and watch.details["eavesdroppers"] == "2"


@pytest.mark.parametrize(("step_m", "tracks"), [(1.15, 1), (1.6, 2)])
def test_one_long_step_of_a_drifting_error_leaves_no_lost_track_behind(step_m, tracks):
    watch = watch_with(0.5)
    for tick in range(120):
        watch.step([listed(watch.now_s + 0.1, [4 + step_m * (tick >= 100)])], after_s=0.1)
    assert len(watch.tracks()[0]) == tracks and watch.sigmas_from(4 + step_m) < 1


def test_somebody_hidden_is_forgotten_only_after_the_memory_and_can_come_back():
    watch, counts = watch_with(0.05), []
    for _ in watch.follow([Person([4], hidden_s=[(1, 4), (5, 99)])], [Detector(sigma_m=0.05)], 11):
        counts.append(int(watch.details["eavesdroppers"]))
    assert set(counts[2:196]) == {1} and counts[-1] == 0 and watch.newcomers == 1


@pytest.mark.parametrize(("ids", "count"), [(("anna", "ben"), "2"), (("anna", "anna"), "1"), (("", ""), "1")])
def test_a_new_id_in_the_same_place_may_be_somebody_else(ids, count):
    watch = Watch()
    for name in [ids[0]] * 10 + [ids[1]] * 10:
        watch.step([listed(watch.now_s + 0.05, [4], ids=(name,))])
    assert watch.details["eavesdroppers"] == count


def test_ids_that_are_numbered_afresh_in_each_list_mislead_nobody():
    watch, random = Watch(), np.random.default_rng(0)
    for _ in range(60):
        watch.step([listed(watch.now_s + 0.05, random.permutation([4, 9j, -7]), ids=("0", "1", "2"))])
    assert np.sort_complex(watch.tracks()[0]) == pytest.approx([-7, 9j, 4], abs=0.01)


def test_each_detection_has_its_own_covariance():
    watch, covariance = Watch(), np.array([np.eye(6) * 0.01, np.eye(6) * 4, np.zeros((6, 6))])
    for _ in range(40):
        watch.step([listed(watch.now_s + 0.05, [-20, 0, 20], covariance=covariance)])
    assert watch.tracks()[1] == pytest.approx([0.1, 2, 0.5], rel=0.1, abs=0.05)


def test_a_walking_crowd_of_250_keeps_its_tracks():
    random, watch = np.random.default_rng(0), watch_with(0.05)
    starts_m = random.uniform(-30, 30, (250, 2)) @ [1, 1j]
    people = [Person([start, start + 9 * np.exp(1j * random.uniform(0, 7))], 1.0) for start in starts_m]
    assert not list(watch.follow(people, [Detector(sigma_m=0.05)], 3))[-1]
    assert watch.details["eavesdroppers"] == "250" and max(watch.sigmas_from(one.at(3.1)) for one in people) < 4


def test_more_tracks_than_there_is_room_for_is_a_fault():
    watch = Watch()
    faults = [watch.step([listed(watch.now_s, np.arange(200) - 100 + 20j * row)]) for row in range(3)]
    assert not faults[1] and f"limit of {MAX_TRACKS} tracks" in faults[2]
