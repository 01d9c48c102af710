"""Package metadata. It lives here because colcon cannot read a [project] table."""

import re
from glob import glob
from pathlib import Path

from setuptools import find_packages, setup

NAME = "u2g_secure_ros"
VERSION = re.findall(r'__version__ = "(.+)"', Path(__file__).with_name(NAME).joinpath("__init__.py").read_text())[0]
SHARED = {"launch": "*.launch.py", "config": "*.*", "worlds": "*.*", "gnuradio": "*.grc"}
ROS_WHEELS = [
    "ros-rclpy[fastrtps]",
    "ros-diagnostic-msgs",
    "ros-geometry-msgs",
    "ros-nav-msgs",
    "ros-sensor-msgs",
    "ros-std-msgs",
    "ros-std-srvs",
    "ros-visualization-msgs",
]

setup(
    name=NAME,
    version=VERSION,
    description="Secure UAV-to-ground MIMO for ROS 2: where to hover, and how to drive the antenna array",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed", "scenarios/*.yaml", "modem/coding/*.txt"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *((f"share/{NAME}/{folder}", sorted(glob(f"{folder}/{pattern}"))) for folder, pattern in SHARED.items()),
    ],
    # Each lower bound is a release that the tests have run on: make test-oldest installs exactly these.
    install_requires=[
        "numpy>=1.26.0",
        "scipy>=1.11.1",
        "numba>=0.59.1,<0.69",  # compute/ uses its internals, so try each new release before allowing it
        "cvxpy>=1.4.1",
        "PyYAML>=6.0",
        "matplotlib>=3.8.0",
        "tqdm>=4.57.0",
        "rosbags>=0.11.9",
        "mcap>=1.1.1",
        "pyulog>=1.0.2",
        "pymap3d>=3.0.1",
        "shapely>=2.0.2",
        "lz4>=4.3.2",
        "sigmf>=1.14",
        "backports.zstd>=1.0.0; python_version<'3.14'",
    ],
    extras_require={
        "ros": ROS_WHEELS,
        "px4": ["pymavlink>=2.4.41"],
        "radio": ["pyzmq>=24.0.1"],
        "view": ["viser>=1.1,<2"],
        "test": [
            "pytest",
            "pytest-xdist>=3.2",
            "mpmath",
            "psutil>=6",
            "ruff",
            "mypy",
            "types-PyYAML",
            "setuptools>=70.1",
        ],
    },
    entry_points={
        "console_scripts": [
            f"u2g-secure = {NAME}.cli.main:main",
            f"secure_hover = {NAME}.ros.secure_hover:main",
            f"hover_sim = {NAME}.ros.hover_sim:main",
            f"bag_recorder = {NAME}.ros.bag_recorder:main",
            f"px4_bridge = {NAME}.ros.px4_bridge:main",
            f"radio_bridge = {NAME}.ros.radio_bridge:main",
            f"modem_transmitter = {NAME}.ros.modem_transmitter:main",
            f"modem_air = {NAME}.ros.modem_air:main",
            f"modem_receiver = {NAME}.ros.modem_receiver:main",
            f"hover_view = {NAME}.cli.hover_view:main",
            f"prepare_launch = {NAME}.ros.launch.prepare:main",
        ]
    },
    zip_safe=False,
)
