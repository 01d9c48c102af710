"""The bridge's time: PX4's failsafes run on the steady clock in a real vehicle, and on the simulator's in lockstep."""

_MAX_LEAD_S = 0.25  # simulated time that gains more than this on the steady clock, in one reading, has leapt
_STILL_S = 1.0  # simulated time that does not change for this long stands still


class BridgeClock:
    """Never runs back or leaps: when /clock starts, is reset or catches up after a delay, steady time stands in."""

    def __init__(self, steady_s: float) -> None:
        self.still = False  # simulated time has stopped, or has not begun
        self._now_s = steady_s
        self._last_steady_s = steady_s
        self._last_simulated_s = 0.0
        self._advanced_s = steady_s  # the steady time at which the followed clock last changed

    def read(self, steady_s: float, simulated_s: float | None) -> float:
        """``simulated_s`` is None without use_sim_time."""
        step_s = steady_s - self._last_steady_s
        self._last_steady_s = steady_s
        if simulated_s != self._last_simulated_s:
            self._advanced_s = steady_s
        if simulated_s is not None:
            simulated_step_s = simulated_s - self._last_simulated_s
            self._last_simulated_s = simulated_s
            if 0 <= simulated_step_s <= step_s + _MAX_LEAD_S:
                step_s = simulated_step_s
        self.still = steady_s - self._advanced_s > _STILL_S
        self._now_s += step_s
        return self._now_s
