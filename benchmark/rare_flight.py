"""The real nodes at a rare risk and with keys. The UAV's processes share one core, and the simulation has the rest.

The shares count from the first transmission. At a rare risk there may be no secrecy until the UAV has left the anchor.
"""

import json
import os
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from benchmark.node_flight import fly_node, pinned
from benchmark.scenarios import airborne
from benchmark.table import Targets, heading, row
from u2g_secure_ros.bridges.live.sockets import free_addresses
from u2g_secure_ros.planning.plan import prepare
from u2g_secure_ros.ros.demo.local_graph import LocalGraph, require_ros
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario

_FLIGHT_S, _LEAST_TRANSMITTING = 120.0, 0.95
# The risks of the leak and of the link, and the seed. The first pair leaves the least rate, so it flies three times.
_FLIGHTS = ((1e-4, 1e-4, 0), (1e-4, 1e-4, 1), (1e-4, 1e-4, 2), (1e-4, 0.05, 0), (1e-6, 0.05, 0))
_KEY_FLIGHT_S, _LATE_S = 75.0, 2.0
_KEY_SAMPLE_RATE_HZ = 5e5  # the simulation's core cannot carry much more beside two simulated radios


def run() -> Targets:
    yield from at_rare_risks()
    yield from with_keys()


def at_rare_risks(flights: tuple[tuple[float, float, int], ...] = _FLIGHTS) -> Targets:
    heading("Site", "Risk", "Link risk", "First after s", "Transmitting", "Stated rate", "Leak over", "Longest gap ms")
    for risk, link_risk, seed in flights:
        scenario = override(airborne("meadow_k4"), {"risk": risk, "link_risk": link_risk, "seed": seed})
        flown = fly_node("meadow_k4", scenario, _FLIGHT_S, one_core=True)
        first = next((index for index, each in enumerate(flown.rows) if each.link_rate > 0), 0)
        sending = float(np.mean([each.link_rate > 0 for each in flown.rows[first:]]))
        rate = float(np.mean([each.link_rate - each.leak_rate for each in flown.rows[first:]]))
        shares = (
            flown.rows[first].time_s - flown.rows[0].time_s,
            f"{sending:.1%}",
            rate,
            f"{flown.rows[-1].leak_share:.2%}",
        )
        row("meadow_k4", f"{risk:g}", f"{link_risk:g}", *shares, round(flown.longest_gap_ms))
        if risk >= 1e-4:
            yield (
                f"at {risk:g} and {link_risk:g}, it transmits for at least 95%: {sending:.1%}",
                sending >= _LEAST_TRANSMITTING,
            )


def with_keys(sites: tuple[str, ...] = ("meadow_k4", "meadow_k8", "guarded_k8")) -> Targets:
    print()
    heading("Site", "Keys", "First after s", "Mean interval s", "Longest interval s", "Greatest risk")
    for site in sites:
        times_s, risks = _fly_for_keys(site)
        intervals_s, wanted_s = np.diff(times_s) if len(times_s) > 1 else np.array([np.inf]), Scenario().keys.interval_s
        greatest = max(risks, default=1.0)
        row(site, len(risks), min(times_s, default=np.inf), intervals_s.mean(), intervals_s.max(), f"{greatest:g}")
        if site.startswith("meadow"):
            text = f"{site}: a key every {wanted_s:g} s, at a risk of 1e-06: {intervals_s.max():.1f} s, {greatest:g}"
            yield text, intervals_s.max() <= wanted_s + _LATE_S and greatest <= 1e-6


def _fly_for_keys(site: str) -> tuple[list[float], list[float]]:
    """When the ground station reported each key, in seconds from the simulator's start, and the keys' risks."""
    require_ros()
    from diagnostic_msgs.msg import DiagnosticArray

    prepare(Scenario())
    keys: dict[str, tuple[float, float]] = {}
    cores = sorted(os.sched_getaffinity(0))

    def on_report(message: Any) -> None:
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            if status.name.endswith("modem_receiver") and values["key_risk"]:
                keys.setdefault(values["key_id"], (time.monotonic() - started_s, float(values["key_risk"])))

    with tempfile.TemporaryDirectory() as folder, ExitStack() as ending:
        settings = {"scenario": site, "sim.airborne": True, "radio.bandwidth_hz": _KEY_SAMPLE_RATE_HZ}
        settings |= {"modem.enabled": True, "keys.enabled": True, "keys.folder": folder, **free_addresses()}
        parameters = {name: json.dumps(value) for name, value in settings.items()}
        ending.enter_context(pinned(cores[1:] or cores))
        graph = LocalGraph(Path(folder), ending)
        with pinned(cores[:1]):
            for name in ("secure_hover", "modem_transmitter"):
                graph.start(name, parameters)
        for name in ("modem_air", "modem_receiver", "hover_sim"):
            graph.start(name, parameters)
        started_s = time.monotonic()
        graph.node.create_subscription(DiagnosticArray, "/diagnostics", on_report, 100)
        graph.spin_until(lambda: time.monotonic() > started_s + _KEY_FLIGHT_S, "the clock")
    return [time_s for time_s, _ in keys.values()], [risk for _, risk in keys.values()]
