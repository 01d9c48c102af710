"""Finds the parts of Gazebo and of the user's PX4 checkout. A missing part raises InputError, with how to get it."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from u2g_secure_ros.settings.errors import InputError

PX4_BUILD = Path("build/px4_sitl_default")
_INSTALL_GAZEBO = "PX4's Tools/setup/ubuntu.sh installs the Gazebo that suits your system."
_ELF_MAGIC = b"\x7fELF"


@dataclass(frozen=True)
class ModernGazebo:
    """Gazebo Harmonic or newer, and PX4's side of it."""

    tool: str
    models: Path
    plugins: Path
    server_config: Path  # PX4's list of the systems that the server loads

    @classmethod
    def find(cls, px4_dir: Path) -> "ModernGazebo":
        tool, models, build = find_modern_tool(), px4_dir / "Tools/simulation/gz/models", px4_dir / PX4_BUILD
        server_config = px4_dir / "src/modules/simulation/gz_bridge/server.config"
        submodules = f"Get PX4's models: run git submodule update --init --recursive in {px4_dir}."
        _require(models / "x500/model.sdf", submodules)
        _require(build / "bin/px4-gz_bridge", f"With Gazebo Harmonic installed, run make px4_sitl in {px4_dir}.")
        _require(server_config, "Use PX4 1.16 or newer.")
        return cls(tool, models, build / "src/modules/simulation/gz_plugins", server_config)


@dataclass(frozen=True)
class ClassicGazebo:
    """Gazebo Classic 11, and PX4's side of it."""

    server: str
    models: Path
    plugins: Path

    @classmethod
    def find(cls, px4_dir: Path) -> "ClassicGazebo":
        server = find_classic_server()
        models = px4_dir / "Tools/simulation/gazebo-classic/sitl_gazebo-classic/models"
        plugins = px4_dir / PX4_BUILD / "build_gazebo-classic"
        remedy = f"Build PX4's plugins for Gazebo Classic: run make px4_sitl sitl_gazebo-classic in {px4_dir}."
        _require(plugins / "libgazebo_mavlink_interface.so", remedy)
        _require(models / "iris/iris.sdf", remedy)
        return cls(server, models, plugins)


def best_simulator(px4_dir: Path) -> str:
    """``classic`` only if the modern Gazebo, or PX4's side of it, is missing. Otherwise ``modern``."""
    find_px4(px4_dir)
    if not shutil.which("gzserver"):
        if not shutil.which("gz"):
            raise InputError(f"Gazebo is not installed: neither gz nor gzserver is on PATH. {_INSTALL_GAZEBO}")
        return "modern"
    try:
        ModernGazebo.find(px4_dir)
    except InputError:
        return "classic"
    return "modern"


def find_px4(px4_dir: Path) -> Path:
    if not (px4_dir / "ROMFS").is_dir():
        raise InputError(
            f"{px4_dir} is no PX4 checkout. Run git clone --recursive https://github.com/PX4/PX4-Autopilot, "
            "and name its folder in px4_dir:= or PX4_DIR."
        )
    return _require(px4_dir / PX4_BUILD / "bin/px4", f"Build PX4: run make px4_sitl in {px4_dir}.")


def find_modern_tool() -> str:
    """Gazebo Classic also has a tool named gz. That one is compiled, and the modern one is a script."""
    remedy = f"Install Gazebo Harmonic or newer (gz-harmonic). {_INSTALL_GAZEBO}"
    gz = Path(find_on_path("gz", remedy))
    if gz.with_name("gzserver").exists() and gz.read_bytes().startswith(_ELF_MAGIC):
        raise InputError(f"{gz} is Gazebo Classic's. {remedy}")
    return str(gz)


def find_classic_server() -> str:
    return find_on_path("gzserver", f"Install Gazebo Classic 11 (gazebo and libgazebo-dev). {_INSTALL_GAZEBO}")


def find_classic_tool() -> str:
    """Packages that install it beside the modern Gazebo name it gz11."""
    return shutil.which("gz11") or str(Path(find_classic_server()).with_name("gz"))


def find_on_path(name: str, remedy: str) -> str:
    if path := shutil.which(name):
        return path
    raise InputError(f"{name} is not on PATH. {remedy}")


def _require(path: Path, remedy: str) -> Path:
    if not path.exists():
        raise InputError(f"{path} is missing. {remedy}")
    return path
