"""Decides which sections of a ROS parameter file apply to a node, and catches those that miss it by mistake.

ROS silently ignores a section whose node name or namespace is misspelt, which could leave a safety limit at its
default. Such a section is refused here, unless it is clearly meant for another UAV or another package.
"""

import re
from difflib import get_close_matches
from itertools import combinations
from typing import Any

from u2g_secure_ros.settings.errors import InputError, suggest
from u2g_secure_ros.settings.layer import SCENARIO, Layer, parsed
from u2g_secure_ros.settings.names import flatten, specs
from u2g_secure_ros.settings.nodes import READS, Address, reader_of, reads
from u2g_secure_ros.settings.parameter_file import KEY, ParameterFile, Section

_COMMON_NAMES = ("frame_id", "method", "seed")  # other packages have them too
_VALID_PART = re.compile(r"\*\*?|[A-Za-z_]\w*", re.ASCII)


def layers_for(file: ParameterFile, node: Address) -> list[Layer]:
    """Return the layers of the sections that match the node, the least specific first.

    Raises InputError if two equally specific sections give one setting different values.
    """
    sections = sorted((each for each in file.sections if each.fits(node)), key=lambda each: each.precision)
    for first, second in combinations(sections, 2):
        ones, others = first.layer.values, second.layer.values
        differing = [name for name in ones if name in others and not _same(name, ones[name], others[name])]
        if differing and first.precision == second.precision:
            raise InputError(
                f"{file.path}: the sections {first.pattern} and {second.pattern} give {node} "
                f"different values of {differing[0]}. Keep one."
            )
    return [section.layer for section in sections]


def check_addresses(file: ParameterFile, node: Address) -> list[str]:
    """Raise InputError if the file has a setting that would reach no node that reads it. Return any warnings.

    Sections for other UAVs and for other packages are allowed.
    """
    family = node.family()
    ours = [section for section in file.sections if any(map(section.fits, family))]
    of_other_uavs = []
    for section in file.sections:
        if section not in ours and _holds_our_settings(section):
            if not _is_for_a_peer(section, node, ours):
                if not (ours and _differs_by_number(section, node)):
                    raise InputError(_missed_node_message(section, node))
                of_other_uavs.append(section.pattern)
            _ = section.layer  # this parses it, so that any UAV of a fleet reports a mistake in the shared file
    if not ours:
        hint = suggest(file.sections[0].parts[-1], [each.name for each in family])
        raise InputError(f"{file.path}: has no section for {node}, for /** or for another node of its UAV. {hint}")
    for section in ours:
        _check_readers(file, section, node)
    return [
        f"{file.path}: {pattern} is taken to be another UAV's, and {node.namespace} has no section of its own."
        for pattern in of_other_uavs[:1]
    ]


def _same(name: str, one: Any, other: Any) -> bool:
    return bool(parsed(name, one) == parsed(name, other))


def _holds_our_settings(section: Section) -> bool:
    """Return whether the section seems to be meant for this package.

    Under the name of one of our nodes, any content counts. Under a wildcard or a name like ours, a key must start like
    one of our settings. Under any other name, a key must be exactly one of our settings.
    """
    last = section.parts[-1]
    if last in READS:
        return bool(section.tree)
    keys = [key for key in section.tree if key not in _COMMON_NAMES]
    if "*" in last or _resembles_a_node(last):
        heads = {name.partition(".")[0] for name in (SCENARIO, *specs())}
        return any(key.partition(".")[0] in heads for key in (section.tree if "*" not in last else keys))
    return any(key == SCENARIO or _is_setting(key, section.tree[key]) for key in keys)


def _is_setting(key: str, value: Any) -> bool:
    try:
        return bool(flatten({key: value}))
    except InputError:
        return False


def _resembles_a_node(name: str) -> bool:
    return bool(get_close_matches(name.lower(), READS, cutoff=0.8))


def _is_for_a_peer(section: Section, node: Address, ours: list[Section]) -> bool:
    """Return whether a section that misses this UAV's nodes is meant for another node, and is not a typing error.

    That is believed only if the file tells the two apart: one of ``ours``, the sections that match this UAV, must be
    specific enough not to match the other node.
    """
    spellings = [node.namespace, *map(str, node.family())]
    if not all(map(_VALID_PART.fullmatch, section.parts)) or _without_punctuation(section.pattern) in map(
        _without_punctuation, spellings
    ):
        return False
    namespace = "".join(f"/{part.replace('*', 'any')}" for part in section.parts[:-1] if part != "**")
    if namespace == node.namespace or section.parts[:-1] == ["**"]:
        named = any(each.fits(node) and each.parts[-1] == node.name for each in ours)
        return named and bool(node.alias or not _resembles_a_node(section.parts[-1]))
    if not namespace and not section.pattern.startswith("/"):
        return False  # a bare name reads as "wherever the node is"
    peers = Address(node.executable, namespace, node.alias).family()
    return any(not any(map(each.fits, peers)) for each in ours)


def _differs_by_number(section: Section, node: Address) -> bool:
    """Return whether the two namespaces differ only in their numbers, as /uav1 and /uav2 of a fleet do."""
    namespaces = "".join(f"/{part}" for part in section.parts[:-1]), node.namespace
    theirs, own = (re.split(r"0*([0-9]+)", namespace) for namespace in namespaces)
    return theirs[::2] == own[::2] and theirs != own


def _without_punctuation(pattern: str) -> str:
    return re.sub(r"[^a-z0-9*]", "", pattern.lower()).rstrip("*")


def _missed_node_message(section: Section, node: Address) -> str:
    last = section.parts[-1]
    names = [each.name for each in node.family()]
    near = "**" if "*" in last else next(iter(get_close_matches(last.lower(), names, cutoff=0.8)), node.name)
    return (
        f"{section.path}: the section {section.pattern[:200]} does not reach the node {node}. "
        f"Did you mean {node.namespace}/{near}? If it is for another node, give this one a section too, "
        f"even an empty one: {node}: {{{KEY}: {{}}}}"
    )


def _check_readers(file: ParameterFile, section: Section, node: Address) -> None:
    """Raise InputError if the section has a setting that none of its nodes reads.

    It is allowed if the node that does read the setting gets the same value from this file.
    """
    reached = [each.executable for each in node.family() if section.fits(each)]
    for name, raw in section.layer.settings().items():
        if not any(reads(executable, name) for executable in reached):
            reader = node.sibling(reader_of(name))
            given = [layer.values[name] for layer in layers_for(file, reader) if name in layer.values]
            if not (given and _same(name, raw, given[-1])):
                raise InputError(
                    f"{section.layer.place}: {name} is read by {reader}, which this section does not reach. "
                    f"Move it to {node.namespace}/**."
                )
