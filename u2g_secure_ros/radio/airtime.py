"""How much of the time the radio has been sending."""

from dataclasses import dataclass

from u2g_secure_ros.radio.command import RadioCommand


@dataclass
class Airtime:
    """Counted from the first transmission. A command that expires between two ticks counts until then only."""

    total_s: float = 0.0
    sent_s: float = 0.0
    mutes: int = 0
    _last: tuple[float, RadioCommand] | None = None

    def record(self, now_s: float, command: RadioCommand) -> None:
        """Call at every tick, with what the radio is told."""
        if self._last is not None:
            then_s, before = self._last
            self.total_s += max(0.0, now_s - then_s)
            if not before.muted:
                expiry_s = before.stamp_s + before.validity_s
                self.sent_s += max(0.0, min(now_s, expiry_s) - then_s)
                self.mutes += command.muted or expiry_s < now_s - 1e-6
        if self._last is not None or not command.muted:
            self._last = now_s, command

    def details(self) -> dict[str, str]:
        share = self.sent_s / self.total_s if self.total_s else float(self._last is not None)
        return {"sending_share": f"{share:.3f}", "mutes": str(self.mutes)}
