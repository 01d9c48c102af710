"""u2g-secure site, on maps that are drawn here in metres."""

import json
import math

import numpy as np
import pytest

from examples import ROOT
from u2g_secure_ros import load_scenario
from u2g_secure_ros.cli.main import main
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.settings.scenario import MAX_WALLS
from u2g_secure_ros.settings.scenario_file import shipped_scenarios
from u2g_secure_ros.settings.scenario_writer import scenario_text
from u2g_secure_ros.sites.heights import height_m

# At 60 degrees north, a degree is 55,800 m of longitude and 111,412 m of latitude.
ORIGIN, METRES_PER_DEGREE = np.array([10.0, 60.0]), np.array([55_800, 111_412])


def feature(kind, metres, **tags):
    def degrees(part):
        return (ORIGIN + part / METRES_PER_DEGREE).tolist() if np.isscalar(part[0]) else list(map(degrees, part))

    return {"type": "Feature", "properties": tags, "geometry": {"type": kind, "coordinates": degrees(metres)}}


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def house(*corners, **tags):
    return feature("Polygon", [box(*corners)], **{"building": "yes", "height": "8", **tags})


MARKS = [feature("Point", (0, 0), role="charger"), feature("Point", (40, 0), name="Ground station", height="3 m")]


@pytest.fixture
def convert(tmp_path, capsys):
    def run(features, *options, document=None):
        text = json.dumps(document or {"type": "FeatureCollection", "features": features})
        (tmp_path / "map.geojson").write_text(text, encoding="utf-8")
        out = tmp_path / "site.yaml"
        status = main(["site", str(tmp_path / "map.geojson"), "--out", str(out), "--force", *options])
        printed = capsys.readouterr()
        return (load_scenario(out), printed.out) if status == 0 else (None, printed.err)

    return run


def ends(wall):
    return sorted(tuple(round(number) for number in end[:2]) for end in (wall.from_m, wall.to_m))


def test_marks_and_buildings_land_where_they_were_drawn(convert):
    courtyard = feature("MultiPolygon", [[box(20, 20, 50, 50), box(30, 30, 40, 40)], [box(-40, 0, -30, 10)]], height=6)
    watched = feature("Polygon", [box(-50, -50, 90, 60)], role="watched_area")
    lawn, listener = (
        feature("Polygon", [box(-9, -9, 9, 9)], landuse="grass"),
        feature("Point", (9, -7), role="eavesdropper"),
    )
    scenario, _ = convert([*MARKS, courtyard, watched, lawn, listener])
    assert (scenario.px4.origin_latitude_deg, scenario.px4.origin_longitude_deg) == (60, 10)
    assert scenario.destination.position_m == pytest.approx((40, 0, 3), abs=0.02)
    assert [node.position_m for node in scenario.eavesdroppers] == [pytest.approx((9, -7, 1.5), abs=0.02)]
    assert np.array(scenario.threat.hidden.watched_outline_m)[:, :2] == pytest.approx(
        np.array(box(-50, -50, 90, 60)[:4]), abs=0.02
    )
    assert len(scenario.site.walls) == 12 and {wall.height_m for wall in scenario.site.walls} == {6}
    assert [(30, 30), (40, 30)] in map(ends, scenario.site.walls)


@pytest.mark.parametrize(
    ("tags", "expected_m"),
    [
        *(({"height": text}, 12.5) for text in ("12.5", "12.5 m", "12,5m", "12.5 Metres", "9;12.5", "10-12.5")),
        ({"height": "40 ft"}, 12.192),
        ({"height": "11'4\""}, 3.4544),
        ({"building:levels": "4", "roof:levels": "1"}, 15),
        ({"height": "tall", "building:levels": "2", "roof:height": "2.5"}, 8.5),
        *(({"height": text}, None) for text in ("0", "-3", "1,200", "nan", "12 storeys", "99999")),
    ],
)
def test_heights_as_mappers_write_them(tags, expected_m):
    assert height_m(tags) == (expected_m and pytest.approx(expected_m))


def test_a_building_of_unknown_height_is_never_flown_over(convert):
    scenario, notes = convert([*MARKS, house(-20, 5, 0, 20, height=None, name="Barn\nrisk: 0.5")])
    assert {wall.height_m for wall in scenario.site.walls} == {scenario.uav.ceiling_m}
    assert "Assumed a height" in notes and "Barn" in notes and scenario.risk == 0.05


