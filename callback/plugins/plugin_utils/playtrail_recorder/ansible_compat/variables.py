"""Looks into Ansible's variables without decrypting or templating anything, either of which could change the run."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterator
from typing import Any

from ansible import template

from ..recording.plain import ENCRYPTED_TYPES, MAX_DEPTH, plain

MAX_SNAPSHOT_DEPTH = 15


def _members(value: Any) -> Iterator[tuple[Any, Any]]:
    """From 2.19, a container templates a member when it is read. The built-in types' own methods do not."""
    if isinstance(value, dict):
        return iter(list(dict.items(value)))
    return ((None, item) for item in list.copy(value))


def as_loaded(value: Any, depth: int = 0) -> Any:
    """Plain data, with ciphertext for each inline vault value and None for what was not templated yet."""
    if type(value).__name__ in ENCRYPTED_TYPES:
        return plain(value._ciphertext)
    if isinstance(value, (dict, list)) and depth < MAX_DEPTH:
        members = [(key, as_loaded(item, depth + 1)) for key, item in _members(value)]
        return {str(plain(key)): item for key, item in members} if isinstance(value, dict) else [i for _, i in members]
    return plain(value) if isinstance(value, (str, bytes, int, float)) else None


def members_named(value: Any, is_wanted: Callable[[str], Any], seen: set[int]) -> Iterator[dict[str, Any]]:
    """Each member, at any depth, whose key is wanted."""
    waiting = [value]
    while waiting:
        container = waiting.pop()
        if id(container) in seen:
            continue
        seen.add(id(container))
        for key, item in _members(container):
            if isinstance(key, str) and is_wanted(key):
                yield {plain(key): as_loaded(item)}
            elif isinstance(item, (dict, list)):
                waiting.append(item)


def render(value: Any, loader: Any, variables: Any, *, trust: bool = False) -> Any:
    if trust and isinstance(value, str) and hasattr(template, "trust_as_template"):
        value = template.trust_as_template(value)
    return template.Templar(loader=loader, variables=variables).template(value)


class TooLarge(Exception):
    """A value is too large to be recorded as an input."""


class Snapshot:
    """Copies a value as far as Ansible has templated it. The rest is copied as it was written."""

    def __init__(self, room: int) -> None:
        self._room = room

    def of(self, value: Any, depth: int = 0) -> Any:
        kind = type(value).__name__
        self._room -= len(value) if isinstance(value, (str, bytes)) else 10
        if self._room < 0 or depth > MAX_SNAPSHOT_DEPTH:
            raise TooLarge
        if kind == "_LazyValue":
            return self.of(value.value, depth)
        if isinstance(value, dict):
            return {str(plain(key)): self.of(item, depth + 1) for key, item in _members(value)}
        if isinstance(value, list):
            return [self.of(item, depth + 1) for _, item in _members(value)]
        return plain(value) if isinstance(value, datetime.date) else as_loaded(value)


def is_data(value: Any) -> bool:
    """False for Jinja's functions, and for what stands for an undefined value."""
    is_encrypted = type(value).__name__ in ENCRYPTED_TYPES
    return value is None or is_encrypted or isinstance(value, (str, bytes, int, float, dict, list, datetime.date))
