"""What a launch was given beyond the arguments that its file declares. Each is applied, refused or another file's."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from u2g_secure_ros.settings.errors import InputError, suggest
from u2g_secure_ros.settings.layer import CHOOSERS, COMMAND_LINE, ROS_SWITCHES, Layer, is_parameter
from u2g_secure_ros.settings.names import specs

# Read by launch and launch_ros themselves.
_OF_LAUNCH = (
    "launch-prefix", "launch-prefix-filter", "emulate_tty", "sigterm_timeout", "sigkill_timeout",
    "ros_namespace", "ros_remaps", "global_params",
)  # fmt: skip


def further_arguments(context: Any, launch_file: str, declared: Collection[str]) -> tuple[list[Layer], list[str]]:
    """The settings among them, and warnings. Raises InputError.

    An included file also sees the arguments of all files above it. It leaves those alone that they declare, and those
    that resemble none of its own.
    """
    root = getattr(getattr(context.locals, "event", None), "launch_description", None)
    alone = root is not None and any(_is_file(each, launch_file) for each in root.entities)
    theirs = {argument.name for argument in root.get_launch_arguments()} if root is not None else set()
    sections = {name.partition(".")[0] for name in specs() if "." in name}
    layers, warnings = [], []
    for name, text in context.launch_configurations.items():
        if name in declared or name in _OF_LAUNCH or not isinstance(text, str):
            continue
        dotted = "." in name and (alone or bool(get_close_matches(name.partition(".")[0], sections, cutoff=0.8)))
        may_be_theirs = not alone and (root is None or name in theirs)
        if dotted or (is_parameter(name) and not may_be_theirs and (alone or name not in ROS_SWITCHES)):
            layers.append(Layer.typed(name, text))
        elif is_parameter(name):
            warnings.append(f"{name}:={text} is taken to be the including file's own. To set it here, use params_file.")
        elif alone or (not may_be_theirs and get_close_matches(name, declared, cutoff=0.85)):
            raise InputError(f"{COMMAND_LINE}: {name[:80]} is no launch argument. {_nearest(name, declared)}")
    return layers, warnings


def _is_file(entity: Any, launch_file: str) -> bool:
    location = getattr(getattr(entity, "launch_description_source", None), "location", "")
    return bool(location) and Path(location).resolve() == Path(launch_file).resolve()


def _nearest(name: str, declared: Collection[str]) -> str:
    def candidates() -> Iterator[str]:
        yield from get_close_matches(name.lower(), declared, cutoff=0.8)
        yield from (known for known in specs() if known.rpartition(".")[2] == name)
        yield from get_close_matches(name.lower(), [*declared, *CHOOSERS, *specs()], cutoff=0.7)

    near = next(candidates(), None)
    return f"Did you mean {near}?" if near else suggest(name, declared)
