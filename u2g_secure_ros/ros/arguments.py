"""Rewrites a node's command line into a form that rcl's strict YAML reader accepts."""

from collections.abc import Sequence
from pathlib import Path

import yaml

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import specs
from u2g_secure_ros.settings.parameter_file import read_parameter_file
from u2g_secure_ros.settings.yaml_text import parse_yaml


def normalised(arguments: Sequence[str], node_name: str, scratch: Path) -> list[str]:
    """rcl refuses UTF-16, ``[0, 0.5]`` and ``-p a.0.b``, so settings pass through it in files, as text."""
    for argument in arguments:
        if "__node:=" in argument or "__name:=" in argument:
            node_name = argument.rpartition(":=")[2]
    result = list(arguments)
    for index, (flag, argument) in enumerate(zip(arguments, arguments[1:], strict=False), start=1):
        name, assigns, value = argument.partition(":=")
        if flag == "--params-file":
            sections = read_parameter_file(Path(argument), node_name)
        elif flag in ("-p", "--param") and assigns and (name in specs() or name.startswith("eavesdroppers.")):
            try:
                sections = {"/**": {name: parse_yaml(value) or ""}}
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        else:
            continue
        tree = {pattern: {"ros__parameters": values} for pattern, values in sections.items()}
        copy = scratch / f"{index}.yaml"
        copy.write_text(yaml.dump(tree, Dumper=_QuotingDumper, sort_keys=False), encoding="utf-8")
        result[index - 1 : index + 1] = "--params-file", str(copy)
    return result


class _QuotingDumper(yaml.SafeDumper):
    """Quotes all text and writes no aliases, which rcl does not know."""

    def ignore_aliases(self, data: object) -> bool:
        return True


_QuotingDumper.add_representer(str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"'))
