"""What setup.py, package.xml and the install commands ask for."""

import ast
import re
from xml.etree import ElementTree

from packaging.requirements import Requirement

from examples import ROOT


def requirements():
    """Those that a user installs, but for the wheels that stand in for ROS."""
    nodes = ast.walk(ast.parse((ROOT / "setup.py").read_text()))
    given = {node.arg: node.value for node in nodes if isinstance(node, ast.keyword)}
    extras = zip(given["extras_require"].keys, given["extras_require"].values, strict=True)
    lists = [given["install_requires"], *(texts for name, texts in extras if name.value not in ("ros", "test"))]
    return [Requirement(text) for texts in lists for text in ast.literal_eval(texts)]


def test_every_dependency_has_a_lower_bound_and_numba_an_upper_one():
    operators = {each.name: {bound.operator for bound in each.specifier} for each in requirements()}
    assert [name for name, used in operators.items() if ">=" not in used] == []
    assert "<" in operators["numba"]


def test_rosdep_installs_tf_transformations_and_nothing_with_pip():
    keys = [each.text for each in ElementTree.parse(ROOT / "package.xml").getroot() if each.tag.endswith("depend")]
    assert "tf_transformations" in keys
    assert [key for key in keys if key.endswith("-pip")] == []


def test_the_readme_and_the_manual_give_the_same_install_which_ends_by_compiling():
    pattern = re.compile(r"^python3 -m venv .*?^u2g-secure compile$", re.MULTILINE | re.DOTALL)
    readme, manual = (pattern.findall((ROOT / page).read_text()) for page in ("README.md", "docs/install.md"))
    assert readme and readme == manual
