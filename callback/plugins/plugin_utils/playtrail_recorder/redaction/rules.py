"""The rules by name and by form: rules.json, which the server reads too, and the user's additions."""

from __future__ import annotations

import fnmatch
import functools
import json
import os
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

with open(os.path.join(os.path.dirname(__file__), "rules.json"), encoding="utf-8") as _file:
    DATA = json.load(_file)

LONGEST_NAME = 200
KEPT_VERDICTS = 8192


@functools.cache
def compiled(pattern: str, ignore_case: bool = False) -> re.Pattern[str]:
    return re.compile(pattern, re.ASCII | (re.IGNORECASE if ignore_case else 0))


SECRET_NAME = compiled(DATA["secretName"])
HARMLESS_NAME = compiled(DATA["harmlessName"])
HARMLESS_MEMBER = compiled(DATA["harmlessMember"])
PLACEHOLDER = compiled(DATA["placeholder"], ignore_case=True)
_WORD_BREAK = compiled(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[^A-Za-z0-9]+")


class Form(NamedTuple):
    name: str
    hints: list[str]
    pattern: str
    ignoreCase: bool


FORMS = [Form(**form) for form in DATA["forms"]]


def snake_case(name: str) -> str:
    return _WORD_BREAK.sub("_", name[-LONGEST_NAME:]).strip("_").lower()


def is_placeholder(value: str) -> bool:
    """Whether a value stands where a secret would, and is none: a flag, a template, a path, a mask."""
    return PLACEHOLDER.match(value.strip()) is not None


def wildcards(entries: Iterable[str]) -> re.Pattern[str]:
    return re.compile("|".join(fnmatch.translate(entry) for entry in entries) or "(?!)", re.IGNORECASE)


class _Verdicts(dict[str, bool]):
    """A cache that a hit does not write to, as `lru_cache` does. After each fork, a write copies its page."""

    def __init__(self, judge: Callable[[str], bool]) -> None:
        self._judge = judge

    def __missing__(self, name: str) -> bool:
        if len(self) >= KEPT_VERDICTS:
            self.clear()
        verdict = self[name] = self._judge(name)
        return verdict


class Rules:
    def __init__(self, keys: Iterable[str] = (), exempt: Iterable[str] = (), patterns: Iterable[str] = ()) -> None:
        keys = list(keys)
        self._keys = wildcards(keys)
        self._exempt = wildcards(exempt)
        self.patterns = [re.compile(pattern) for pattern in patterns]
        own = [max(re.split(r"[^a-z0-9]+", key.lower()), key=len) or "[a-z]" for key in keys]
        self.name_hint = compiled("|".join([*DATA["nameHints"], *own]))
        """Matches a part of every secret name, in lower case."""
        self.is_secret_name = _Verdicts(self._is_secret_name).__getitem__

    def _is_secret_name(self, name: str) -> bool:
        if not self.name_hint.search(name.lower()):
            return False
        words = snake_case(name)
        if self.is_exempt(name):
            return False
        if self._keys.match(name) or self._keys.match(words):
            return True
        return SECRET_NAME.search(words) is not None and HARMLESS_NAME.search(words) is None

    def is_exempt(self, name: str) -> bool:
        return bool(self._exempt.match(name) or self._exempt.match(snake_case(name)))
