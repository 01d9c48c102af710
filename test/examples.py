"""Scenarios for tests."""

import csv
from pathlib import Path

from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario_file import load_scenario

ROOT = Path(__file__).parent.parent
QUICK = {"planner.search_positions": 24, "planner.search_iterations": 16}

with (ROOT / "test/data/rates.csv").open() as file:
    REFERENCE = {row.pop("scenario"): {key: float(value) for key, value in row.items()} for row in csv.DictReader(file)}
with (ROOT / "test/data/field_rates.csv").open() as file:
    SITES = {row["scenario"]: float(row["reachable_rate"]) for row in csv.DictReader(file)}


def scenario(name="eve4_k4_sensed", *changes):
    """No plan of it runs out of time, however slow the computer."""
    result = override(load_scenario(name), {"planner.search_budget_s": 3600})
    for change in changes:
        result = override(result, change)
    return result
