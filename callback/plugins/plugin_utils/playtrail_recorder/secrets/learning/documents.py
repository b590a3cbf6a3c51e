"""Takes documents apart. YAML is read as nodes, which runs no constructor and keeps `0123` as text."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from ..limits import MAX_DEPTH, LimitExceeded
from ..redaction.words import looks_random

VAULT_HEADER = "$ANSIBLE_VAULT;"
TEMPLATE = re.compile(r"\{\{.{0,2000}?\}\}|\{%.{0,2000}?%\}")


def _too_deep() -> LimitExceeded:
    return LimitExceeded(f"a document is nested more than {MAX_DEPTH} levels deep")


def _data(node: Any, done: dict[int, Any], depth: int) -> Any:
    if isinstance(node.value, str):
        return node.value
    if depth > MAX_DEPTH:
        raise _too_deep()
    # An alias repeats its anchor's plain members. Repeating all could multiply a small file into a huge one.
    if id(node) in done:
        first = done[id(node)]
        if isinstance(first, dict):
            return {key: item for key, item in first.items() if isinstance(item, str)}
        return [item for item in first if isinstance(item, str)]
    done[id(node)] = []
    if node.id == "sequence":
        done[id(node)] = [_data(item, done, depth + 1) for item in node.value]
    else:
        done[id(node)] = {str(key.value): _data(item, done, depth + 1) for key, item in node.value}
    return done[id(node)]


def _yaml(text: str) -> list[Any]:
    # Ansible's own dependency. Most runs never need it here.
    import yaml

    documents = []
    try:
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)(text)
        while loader.check_node():
            documents.append(_data(loader.get_node(), {}, 0))
    except (yaml.YAMLError, ValueError):
        return []
    return documents


def parse(text: str) -> list[Any]:
    """The lists and mappings that a YAML or JSON text holds; none if it is neither."""
    if "\0" in text or not any(sign in text for sign in (":", "[", "- ")):
        return []
    # The YAML library would overflow the stack.
    if "[" * MAX_DEPTH in text:
        raise _too_deep()
    try:
        documents = [json.loads(text, parse_float=str, parse_int=str)]
    except ValueError:
        documents = _yaml(text)
    return [document for document in documents if isinstance(document, (dict, list))]


def keyed_leaves(value: Any, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each text or number, with the keys that lead to it."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from keyed_leaves(item, (*keys, key))
    elif isinstance(value, list):
        for item in value:
            yield from keyed_leaves(item, keys)
    elif value is not None and not isinstance(value, bool):
        yield keys, str(value)


def leaves(value: Any) -> Iterator[str]:
    return (text for _, text in keyed_leaves(value))


def _is_setting_name(key: str) -> bool:
    return "_" in key and (key.islower() or key.isupper()) and not looks_random(key)


def inner_keys(value: Any, depth: int = 0) -> Iterator[str]:
    """Keys below the top, where they are data and not the names of variables."""
    if isinstance(value, dict):
        yield from (key for key in value if depth and not _is_setting_name(key))
    if isinstance(value, (dict, list)):
        for item in value.values() if isinstance(value, dict) else value:
            yield from inner_keys(item, depth + isinstance(value, dict))


def is_ciphertext(text: str) -> bool:
    return text.lstrip().startswith(VAULT_HEADER)
