"""Parses a node's command line.

Settings are kept from rcl, the C library under rclpy, and go to ``settings/precedence.py`` instead. rcl does not have
our order of precedence, and refuses a list that mixes integers and floats, such as ``[0, 0.5]``.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from u2g_secure_ros.settings.errors import InputError, suggest
from u2g_secure_ros.settings.layer import COMMAND_LINE, ROS_SWITCHES, Layer, is_parameter, parsed
from u2g_secure_ros.settings.nodes import Address, full_namespace
from u2g_secure_ros.settings.parameter_file import ParameterFile
from u2g_secure_ros.settings.precedence import Sources

HELP = """\
usage: {name} [--ros-args [--params-file FILE] [-p NAME:=VALUE] [-r FROM:=TO] ...]

  --params-file FILE   parameters, laid over the scenario
  -p scenario:=FILE    a scenario file, or a shipped scenario's name
  -p NAME:=VALUE       a setting, laid over the files, as in -p uav.d_max_m:=5
  -r __ns:=/uav1       the namespace; -r also renames the node or a topic

u2g-secure settings lists the settings, and shows which are in force for given files."""
_PARAMETER, _REMAP, _FILE = ("-p", "--param"), ("-r", "--remap"), "--params-file"
_WITH_VALUE = ("-e", "--enclave", "--log-level", "--log-config-file", "--log-file-name")
_NODE_NAME = ("__node", "__name")


@dataclass(frozen=True)
class CommandLine:
    node: Address
    sources: Sources
    for_rcl: list[str]

    @classmethod
    def parse(cls, arguments: Sequence[str], executable: str) -> "CommandLine":
        """``arguments`` start with the program. Raises InputError for any that would be ignored."""
        options, rest = _split(arguments[1:])
        rules = [value for flag, value in options if flag in _REMAP]
        node = _address(executable, rules)
        files = tuple(ParameterFile.read(value) for flag, value in options if flag == _FILE)
        sources = Sources(files, tuple(_parameter(value, node) for flag, value in options if flag in _PARAMETER))
        for_rcl = [*arguments[:1], "--ros-args", *rest, *(word for rule in rules for word in ("-r", rule))]
        for name in ROS_SWITCHES:
            if layer := sources.strongest(name, node):
                for_rcl += ["-p", f"{name}:={parsed(name, layer.values[name])}"]
        return cls(node, sources, for_rcl)


def _split(arguments: Sequence[str]) -> tuple[list[tuple[str, str]], list[str]]:
    """The parameters and remappings, each with its flag, and ROS's other options."""
    options, rest, for_ros = [], [], False
    words = iter(arguments)
    for word in words:
        if word in ("--ros-args", "--"):
            for_ros = word == "--ros-args"
        elif for_ros and word in (*_PARAMETER, *_REMAP, _FILE, *_WITH_VALUE):
            if (value := next(words, None)) is None:
                raise InputError(f"{COMMAND_LINE} ends after {word}, which needs a value.")
            if word in _WITH_VALUE:
                rest += [word, value]
            else:
                options.append((word, value))
        elif for_ros and word.startswith(("--enable-", "--disable-")):
            rest.append(word)
        elif for_ros and word.startswith("-"):
            hint = suggest(word.partition("=")[0], (*_PARAMETER, *_REMAP, _FILE, *_WITH_VALUE))
            raise InputError(f"{COMMAND_LINE}: {word[:80]} is no option of ROS. {hint}")
        elif ":=" in word and not word.startswith("-") and _is_remapping(word):
            options.append(("-r", word))  # ROS's old form
        elif word:
            meant = "--ros-args -p NAME:=VALUE, or --ros-args --params-file FILE"
            raise InputError(f"{COMMAND_LINE}: {word[:80]} would be ignored. Write {meant}.")
    return options, rest


def _is_remapping(word: str) -> bool:
    """Return whether a ``NAME:=VALUE`` without a flag is a remapping. Every topic here has a slash in its name."""
    name = word.partition(":=")[0]
    return "/" in name or name.rpartition(":")[2] in (*_NODE_NAME, "__ns")


def _address(executable: str, rules: Sequence[str]) -> Address:
    """As in rcl, the first rule that fits wins, and ``NODE:`` before one limits it to that node."""
    # Each rule ``[NODE:]FROM:=TO`` becomes (NODE, FROM, TO), where NODE may be empty.
    entries = [(*rule.partition(":=")[0].rpartition(":")[::2], rule.partition(":=")[2]) for rule in rules]
    for _, name, value in entries:
        if is_parameter(name) or "." in name:
            raise InputError(f"{COMMAND_LINE}: -r remaps topics, and {name} is none. Write -p {name}:={value}.")
    name = next((to for only, rule, to in entries if rule in _NODE_NAME and only in ("", executable)), executable)
    namespace = next((to for only, rule, to in entries if rule == "__ns" and only in ("", name)), "")
    return Address(executable, full_namespace(namespace), "" if name == executable else name)


def _parameter(word: str, node: Address) -> Layer:
    target, assigns, text = word.partition(":=")
    only, _, name = target.rpartition(":")
    if not assigns:
        raise InputError(f"{COMMAND_LINE}: -p {word[:80]} must be written NAME:=VALUE.")
    if only and only not in (node.name, str(node)):
        raise InputError(f"{COMMAND_LINE}: -p {target} is for the node {only}, but this is {node}.")
    return Layer.typed(name, text)
