"""The machine code, and where it is kept."""

import os
import platform
import re
import subprocess
import sys

import numba
import numpy as np
import pytest

from examples import ROOT
from u2g_secure_ros.cli.main import main
from u2g_secure_ros.compute import cache, compiled
from u2g_secure_ros.compute.fingerprint import fingerprint
from u2g_secure_ros.rates.kernels import mimo, rays, sample_rates

TOY = """
from numba import types
from u2g_secure_ros.compute.compiled import entry

@entry(types.int64)
def double(x):
    return 2 * x
"""
TABLE = np.arange(3)


def python(code, **variables):
    environment = {**os.environ, **variables}
    return subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_the_hot_loops_use_vector_instructions():
    numba.njit(sample_rates.sample_rates.types)(
        sample_rates.sample_rates.function
    )  # cached code cannot be read, so compile it here
    for kernel in (rays.add_ray, mimo.generate_fade, mimo.rate):
        assembly = next(iter(kernel.inspect_asm().values()))
        widths = re.findall(r"\bv?(?:mul|add|sub|div|sqrt|fn?m(?:add|sub)\d+)([ps])s\b", assembly)
        assert widths.count("p") > max(20, 10 * widths.count("s")), kernel


def test_after_the_compile_command_a_start_compiles_nothing_and_the_package_stays_unwritten(capsys):
    assert main(["compile"]) == 0 and "give the known results" in capsys.readouterr().out
    code = """
from u2g_secure_ros import load_scenario, override, plan
from u2g_secure_ros.compute import compiled
plan(override(load_scenario("hidden_k4"), {"planner.search_positions": 4, "planner.search_iterations": 8}))
print(sum(len(entry._loaded.stats.cache_misses) for entry in compiled.entries_of("rates", "planning")))
"""
    result = python(code)
    assert result.stdout.strip() == "0" and compiled.NOTICE not in result.stderr
    assert not list((ROOT / "u2g_secure_ros").rglob("*.nb[ic]"))


def test_a_package_is_compiled_apart_from_the_planner_and_again_after_its_file_is_damaged(tmp_path):
    (tmp_path / "toy.py").write_text(TOY + f"# {tmp_path}")  # so that no other folder has it
    code = f"""
import sys; sys.path.append({str(tmp_path)!r})
import toy
from u2g_secure_ros.compute.compiled import entries_of
from u2g_secure_ros.rates import check
print(toy.double(21), len(toy.double._loaded.stats.cache_misses), any(entry.ready for entry in entries_of("rates")))
"""
    for _ in range(2):
        result = python(code, NUMBA_CACHE_DIR=str(tmp_path))
        assert result.stdout.split() == ["42", "0", "False"] and compiled.NOTICE in result.stderr
        (file,) = (path for path in tmp_path.glob("u2g_secure_ros/toy/*") if path.suffix != ".lock")
        file.write_bytes(file.read_bytes()[:1000] + bytes(512) + file.read_bytes()[1512:])


def test_a_kernel_runs_even_if_no_folder_can_keep_it(monkeypatch):
    monkeypatch.setattr(cache, "folders", lambda: iter(()))
    monkeypatch.setattr(compiled, "_entries", [])
    assert compiled.entry(numba.types.int64)(lambda x: x + 1)(1) == 2


def test_a_fingerprint_follows_the_constants_of_the_kernels_that_are_called(monkeypatch):
    inner = compiled.kernel(lambda: TABLE[0])

    def outer():
        return inner()

    before = fingerprint(outer)
    assert fingerprint(outer) == before
    monkeypatch.setitem(globals(), "TABLE", np.arange(1, 4))
    assert fingerprint(outer) != before
