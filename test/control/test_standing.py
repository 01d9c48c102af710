import numpy as np

from u2g_secure_ros.control.standing import StandingPeople


def test_a_drifting_error_is_averaged_and_a_walker_is_never_taken_to_stand():
    random, people, sigmas_m = np.random.default_rng(0), StandingPeople(), np.full(2, 0.55)
    for time_s in range(0, 30, 3):
        errors = random.normal(0, 0.35, (2, 2)) @ (1, 1j)
        standing, means = people.update(time_s, np.array([10, 20j + 0.7 * time_s]) + errors, sigmas_m)
        assert standing.tolist() == [time_s >= 6, False]
    assert abs(means[0] - 10) < 0.25
    standing, means = people.update(30, np.array([13 + 0j]), sigmas_m[:1])
    assert not standing.any() and means[0] == 13
    assert not people.update(33, np.zeros(0, complex), np.zeros(0))[0].size
