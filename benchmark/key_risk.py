"""The risk of a key at each site, and the smallest guarded circle that gives a risk of 10^-3 with no detector.

Both are for a plan's pose, with one acknowledged frame for each part of the threat. "Dense search" looks with plain
Monte Carlo for the place outside the circle where even the safest frame is exposed most often, and gives that share.
"""

import bisect
from functools import cache
from typing import Any

import numpy as np

from benchmark.brute_force import BruteForce
from benchmark.scenarios import document_of, reachable_rates
from benchmark.table import Targets, heading, row
from u2g_secure_ros import Plan, load_scenario, override, plan
from u2g_secure_ros.planning.keys.key_plan import KeyPlan

_FOR_KEYS = {"modem.enabled": True, "keys.enabled": True, "planner.search_budget_s": 3600}
_ARRAY_RADII = {4: 0.5, 8: 1.0, 16: 1.0}  # in wavelengths, for each number of antennas
_GUARDED_RADII_M = np.arange(4, 16, 0.5).tolist()
_GUARDED_RISK, _FINAL_DRAWS = 1e-3, 200_000
_WANTED_M = 10.0  # with eight antennas


def run() -> Targets:
    yield from at_the_sites()
    yield from without_detectors()


def at_the_sites() -> Targets:
    heading("Site", "Frames", "Key risk")
    risks = {}
    for site in reachable_rates("field_rates.csv"):
        keys = _keys_of(plan(override(load_scenario(site), _FOR_KEYS)))
        row(site, len(keys.frames), f"{keys.risk:g}")
        risks[site] = keys.risk
    worst = max(risks["meadow_k4"], risks["meadow_k8"])
    yield f"meadow_k4 and meadow_k8 give keys with a risk of at most 1e-06: {worst:g}", worst <= 1e-6


def without_detectors() -> Targets:
    print()
    heading("Antennas", "Guarded radius m", "Height m", "Stated risk", "Dense search")
    for antennas in _ARRAY_RADII:
        radius_m = _smallest_radius_m(antennas)
        made = _guarded_plan(antennas, radius_m)
        stated, found = _keys_of(made).risk, _densely_searched(_guarded(antennas, radius_m), made)
        row(antennas, radius_m, float(made.position_m[2]), f"{stated:g}", f"{found:.2g}")
        yield (
            f"{antennas} antennas: no place beats the stated risk of {stated:g}: {found:.2g}",
            found <= stated <= _GUARDED_RISK,
        )
        if antennas == 8:
            yield f"8 antennas need a radius of at most {_WANTED_M:g} m: {radius_m:g} m", radius_m <= _WANTED_M


def _smallest_radius_m(antennas: int) -> float:
    def suffices(radius_m: float) -> bool:
        return _keys_of(_guarded_plan(antennas, radius_m)).is_released

    return _GUARDED_RADII_M[bisect.bisect_left(_GUARDED_RADII_M, True, hi=len(_GUARDED_RADII_M) - 1, key=suffices)]


def _guarded(antennas: int, radius_m: float) -> dict[str, Any]:
    document = document_of("guarded_k8")
    document["uav"]["array"] |= {"elements": antennas, "radius_wavelengths": _ARRAY_RADII[antennas]}
    document["threat"]["hidden"]["watched_radius_m"] = radius_m
    return document


@cache
def _guarded_plan(antennas: int, radius_m: float) -> Plan:
    return plan(override(load_scenario(_guarded(antennas, radius_m)), {**_FOR_KEYS, "keys.risk": _GUARDED_RISK}))


def _densely_searched(document: dict[str, Any], made: Plan) -> float:
    brute, frames = BruteForce(document, made.position_m, made.yaw_deg), _keys_of(made).frames
    beams, covered = (
        [frame.overheard_beams for frame in frames],
        np.array([frame.covered_leak_rate for frame in frames]),
    )
    return max(
        (brute.hidden_rates(beams, place, _FINAL_DRAWS, reflections) > covered[:, None]).mean(axis=1).min()
        for reflections in (True, False)
        for place in brute.worst_places(beams, covered, _GUARDED_RISK, reflections)[: 6 if reflections else 2]
    )


def _keys_of(made: Plan) -> KeyPlan:
    assert made.keys is not None
    return made.keys
