"""Rates at a rare risk, which plain Monte Carlo would need too many samples to see. Start at ``splitting.py``.

All of it works on *costs*, so that one method serves both rates. An eavesdropper's cost is its rate, and the
destination's is minus its rate.

- splitting.py draws samples of each receiver's highest costs, and pose_shells.py adds the rarest poses to them.
- tail.py turns those samples into a quantile with a safety margin.
- effort.py shares the time among the receivers.
- places.py finds where a hidden eavesdropper would stand.
"""

from u2g_secure_ros.settings.scenario import Scenario

RARE_RISK = 0.005  # a smaller risk counts as rare


def has_rare_risk(scenario: Scenario) -> bool:
    return min(scenario.risk, scenario.accepted_link_risk) < RARE_RISK
