"""What gets installed, and which way imports point."""

import ast
import shutil
import subprocess
import sys
import zipfile

import u2g_secure_ros
from examples import ROOT

PACKAGE = ROOT / "u2g_secure_ros"
# From the bottom up. Folders joined by a comma share a layer.
ORDER = (
    "settings reasons,compute modem,keys model sites,rates planning sensing radio control messages recordings "
    "bridges,sim,replay ros report,view cli"
)
LAYERS = {folder: height for height, folders in enumerate(ORDER.split()) for folder in folders.split(",")}


def test_the_wheel_holds_every_source_and_data_file(tmp_path):
    shutil.copytree(ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "out", "build", "*.egg-info"))
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--no-build-isolation", "./source"]
    subprocess.run(build, cwd=tmp_path, check=True)
    names = zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist()
    files = [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.yaml"), *PACKAGE.rglob("*.txt"), ROOT / "package.xml"]
    files += [path for folder in ("launch", "config", "worlds", "gnuradio") for path in (ROOT / folder).glob("*.*")]
    assert [path for path in files if not any(name.endswith(str(path.relative_to(ROOT))) for name in names)] == []


def test_imports_point_down_and_ros_stays_in_its_folder():
    for path in PACKAGE.glob("*/**/*.py"):
        folder = path.relative_to(PACKAGE).parts[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            modules = [node.module] if isinstance(node, ast.ImportFrom) else []
            modules += [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for root, *rest in (module.split(".") for module in modules):
                assert folder == "ros" or not (root == "rclpy" or root.endswith("_msgs")), path
                if root == PACKAGE.name and rest:
                    assert LAYERS[rest[0]] <= LAYERS[folder], path


def test_every_folder_of_code_has_a_layer():
    assert {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.glob("*/**/*.py")} == set(LAYERS)


def test_the_documented_python_example_runs(capsys):
    page = (ROOT / "docs/planning.md").read_text(encoding="utf-8")
    exec(page.partition("```python")[2].partition("```")[0], {})
    assert float(capsys.readouterr().out.split()[-1]) > 1
    assert all(getattr(u2g_secure_ros, name).__name__ == name and f"`{name}" in page for name in u2g_secure_ros.__all__)


def test_the_modem_and_the_keys_cannot_reach_a_seeded_generator():
    """They lie below the model and the planner, so cannot import theirs. This keeps them from making their own."""
    for path in (*(PACKAGE / "modem").rglob("*.py"), *(PACKAGE / "keys").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [getattr(node, field, None) or "" for field in ("attr", "module", "name")]
            assert not {"random", "stats"} & {part for name in names for part in name.split(".")}, path
    assert LAYERS["modem"] == LAYERS["keys"] < LAYERS["model"]
