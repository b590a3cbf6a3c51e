"""The rules by key name and by pattern: rules.json, which the server reads too, and the user's additions."""

from __future__ import annotations

import fnmatch
import functools
import json
import os
import re
from collections.abc import Iterable
from typing import Any, NamedTuple


def load(name: str) -> Any:
    with open(os.path.join(os.path.dirname(__file__), name), encoding="utf-8") as file:
        return json.load(file)


DATA = load("rules.json")
LONGEST_NAME = 200


@functools.cache
def compiled(pattern: str, ignore_case: bool = False) -> re.Pattern[str]:
    return re.compile(pattern, re.ASCII | (re.IGNORECASE if ignore_case else 0))


HARMLESS_MEMBER = compiled(DATA["harmlessMember"])
_WORD_BREAK = compiled(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[^A-Za-z0-9]+")


class Form(NamedTuple):
    name: str
    hints: list[str]
    pattern: str
    ignoreCase: bool
    named: bool = False
    unlessPlain: bool = False


FORMS = [Form(**form) for form in DATA["forms"]]


def snake_case(name: str) -> str:
    return _WORD_BREAK.sub("_", name[-LONGEST_NAME:]).strip("_").lower()


def is_placeholder(value: str) -> bool:
    """Whether a value stands where a secret would, and is none: a flag, a template, a path, a mask."""
    return compiled(DATA["placeholder"], ignore_case=True).match(value.strip()) is not None


def is_reference_to_key(name: str, value: str) -> bool:
    """What is called a key is often the address of one, or a public key."""
    return name.lower().endswith(("key", "keys")) and compiled(DATA["keyReference"]).match(value) is not None


def wildcards(entries: Iterable[str]) -> re.Pattern[str]:
    return re.compile("|".join(fnmatch.translate(entry) for entry in entries) or "(?!)", re.IGNORECASE)


def name_hint(keys: Iterable[str]) -> re.Pattern[str]:
    """Matches a part of every secret name, in lower case."""
    own = [max(re.split(r"[^a-z0-9]+", key.lower()), key=len) or "[a-z]" for key in keys]
    return compiled("|".join([*DATA["nameHints"], *own]))


class Rules:
    def __init__(self, keys: Iterable[str] = (), exempt: Iterable[str] = (), patterns: Iterable[str] = ()) -> None:
        keys = list(keys)
        self._keys = wildcards(keys)
        self._exempt = wildcards(exempt)
        self.patterns = [re.compile(pattern) for pattern in patterns]
        self.name_hint = name_hint(keys)
        self.is_secret_name = functools.lru_cache(8192)(self._is_secret_name)
        self.sounds_secret = functools.lru_cache(8192)(self._sounds_secret)

    def _is_secret_name(self, name: str) -> bool:
        """It ends in a word such as `password`."""
        if not self.name_hint.search(name.lower()) or self.is_exempt(name):
            return False
        words = snake_case(name)
        if self._keys.match(name) or self._keys.match(words):
            return True
        return bool(compiled(DATA["secretName"]).search(words)) and not compiled(DATA["harmlessName"]).search(words)

    def is_likely_name(self, name: str) -> bool:
        """It has such a word elsewhere, or a weaker one such as `key`. Its value has to bear that out."""
        if not self.name_hint.search(name.lower()) or self.is_exempt(name):
            return False
        words = snake_case(name)
        harmless = (compiled(DATA[rule]).search(words) for rule in ("harmlessName", "unlikelyName"))
        return bool(compiled(DATA["likelyName"]).search(words)) and not any(harmless)

    def _sounds_secret(self, name: str) -> bool:
        return self.is_secret_name(name) or self.is_likely_name(name)

    def is_exempt(self, name: str) -> bool:
        return bool(self._exempt.match(name) or self._exempt.match(snake_case(name)))
