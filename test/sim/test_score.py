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


TAKE_OFF = [(0, 0, 0.2, 0), (0, 0, 4, 0)]
HOVER = [(0, 0, 8, 2)] * 5


@pytest.mark.parametrize("heights_m", [[7, 6, 5, 4, 3, 2, 1], [5, 2, 2, 2, 1]], ids=["steady", "with a pause"])
@pytest.mark.parametrize("secrecy", [0, 1])
def test_a_landing_and_the_time_on_the_ground_are_no_hover(heights_m, secrecy):
    landing = [(0, 0, z_m, secrecy) for z_m in (*heights_m, 0.2, 0.2)] + [(0, 0, 0.2, 0)] * 30
    score = score_of(*TAKE_OFF, *HOVER, *landing)
    assert score.values == score_of(*TAKE_OFF, *HOVER).values and "Landed" in score.summary()
    twice = score_of(*TAKE_OFF, *HOVER, *landing, *TAKE_OFF, *HOVER).values
    assert (twice["hover_s"], twice["lowest_m"], twice["transmitting_share"]) == (10, 8, 1)


def test_a_fall_that_is_recovered_stays_in_the_figures_after_the_landing():
    score = score_of(*TAKE_OFF, *HOVER, (0, 0, 2, 0), *HOVER, (0, 0, 4, 0), (0, 0, 0.2, 0))
    assert (score.values["lowest_m"], score.values["hover_s"]) == (2, 11)
