"""Takes secret and plain documents apart. YAML is read as nodes, which runs no constructor and keeps `0123` as text."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from ansible.module_utils.common.yaml import SafeLoader

from ..plain import MAX_DEPTH

LARGEST = 4 * 1024 * 1024
TEMPLATE = re.compile(r"\{\{.{0,2000}?\}\}|\{%.{0,2000}?%\}")
SETTING = re.compile(r"""(?<![^\s;&])[\w.-]{1,100}[ \t]?=[ \t]?(?:"([^"\n]+)"|'([^'\n]+)'|([^\s=]\S*))""")
LONG_WORD = re.compile(r"(?<![\w./-])[A-Za-z0-9][A-Za-z0-9_+-]{11,200}(?![\w/-]|\.\w)")
SPEECH = re.compile(r"[A-Za-z]+(?:[_-][A-Za-z]+)+|[a-z]*(?:[A-Z][a-z]{2,})+|\w+(?:tions?|ments?|ly|ing|ed|ity)|[\dT-]+")
COMMENT = re.compile(r"(?m)^[ \t]*#+[ \t]*(\S.{11,})$")


def _data(node: Any, seen: set[int], depth: int) -> Any:
    if isinstance(node.value, str):
        return node.value
    if id(node) in seen or depth > MAX_DEPTH:
        return None
    seen.add(id(node))
    if node.id == "sequence":
        return [_data(item, seen, depth + 1) for item in node.value]
    return {str(key.value): _data(item, seen, depth + 1) for key, item in node.value}


def parse(text: str) -> list[Any]:
    """The lists and mappings that a YAML or JSON text holds; none if it is neither."""
    if len(text) > LARGEST or "[" * MAX_DEPTH in text or not any(sign in text for sign in (":", "[", "- ")):
        return []
    try:
        documents = [json.loads(text, parse_float=str, parse_int=str)]
    except (ValueError, RecursionError):
        documents = []
        try:
            loader = SafeLoader(text)
            while loader.check_node():
                documents.append(_data(loader.get_node(), set(), 0))
        except Exception:
            return []
    return [document for document in documents if isinstance(document, (dict, list))]


def leaves(value: Any) -> Iterator[str]:
    if isinstance(value, (dict, list)):
        for item in value.values() if isinstance(value, dict) else value:
            yield from leaves(item)
    elif value is not None and not isinstance(value, bool):
        yield str(value)


def inner_keys(value: Any, depth: int = 0) -> Iterator[str]:
    """Keys below the top, where they are data and not the names of variables."""
    if isinstance(value, dict):
        yield from (key for key in value if depth and "_" not in key)
    if isinstance(value, (dict, list)):
        for item in value.values() if isinstance(value, dict) else value:
            yield from inner_keys(item, depth + isinstance(value, dict))


def json_members(secret: str, depth: int = 0) -> Iterator[str]:
    if secret.lstrip().startswith(("{", "[")) and depth < 4:
        for member in leaves(parse(secret)):
            yield member
            yield from json_members(member, depth + 1)


def literal_parts(value: str) -> list[str]:
    """A value in a vault file can be a template around its secret."""
    parts = TEMPLATE.split(value) if "{" in value else [value]
    return parts if len(parts) == 1 else [value] * any(map(str.strip, parts)) + [p for p in parts if len(p) >= 8]


def keylike_words(text: str) -> Iterator[str]:
    """A later task may cut the key out of a sentence such as `Your key is ...`."""
    return (found[0] for found in LONG_WORD.finditer(text[:LARGEST]) if not SPEECH.fullmatch(found[0]))


def settings_in(text: str) -> Iterator[str]:
    """The values of an INI file, an environment file or a connection string."""
    for found in SETTING.finditer(text[:LARGEST]):
        yield found[1] or found[2] or found[3]
