"""Launch arguments that our file does not declare. Each is a setting, a mistake, or an including file's own."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches

from u2g_secure_ros.ros.launch.exchange import Request
from u2g_secure_ros.settings.errors import InputError, suggest
from u2g_secure_ros.settings.layer import CHOOSERS, COMMAND_LINE, ROS_SWITCHES, Layer, is_parameter
from u2g_secure_ros.settings.names import specs

# Read by launch and launch_ros themselves.
_OF_LAUNCH = (
    "launch-prefix", "launch-prefix-filter", "emulate_tty", "sigterm_timeout", "sigkill_timeout",
    "ros_namespace", "ros_remaps", "global_params",
)  # fmt: skip


def further_arguments(request: Request) -> tuple[list[Layer], list[str]]:
    """The settings among them, and warnings. Raises InputError.

    An included file leaves those arguments alone that a file above it declares, and those that resemble none of ours.
    """
    layers, warnings = [], []
    for name, text in request.given.items():
        if name in request.declared or name in _OF_LAUNCH:
            continue
        if _is_meant_as_setting(name, request):
            layers.append(Layer.typed(name, text))
        elif is_parameter(name):
            warnings.append(f"{name}:={text} is taken to be the including file's own. To set it here, use params_file.")
        elif _is_mistake(name, request):
            raise InputError(f"{COMMAND_LINE}: {name[:80]} is no launch argument. {_nearest(name, request.declared)}")
    return layers, warnings


def _is_meant_as_setting(name: str, request: Request) -> bool:
    if not request.included:
        return "." in name or is_parameter(name)
    sections = {known.partition(".")[0] for known in specs() if "." in known}
    if "." in name and get_close_matches(name.partition(".")[0], sections, cutoff=0.8):
        return True
    return is_parameter(name) and name not in ROS_SWITCHES and not _may_be_declared_above(name, request)


def _is_mistake(name: str, request: Request) -> bool:
    if not request.included:
        return True
    return not _may_be_declared_above(name, request) and bool(get_close_matches(name, request.declared, cutoff=0.85))


def _may_be_declared_above(name: str, request: Request) -> bool:
    return request.declared_anywhere is None or name in request.declared_anywhere


def _nearest(name: str, declared: Collection[str]) -> str:
    def candidates() -> Iterator[str]:
        yield from get_close_matches(name.lower(), declared, cutoff=0.8)
        yield from (known for known in specs() if known.rpartition(".")[2] == name)
        yield from get_close_matches(name.lower(), [*declared, *CHOOSERS, *specs()], cutoff=0.7)

    near = next(candidates(), None)
    return f"Did you mean {near}?" if near else suggest(name, declared)
