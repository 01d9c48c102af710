"""Secure UAV-to-ground MIMO: where to hover, and how to drive the antenna array.

These names are the public Python interface. They load on first use, so that ``u2g-secure --help`` needs no NumPy.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from u2g_secure_ros.planning.evaluation import draw_channels, evaluate
    from u2g_secure_ros.planning.plan import Plan, plan
    from u2g_secure_ros.radio.command import RadioCommand
    from u2g_secure_ros.settings.errors import InputError
    from u2g_secure_ros.settings.overrides import override
    from u2g_secure_ros.settings.scenario_file import load_scenario

__version__ = "0.2.0"
__all__ = ["InputError", "Plan", "RadioCommand", "draw_channels", "evaluate", "load_scenario", "override", "plan"]
_HOMES = {
    "InputError": "settings.errors",
    "Plan": "planning.plan",
    "RadioCommand": "radio.command",
    "draw_channels": "planning.evaluation",
    "evaluate": "planning.evaluation",
    "load_scenario": "settings.scenario_file",
    "override": "settings.overrides",
    "plan": "planning.plan",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
