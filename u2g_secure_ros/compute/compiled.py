"""The decorators that make a function a kernel, and the steps that get kernels ready to run.

Kernels are compiled, cached and loaded by *package*: the top folder that they lie in, such as ``rates`` or ``modem``.
Compiling runs in a child process, because it takes several hundred megabytes that a node would never get back.
If a package has a module ``self_test``, its ``run()`` must pass before any other caller can use the package's kernels.
"""

import importlib
import importlib.util
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import cached_property
from types import ModuleType
from typing import Any

import numba
from numba.core import caching, compiler, serialize

from u2g_secure_ros.compute import cache
from u2g_secure_ros.compute.fingerprint import fingerprint
from u2g_secure_ros.settings.errors import InputError

NOTICE = "compiling the kernels for this computer, which only the first start has to do"
PLANNER_PACKAGES = ("rates", "planning")
_PROJECT = __name__.partition(".")[0]
# Dividing by zero gives inf, as in NumPy. A multiplication and an addition may fuse, but nothing is reordered.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}

_entries: list["Entry"] = []  # all that have been imported
_loading = threading.RLock()  # re-entrant, since a self-test calls the kernels that are being loaded
_under_test: set[str] = set()
_failures: dict[str, str] = {}  # what each package that failed its self-test got wrong


class KernelError(InputError):
    """The compiled kernels give wrong results on this computer."""


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """For functions that only other kernels call. They allocate nothing, so they need not count references."""
    return numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that is too short to be worth a call."""
    return numba.njit(no_cpython_wrapper=True, _nrt=False, forceinline=True, **_OPTIONS)(function)


def allocating(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that makes arrays."""
    return numba.njit(no_cpython_wrapper=True, _nrt=True, **_OPTIONS)(function)


def entry(*types: Any) -> Callable[[Callable[..., Any]], "Entry"]:
    """A kernel that Python calls, with arguments of these Numba types. It releases the GIL while it runs."""
    return lambda function: Entry(function, types)


class Entry:
    """A kernel that Python calls. Its argument types are fixed, so no later call can start a compilation."""

    def __init__(self, function: Callable[..., Any], types: tuple[Any, ...]) -> None:
        self.function, self.types = function, types
        self.package = function.__module__.removeprefix(f"{_PROJECT}.").partition(".")[0]
        self.ready = False  # whether it is loaded, and its package has passed its self-test
        self._loaded: Any = None
        _entries.append(self)

    def __call__(self, *arguments: Any) -> Any:
        if not self.ready:
            ensure_compiled(self.package)
        return self._loaded(*arguments)

    @cached_property
    def cache_name(self) -> str:
        return f"{self.package}/{self.function.__name__}-{fingerprint(self.function, self.types, _OPTIONS)}"

    def load(self, save: bool = False) -> None:
        """Read it from the cache, or else compile it in this process and, with ``save``, keep the result."""
        if self._loaded is None:
            dispatcher = numba.njit(nogil=True, **_OPTIONS)(self.function)
            dispatcher._cache = _CacheForNumba(self.cache_name, save)
            dispatcher.compile(self.types)
            dispatcher.disable_compile()
            self._loaded = dispatcher


class _CacheForNumba(caching.NullCache):
    """Lets Numba read and write one function's machine code through compute/cache.py."""

    def __init__(self, name: str, save: bool) -> None:
        self._name, self._save = name, save

    def load_overload(self, _signature: Any, context: Any) -> Any:
        if (stored := cache.read(self._name)) is None:
            return None
        context.refresh()
        return compiler.CompileResult._rebuild(context, *pickle.loads(stored))

    def save_overload(self, _signature: Any, result: Any) -> None:
        # Code that holds the address of a large global array is valid in this process only.
        if self._save and not result.library.has_dynamic_globals:
            cache.write(self._name, serialize.dumps(result._reduce()))


class Compilation:
    """Compiles, in the background, those imported kernels of the ``packages`` that the cache lacks.

    With no package named, it covers the planner's.
    """

    def __init__(self, *packages: str) -> None:
        self._packages = packages or PLANNER_PACKAGES
        for package in self._packages:
            _self_test_of(package)  # it may import further kernels
        missing = [item for item in entries_of(*self._packages) if not item.ready and not cache.find(item.cache_name)]
        self._child = _start_compiler(missing) if missing else None

    @property
    def running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    @property
    def pid(self) -> int | None:
        """The compiling child's, or None if nothing had to be compiled."""
        return None if self._child is None else self._child.pid

    def finish(self) -> None:
        """Wait for the child, then load and test the kernels. Raises KernelError if they compute wrongly.

        Whatever the child could not compile or store is compiled here, so its errors are raised here too.
        """
        try:
            if self._child is not None:
                self._child.wait()
        finally:
            self.cancel()
        with _loading:
            for package in self._packages:
                _load_and_test(package)

    def cancel(self) -> None:
        if self._child is not None:
            self._child.kill()
            self._child.wait()


def ensure_compiled(*packages: str) -> None:
    """Make the imported kernels of these packages, by default the planner's, ready to run. Raises KernelError."""
    with _loading:  # only the thread that runs a self-test gets past this while it runs
        waiting = [package for package in packages or PLANNER_PACKAGES if package not in _under_test]
        if any(not item.ready for item in entries_of(*waiting)):
            Compilation(*waiting).finish()


def entries_of(*packages: str) -> list[Entry]:
    """Those that have been imported so far."""
    return [item for item in _entries if item.package in packages]


def _load_and_test(package: str) -> None:
    waiting = [item for item in entries_of(package) if not item.ready]
    for item in waiting:
        item.load()
    if waiting and package not in _failures and (self_test := _self_test_of(package)):
        _under_test.add(package)
        try:
            self_test.run()
        except (KernelError, ArithmeticError) as error:
            _failures[package] = str(error)
        finally:
            _under_test.remove(package)
    if package in _failures:
        raise KernelError(
            f"The kernels compute wrongly on this computer, so they will not be used: {_failures[package]}. "
            f"This is Numba {numba.__version__}. Install another version of it."
        )
    for item in waiting:
        item.ready = True


def _self_test_of(package: str) -> ModuleType | None:
    name = f"{_PROJECT}.{package}.self_test"
    exists = f"{_PROJECT}.{package}" in sys.modules and importlib.util.find_spec(name)
    return importlib.import_module(name) if exists else None


def _start_compiler(missing: list[Entry]) -> subprocess.Popen:
    print(f"{_PROJECT}: {NOTICE}.", file=sys.stderr, flush=True)
    modules = sorted({item.function.__module__ for item in missing})
    packages = sorted({item.package for item in missing})
    code = f"from {__name__} import _compile_and_save; _compile_and_save({modules!r}, {packages!r})"
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    silent = subprocess.DEVNULL
    return subprocess.Popen([sys.executable, "-c", code], env=environment, stdin=silent, stdout=silent, stderr=silent)


def _compile_and_save(modules: list[str], packages: list[str]) -> None:
    """The child's job. Only a child saves: a long-lived process may hold older code than the files that are hashed."""
    for module in modules:
        importlib.import_module(module)
    names = {item: item.cache_name for item in entries_of(*packages)}
    for package in packages:
        entries = entries_of(package)
        with cache.locked(min(names[item] for item in entries)):  # of several nodes that start together, one works
            for item in entries:
                if not cache.find(names[item]):
                    item.load(save=True)
