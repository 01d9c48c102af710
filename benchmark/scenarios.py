"""The scenarios that the parts fly: shipped ones, with other people on the ground."""

import csv
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.settings.scenario_file import load_scenario


def reachable_rates(table: str) -> dict[str, float]:
    """What a plain search reaches in each scenario of a table in test/data."""
    with (Path(__file__).parent.parent / "test/data" / table).open() as lines:
        return {line["scenario"]: float(line["reachable_rate"]) for line in csv.DictReader(lines)}


def airborne(name: str, seed: int = 0) -> Scenario:
    return override(load_scenario(name), {"seed": seed, "sim.airborne": True})


def with_walkers(scenario: Scenario, count: int, speeds_mps: tuple[float, float]) -> Scenario:
    """They walk between random points within 10 m of the anchor, and inside a street's walls."""
    random, walkers, like = np.random.default_rng(scenario.seed), [], scenario.eavesdroppers[0]
    reach_m = (10, 8) if scenario.site.walls else (10, 10)
    for _ in range(count):
        start, *route = ((x, y, like.position_m[2]) for x, y in (random.uniform(-1, 1, (4, 2)) * reach_m).tolist())
        walkers.append(replace(like, position_m=start, waypoints_m=tuple(route), speed_mps=random.uniform(*speeds_mps)))
    return replace(scenario, eavesdroppers=tuple(walkers))


def crowded(count: int) -> Scenario:
    """grid_k6_sensed, with that many scattered at random over the ground that its grid covers."""
    base = airborne("grid_k6_sensed")
    grid_m = np.array([node.position_m for node in base.eavesdroppers])
    places_m = np.random.default_rng(0).uniform(grid_m.min(axis=0), grid_m.max(axis=0), (count, 3)).tolist()
    return replace(base, eavesdroppers=tuple(replace(base.eavesdroppers[0], position_m=tuple(p)) for p in places_m))


def document_of(name: str) -> dict[str, Any]:
    """A shipped scenario's YAML, as plain dicts and lists."""
    return yaml.safe_load(files("u2g_secure_ros").joinpath(f"scenarios/{name}.yaml").read_text())
