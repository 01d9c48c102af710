"""The keys of a real site, and the checks across keys."""

import pytest

from examples import ROOT, scenario
from u2g_secure_ros.cli.main import main
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.idealisations import idealisations
from u2g_secure_ros.settings.overrides import changed
from u2g_secure_ros.settings.scenario import MAX_WALLS, Wall
from u2g_secure_ros.settings.scenario_file import load_scenario, shipped_scenarios

SITE = "destination: {position_m: [20, 0]}\neavesdroppers: []\n"
WALL = "{from_m: [0, 5], to_m: [9, 5], height_m: 8}"
CUSTOM = "kind: custom, offsets_m: [[0, 0, 0], [0.03, 0, 0]]"


@pytest.fixture
def read(write):
    return lambda text: load_scenario(write(SITE + text, "site.yaml"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("uav: {min_altitude_m: 12, max_altitude_m: 8}", "uav.min_altitude_m is 12, above uav.max_altitude_m of 8"),
        ("uav: {min_altitude_m: 12}", "uav.start_m is 10, below uav.min_altitude_m of 12"),
        ("uav: {min_altitude_m: 2, max_altitude_m: 8}", "uav.start_m is 10, above uav.max_altitude_m of 8"),
        (
            "uav: {min_altitude_m: -1}\nsite: {ground_permittivity: 5}",
            "uav.min_altitude_m lets the UAV hover at z = -1",
        ),
        ("site: {walls: [{from_m: [1, 5], to_m: [1, 5], height_m: 3}]}", "site.walls.0.to_m are the same place"),
        (f"site: {{walls: [{WALL}, {{from_m: [1, 5], to_m: [2, 5]}}]}}", "site.walls.1.height_m is missing"),
        ("site: {walls: [{}]}", "site.walls.0.from_m is missing"),
        ("site: {walls: [{from_m: [1, 5, 3], to_m: [2, 5], height_m: 3}]}", "site.walls.0.from_m has a z of 3"),
        ("site: {walls: [{from_m: [1, 5], to_m: [2, 5], height: 3}]}", "Did you mean site.walls.height_m?"),
        (f"site: {{walls: {WALL}}}", "site.walls.from_m: the site has 0 walls"),
        ("site: {walls: }", "site.walls has no value"),
        (
            f"site: {{walls: [{', '.join([WALL] * (MAX_WALLS + 1))}]}}",
            "site.walls has 33 entries, but the limit is 32",
        ),
        ("threat: {hidden: {height_m: 1.5}}", "threat.hidden.watched_radius_m is missing"),
        ("threat: {hidden: {watched_radius_m: , gain_db: 3}}", "threat.hidden.watched_radius_m is missing"),
        ("threat: {hidden: {}, collusion: true}", "threat.hidden.watched_radius_m is missing"),
        ("uav: {array: {kind: custom}}", "uav.array.offsets_m lists no antenna"),
        (
            "uav: {array: {offsets_m: [[0, 0, 0]]}}",
            "uav.array.offsets_m has no effect, because uav.array.kind is circular",
        ),
        (
            "uav: {array: {kind: custom, offsets_m: [[0, 0, .nan]]}}",
            "uav.array.offsets_m.0 is '.nan', but must be a finite",
        ),
        (
            "uav: {array: {kind: custom, offsets_m: [[0, 0]]}}",
            "uav.array.offsets_m.0 is a list of 2, but must be [x, y, z]",
        ),
        ("uav: {array: {kind: custom, offsets_m: [[0, 0, 300]]}}", "Give it in metres"),
        (f"uav: {{array: {{{CUSTOM}, elements: 4}}}}", "uav.array.elements is 4, but uav.array.offsets_m lists 2"),
        (f"uav: {{array: {{{CUSTOM}, radius_wavelengths: 1}}}}", "uav.array.radius_wavelengths has no effect"),
        ("radio: {fades_per_codeword: 1.5}", "radio.fades_per_codeword is 1.5, but must be a whole number"),
    ],
    ids=lambda value: value[:40],
)
def test_a_contradiction_is_refused_with_the_file_and_the_key(read, text, words):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert "site.yaml: " in str(refusal.value) and words in str(refusal.value)


def test_a_site_is_described_by_its_section_alone(read):
    assert [read(text).site.described for text in ("", "site:", "site: {}", "site.walls: []")] == [False, *[True] * 3]
    assert read("threat: {hidden: none}") == read("radio: {fades_per_codeword: endless}") == read("")
    assert type(read("radio: {fades_per_codeword: 4.0}").radio.fades_per_codeword) is int


