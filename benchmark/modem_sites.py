"""Secret bits a sample that the modem delivers at each site, through a channel that shares no code with it.

U2G_AIR names that channel: a folder with air.py, which carries samples, and referee.py, which scores beams. Without it,
only the planner's own expectation is shown. Delivered is what a frame carries, times the share of draws in which it
arrives. Spare is how far the random bits exceed what the referee's leak asks for, in bits a symbol.
"""

import math
import os
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import yaml

import u2g_secure_ros
from benchmark.brute_force import outside_program
from benchmark.scenarios import reachable_rates
from benchmark.table import Targets, heading, row
from u2g_secure_ros.modem.coding.wiretap import SECURITY_BITS
from u2g_secure_ros.modem.receiver import ReceivedFrame, Receiver
from u2g_secure_ros.modem.transmitter import Transmission, Transmitter
from u2g_secure_ros.planning import plan as planner
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario_file import load_scenario

_SCENARIOS = Path(u2g_secure_ros.__file__).with_name("scenarios")
_RADIOS = ("depot_patch_k8", "field_dipole_k4", "yard_patch_k4")
_DRAWS = 20
_FOR_THE_MODEM = {"modem.enabled": True, "planner.search_budget_s": 3600}  # so that load cannot cut a search short


def run() -> Targets:
    air = outside_program("air")
    heading("Scenario", "Streams", "Power dB", "Sent", "Expected", "Arrived", "Delivered", "Spare")
    groups = ("field sites", list(reachable_rates("field_rates.csv")), 26.3), ("data-sheet radios", _RADIOS, 10.9)
    for group, names, target in groups:
        expected, delivered, spare = np.array([measure(_SCENARIOS / f"{name}.yaml") for name in names]).T
        row(f"sum of {group}", "", "", "", expected.sum(), "", delivered.sum(), "")
        if air:
            yield f"the {group} deliver at least {target}: {delivered.sum():.2f}", delivered.sum() >= target
            yield f"their frames have the random bits for the referee's leak: {spare.min():+.3f}", spare.min() >= 0
    if not air:
        print("\nU2G_AIR is not set, so no frame was sent.")


def measure(path: Path, draws: int = _DRAWS) -> tuple[float, float, float]:
    """The expected and the delivered secret bits a sample, and the spare random bits a symbol."""
    plan = planner.plan(override(load_scenario(path), _FOR_THE_MODEM))
    if plan.modem is None or (transmission := plan.modem.transmission) is None:
        row(path.stem, "muted", *[""] * 6)
        return 0.0, 0.0, math.inf
    sent, arrived, spare = plan.modem.secret_bits_per_sample, math.nan, math.nan
    if (air := outside_program("air")) and (referee := outside_program("referee")):
        scenario = referee.resolved(yaml.safe_load(path.read_text(encoding="utf-8")))
        arrived = _arrived_share(air, scenario, plan.to_json(), transmission, draws)
        spare = _spare_bits(referee, scenario, plan.to_json())
    streams = " + ".join(f"{each.constellation.name} {each.code_rate:.2f}" for each in transmission.frame.streams)
    power_db, expected = 20 * math.log10(np.linalg.norm(transmission.beams)), sent * plan.modem.arrival_chance
    row(path.stem, streams, power_db, sent, expected, arrived, sent * arrived, f"{spare:+.3f}")
    return expected, sent * arrived, spare


def _arrived_share(air: ModuleType, scenario: dict, plan: dict, transmission: Transmission, draws: int) -> float:
    payload, rate_hz = os.urandom(transmission.frame.payload_bytes), float(scenario["radio"].get("bandwidth_hz", 1e6))
    sent, arrived = Transmitter().frame(payload, transmission), 0
    for seed in range(draws):
        heard = air.carry(scenario, plan, scenario["destination"], sent, rate_hz, np.random.default_rng(seed))
        receiver = Receiver(heard.shape[1])
        outcomes = receiver.push(heard) + receiver.finish()
        arrived += any(isinstance(each, ReceivedFrame) and each.payload == payload for each in outcomes)
    return arrived / draws


def _spare_bits(referee: ModuleType, scenario: dict, plan: dict[str, Any]) -> float:
    frame = plan["modem"]["frame"]
    symbols, radio = frame["data_symbols"], scenario["radio"]
    raised_db = radio["reference_snr_db"] + 10 * math.log10(frame["data_samples"] / symbols)
    leak_rate = referee.score({**scenario, "radio": {**radio, "reference_snr_db": raised_db}}, plan)["leak_rate"]
    needed = symbols * leak_rate + math.sqrt(4 * symbols * frame["streams"] * SECURITY_BITS / math.log(2))
    return (frame["information_bits"] - frame["secret_bits"] - needed - 2 * SECURITY_BITS) / symbols
