"""Finds what is secret by its look or by the name beside it. db/model/redaction/text.ts does the same."""

from __future__ import annotations

import binascii
import re
from collections.abc import Iterator

from .assignments import REFERENCE, assigned_secrets, block_lines
from .rules import DATA, FORMS, Form, Rules, compiled, is_placeholder
from .spans import Span
from .words import is_plain

ANY_HINT = compiled("|".join(re.escape(hint) for form in FORMS for hint in form.hints))
KUBERNETES = {name: compiled(pattern) for name, pattern in DATA["kubernetes"].items()}
DOCUMENT = compiled(r"\n---")
MEMBER_NAME = compiled(r"[^\s:]{1,300}:[ \t]{0,40}(?:[|>][0-9+-]{0,2})?")
BASE64 = compiled(r"(?<![A-Za-z0-9+/])[A-Za-z0-9+/]{6}(?:[A-Za-z0-9+/]{6,}={0,2}|[A-Za-z0-9+/]*==?)")
BASE64_HINT = r"[a-z0-9+/]{6}(?:[a-z0-9+/]{6}|[a-z0-9+/]{0,5}=)"
SMALL = 200
FLAG = compiled(r"--?[A-Za-z][A-Za-z0-9_-]{0,100}")
LONGEST_COMMAND = 50


def _matches(pattern: re.Pattern[str], text: str, start: int = 0, end: int | None = None) -> Iterator[Span]:
    for found in pattern.finditer(text, start, len(text) if end is None else end):
        group = next((number for number in range(1, pattern.groups + 1) if found.start(number) >= 0), 0)
        if not is_placeholder(found[group]) and not REFERENCE.match(text, found.start(group)):
            yield Span(found.start(group), found.start(group) + len(found[group].rstrip()))


def _form_matches(form: Form, text: str, rules: Rules) -> Iterator[Span]:
    for found in compiled(form.pattern, form.ignoreCase).finditer(text):
        groups = [number for number in range(1, found.re.groups + 1) if found.start(number) >= 0]
        unless_plain = form.unlessPlain
        if form.named:
            name = found[groups.pop(0)]
            if not rules.sounds_secret(name):
                continue
            unless_plain |= not rules.is_secret_name(name)
        group = groups[0] if groups else 0
        start, value = found.start(group), found[group].rstrip()
        if not (is_placeholder(value) or REFERENCE.match(text, start) or (unless_plain and is_plain(value))):
            yield Span(start, start + len(value))


def _kubernetes_data(text: str, start: int, end: int) -> Iterator[Span]:
    for flow in KUBERNETES["flowData"].finditer(text, start, end):
        yield from _matches(KUBERNETES["flowMember"], text, *flow.span(1))
    while block := KUBERNETES["blockData"].search(text, start, end):
        start, members = block.end(), None
        for depth, first, last in block_lines(text, start, len(block[0]) - len(block[0].lstrip(" +-"))):
            start, members = last, members or depth
            name = MEMBER_NAME.match(text, first, start) if depth == members else None
            first = name.end() if name else first
            if not is_placeholder(text[first:start].strip("\"'")):
                yield Span(first, start)


def _kubernetes_secrets(text: str) -> Iterator[Span]:
    """The values of a Secret's `data`, in YAML or JSON."""
    start = 0
    for end in (*(found.start() for found in DOCUMENT.finditer(text)), len(text)):
        if KUBERNETES["kind"].search(text, start, end):
            yield from _kubernetes_data(text, start, end)
        start = end


def formed_secrets(text: str, rules: Rules) -> list[Span]:
    # Beyond ASCII, a change of case can change the length.
    lower = text.lower() if text.isascii() else text.encode("ascii", "replace").lower().decode()
    spans: list[Span] = []
    if len(text) > SMALL or ANY_HINT.search(lower):
        for form in FORMS:
            if any(hint in lower for hint in form.hints):
                spans += _form_matches(form, text, rules)
    spans += assigned_secrets(text, lower, rules)
    if "Secret" in text:
        spans += _kubernetes_secrets(text)
    for pattern in rules.patterns:
        spans += _matches(pattern, text)
    return spans


def hint_of_any(rules: Rules) -> re.Pattern[str]:
    """Matches each ASCII text, in lower case, in which `formed_secrets` or `encoded_texts` would find something."""
    return compiled("" if rules.patterns else f"{BASE64_HINT}|{rules.name_hint.pattern}|{ANY_HINT.pattern}")


def secret_arguments(words: list[str], rules: Rules) -> Iterator[tuple[int, int]]:
    """In a command's words, each one that a flag makes secret, and the offset in it from which it is."""
    for index, word in enumerate(words):
        previous = words[index - 1] if index else ""
        flag, equals, value = word.partition("=")
        if equals and FLAG.fullmatch(flag) and rules.is_secret_name(flag) and not is_placeholder(value):
            yield index, len(flag) + 1
        elif word.startswith("-") or is_placeholder(word):
            if word.startswith("-p") and index < LONGEST_COMMAND and (start := _formed_start(words, index, rules)):
                yield index, start
        elif FLAG.fullmatch(previous) and rules.is_secret_name(previous):
            yield index, 0
        elif previous in ("-p", "-a", "-u", "--user") and index < LONGEST_COMMAND:
            start = _formed_start(words, index, rules)
            if start is not None:
                yield index, start


def _formed_start(words: list[str], index: int, rules: Rules) -> int | None:
    """What a one-letter flag means depends on the command, which the forms know."""
    head = " ".join(word[:100] for word in words[:index]) + " "
    spans = formed_secrets(head + words[index], rules)
    return min((span.start - len(head) for span in spans if span.start >= len(head)), default=None)


def decode_base64(word: str) -> str | None:
    try:
        data = binascii.a2b_base64(word + "==") if len(word) % 4 != 1 else b""
        # PowerShell encodes its commands so, and Windows saves files so.
        wide = data.startswith(b"\xff\xfe") or (len(data) > 8 and not any(data[1:8:2]))
        return data.decode("utf-16" if wide else "utf-8") or None
    except ValueError:
        return None


def encoded_texts(text: str) -> Iterator[tuple[int, int, str]]:
    """Each word that is text in base64: its start, its end and that text."""
    for found in BASE64.finditer(text):
        if decoded := decode_base64(found[0]):
            yield found.start(), found.end(), decoded
