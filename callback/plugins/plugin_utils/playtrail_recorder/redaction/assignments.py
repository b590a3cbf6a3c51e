"""Finds values that text gives to a secret name: `NAME=value`, `name: value`, `"name": "value"`, `--name value`."""

from __future__ import annotations

import re
import string
from collections.abc import Iterator

from .rules import DATA, LONGEST_NAME, Rules, compiled, is_placeholder
from .spans import Span

ASSIGNMENT = compiled(DATA["assignment"])
REFERENCE = compiled(DATA["reference"])
PROSE = compiled(DATA["prose"], ignore_case=True)
YAML_PREFIX = compiled(r"(?:[!&][A-Za-z][A-Za-z0-9_-]{0,40} {1,9}(?=[^\s#])){0,2}")
BLOCK_START = compiled(r"([|>][0-9+-]{0,2})?[ \t]{0,40}(?:#[^\n]{0,500})?\r?\n")
OPENING_QUOTE = compiled(r"""(\\{0,7})(["'])""")
LINE_START = compiled(r"""([ \t+-]{0,200})(?:[A-Za-z0-9_-]{1,40}\.){0,8}["']?""")
REST_OF_LINE = compiled(r"[^\r\n]*")
BLOCK_LINE = compiled(r"([ \t]*)([^\r\n]*)\r?\n?")
LIST_ITEM = compiled(r"- +(?![^\s:]{1,200}:(?: |$))")
# What ends a bare value depends on what came before its name.
WORD = compiled(r"\S*")
WORD_IN = {"?": compiled(r"""[^\s&"']*"""), "&": compiled(r"""[^\s&"']*"""), ";": compiled(r"""[^\s;"']*""")}
MEMBER = compiled(r"[^\s,]*")
QUOTES = ('"', "'")
NAME = compiled(r"[A-Za-z0-9_-]*")
NAME_CHARACTERS = string.ascii_letters + string.digits + "_-"
CLOSERS = "\"'\\,;)]}"
AUTH_SCHEMES = ("basic", "bearer", "token", "negotiate", "ntlm", "apikey", "splunk", "digest", "oauth")


def _end(pattern: re.Pattern[str], text: str, at: int) -> int:
    found = pattern.match(text, at)
    return found.end() if found else at


def block_lines(text: str, at: int, indent: int) -> Iterator[tuple[int, int, int]]:
    """The indentation, start and end of each line from `at` that belongs to a YAML key at `indent`."""
    while at < len(text) and (line := BLOCK_LINE.match(text, at)):
        depth = len(line[1])
        if line[2] and depth <= indent and not (depth == indent and line[2].startswith("- ")):
            return
        if line[2]:
            yield depth, line.start(2), line.end(2)
        at = line.end()


def _closing_quote(text: str, at: int, escapes: int, quote: str) -> int:
    """Where a quoted value ends. Its own quotes have more backslashes than the pair around it, or are doubled."""
    stops = compiled(f"[{quote}\\n]")
    while found := stops.search(text, at):
        end = found.start()
        if found[0] == "\n":
            return end
        slashes = 0
        while end - slashes > at and text[end - slashes - 1] == "\\":
            slashes += 1
        if text.startswith(("''", "'\"'\"'", "'\\''"), end):
            at = end + (2 if text[end + 1] == "'" else 5 if text[end + 1] == '"' else 4)
        elif slashes % (2 * escapes + 2) == escapes or slashes < escapes:
            return end - min(slashes, escapes)
        else:
            at = end + 1
    return len(text)


def _block(text: str, at: int, indent: int, scalar: bool) -> tuple[list[Span], int]:
    spans = []
    for _, start, end in block_lines(text, at, indent):
        if scalar and text.startswith("$ANSIBLE_VAULT;", start):
            break
        if not scalar and not (item := LIST_ITEM.match(text, start, end)):
            break
        start = start if scalar or not item else item.end()
        if not is_placeholder(text[start:end].strip("\"'")):
            spans.append(Span(start, end))
        at = end
    return spans, at


def _line_start(text: str, at: int) -> re.Match[str] | None:
    """Matches the indentation, if the name at `at` is the first thing on its line."""
    reach = max(0, at - 300)
    start = text.rfind("\n", reach, at) + 1
    return LINE_START.fullmatch(text, start, at) if start or not reach else None


def _has_no_value(text: str, found: re.Match[str], at: int, spaced: bool) -> bool:
    if found[2] == ":":
        # A mapping or list follows, or the colon is inside a word, as in `arn:aws:secretsmanager:secret:name`.
        return text.startswith(("{", "["), at) or (not spaced and text[max(0, found.start() - 1)] in ":-")
    return found[2] == "=" and spaced and text[found.start(2) - 1] not in " \t"


def _value(text: str, found: re.Match[str]) -> tuple[list[Span], int]:
    """The secret after a name, and where to search on."""
    at, colon = found.end(), found[2] == ":"
    before = text[found.start() - 1] if found.start() else ""
    line = _line_start(text, found.start())
    if colon:
        at = _end(YAML_PREFIX, text, at)
        if line and (block := BLOCK_START.match(text, at)):
            return _block(text, block.end(), len(line[1]), scalar=bool(block[1]))
    quote = OPENING_QUOTE.match(text, at)
    # In `echo "Password: " && read`, the quote closes a text that the name stood in.
    if quote and before == quote[2] and before not in found[0]:
        return [], at
    start = quote.end() if quote else at
    if REFERENCE.match(text, start):
        return [], start
    spaced = text[at - 1] in " \t"
    if quote:
        end = after = _closing_quote(text, start, len(quote[1]), quote[2])
    elif _has_no_value(text, found, at, spaced):
        return [], at
    elif line and found[2] and spaced and before not in QUOTES:
        after = _end(REST_OF_LINE, text, at)
        end = at + len(text[at:after].split(" #")[0].rstrip())
    else:
        after = _end(MEMBER if colon and before in QUOTES else WORD_IN.get(before, WORD), text, at)
        end = at + len(text[at:after].rstrip(CLOSERS))
    value = text[start:end]
    scheme = value[:12].split(" ")[0].lower() in AUTH_SCHEMES and "authorization" in found[0].lower()
    if scheme or is_placeholder(value) or (not quote and found[2] != "=" and PROSE.match(value)):
        return [], after
    return [Span(start, end)], after


def assigned_secrets(text: str, lower: str, rules: Rules) -> Iterator[Span]:
    at = 0
    while hint := rules.name_hint.search(lower, at):
        reach = max(at, hint.start() - LONGEST_NAME)
        start = reach + len(text[reach : hint.start()].rstrip(NAME_CHARACTERS))
        found = ASSIGNMENT.match(text, start)
        at = found.end() if found else _end(NAME, text, hint.end())
        # A name after a slash is a file, as in `/etc/passwd: No such file`.
        if found and rules.is_secret_name(found[1] or found[3]) and (text[start - 1 : start], found[2]) != ("/", ":"):
            spans, at = _value(text, found)
            yield from spans
