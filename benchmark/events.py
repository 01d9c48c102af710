"""A million random events against the controller: bad inputs, jumps in time, starts anywhere, and changing fences."""

from collections import Counter

from benchmark.storm import Storm
from benchmark.table import Targets, heading, row
from u2g_secure_ros.report.parallel import in_parallel

_STORMS, _EVENTS = 100, 10_000


def run() -> Targets:
    results = in_parallel("storms", weathered, [(seed,) for seed in range(_STORMS)])
    heading("Event", "Count")
    for name, count in sum((result for result in results if result is not None), Counter[str]()).most_common():
        row(name, count)
    breached = [seed for seed, result in enumerate(results) if result is None]
    yield f"no breach in {_STORMS * _EVENTS:,} events: seeds with one are {breached}", not breached


def weathered(seed: int) -> Counter[str] | None:
    """What happened in one storm, or None after a breach. One storm in five has the real solvers."""
    storm = Storm(seed, wild=seed % 5 > 0)
    try:
        states = storm.run(_EVENTS)
    except AssertionError:
        return None
    return storm.happenings + Counter({f"ticks in the state {state.value}": count for state, count in states.items()})
