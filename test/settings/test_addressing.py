"""Which sections of a parameter file reach a node."""

import pytest

from u2g_secure_ros.settings.errors import InputError

TETHER = {"uav": {"d_max_m": 2}}


def sections(*entries):
    return {pattern: {"ros__parameters": values} for pattern, values in entries}


@pytest.fixture
def with_file(write, started):
    def start(content, namespace="/", *words, **options):
        return started("--params-file", write(content), "-r", f"__ns:={namespace}", *words, **options)

    return start


@pytest.mark.parametrize("common", [[], [("/**", {"risk": 0.1})]])
@pytest.mark.parametrize(
    ("pattern", "namespace"),
    [
        ("/uav1/**", "/"),
        ("/uav1/**", "/uav_1"),
        ("/uav01/**", "/uav1"),
        ("/drone1/**", "/uav1"),
        ("/uav1/secure_hover", "/fleet/uav1"),
        ("secure_hover", "/uav1"),
        ("/secure_hover", "/uav1"),
        ("/*", "/uav1"),
        ("/uav1", "/uav1"),
        ("/uav*/**", "/uav1"),
        ("secure-hover", "/"),
        ("/**/Secure_Hover", "/uav1"),
        ("u2g_secure_ros", "/"),
        ("px4_bridge", "/uav1"),
    ],
)
def test_a_section_that_misses_the_node_is_refused(with_file, common, pattern, namespace):
    with pytest.raises(InputError) as refusal:
        with_file(sections(*common, (pattern, TETHER)), namespace)
    full_name = f"{namespace.rstrip('/')}/secure_hover"
    assert f"params.yaml: the section {pattern} does not reach the node {full_name}" in str(refusal.value)


@pytest.mark.parametrize("slip", ["secure_hover", "/UAV1/**", "/uav1/secure_hoover", "/uav-2/**", "/uav1"])
def test_a_section_of_its_own_does_not_excuse_a_slip(with_file, slip):
    with pytest.raises(InputError, match="does not reach"):
        with_file(sections(("/uav1/secure_hover", {"risk": 0.1}), (slip, TETHER)), "/uav1")


def test_a_renamed_node_is_missed_by_its_old_name_and_found_among_its_peers(with_file):
    with pytest.raises(InputError, match="does not reach the node /left. Did you mean /left?"):
        with_file(sections(("secure_hover", TETHER)), "/", "-r", "__node:=left")
    pair = sections(("hover1", {"uav.d_max_m": 5}), ("hover2", TETHER))
    assert with_file(pair, "/", "-r", "secure_hover:__node:=hover2").scenario.uav.d_max_m == 2


@pytest.mark.parametrize(("namespace", "tether_m"), [("/uav1", 3), ("/uav2", 4), ("/uav3", 6), ("/", 5)])
def test_a_fleets_file_gives_each_uav_its_own(with_file, namespace, tether_m):
    fleet = sections(
        ("/uav1/**", {"uav.d_max_m": 3}),
        ("/uav3/px4_bridge", {}),
        ("/secure_hover", {"uav.d_max_m": 5}),
        ("/**", {"uav.d_max_m": 6, "risk": 0.1}),
        ("mavros", {"fcu_url": "x", "frame_id": "earth"}),
        ("/camera/**", {"exposure": 3, "frame_id": "lens"}),
    )
    fleet["uav2"] = sections(("secure_hover", {"uav.d_max_m": 4}))
    scenario = with_file(fleet, namespace).scenario
    assert (scenario.uav.d_max_m, scenario.risk, scenario.frame_id) == (tether_m, 0.1, "map")


def test_a_numbered_uav_without_a_section_of_its_own_gets_the_common_one_and_is_told(with_file):
    settings = with_file(sections(("/**", {"uav.d_max_m": 6}), ("/uav1/**", TETHER)), "/uav2")
    assert settings.scenario.uav.d_max_m == 6 and "/uav1/** is taken to be another UAV's" in settings.warnings[0]
    with pytest.raises(InputError, match="does not reach the node /uav2/secure_hover"):
        with_file(sections(("/uav1/**", TETHER)), "/uav2")


def test_two_spellings_of_one_node_both_apply_and_may_not_differ(with_file):
    scenario = with_file(sections(("secure_hover", TETHER), ("/secure_hover", {"risk": 0.1}))).scenario
    assert (scenario.uav.d_max_m, scenario.risk) == (2, 0.1)
    with pytest.raises(InputError, match="secure_hover and /secure_hover give .* different values of uav.d_max_m"):
        with_file(sections(("secure_hover", TETHER), ("/secure_hover", {"uav.d_max_m": 3})))


@pytest.mark.parametrize(
    ("section", "name", "reader"),
    [("secure_hover", "px4.min_position_sigma_m", "px4_bridge"), ("radio_bridge", "uav.d_max_m", "secure_hover")],
)
def test_a_setting_under_a_node_that_does_not_read_it_is_refused(with_file, section, name, reader):
    with pytest.raises(InputError, match=f"section {section}: {name} is read by /{reader}"):
        with_file(sections((section, {name: 2})))
    assert with_file(sections((section, {name: 2}), (reader, {name: 2.0})), executable=reader).value(name) == 2


def test_the_bridge_flies_the_planners_scenario_and_tells_of_a_tether_that_it_lacks(with_file):
    bridge = with_file(sections(("secure_hover", {"scenario": "px4_patrol", **TETHER})), executable="px4_bridge")
    assert bridge.scenario.uav.start_m == (0, 0, 5)
    assert ["/px4_bridge does not get uav.d_max_m," in warning for warning in bridge.warnings] == [True]
    (warning,) = with_file(sections(("secure_hover", {"uav.yaw_range_deg": 20})), executable="px4_bridge").warnings
    assert "/px4_bridge does not get uav.yaw_range_deg," in warning


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "/**: {ros__parameters: {uav: {d_max: 5}}}",
            "section /**: uav.d_max is no setting. Did you mean uav.d_max_m?",
        ),
        ("/**: {ros__parameters: {senario: patrol}}", "Did you mean scenario?"),
        ("/**: {ros__parameters: {risk: 2}}", "risk is 2, but must be at most 0.5"),
        ("/**: {ros__parameters: {risk: 0.1, risk: 0.2}}", "risk is given twice"),
        ("/**: {ros_parameters: {risk: 0.1}}", "ros__parameters (two underscores)"),
        ("secure_hoover: {ros__parameters: {risk: 0.1}}", "Did you mean /secure_hover?"),
        ("mavros: {ros__parameters: {fcu_url: x}}", "has no section for /secure_hover"),
        ("uav: {d_max_m: 5}", "expected a node name or /**"),
    ],
)
def test_a_mistake_is_refused_with_the_file_and_the_cause(with_file, text, words):
    with pytest.raises(InputError) as refusal:
        with_file(text)
    assert "params.yaml" in str(refusal.value) and words in str(refusal.value)
