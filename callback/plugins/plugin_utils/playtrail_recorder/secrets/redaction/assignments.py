"""Finds values that text gives to a secret name: `NAME=value`, `name: value`, `"name": "value"`, `--name value`."""

from __future__ import annotations

import re
import string
from collections.abc import Iterator

from .rules import DATA, HARMLESS_MEMBER, LONGEST_NAME, Rules, compiled, is_placeholder, is_reference_to_key, snake_case
from .spans import Span
from .words import bears_out_name, is_plain

ASSIGNMENT = compiled(DATA["assignment"])
REFERENCE = compiled(DATA["reference"])
PROSE = compiled(DATA["prose"], ignore_case=True)
YAML_PREFIX = compiled(r"(?:[!&][A-Za-z][A-Za-z0-9_-]{0,40} {1,9}(?=[^\s#])){0,2}")
BLOCK_START = compiled(r"([|>][0-9+-]{0,2})?[ \t]{0,40}(?:#[^\n]{0,500})?\r?\n")
OPENING_QUOTE = compiled(r"""(\\{0,7})(["'])""")
LINE_START = compiled(r"""([ \t+-]{0,200})(?:[A-Za-z0-9_-]{1,40}\.){0,8}["']?""")
REST_OF_LINE = compiled(r"[^\r\n]*")
BLOCK_LINE = compiled(r"([ \t]*)([^\r\n]*)\r?\n?")
BLOCK_MEMBER = compiled(DATA["blockMember"])
FLOW = compiled(DATA["flow"])
FLOW_MEMBER = compiled(DATA["flowMember"])
SENTENCE_START = compiled(DATA["sentenceStart"])
NEXT_WORD = compiled(DATA["nextWord"])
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


def _is_secret_member(key: str | None, value: str) -> bool:
    """Inside a list or mapping with a secret name. A mapping also holds what describes the secret."""
    if is_placeholder(value) or REFERENCE.match(value):
        return False
    return key is None or not (HARMLESS_MEMBER.search(snake_case(key)) or is_plain(value))


def _block(text: str, at: int, indent: int, scalar: bool) -> tuple[list[Span], int]:
    spans = []
    key = None
    for _, start, end in block_lines(text, at, indent):
        if scalar:
            if text.startswith("$ANSIBLE_VAULT;", start):
                break
        elif member := BLOCK_MEMBER.match(text, start, end):
            key, start = member[1] or key, member.end()
        else:
            break
        if _is_secret_member(key, text[start:end].strip("\"'")):
            spans.append(Span(start, end))
    return spans, at


def _flow(text: str, at: int) -> list[Span]:
    """The quoted members of a list or mapping in JSON or Python, as far as it is flat."""
    members = FLOW_MEMBER.finditer(text, at, _end(FLOW, text, at))
    return [Span(*found.span(2)) for found in members if _is_secret_member(found[1], found[2])]


def _line_start(text: str, at: int) -> re.Match[str] | None:
    """Matches the indentation, if the name at `at` is the first thing on its line."""
    reach = max(0, at - 300)
    start = text.rfind("\n", reach, at) + 1
    return LINE_START.fullmatch(text, start, at) if start or not reach else None


def _has_no_value(text: str, found: re.Match[str], spaced: bool) -> bool:
    if found[2] == ":":
        # The colon is inside a word, as in `arn:aws:secretsmanager:secret:name`.
        return not spaced and text[max(0, found.start() - 1)] in ":-"
    return found[2] == "=" and spaced and text[found.start(2) - 1] not in " \t"


def _is_prose(text: str, found: re.Match[str], value: str, end: int) -> bool:
    """As in `failed to get secret: context deadline exceeded` and `the --token flag is deprecated`."""
    if PROSE.match(value):
        return True
    if not SENTENCE_START.search(text[max(0, found.start() - 40) : found.start()]):
        return False
    following = NEXT_WORD.match(text, end)
    return following is not None and is_plain(value) and is_plain(following[1])


def _stands_for_a_value(found: re.Match[str], value: str) -> bool:
    """As in a program's help, and `token=token` in a traceback's source line."""
    name = found[1] or found[3]
    is_described = bool(found[3]) and found[0].endswith(("  ", "\t"))
    is_in_capitals = value.isupper() and (name.startswith("-") or name.upper().endswith(value))
    return (is_described or is_in_capitals or value == name) and is_plain(value)


def _value(text: str, found: re.Match[str]) -> tuple[list[Span], int]:
    """The secret after a name, and where to search on."""
    at, colon = found.end(), found[2] == ":"
    before = text[found.start() - 1] if found.start() else ""
    line = _line_start(text, found.start())
    if colon:
        at = _end(YAML_PREFIX, text, at)
        if line and (block := BLOCK_START.match(text, at)):
            return _block(text, block.end(), len(line[1]), scalar=bool(block[1]))
        if text.startswith(("{", "["), at):
            return _flow(text, at), at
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
    elif _has_no_value(text, found, spaced):
        return [], at
    elif line and found[2] and spaced and before not in QUOTES:
        after = _end(REST_OF_LINE, text, at)
        end = at + len(text[at:after].split(" #")[0].rstrip())
    else:
        after = _end(MEMBER if colon and before in QUOTES else WORD_IN.get(before, WORD), text, at)
        end = at + len(text[at:after].rstrip(CLOSERS))
    value = text[start:end]
    scheme = value[:12].split(" ")[0].lower() in AUTH_SCHEMES and "authorization" in found[0].lower()
    name = found[1] or found[3]
    if scheme or is_placeholder(value) or is_reference_to_key(name, value) or _stands_for_a_value(found, value):
        return [], after
    if not quote and found[2] != "=" and _is_prose(text, found, value, end):
        return [], after
    return [Span(start, end)], after


def _is_no_setting(text: str, found: re.Match[str]) -> bool:
    """A file, as in `/etc/passwd: No such file`, or the verdict of a test."""
    return found[2] == ":" and (found[1] == "PASS" or text[found.start() - 1 : found.start()] == "/")


def assigned_secrets(text: str, lower: str, rules: Rules) -> Iterator[Span]:
    at = 0
    while hint := rules.name_hint.search(lower, at):
        reach = max(at, hint.start() - LONGEST_NAME)
        start = reach + len(text[reach : hint.start()].rstrip(NAME_CHARACTERS))
        found = ASSIGNMENT.match(text, start)
        at = found.end() if found else _end(NAME, text, hint.end())
        name = found and (found[1] or found[3])
        if found and name and rules.sounds_secret(name) and not _is_no_setting(text, found):
            spans, at = _value(text, found)
            if rules.is_secret_name(name):
                yield from spans
            else:
                yield from (span for span in spans if bears_out_name(text[span.start : span.end]))
