"""The promises hold whatever happens, in whatever order."""

import pytest

from benchmark.storm import Storm
from u2g_secure_ros.control.output import State


@pytest.mark.parametrize("seed", range(2))
def test_20_000_events_in_all_with_a_wild_solver(seed):
    storm = Storm(seed, wild=True)
    states = storm.run(10_000)
    assert storm.happenings["starts"] > 3 and storm.happenings["changes taken"] > 30
    assert min(states[state] for state in (State.SECURE, State.MUTED, State.HOLDING, State.DISABLED)) > 20


def test_events_with_the_real_solver():
    states = Storm(9, wild=False).run(1500)
    assert states[State.SECURE] > 50 and states[State.HOLDING] > 20
