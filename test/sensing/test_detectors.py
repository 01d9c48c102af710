"""Where detectors can be told apart, the loss of one is a fault."""

import math

import pytest

from benchmark.detectors import listed
from watch import Watch

LEFT, RIGHT = {"sensor": "poses#aa"}, {"sensor": "poses#bb"}


def run(watch, seconds, *senders, place=9j):
    """Each sender sees one person. Returns the faults."""
    return [
        watch.step([listed(watch.now_s, [place if index else 4], **sender) for index, sender in enumerate(senders)])
        for _ in range(round(seconds / 0.05))
    ]


@pytest.mark.parametrize(
    ("other", "words"),
    [(RIGHT, "publisher bb"), ({"sensor": "detections"}, "on detections"), (LEFT | {"sensed_in": "mast"}, "'mast'")],
)
def test_a_lost_detector_is_named_until_it_is_back(other, words):
    watch = Watch()
    assert not any(run(watch, 1, LEFT, other))
    faults = run(watch, 8, LEFT)
    assert not any(faults[:18]) and all("stale" in fault and words in fault for fault in faults[21:])
    assert not run(watch, 0.05, LEFT, other)[0]


def test_the_operator_can_let_a_lost_detector_go_but_not_the_last():
    watch = Watch()
    run(watch, 1, LEFT, RIGHT)
    while not (fault := run(watch, 0.05, LEFT)[0]):
        pass
    assert "~/enable" in fault
    watch.world.forget_lost_sensors(watch.now_s, watch.scenario)
    assert not any(run(watch, 1, LEFT))
    run(watch, 2)
    watch.world.forget_lost_sensors(watch.now_s, watch.scenario)
    assert "stale" in run(watch, 0.05)[0]


def test_a_detector_that_restarts_takes_its_own_place_and_not_anothers():
    watch = Watch()
    run(watch, 1, LEFT, RIGHT)
    assert not run(watch, 2, LEFT, {"sensor": "poses#cc"})[-1] and watch.details["detectors"] == "2"
    run(watch, 0.2)
    assert "stale" in run(watch, 2, {"sensor": "poses#dd"})[-1]


@pytest.mark.parametrize("senders", [(LEFT, RIGHT), ({}, {})], ids=["told apart", "not told apart"])
@pytest.mark.parametrize(("place", "words"), [(4000, "millimetres"), (math.nan, "NaN")])
def test_a_good_detector_does_not_excuse_a_bad_one(senders, place, words):
    watch = Watch()
    run(watch, 0.5, *senders)
    for _ in range(5):
        faults = run(watch, 0.05, *senders, place=place) + run(watch, 0.3, senders[0])
        assert all(words in fault for fault in faults)
    assert not run(watch, 5.5, *senders)[-1]


def test_a_detector_whose_clock_is_far_behind_is_a_fault_and_is_not_ignored():
    watch = Watch()
    faults = [watch.step([listed(watch.now_s - 60, [9j]), listed(watch.now_s, [4])]) for _ in range(20)]
    assert all("stale" in fault for fault in faults[1:])
