import pytest

from examples import ROOT
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.parameter_file import check_for_launch, read_parameter_file


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "params.yaml").write_text(text)
        return tmp_path / "params.yaml"

    return write


def test_other_packages_sections_are_left_alone(file):
    text = "mavros: {ros__parameters: {fcu_url: x}}\nuav1: {secure_hover: {ros__parameters: {uav: {d_max_m: 5}}}}"
    assert read_parameter_file(file(text), "secure_hover") == {"/uav1/secure_hover": {"uav.d_max_m": "5"}}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("/**: {ros__parameters: {uav: {d_max: 5}}}", "Did you mean uav.d_max_m?"),
        ("/**: {ros__parameters: {risk: 2}}", "risk is 2, but must be at most 0.5"),
        ("/**: {ros__parameters: {risk: 0.1, risk: 0.2}}", "risk is given twice"),
        ("/**: {ros_parameters: {risk: 0.1}}", "ros__parameters (two underscores)"),
        ("secure_hoover: {ros__parameters: {risk: 0.1}}", "Did you mean secure_hover?"),
        ("uav: {d_max_m: 5}", "expected a node name or /**"),
    ],
)
def test_a_mistake_is_refused_with_the_file_and_the_cause(file, text, words):
    with pytest.raises(InputError) as refusal:
        read_parameter_file(file(text), "secure_hover")
    assert "params.yaml" in str(refusal.value)
    assert words in str(refusal.value)


def test_a_tether_that_the_bridge_would_not_get_is_pointed_out(file):
    (warning,) = check_for_launch(file("secure_hover: {ros__parameters: {uav.d_max_m: 3, risk: 0.1}}"), "")
    assert "uav.d_max_m is set for /secure_hover alone" in warning


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_the_shipped_parameter_files_are_clean(path):
    assert check_for_launch(path, "") == []
