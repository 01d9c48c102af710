"""What a flight's audit comes to, and whether many flights keep to the risk."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmark.table import Targets
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.flight import AuditRow

COLUMNS = "Transmitting", "Stated rate", "Link short", "Leak over"


class Outcome(NamedTuple):
    """The first two are means over the whole flight, muted time included."""

    transmitting: float
    rate: float
    link_short: float
    leak_over: float

    @classmethod
    def of(cls, rows: Sequence[AuditRow]) -> "Outcome":
        rates = np.array([row.link_rate - row.leak_rate for row in rows])
        return cls(float(np.mean(rates > 0)), float(rates.mean()), rows[-1].link_share, rows[-1].leak_share)

    @classmethod
    def mean(cls, flights: Sequence["Outcome"]) -> "Outcome":
        table = np.array(flights)
        return cls(*table[:, :2].mean(axis=0), *np.average(table[:, 2:], axis=0, weights=table[:, 0] + 1e-9))

    @property
    def cells(self) -> tuple[str, ...]:
        return f"{self.transmitting:.1%}", f"{self.rate:.2f}", f"{self.link_short:.1%}", f"{self.leak_over:.1%}"


def honest(where: str, flights: Sequence[Outcome]) -> Targets:
    """Each share is at most the risk, within two standard errors of its mean over the flights."""
    for name, mean, shares in zip(COLUMNS[2:], Outcome.mean(flights)[2:], np.array(flights)[:, 2:].T, strict=True):
        error = shares.std(ddof=1) / np.sqrt(len(flights))
        figures = f"{mean:.1%} ± {error:.1%}, and {shares.max():.1%} in the worst flight"
        yield f"{where}, {name.lower()} for at most the risk: {figures}", mean <= Scenario().risk + 2 * error
