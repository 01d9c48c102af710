import pytest

from examples import scenario
from u2g_secure_ros.sim.flight import AuditRow
from u2g_secure_ros.sim.score import Score


def score_of(*moments):
    """Each moment lasts a second, and is x, y, z and the secrecy rate."""
    score = Score(scenario("px4_street"))
    for time_s, (*place_m, secrecy) in enumerate(moments):
        score.add(AuditRow(time_s, *place_m, 2 * secrecy, secrecy, 0, 0, 0.01, 0.02))
    return score


def test_the_take_off_counts_for_reach_and_not_as_silence():
    score = score_of((0, 0, 0, 0), (3, 4, 6, 0), (0, 0, 7.5, 0), (0, 0, 9, 3), (0, -1, 5, 0), (0, 0, 8, 5))
    expected = {"reach_m": 5, "lowest_m": 5, "highest_m": 9, "wall_distance_m": 6.5, "hover_s": 4}
    assert score.values == pytest.approx({**expected, "transmitting_share": 0.5, "mean_secrecy_rate": 2})
    for words in ("5.00 m from the anchor", "5.00 to 9.00 m", "50.0% of 4 s", "short    1.0%", "over     2.0%"):
        assert words in score.summary()


def test_a_vehicle_that_sends_from_too_low_is_hovering():
    assert score_of((0, 0, 0, 0), (0, 0, 3, 1), (0, 0, 3, 0)).values["transmitting_share"] == 0.5


def test_a_flight_that_never_began_says_so():
    assert "no vehicle was seen" in score_of().summary()
    assert "never reached hover height" in score_of((0, 0, 0, 0), (0, 0, 0.2, 0)).summary()
