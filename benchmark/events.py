"""A million random events against the controller: bad inputs, jumps in time, new limits, and solvers gone wild."""

from collections import Counter

from benchmark.storm import Storm
from benchmark.table import Targets, heading, row
from u2g_secure_ros.control.output import State
from u2g_secure_ros.report.parallel import in_parallel

_STORMS, _EVENTS = 100, 10_000


def run() -> Targets:
    results = in_parallel("storms", weathered, [(seed,) for seed in range(_STORMS)])
    states = sum((result for result in results if result is not None), Counter[State]())
    heading("State", "Ticks")
    for state, count in states.most_common():
        row(state.value, count)
    breached = [seed for seed, result in enumerate(results) if result is None]
    yield f"no breach in {_STORMS * _EVENTS:,} events: seeds with one are {breached}", not breached


def weathered(seed: int) -> Counter[State] | None:
    """None after a breach. One storm in five has the real solvers."""
    try:
        return Storm(seed, wild=seed % 5 > 0).run(_EVENTS)
    except AssertionError:
        return None
