"""Each site's plan, held against channels from Sionna RT. The tracer knows nothing of a hidden eavesdropper."""

import importlib.util
import math
from typing import TYPE_CHECKING

import numpy as np

from benchmark.scenarios import reachable_rates
from benchmark.table import Targets, heading, row
from u2g_secure_ros.planning.plan import Plan, plan
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.settings.scenario_file import load_scenario

if TYPE_CHECKING:
    from benchmark.traced_channel import TracedSite

_DATA_SHEET_SITES = ("field_dipole_k4", "yard_patch_k4", "depot_patch_k8")
_SAMPLES = 100
_STANDARD_ERRORS = 2  # a share may lie this far above the risk, for sampling error


def run() -> Targets:
    if importlib.util.find_spec("sionna") is None:
        print("Skipped: this needs Sionna RT (pip install sionna-rt) and LLVM 19.")
        return
    from benchmark.traced_channel import TracedSite

    columns = "Link short", "Leak over"
    heading("Scenario", "Stated rate", *columns)
    outcomes = []
    for name in (*reachable_rates("field_rates.csv"), *_DATA_SHEET_SITES):
        made = plan(scenario := load_scenario(name))
        outcomes.append((made.secrecy_rate, *_broken_shares(TracedSite(scenario), scenario, made)))
        _row(name, *outcomes[-1])
    _row("mean", *np.mean(outcomes, axis=0))
    limit = Scenario.risk + _STANDARD_ERRORS * math.sqrt(Scenario.risk / _SAMPLES)
    for name, shares in zip(columns, np.array(outcomes).T[1:], strict=True):
        mean, worst = shares.mean(), shares.max()
        yield f"{name.lower()} for at most the risk, over all sites: {mean:.1%}", mean <= Scenario.risk
        yield f"and at each site, allowing {limit:.1%} for sampling error: {worst:.1%}", worst <= limit


def _row(name: str, rate: float, link_short: float, leak_over: float) -> None:
    row(name, rate, f"{link_short:.1%}", f"{leak_over:.1%}")


def _broken_shares(site: "TracedSite", scenario: Scenario, made: Plan) -> tuple[float, float]:
    """How often the traced link is below the stated one, and how often the traced leak is above."""
    random, signal, noise = np.random.default_rng(0), made.precoder, made.noise_precoder
    if scenario.radio.phase_convention == "paper":
        signal, noise = signal.conj(), noise.conj()
    evm = 0.0 if scenario.radio.evm_db is None else 10 ** (scenario.radio.evm_db / 20)
    distortion = np.diag(evm * np.linalg.norm(np.hstack([signal, noise]), axis=1))
    short = over = 0
    for _ in range(_SAMPLES):
        destination, *eavesdroppers = site.channels(made, random)
        listeners = [np.vstack(eavesdroppers)] if scenario.threat.collusion else eavesdroppers
        short += _rate(destination, signal, np.hstack([noise, distortion])) < made.link_rate
        over += max(_rate(channel, signal, noise) for channel in listeners) > made.leak_rate
    return short / _SAMPLES, over / _SAMPLES


def _rate(channel: np.ndarray, signal: np.ndarray, noise: np.ndarray) -> float:
    """log₂|I + H (FF† + AA†) H†| − log₂|I + H AA† H†|"""
    both, alone = (np.linalg.svd(channel @ beams, compute_uv=False) for beams in (np.hstack([signal, noise]), noise))
    return float(np.log2(1 + both**2).sum() - np.log2(1 + alone**2).sum())
