"""Places in a text that hold a secret, and their replacement."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

_LINE_CONTENT = re.compile(r"[^ \t\r\n][^\r\n]*")

GUESS = "guess"
"""A value that looked secret somewhere in a result."""
MASKED = "masked"
"""A value on Ansible's own list, which does not say where it came from."""
# The weaker sources, weakest first, and what their markers say. Any other is stronger, and speaks for itself.
WEAK = {GUESS: "pattern", MASKED: "no_log", "pattern": "pattern"}


def strength(source: str) -> int:
    return list(WEAK).index(source) if source in WEAK else len(WEAK)


@dataclass(eq=False)
class Secret:
    """What is known about one value."""

    source: str
    everywhere: bool = True
    """Its reach. If False, it is removed only where one of its `variables` is read or shown."""
    variables: frozenset[str] = field(default_factory=frozenset)
    looks_ordinary: bool = False
    """Such a value stays in the names of tasks and plays as they were written, whatever its reach."""
    certain: bool = True
    """It has a secret name or looks generated, so a task that prints it is reported."""
    name: str | None = None
    file: str | None = None


class Span(NamedTuple):
    start: int
    end: int
    source: str = "pattern"
    secret: Secret | None = None
    """None for text that only looks secret."""


def span_of(start: int, end: int, secret: Secret) -> Span:
    return Span(start, end, secret.source, secret)


def in_order(spans: list[Span]) -> list[Span]:
    return sorted(spans, key=lambda span: span[:2])


def marker(source: str) -> str:
    return f"[redacted:{WEAK.get(source, source)}]"


def mask(text: str, source: str) -> str:
    """Line breaks and indentation stay, so that line numbers do."""
    return _LINE_CONTENT.sub(marker(source), text)


def source_of(spans: list[Span]) -> str:
    return max((span.source for span in spans), key=strength, default="pattern")


def replace(text: str, spans: list[Span]) -> str:
    parts: list[str] = []
    done = 0
    spans = in_order(spans)
    index = 0
    while index < len(spans):
        first = index
        start, end = spans[index][:2]
        while index < len(spans) and spans[index].start <= end:
            end = max(end, spans[index].end)
            index += 1
        parts += (text[done:start], mask(text[start:end], source_of(spans[first:index])))
        done = end
    return "".join((*parts, text[done:]))
