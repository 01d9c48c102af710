"""Changing settings by their dotted names."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from u2g_secure_ros.settings.consistency import finished, remarks
from u2g_secure_ros.settings.declaration import shown
from u2g_secure_ros.settings.draft import Draft
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.names import DATA_SHEET_FORMS, EAVESDROPPERS, flatten, listed_eavesdroppers, named_settings
from u2g_secure_ros.settings.scenario import GroundNode, Scenario


def override(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """A copy with these settings changed. Raises InputError, also where the result contradicts itself.

    ``eavesdroppers.X`` and ``site.walls.X`` change all of them, except where one is named too. A list under
    ``eavesdroppers`` replaces them, and is read as in a scenario file: a key that is left out gets its default.
    """
    values, listed = dict(values), {}
    if isinstance(values.get(EAVESDROPPERS), list | tuple):
        nodes = values.pop(EAVESDROPPERS)
        listed = listed_eavesdroppers(nodes)
        scenario = replace(scenario, eavesdroppers=(GroundNode(),) * len(nodes))
    draft = Draft(scenario)
    draft.lay(listed)
    draft.lay(flatten(values))
    return finished(draft)


def changed(scenario: Scenario, values: Mapping[str, Any]) -> tuple[Scenario, list[str]]:
    """Return a running node's scenario with these settings changed, and any warnings.

    Raises InputError if a fixed setting would change, or if a parameter that ``values`` does not name would change too.
    """
    draft = Draft(scenario)
    draft.lay(values, "the change")
    before = {name: value for name, _, value in named_settings(scenario)}
    after = list(named_settings(finished(draft)))
    _keep_forms(before, {name: value for name, _, value in after})
    for name, spec, value in after:
        if value != before.get(name, value) and (spec.fixed or not draft.layer(name)):
            text = f"{name} cannot change from {shown(before[name])} to {shown(value)} while the node runs."
            raise InputError(text)
    return draft.scenario, list(remarks(draft))


def _keep_forms(before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
    """A node declares only the form of a quantity that it was started with, so it cannot take up the other."""
    for data_sheet_name, model_name in DATA_SHEET_FORMS.items():
        if (model_name in before) != (model_name in after):
            in_use = model_name if model_name in before else data_sheet_name
            raise InputError(
                f"{data_sheet_name} and {model_name} are two forms of one quantity. This node was started with "
                f"{in_use}, so change that."
            )
