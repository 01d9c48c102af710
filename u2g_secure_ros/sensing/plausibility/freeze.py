"""Finds a measurement that has frozen: it was noisy, and now repeats bit for bit under fresh stamps.

A value that repeats is not always frozen. A surveyed position never changes, a simulator without noise comes to rest,
a coarsely rounded sensor returns to the same few values, and a slow sensor may be republished at a faster rate. What
tells these apart is the *trail* of values that led up to the one that repeats.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_Value = tuple[float, ...]

_RECENT_MESSAGES = 4  # a value repeats if it is in one of this many: senders may take turns, or loop over a buffer
_KEPT_MESSAGES = 48
_SHORTEST_TRAIL, _LONGEST_TRAIL = 8, 16
# A value has frozen when it has come again this often, for this long, and for this many of its usual periods.
_LEAST_REPEATS, _LEAST_FROZEN_S, _FROZEN_PERIODS = 3, 0.25, 3.0
_SAME_STAMP_S = 1e-4
_LONGEST_WAIT_S = 5.0  # a longer gap between messages may be a step of the clock

# Noise shows in the third differences of a trail: most are above the floor, and their signs often alternate.
_LEAST_NOISE_FLOOR = 5e-6  # in metres, or of a unit quaternion
_ROUNDING_FLOOR = 5e-7  # of the largest value: the most that the rounding of 32-bit floats can cause
_SHARE_ABOVE_FLOOR, _SHARE_ALTERNATING = 0.7, 0.4
_NOISY_AXES = 2


class _Message(NamedTuple):
    heard_s: float
    values: np.ndarray  # (n, axes)
    stamps_s: np.ndarray  # (n,)


@dataclass
class _Repeat:
    earlier: tuple[_Message, ...]  # the messages before the first repeat, until the trail has been judged
    since_s: float
    stamp_s: float
    count: int = 1
    allowed_s: float | None = None  # how long it may repeat, once the trail has been judged


class FreezeWatch:
    """Watches one sender's values: a single position or orientation, or a list of positions in any order."""

    def __init__(self) -> None:
        self._with_new_values: deque[_Message] = deque(maxlen=_KEPT_MESSAGES)  # the messages that held a new value
        self._recent: deque[set[_Value]] = deque(maxlen=_RECENT_MESSAGES)
        self._repeats: dict[_Value, _Repeat] = {}
        self._clock_s = 0.0  # runs with the node's clock, but does not step with it
        self._last_now_s = math.inf

    def has_frozen(self, values: np.ndarray, stamps_s: np.ndarray, now_s: float, longest_step: float) -> bool:
        """Take in a message's values (n, axes) and stamps (n,). Returns whether any of them has frozen.

        In a trail, a value follows from the nearest one of an earlier message, if that is within ``longest_step``.
        """
        self._clock_s += min(max(now_s - self._last_now_s, 0.0), _LONGEST_WAIT_S)
        self._last_now_s = now_s
        stamp_of = dict(zip(map(tuple, values.tolist()), stamps_s.tolist(), strict=True))
        recent = set().union(*self._recent)
        self._repeats = {value: repeat for value, repeat in self._repeats.items() if value in recent}
        repeated = recent.intersection(stamp_of)
        frozen = [self._repeats_too_long(value, stamp_of[value], longest_step) for value in repeated]
        if len(repeated) < len(stamp_of):
            self._with_new_values.append(_Message(self._clock_s, values.copy(), stamps_s))
        self._recent.append(set(stamp_of))
        return any(frozen)

    def _repeats_too_long(self, value: _Value, stamp_s: float, longest_step: float) -> bool:
        if (repeat := self._repeats.get(value)) is None:
            self._repeats[value] = _Repeat(tuple(self._with_new_values), self._clock_s, stamp_s)
            return False
        if abs(stamp_s - repeat.stamp_s) > _SAME_STAMP_S:  # under its old stamp, a value is merely stale
            repeat.count, repeat.stamp_s = repeat.count + 1, stamp_s
        lasted_s = self._clock_s - repeat.since_s
        if repeat.count < _LEAST_REPEATS or lasted_s < _LEAST_FROZEN_S:
            return False
        if repeat.allowed_s is None:
            repeat.allowed_s, repeat.earlier = _allowed_s(value, repeat.earlier, longest_step), ()
        return lasted_s > repeat.allowed_s


def _allowed_s(value: _Value, earlier: Sequence[_Message], longest_step: float) -> float:
    """How long this value may repeat: for ever, unless its trail is noisy and never repeats."""
    heard_s, stamps_s, trail = _trail(value, earlier, longest_step)
    # A trail that is too short, or that holds some value twice, does not show a noisy sensor.
    if len(set(map(tuple, trail.tolist()))) < max(len(trail), _SHORTEST_TRAIL):
        return math.inf
    steps, waits_s = np.diff(trail, axis=0), np.diff(stamps_s)
    floor = max(_LEAST_NOISE_FLOOR, _ROUNDING_FLOOR * np.abs(trail).max())
    if not _is_noisy(steps, floor):
        return math.inf
    # Smooth motion that is sampled at uneven times has uneven steps, but an even velocity. The trail runs from newest
    # to oldest, so its waits are negative.
    if (waits_s < 0).all() and not _is_noisy(steps * (waits_s.mean() / waits_s)[:, None], floor):
        return math.inf
    return _FROZEN_PERIODS * float(np.median(-np.diff(heard_s)))


def _trail(
    value: _Value, earlier: Sequence[_Message], longest_step: float
) -> tuple[list[float], list[float], np.ndarray]:
    """The times heard, the stamps, and the values (m, axes) that led up to this one, newest first."""
    heard_s: list[float] = []
    stamps_s: list[float] = []
    trail: list[np.ndarray] = []
    for message in reversed(earlier):
        distances = np.linalg.norm(message.values - (trail[-1] if trail else value), axis=1)
        nearest = distances.argmin()
        if distances[nearest] <= (longest_step if trail else 0.0):
            heard_s.append(message.heard_s)
            stamps_s.append(message.stamps_s[nearest])
            trail.append(message.values[nearest])
        if len(trail) == _LONGEST_TRAIL:
            break
    return heard_s, stamps_s, np.reshape(trail, (len(trail), len(value)))


def _is_noisy(steps: np.ndarray, floor: float) -> bool:
    """Return whether the steps (m, axes) of a trail look like sensor noise on at least _NOISY_AXES axes.

    The test uses the third differences of the values. A corner or a single jump disturbs too few of them to count.
    """
    jerks = np.diff(steps, n=2, axis=0)
    signs = np.sign(jerks) * (np.abs(jerks) > floor)
    above_floor = np.mean(signs != 0, axis=0) >= _SHARE_ABOVE_FLOOR
    alternating = np.mean(signs[1:] * signs[:-1] < 0, axis=0) >= _SHARE_ALTERNATING
    return bool(np.count_nonzero(above_floor & alternating) >= _NOISY_AXES)
