"""Decides whether a value of limited reach is to be removed from a place."""

from __future__ import annotations

import re
from collections.abc import Set

from .spans import Span

# How far before a value the name of its variable is looked for.
LOOK_BACK = 2000
AFTER_NAME = re.compile(r"""(?:\\*["'])?[ \t]*[:=]""")
QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"|\'[^\']*\'')


def _indentation(line: str) -> int:
    return len(line) - len(line.lstrip(" "))


def _belongs_to(text: str, name_at: int, between: str) -> bool:
    """Whether the text `between` a name and a value is still inside what the name was given."""
    first, *rest = between.split("\n")
    if first.lstrip().startswith(("[", "{")):
        bare = QUOTED.sub("", between)
        return bare.count("[") + bare.count("{") > bare.count("]") + bare.count("}")
    if not rest:
        return ", " not in QUOTED.sub("", first)
    indent = _indentation(text[text.rfind("\n", 0, name_at) + 1 : name_at])
    return all(_indentation(line) > indent or line[indent:].startswith("- ") for line in rest)


def _is_dumped(text: str, start: int, name: str) -> bool:
    """Whether the value at `start` stands under its variable's name, in YAML, JSON or `name=value`."""
    at = start
    while (at := text.rfind(name, max(0, start - LOOK_BACK), at)) >= 0:
        whole_name = not re.match(r"\w", text[at - 1 : at])
        if whole_name and (sign := AFTER_NAME.match(text, at + len(name), start)):
            return _belongs_to(text, at, text[sign.end() : start])
    return False


def within_reach(text: str, span: Span, variables: Set[str]) -> bool:
    """`variables` are those that the task has read, and the keys that the text stands under."""
    secret = span.secret
    if secret is None or secret.everywhere or not secret.variables.isdisjoint(variables):
        return True
    return any(_is_dumped(text, span.start, name) for name in secret.variables)
