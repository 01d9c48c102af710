"""The bridge's time: PX4's failsafes run on the steady clock in a real vehicle, and on the simulator's in lockstep."""

_LEAP_S = 0.25
_STILL_S = 1.0


class BridgeClock:
    """Never runs back or leaps: when /clock starts, is reset or catches up after a hiccup, steady time stands in."""

    def __init__(self, steady_s: float) -> None:
        self.still = False  # simulated time has stopped, or has not begun
        self._now_s = self._steady_s = self._moved_s = steady_s
        self._simulated_s = 0.0

    def read(self, steady_s: float, simulated_s: float | None) -> float:
        """``simulated_s`` is None without use_sim_time."""
        step_s, self._steady_s = steady_s - self._steady_s, steady_s
        if simulated_s is None or simulated_s != self._simulated_s:
            self._moved_s = steady_s
        if simulated_s is not None:
            simulated_step_s, self._simulated_s = simulated_s - self._simulated_s, simulated_s
            if 0 <= simulated_step_s <= step_s + _LEAP_S:
                step_s = simulated_step_s
        self.still = steady_s - self._moved_s > _STILL_S
        self._now_s += step_s
        return self._now_s
