"""Which changes to a system help most. Each is measured by planning again."""

from u2g_secure_ros.model.validation import check_site
from u2g_secure_ros.planning.changes import Change, combined, possible_changes
from u2g_secure_ros.report.parallel import in_parallel
from u2g_secure_ros.report.plan.study import POOR_RATE, Advice, Study
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario

_LEAST_GAIN = 0.1  # bit/s/Hz. Plans with different seeds differ by about this much.
_MOST_ADVICE = 4
# If no single change gives a good rate, changes of these kinds are tried together, because they seldom do harm.
_HARMLESS_TOPICS = ("antennas", "ground antenna", "watch", "navigation", "sensing")


def advise(study: Study) -> tuple[Advice, ...]:
    """The few changes that help most, the best first. Where none is enough alone, a combination is tried too."""
    changes = possible_changes(study.scenario)
    helpful = _helpful(study, changes)
    if not helpful or helpful[0].secrecy_rate < POOR_RATE:
        # The array's size comes last, so that it wins over the radius that more antennas would have.
        parts = [change for change in changes if change.topic in _HARMLESS_TOPICS]
        parts += [advice.change for advice in helpful if advice.change.topic not in _HARMLESS_TOPICS]
        if len(parts) > 1:
            helpful = _best_first(_helpful(study, [combined(parts)]) + helpful)
    return tuple(helpful[:_MOST_ADVICE])


def _helpful(study: Study, changes: list[Change]) -> list[Advice]:
    """The best change of each topic, if it gains enough."""
    rates = in_parallel("advice", _rate_with, [(study.scenario, study.vehicle, change) for change in changes])
    best_of_topic: dict[str, Advice] = {}
    for advice in _best_first(list(map(Advice, changes, rates))):
        if advice.secrecy_rate >= study.plan.secrecy_rate + _LEAST_GAIN:
            best_of_topic.setdefault(advice.change.topic, advice)
    return list(best_of_topic.values())


def _best_first(advice: list[Advice]) -> list[Advice]:
    return sorted(advice, key=lambda each: -each.secrecy_rate)


def _rate_with(scenario: Scenario, vehicle: str | None, change: Change) -> float:
    """Return the secrecy rate of a new plan with this change, or 0 if the changed settings are not valid."""
    try:
        changed = override(scenario, {**change.settings, "keys.enabled": False})  # keys take long, and are not compared
        check_site(changed)
        return Study.of(changed, vehicle).plan.secrecy_rate
    except InputError:
        return 0.0