def test_walls_are_replaced_changed_and_added_by_their_names():
    added = {"site.walls.2.from_m": [0, 20], "site.walls.2.to_m": [5, 20], "site.walls.2.height_m": 3}
    walls = scenario("street_k4", {**added, "site.walls.0.height_m": 7, "site.walls.reflection": 0.5}).site.walls
    assert [(wall.height_m, wall.reflection) for wall in walls[:2]] == [(7, 0.5), (30, 0.5)]
    assert walls[2] == Wall((0, 20, 0), (5, 20, 0), 3, 0.5)
    assert scenario("street_k4", {"site.walls": []}).site.walls == ()
    with pytest.raises(InputError, match="site.walls.2.from_m is missing"):
        scenario("street_k4", {"site.walls.2.height_m": 3})


def test_a_custom_array_always_has_as_many_elements_as_offsets():
    flat = {"eavesdroppers.1.array.kind": "custom", "eavesdroppers.1.array.offsets_m": [0, 0, 0, 0, 0, 1, 0, 0, 2]}
    made = scenario("meadow_custom_k5", flat)
    assert [node.array.elements for node in (made.uav, *made.eavesdroppers)] == [5, 2, 3]
    assert scenario("meadow_custom_k5", {"uav.array.offsets_m": [[0, 0, 0]]}).uav.array.elements == 1
    assert scenario("meadow_custom_k5", {"uav.array.kind": "linear"}).uav.array.offsets_m == ()


def test_only_the_result_of_all_layers_must_be_consistent(started):
    higher = "-p", "scenario:=meadow_k4", "-p", "uav.start_m:=[0, 0, 20]"
    assert started(*higher, "-p", "uav.max_altitude_m:=25").scenario.uav.ceiling_m == 25
    with pytest.raises(InputError, match="uav.start_m: the command line; uav.max_altitude_m: the shipped scenario"):
        started(*higher)


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("uav.array.spacing_wavelengths:=1", "has no effect, because uav.array.kind is circular"),
        ("eavesdroppers.yaw_sigma_deg:=5", "eavesdroppers.0.yaw_deg is left out"),
        ("radio.polarisation:=horizontal", "no effect without site.ground_permittivity"),
        ("threat.hidden.watched_radius_m:=15", "an eavesdropper may hide right beside it"),
        ("uav.d_max_m:=0.4", "the UAV stays over its anchor"),
    ],
)
def test_a_harmless_key_without_effect_is_pointed_out(started, assignment, words):
    (warning,) = started("-p", assignment).warnings
    assert words in warning


def test_a_hidden_eavesdropper_is_switched_off_aloud_where_it_is_also_described(started):
    off = "-p", "scenario:=hidden_k4", "-p", "threat.hidden.watched_radius_m:=none"
    assert not started(*off).warnings
    (warning,) = started(*off, "-p", "threat.hidden.gain_db:=3").warnings
    assert "threat.hidden.gain_db has no effect, because threat.hidden.watched_radius_m is left out" in warning


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"uav.max_altitude_m": 9}, "above uav.max_altitude_m of 9"),
        ({"threat.hidden.gain_db": 3}, "threat.hidden.watched_radius_m is missing"),
        ({"uav.array.offsets_m": [0, 0, 0]}, "uav.array.elements cannot change from 5 to 1"),
        ({"uav.array.kind": "linear"}, "uav.array.offsets_m cannot change"),
    ],
)
def test_a_change_in_flight_is_checked_in_the_same_way(change, words):
    with pytest.raises(InputError, match=words):
        changed(load_scenario("meadow_custom_k5"), change)


def test_no_shipped_scenario_gives_a_warning(started):
    assert [name for name in shipped_scenarios() if started("-p", f"scenario:={name}").warnings] == []


def test_the_tutorials_scenario_is_a_real_site_without_a_warning(tmp_path, started, monkeypatch):
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8").replace("\\\n", " ")
    command = next(line for line in page.splitlines() if line.startswith("u2g-secure site "))
    monkeypatch.chdir(ROOT)
    path = tmp_path / "yard.yaml"
    assert main([*command.split()[1:], "--out", str(path)]) == 0
    settings = started("-p", f"scenario:={path}", executable="px4_bridge")
    assert settings.scenario.site.walls and not settings.warnings and not idealisations(settings.scenario)


def test_the_idealisations_name_the_keys_that_are_left_to_set():
    keys = "radio.phase_convention", "radio.phase_sigma_deg", "radio.fades_per_codeword", "site.ground_permittivity"
    assert all(key in idealisations(scenario()) for key in keys)
    text = idealisations(scenario("meadow_k4", {"radio.phase_convention": "paper"}))
    assert [key for key in keys if key in text] == ["radio.phase_convention"]
    text = idealisations(scenario("street_k4", {"site.ground_permittivity": None, "radio.phase_sigma_deg": 0}))
    assert [key for key in keys if key in text] == ["radio.phase_sigma_deg", "site.ground_permittivity"]
    assert idealisations(scenario("street_k4")) == ""
