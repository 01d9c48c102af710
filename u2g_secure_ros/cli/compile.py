"""u2g-secure compile."""

import argparse
import importlib
import re
import sys
from pathlib import Path

import u2g_secure_ros

_DECLARES_AN_ENTRY = re.compile(r"^@entry\(", re.MULTILINE)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(args: argparse.Namespace) -> int:
    from u2g_secure_ros.compute import cache
    from u2g_secure_ros.compute.compiled import ensure_compiled, entries_of

    packages = _import_all_kernels()
    ensure_compiled(*packages)
    files = [cache.find(item.cache_name) for item in entries_of(*packages)]
    if not all(files):
        print(
            "u2g-secure: the kernels work, but no cache folder could hold them, so every start will compile them "
            "again. Set XDG_CACHE_HOME to a folder that can be written and has 20 MB free.",
            file=sys.stderr,
        )
        return 2
    folders = sorted({str(file.parent.parent) for file in files if file})
    print(f"The kernels are compiled, and give the known results. They are kept in {' and '.join(folders)}.")
    return 0


def _import_all_kernels() -> list[str]:
    """Returns the packages that have any."""
    root, packages = Path(u2g_secure_ros.__file__).parent, set()
    for path in sorted(root.glob("*/**/*.py")):
        if _DECLARES_AN_ENTRY.search(path.read_text(encoding="utf-8")):
            parts = path.relative_to(root).with_suffix("").parts
            importlib.import_module(".".join((root.name, *parts)))
            packages.add(parts[0])
    return sorted(packages)
