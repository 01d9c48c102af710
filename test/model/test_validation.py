import pytest

from examples import scenario
from u2g_secure_ros.model.validation import check_site, check_start
from u2g_secure_ros.settings.errors import InputError


def walled(*walls, **changes):
    """The start is at (0, 0, 10), with a tether of 8 m and a ceiling of 14 m. The destination is at (20, 0, 1.5)."""
    sections = [dict(zip(("from_m", "to_m", "height_m"), wall, strict=True)) for wall in walls]
    return scenario("meadow_k4", {"site.walls": sections, **changes})


def test_a_start_within_a_walls_clearance_is_refused():
    with pytest.raises(InputError, match="uav.start_m .* is 1.5 m from site.walls.1, within site.wall_clearance_m"):
        check_start(walled(([0, 9], [5, 9], 20), ([-5, 1.5], [5, 1.5], 20)))
    check_start(walled(([-5, 1.5], [5, 1.5], 7.9)))


# From (8, 0, 14), the best point, the line of sight crosses x = 15 at a height of 1.5 + 12.5 * 5 / 12 = 6.71 m.
@pytest.mark.parametrize(
    ("walls", "hidden"),
    [
        ([([15, -50], [15, 50], 6.8)], True),
        ([([15, -50], [15, 50], 6.6)], False),
        ([([15, -50], [15, 1], 30)], False),
        ([([15, -50], [15, 3], 30)], True),
        ([([15, -50], [15, 0.7], 30), ([15, 0.7], [15, 50], 30)], True),
        ([([15, -50], [15, 0.7], 30), ([15, 0.71], [15, 50], 30)], False),
    ],
)
def test_a_destination_must_be_in_sight_of_some_allowed_point(walls, hidden):
    if hidden:
        with pytest.raises(InputError, match="destination.position_m .* behind a wall, such as site.walls.0"):
            check_site(walled(*walls))
    else:
        check_site(walled(*walls))
    check_site(walled(*walls, **{"destination.waypoints_m": [[12, 0]]}))
