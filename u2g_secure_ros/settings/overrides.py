"""Changing settings by their dotted names."""

from collections.abc import Mapping
from typing import Any

from u2g_secure_ros.settings.consistency import finished, remarks
from u2g_secure_ros.settings.declaration import shown
from u2g_secure_ros.settings.draft import Draft
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.names import flatten, named_settings
from u2g_secure_ros.settings.scenario import Scenario


def override(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """A copy with these settings changed. Raises InputError, also where the result contradicts itself.

    ``eavesdroppers.X`` and ``site.walls.X`` change all of them, except where one is named too.
    """
    draft = Draft(scenario)
    draft.lay(flatten(values))
    return finished(draft)


def changed(scenario: Scenario, values: Mapping[str, Any]) -> tuple[Scenario, list[str]]:
    """``override`` for a running node, with any warnings. A change may not move a parameter that it does not name."""
    draft = Draft(scenario)
    draft.lay(values, "the change")
    before = {name: value for name, _, value in named_settings(scenario)}
    for name, spec, value in named_settings(finished(draft)):
        if value != before.get(name, value) and (spec.fixed or not draft.layer(name)):
            text = f"{name} cannot change from {shown(before[name])} to {shown(value)} while the node runs."
            raise InputError(text)
    return draft.scenario, list(remarks(draft))
