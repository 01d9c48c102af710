"""How the kernels are compiled, and where the machine code is kept.

Numba's own cache watches only the file of the function that is called, and sits beside it. Ours is a folder in the
user's cache, named for every kernel's source and for this processor, so the install folder may be read-only.
Compiling runs in a child process: it takes several hundred megabytes, which a node would never get back.
"""

import atexit
import fcntl
import hashlib
import importlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.core import caching

NOTICE = "compiling the rate kernels for this computer, which only the first start has to do"
_PACKAGE = Path(__file__).parent.parent
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_FOLDER_VARIABLE = "U2G_KERNELS"  # how a child learns its parent's folder
_entries: list["Entry"] = []
_loading = threading.Lock()


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """For functions that only other kernels call. They allocate nothing, so they need not count references."""
    return numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that is too short to be worth a call."""
    return numba.njit(no_cpython_wrapper=True, _nrt=False, forceinline=True, **_OPTIONS)(function)


def allocating(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that makes arrays."""
    return numba.njit(no_cpython_wrapper=True, _nrt=True, **_OPTIONS)(function)


class _FolderLocator(caching._CacheLocator):
    """Puts Numba's cache files in our folder. Its name already covers the source, so paths and dates do not count."""

    def __init__(self, source_file: str) -> None:
        self._py_file = source_file

    @classmethod
    def from_function(cls, _function: Callable[..., Any], source_file: str) -> "_FolderLocator":
        return cls(source_file)

    def get_cache_path(self) -> str:
        return str(folder())

    def get_source_stamp(self) -> str:
        return folder().name

    def get_disambiguator(self) -> str:
        return "entry"


class _FolderCacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = [_FolderLocator]


class _FolderCache(caching.FunctionCache):
    _impl_class = _FolderCacheImpl


class Entry:
    """A kernel that Python calls. Its argument types are fixed, so no later call can start a compilation."""

    def __init__(self, function: Callable[..., Any], types: tuple[Any, ...]) -> None:
        self.function, self.types = function, types
        self._loaded: Any = None
        _entries.append(self)

    @property
    def marker(self) -> Path:
        return folder() / f"{self.function.__name__}.done"

    def load(self) -> Any:
        """From the cache. What is missing there is compiled in this process."""
        if self._loaded is None:
            dispatcher = numba.njit(nogil=True, **_OPTIONS)(self.function)
            dispatcher._cache = _FolderCache(self.function)
            dispatcher.compile(self.types)
            dispatcher.disable_compile()
            self._loaded = dispatcher
        return self._loaded

    def __call__(self, *arguments: Any) -> Any:
        if self._loaded is None:
            ensure_compiled()
        return self._loaded(*arguments)


def entry(*types: Any) -> Callable[[Callable[..., Any]], Entry]:
    return lambda function: Entry(function, types)


class Compilation:
    """Compiles, in the background, those of the kernels imported so far that the cache lacks."""

    def __init__(self) -> None:
        self._child: subprocess.Popen | None = None
        if modules := sorted({item.function.__module__ for item in _entries if not item.marker.exists()}):
            print(f"u2g_secure_ros: {NOTICE}. They are kept in {folder()}.", file=sys.stderr, flush=True)
            code = f"from {__name__} import _compile; _compile({modules!r})"
            variables = {_FOLDER_VARIABLE: str(folder()), "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
            quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            self._child = subprocess.Popen([sys.executable, "-c", code], env={**os.environ, **variables}, **quiet)

    @property
    def running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def finish(self) -> None:
        """Wait for it, and load the kernels. If the child failed, the same error is raised here."""
        try:
            if self._child is not None:
                self._child.wait()
        finally:
            self.cancel()
        for item in _entries:
            item.load()

    def cancel(self) -> None:
        if self._child is not None:
            self._child.kill()
            self._child.wait()


def ensure_compiled() -> None:
    """Make every kernel that has been imported ready to run."""
    with _loading:
        if any(item._loaded is None for item in _entries):
            Compilation().finish()


@cache
def folder() -> Path:
    """The first that can be written of: NUMBA_CACHE_DIR, the user's cache, and one that lasts as long as we do."""
    if inherited := os.environ.get(_FOLDER_VARIABLE):
        return Path(inherited)
    sources = [
        *sorted(_PACKAGE.glob("compute/*.py")),
        _PACKAGE / "model/channel.py",
        *sorted(_PACKAGE.glob("**/kernels/*.py")),
    ]
    facts = [(str(path.relative_to(_PACKAGE)), path.read_bytes()) for path in sources]
    machine = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    name = hashlib.sha256(repr((facts, machine, numba.__version__, sys.version)).encode()).hexdigest()[:16]
    users_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), users_cache)):
        path = Path(root, "u2g_secure_ros", name)
        try:
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
        except OSError:
            continue
        return path
    print(f"u2g_secure_ros: {users_cache} cannot be written. Set XDG_CACHE_HOME to compile only once.", file=sys.stderr)
    scratch = os.environ[_FOLDER_VARIABLE] = tempfile.mkdtemp(prefix="u2g_kernels_")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return Path(scratch)


def _compile(modules: list[str]) -> None:
    for module in modules:
        importlib.import_module(module)
    with (folder() / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # of several nodes that start together, one does the work
        for item in _entries:
            if not item.marker.exists():
                item.load()
                item.marker.touch()
