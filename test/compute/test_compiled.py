"""The machine code, and where it is kept."""

import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from examples import ROOT
from u2g_secure_ros.compute import compiled
from u2g_secure_ros.rates.kernels import geometry, mimo, sample_rates


def python(code, **variables):
    environment = {**os.environ, **variables}
    return subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_the_hot_loops_use_vector_instructions():
    numba.njit(sample_rates.sample_rates.types)(
        sample_rates.sample_rates.function
    )  # cached code cannot be read, so compile it here
    for kernel in (geometry._add_ray, mimo.next_fade, mimo.rate):
        assembly = next(iter(kernel.inspect_asm().values()))
        widths = re.findall(r"\bv?(?:mul|add|sub|div|sqrt|fn?m(?:add|sub)\d+)([ps])s\b", assembly)
        assert widths.count("p") > max(20, 10 * widths.count("s")), kernel


def test_a_second_start_compiles_nothing_and_the_package_stays_unwritten():
    code = """
from u2g_secure_ros import load_scenario, override, plan
from u2g_secure_ros.compute import compiled
plan(override(load_scenario("hidden_k4"), {"planner.search_positions": 4, "planner.search_iterations": 8}))
print(sum(len(entry._loaded.stats.cache_misses) for entry in compiled._entries))
"""
    result = python(code)
    assert result.stdout.strip() == "0" and compiled.NOTICE not in result.stderr
    assert not list((ROOT / "u2g_secure_ros").rglob("*.nb[ic]"))


def test_the_first_start_says_why_it_is_slow_and_needs_no_home_to_write_to(tmp_path):
    (home := tmp_path / "a file").touch()
    code = """
from u2g_secure_ros.compute import compiled
from u2g_secure_ros.rates import check
compiled.Compilation().cancel()
print(compiled.folder(), compiled.folder().is_dir())
"""
    result = python(code, XDG_CACHE_HOME=str(home), NUMBA_CACHE_DIR="")
    folder, existed = result.stdout.split()
    assert existed == "True" and not Path(folder).exists()
    assert compiled.NOTICE in result.stderr and "XDG_CACHE_HOME" in result.stderr