def test_of_hundreds_of_buildings_it_keeps_every_obstacle_and_the_nearest_faces(convert):
    corners = [(x, y) for x in range(-295, 300, 25) for y in range(-295, 300, 25) if y != -20]
    scenario, notes = convert([*MARKS, *(house(x, y, x + 15, y + 15, height="25") for x, y in corners)])
    walls = scenario.site.walls
    assert len(walls) <= MAX_WALLS and f"of {len(corners)} buildings" in notes and "Left out" in notes
    assert all(near in map(ends, walls) for near in ([(5, 5), (20, 5)], [(5, 5), (5, 20)], [(-20, -30), (-5, -30)]))


def test_no_point_inside_a_building_is_inside_the_fence(convert):
    low_hall = house(-40, 3, 30, 40, height="11")
    scenario, _ = convert([*MARKS, low_hall], "--set", "uav.d_max_m=25", "--set", "uav.min_altitude_m=4")
    fence = Fence.full(scenario)
    inside = np.random.default_rng(0).uniform((-25, 3, 4), (25, 25, 12.9), (3000, 3))
    assert not any(map(fence.contains, inside))
    assert fence.contains((0, 15, 13.1))


def test_a_round_tower_beside_the_charger_is_simplified_outwards(convert):
    ring = [(30 * math.cos(angle), 34 + 30 * math.sin(angle)) for angle in np.linspace(0, math.tau, 400)]
    scenario, _ = convert([*MARKS, feature("Polygon", [ring], building="yes", height="50")])
    fence = Fence.full(scenario)
    assert max(fence.wall_distance_m((x, y, 10)) for x, y in ring if math.hypot(x, y) < 10) <= 0.26


def test_places_on_the_command_line_serve_a_map_without_marks(convert):
    options = "--charger", "60,10", "--ground-station", f"{60 - 30 / 111_412},10"
    scenario, notes = convert([house(10, 10, 20, 20)], *options)
    assert scenario.destination.position_m[:2] == pytest.approx((0, -30), abs=0.02)
    assert "counts the whole link as secret" in notes
    assert scenario.eavesdropper_models == load_scenario("yard_patch_k4").eavesdropper_models


@pytest.mark.parametrize(
    ("features", "options", "words"),
    [
        (MARKS[:1], (), "No ground_station is marked"),
        ([*MARKS, MARKS[0]], (), "mark the charger. Keep one"),
        ([*MARKS, feature("Point", (5, 5), role="evesdropper")], (), "Did you mean eavesdropper?"),
        ([*MARKS, house(-5, -5, 5, 5, name="Hall")], (), "charger is inside the building feature 3 ('Hall')"),
        ([*MARKS, house(20, -90, 25, 90, height="90")], (), "behind a wall"),
        ([*MARKS, feature("Polygon", [box(-9, -9, 60, 9), box(1, 1, 2, 2)], role="watched_area")], (), "without holes"),
        ([house(10, 10, 20, 20)], ("--charger", "10,60", "--ground-station", "10,60.001"), "latitude first"),
        ([*MARKS, feature("Point", (5e7, 5e7))], (), "EPSG:4326"),
        ([*MARKS, {"geometry": {"type": "Polygon", "coordinates": [[[1]]]}}], (), "feature 3 is not valid"),
    ],
)
def test_a_map_that_cannot_be_used_is_refused_with_the_cause(convert, features, options, words):
    scenario, error = convert(features, *options)
    assert scenario is None and words in error


def test_a_marked_eavesdropper_gets_the_best_of_the_listed_equipment(convert, tmp_path):
    kinds = [{"position_m": [5, 5], "gain_db": 9}, {"position_m": [6, 6], "array": {"elements": 8}}]
    (tmp_path / "kit.yaml").write_text(json.dumps({"destination": {"position_m": [9, 9]}, "eavesdroppers": kinds}))
    marks = [*MARKS, feature("Point", (9, -7), role="eavesdropper")]
    (listener,) = convert(marks, "--equipment", str(tmp_path / "kit.yaml"))[0].eavesdroppers
    assert (listener.gain_db, listener.array.elements) == (9, 8)


def test_the_tutorials_map_opens(convert):
    document = json.loads((ROOT / "docs/examples/yard.geojson").read_text(encoding="utf-8"))
    assert convert(None, document=document)[0].threat.hidden.is_declared


def test_every_shipped_scenario_is_written_as_it_loads(tmp_path):
    for name in shipped_scenarios():
        (tmp_path / "copy.yaml").write_text(scenario_text(load_scenario(name)), encoding="utf-8")
        assert load_scenario(tmp_path / "copy.yaml") == load_scenario(name), name
