"""Checks of the watched area, outside which an eavesdropper may hide. It is a circle or an outline."""

import math
from collections.abc import Iterator

from u2g_secure_ros.settings import outline
from u2g_secure_ros.settings.draft import Draft
from u2g_secure_ros.settings.names import HIDDEN, WATCHED_OUTLINE, WATCHED_RADIUS

_CENTRE = f"{HIDDEN}.watched_centre_m"
_LEAST_AREA_M2 = 1.0  # an outline typed in degrees of latitude and longitude is smaller


def finish_watched_area(draft: Draft) -> None:
    """Raises InputError."""
    _choose_shape(draft)
    if draft.scenario.threat.hidden.watched_outline_m:
        _finish_outline(draft)
    # A layer may remove the watched area, and with it the hidden eavesdropper of weaker layers. So it is an error only
    # if a still stronger layer describes a hidden eavesdropper.
    if needless := _without_effect(draft, _shape_layer(draft) + 1):
        text = f"{needless[0]} has no effect, because {WATCHED_RADIUS} is missing, and so is {WATCHED_OUTLINE}."
        raise draft.refusal(text, needless[0])


def watched_area_remarks(draft: Draft) -> Iterator[str]:
    for name in _without_effect(draft, _shape_layer(draft))[:1]:
        yield f"{draft.place(name)}: {name} has no effect, because {WATCHED_RADIUS} is left out."
    hidden, destination_m = draft.scenario.threat.hidden, draft.scenario.destination.position_m
    away_m = math.dist(hidden.watched_centre_m[:2], destination_m[:2])
    if hidden.watched_radius_m is not None and away_m >= hidden.watched_radius_m:
        yield (
            f"destination.position_m is {away_m:.3g} m from {_CENTRE}, outside {WATCHED_RADIUS} of "
            f"{hidden.watched_radius_m:g}, so an eavesdropper may hide right beside it."
        )
    if hidden.watched_outline_m and not outline.contains(hidden.watched_outline_m, destination_m):
        yield f"destination.position_m is outside {WATCHED_OUTLINE}, so an eavesdropper may hide right beside it."


def _shape_layer(draft: Draft) -> int:
    return max(draft.layer(WATCHED_RADIUS), draft.layer(WATCHED_OUTLINE))


def _choose_shape(draft: Draft) -> None:
    """One layer may give only one shape. Of two layers, the stronger one's shape counts."""
    hidden = draft.scenario.threat.hidden
    if not hidden.watched_outline_m:
        return
    outline_layer = draft.layer(WATCHED_OUTLINE)
    if hidden.watched_radius_m is not None and draft.layer(WATCHED_RADIUS) > outline_layer:
        draft.put(WATCHED_OUTLINE, ())
        return
    for name in (WATCHED_RADIUS, _CENTRE):
        is_given = hidden.watched_radius_m is not None if name == WATCHED_RADIUS else draft.changed(name)
        if is_given and draft.layer(name) >= outline_layer:
            text = f"{WATCHED_OUTLINE} and {name} are two forms of the watched area. Keep one."
            raise draft.refusal(text, WATCHED_OUTLINE, name)
    draft.put(WATCHED_RADIUS, None)
    draft.put(_CENTRE, (0.0, 0.0, 0.0))


def _finish_outline(draft: Draft) -> None:
    """Maps repeat the first corner at the end. That repeat, and any other, is dropped."""
    given = draft.scenario.threat.hidden.watched_outline_m
    corners = tuple(start for start, end in outline.edges(given) if start != end)
    if len(corners) < 3:
        raise draft.refusal(f"{WATCHED_OUTLINE} needs at least 3 different corners.", WATCHED_OUTLINE)
    if crossing := outline.first_crossing(corners):
        first, second = (list(corners[index][:2]) for index in crossing)
        text = (
            f"{WATCHED_OUTLINE} crosses itself: the edge from {first} cuts the edge from {second}. "
            "List the corners in the order in which you would walk round the area."
        )
        raise draft.refusal(text, WATCHED_OUTLINE)
    if (area_m2 := outline.area_m2(corners)) < _LEAST_AREA_M2:
        text = f"{WATCHED_OUTLINE} encloses only {area_m2:.2g} m². Give its corners in metres east and north."
        raise draft.refusal(text, WATCHED_OUTLINE)
    draft.put(WATCHED_OUTLINE, corners)


def _without_effect(draft: Draft, weakest_layer: int) -> list[str]:
    """The settings of a hidden eavesdropper that this layer or a stronger one gives, although none is declared."""
    if draft.scenario.threat.hidden.is_declared:
        return []
    names = [name for name in draft.written() if name.startswith(f"{HIDDEN}.")]
    return [
        name
        for name in names
        if name not in (WATCHED_RADIUS, WATCHED_OUTLINE) and draft.layer(name) >= weakest_layer and draft.changed(name)
    ]
