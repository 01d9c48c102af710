"""Changing settings by their dotted names."""

from collections.abc import Mapping
from typing import Any

from u2g_secure_ros.settings.consistency import finished
from u2g_secure_ros.settings.draft import Draft
from u2g_secure_ros.settings.names import flatten, named_settings, spec_of, specs
from u2g_secure_ros.settings.scenario import Scenario

__all__ = ["flatten", "named_settings", "override", "spec_of", "specs"]


def override(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """A copy with these settings changed. Raises InputError, also where the result contradicts itself.

    ``eavesdroppers.X`` and ``site.walls.X`` change all of them, except where one is named too.
    """
    draft = Draft(scenario)
    draft.lay(flatten(values))
    return finished(draft)
