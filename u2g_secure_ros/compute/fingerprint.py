"""A name for a kernel's machine code, which changes whenever anything that went into the code does.

Numba's own cache watches only the file of the function that is called. It misses a change in a kernel that this
function calls, and in a constant, whose value Numba copies into the machine code.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite.binding
import numba
import numpy as np

_PROJECT = __name__.partition(".")[0]


def fingerprint(function: Callable[..., Any], *further_facts: Any) -> str:
    """A hash of the function, of all the code and constants that it reaches, and of the compiler and the processor."""
    facts = sorted(set(_facts_of_function(function, visited=set())))
    return _digest(repr((facts, further_facts, _toolchain())).encode())[:16]


def _facts_of_function(function: Callable[..., Any], visited: set[int]) -> Iterator[str]:
    if id(function) in visited:
        return
    visited.add(id(function))
    yield _source_digest(function.__module__)
    names = _names_in(function.__code__)
    used = {name: value for name, value in function.__globals__.items() if name in names}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        used[name] = cell.cell_contents
    for name, value in used.items():
        yield from _facts_of_value(f"{function.__qualname__}.{name}", value, names, visited)


def _facts_of_value(label: str, value: Any, names: set[str], visited: set[int]) -> Iterator[str]:
    """``names`` are those that the function spells out, so they include each attribute that it reads of a module."""
    if isinstance(value, np.ndarray):
        yield f"{label} = {value.dtype} {value.shape} {_digest(value.tobytes())}"
    elif isinstance(value, int | float | complex | str | np.generic):
        yield f"{label} = {value!r}"
    elif isinstance(value, tuple):
        for index, item in enumerate(value):
            yield from _facts_of_value(f"{label}[{index}]", item, names, visited)
    elif isinstance(value, numba.core.dispatcher.Dispatcher):
        yield f"{label} has {sorted(value.targetoptions.items())}"
        yield from _facts_of_function(value.py_func, visited)
    elif isinstance(value, ModuleType):
        if value.__name__.startswith(_PROJECT):
            for name in names & vars(value).keys():
                yield from _facts_of_value(f"{label}.{name}", getattr(value, name), names - {name}, visited)
    elif (getattr(value, "__module__", None) or "").startswith(_PROJECT):  # a class, or an operation on lanes
        yield _source_digest(value.__module__)


def _names_in(code: CodeType) -> set[str]:
    nested = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*nested)


@cache
def _source_digest(module: str) -> str:
    return f"{module}: {_digest(Path(str(sys.modules[module].__file__)).read_bytes())}"


@cache
def _toolchain() -> tuple[Any, ...]:
    try:
        features = llvmlite.binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every processor
        features = ""
    processor = llvmlite.binding.get_process_triple(), llvmlite.binding.get_host_cpu_name(), features
    chosen = numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.ENABLE_AVX, numba.config.BOUNDSCHECK
    return processor, chosen, sys.version, np.__version__, numba.__version__, llvmlite.__version__


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
