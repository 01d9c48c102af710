import pytest

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.names import named_settings
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS, Scenario
from u2g_secure_ros.settings.scenario_file import load_scenario, shipped_scenarios

TEXT = """\
# Höhe in Metern, 3° Fehler
radio: {wavelength_m: 0.06}
uav:
  start_m: [0.0, 0.0, 10.0]
  d_max_m: 8.0
destination:
  position_m: [20.0, -1.0, 0.0]
eavesdroppers:
- position_m: [4.0, 0.0, 0.0]
"""


@pytest.fixture
def read(tmp_path):
    def load(content):
        path = tmp_path / "site.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_scenario(path)

    return load


def test_what_is_left_out_is_exact_or_unknown(read):
    scenario = read(TEXT)
    assert scenario.destination.position_m == (20, -1, 0)
    assert scenario.uav.position_sigma_m == scenario.eavesdroppers[0].position_sigma_m == 0
    assert scenario.eavesdroppers[0].yaw_deg is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp437"])
def test_every_encoding_reads_the_same(read, encoding):
    assert read(TEXT.replace("\n", "\r\n").encode(encoding)) == read(TEXT)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.06", "6e-2"),
        ("0.06", "'.06'"),
        ("8.0", "8"),
        ("10.0", "010"),
        ("-1.0", "\u22121"),
        ("[4.0, 0.0, 0.0]", "[4, 0]"),
        ("radio: {wavelength_m: 0.06}", "radio.wavelength_m: 0.06"),
        ("- position_m: [4.0, 0.0, 0.0]", "- <<: {position_m: [4, 0]}"),
    ],
)
def test_every_spelling_reads_the_same(read, old, new):
    assert read(TEXT.replace(old, new)) == read(TEXT)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("d_max_m", "dmax_m", "uav.dmax_m is no setting. Did you mean uav.d_max_m?"),
        ("destination:", "destinaton:", "Did you mean destination?"),
        ("eavesdroppers:", "eavesdropers:", "Did you mean eavesdroppers?"),
        ("- position_m", "- positon_m", "Did you mean eavesdroppers.position_m?"),
        ("wavelength_m", "d_max_m", "Did you mean uav.d_max_m?"),
        ("  d_max_m: 8.0", "  d_max_m: 8\n  d_max_m: 9", "line 6: uav.d_max_m is given twice"),
        ("radio:", "uav.d_max_m: 3\nradio:", "uav.d_max_m is given twice"),
        ("8.0", "-1", "uav.d_max_m is -1, but must be at least 0"),
        ("8.0", "8,5", "uav.d_max_m is '8,5', but must be a finite number"),
        ("8.0", ".inf", "must be a finite number"),
        ("8.0", "1e999", "must be a finite number"),
        ("8.0", "true", "must be a finite number"),
        ("8.0", "", "uav.d_max_m has no value"),
        ("d_max_m: 8.0", "array: {elements: 17}", "uav.array.elements is 17, but must be at most 16"),
        ("d_max_m: 8.0", "array: {elements: 2.5}", "whole number"),
        ("d_max_m: 8.0", "array: {kind: circle}", "Did you mean circular?"),
        ("d_max_m: 8.0", "array: 4", "uav.array must be a section"),
        ("[0.0, 0.0, 10.0]", "[0, 0]", "uav.start_m is a list of 2, but must be [x, y, z]"),
        ("  d_max_m", "\td_max_m", "not tabs"),
        ("- position_m: [4.0, 0.0, 0.0]\n", "", "Write eavesdroppers: [] if there are none"),
        ("- position_m: [4.0, 0.0, 0.0]", "- rician_k: 3", "eavesdroppers.0.position_m is missing"),
        ("radio: {wavelength_m: 0.06}", "radio: &loop {a: *loop}", "refers to itself"),
        (TEXT, "", "holds no scenario"),
        (TEXT, "[" * 600, "nested too deeply"),
        (TEXT, "\x01\x02", "not a text file"),
        (TEXT, "#" * 300_000, "larger than the limit of 256 KiB"),
        (TEXT, TEXT + "- position_m: [1, 2]\n" * MAX_EAVESDROPPERS, "257 entries, but the limit is 256"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_refused_with_the_file_and_the_cause(read, old, new, words):
    with pytest.raises(InputError) as refusal:
        read(TEXT.replace(old, new))
    assert "site.yaml" in str(refusal.value)
    assert words in str(refusal.value)


def test_nested_aliases_do_not_multiply(read):
    levels = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]" for n in range(1, 14)]
    with pytest.raises(InputError, match="a0 is no setting"):
        read("\n".join(["a0: &a0 [1]", *levels]))


@pytest.mark.parametrize("comment", [b"\xc2\x8f", b"\xc2\x85risk: 0.4", b"\xe2\x80\xa8risk: 0.4"])
def test_a_code_page_that_resembles_utf_8_stays_a_comment(read, comment):
    assert read(b"# " + comment + b"\n" + TEXT.encode()) == read(TEXT)


def test_a_legacy_code_page_in_a_value_is_not_guessed(read):
    with pytest.raises(InputError, match="frame_id .* Save the file as UTF-8"):
        read(("frame_id: höhe\n" + TEXT).encode("cp1252"))


def test_a_missing_file_or_name_is_explained():
    with pytest.raises(InputError, match="nowhere.yaml: cannot be read: No such file"):
        load_scenario("nowhere.yaml")
    with pytest.raises(InputError, match="Did you mean patrol"):
        load_scenario("petrol")


@pytest.mark.parametrize("name", shipped_scenarios())
def test_every_shipped_scenario_loads(name):
    scenario = load_scenario(name)
    assert scenario.eavesdroppers or scenario.threat.hidden.guarded


def test_every_default_lies_in_its_own_range():
    for name, spec, value in named_settings(Scenario()):
        assert spec.parse(name, value) == value


def test_an_override_reaches_all_eavesdroppers_or_one():
    scenario = override(load_scenario("compact_k4_gnss"), {"eavesdroppers.rician_k": 3, "eavesdroppers.1.rician_k": 5})
    assert [node.rician_k for node in scenario.eavesdroppers] == [3, 5]
    assert len(scenario.eavesdropper_models) == 2
    with pytest.raises(InputError, match="has 2 eavesdroppers"):
        override(scenario, {"eavesdroppers.2.rician_k": 5})


def test_a_scenario_without_eavesdroppers_still_doubts_a_sensed_one():
    (model,) = override(Scenario(), {"eavesdroppers.array.elements": 3}).eavesdropper_models
    assert (model.array.elements, model.yaw_deg) == (3, None)
    assert model.position_sigma_m > 0
