"""Reading YAML as people save it. Scalars stay text here; each setting's declaration gives the type."""

import codecs
import re
from pathlib import Path
from typing import Any

import yaml

from u2g_secure_ros.settings.errors import InputError

MAX_FILE_BYTES = 256 * 1024
_MAX_DEPTH = 16
_MAX_KEYS = 1000
# A code page's bytes can happen to be UTF-8 for these, which YAML refuses or takes as the end of a comment.
_MISREAD = re.compile("[\x80-\x9f\u2028\u2029\ufffe\uffff]")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_yaml(path: Path) -> Any:
    """Nested dicts and lists of text, with None for an empty value. Errors leave naming the file to the caller."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from error
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 1024} KiB.")
    return parse_yaml(decode_text(raw))


def parse_yaml(text: str) -> Any:
    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        where = f"line {mark.line + 1}: " if mark else ""
        hint = " Indent and separate with spaces, not tabs." if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{where}not valid YAML: {error.problem}.{hint}") from error
    except yaml.YAMLError as error:
        raise InputError(f"is not a text file: {str(error).splitlines()[0]}.") from error
    except RecursionError as error:
        raise InputError("is nested too deeply.") from error
    return None if root is None else _plain(root, "", {}, 0)


def decode_text(raw: bytes) -> str:
    """Decode a file as UTF-8, UTF-16 or UTF-32.

    In a file with a legacy code page, bytes outside ASCII become U+FFFD. That is harmless in a comment, and a setting's
    value that holds it is refused later.
    """
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    text = raw.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a").replace("\u00a0", " ")
    return _MISREAD.sub("\ufffd", text)


def _plain(node: yaml.Node, name: str, seen: dict[int, Any], depth: int) -> Any:
    """``seen`` shares the value of an alias, so that nested aliases cannot multiply."""
    if depth > _MAX_DEPTH:
        raise InputError(f"line {node.start_mark.line + 1}: nested too deeply, or refers to itself.")
    if isinstance(node, yaml.ScalarNode):
        return None if node.tag.endswith(":null") else node.value
    if id(node) not in seen:
        if isinstance(node, yaml.SequenceNode):
            seen[id(node)] = [_plain(item, f"{name}{i}.", seen, depth + 1) for i, item in enumerate(node.value)]
        else:
            seen[id(node)] = _mapping(node, name, seen, depth)
    return seen[id(node)]


def _mapping(node: yaml.Node, name: str, seen: dict[int, Any], depth: int) -> dict[str, Any]:
    own: dict[str, Any] = {}
    for key_node, value_node in node.value:
        line = key_node.start_mark.line + 1
        if not isinstance(key_node, yaml.ScalarNode):
            raise InputError(f"line {line}: a key must be a plain name.")
        key = key_node.value
        if key in own:
            raise InputError(f"line {line}: {name}{key} is given twice. Keep one.")
        own[key] = _plain(value_node, f"{name}{key}.", seen, depth + 1)
    merged = own.pop("<<", [])
    for base in merged if isinstance(merged, list) else [merged]:
        if not isinstance(base, dict):
            raise InputError(f"line {node.start_mark.line + 1}: << must refer to a section.")
        own = {**base, **own}
    if len(own) > _MAX_KEYS:
        raise InputError(f"line {node.start_mark.line + 1}: a section has more than {_MAX_KEYS} keys.")
    return own
