"""What a replay found, in the words that the terminal and the report share."""

from dataclasses import dataclass, field

from u2g_secure_ros.replay.summary import Summary
from u2g_secure_ros.replay.tether_record import TetherRecord

CONDITION = "Secure only if"  # completed by each of replay's assumptions


@dataclass
class Findings:
    """All text is plain, and may come from the user."""

    name: str
    scenario: str
    summary: Summary
    sources: dict[str, str]
    warnings: list[str]
    comparison: list[str] = field(default_factory=list)  # with --expect: the verdict, then each difference
    differs: bool = False

    @property
    def conditions(self) -> tuple[str, ...]:
        """The assumptions that the flight's secrecy depends on. A flight that never transmits has none."""
        return self.summary.assumptions if self.summary.secure_share else ()

    def headline(self) -> list[tuple[str, str, str]]:
        """Each main result as its label, its value, and a remark or nothing."""
        summary = self.summary
        rate = f"{summary.mean_secrecy_rate:.2f} bit/s/Hz" if summary.secure_share else "none"
        return [
            ("Replayed", f"{summary.duration_s:.1f} s", ""),
            ("Time transmitting", f"{summary.secure_share:.1%}", ""),
            ("Mean secrecy rate when on", rate, "only if the inputs were on time" if self.conditions else ""),
            ("Tether", *_tether_verdict(summary.tether_record)),
        ]

    def details(self) -> dict[str, str]:
        setpoint = f"{self.summary.farthest_setpoint_m:.2f} / {self.summary.scenario.uav.d_max_m:g} m"
        return {"Farthest setpoint / tether": setpoint, **self.sources}


def _tether_verdict(record: TetherRecord) -> tuple[str, str]:
    if not record.ticks:
        return "unknown", "no pose of the UAV could be used"
    distance = f"the UAV's farthest distance was {record.farthest_m:.2f} m of {record.tether.radius_m:g} m"
    if record.left:
        return "left", distance
    if record.ticks_outside:
        return "kept", f"{distance}; its pose noise, with a sigma of {record.sigma_at_farthest_m:.2g} m, explains that"
    return "kept", distance
