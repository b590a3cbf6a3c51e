"""Where a diff puts a secret on a line, the line's old value was one too, though this run never knew it."""

from __future__ import annotations

import re

from .words import is_plain

MARKER = re.compile(r"\[redacted:[a-z_]+\]")
NAME = re.compile(r"[A-Za-z0-9]+")
SEPARATORS = re.compile(r"""[\s"'=:>]*""")
# Long enough to tell a generated value from an abbreviation.
TOKEN = re.compile(r"""[^\s"'=:,;<>]{8,}""")


def _words(text: str) -> tuple[str, ...]:
    return tuple(NAME.findall(text.lower()))


def _without_old_value(line: str, markers: dict[tuple[str, ...], str]) -> str | None:
    """Lines are matched by the words before the secret, so spacing, quotes and comment signs may differ."""
    words: tuple[str, ...] = ()
    masked = None
    longest = max(map(len, markers), default=0)
    for _, found in zip(range(longest), NAME.finditer(line)):
        words += (found[0].lower(),)
        separators = SEPARATORS.match(line, found.end())
        if words in markers and separators and found.end() < separators.end() < len(line):
            masked = line[: separators.end()] + markers[words]
    return masked


def without_old_secrets(before: str, after: str, redacted_after: str) -> str:
    """`before` has been redacted already."""
    if redacted_after == after:
        return before
    kept = set(redacted_after.split("\n"))
    found = [(line, marker) for line in kept if (marker := MARKER.search(line))]
    markers = {_words(line[: marker.start()]): marker[0] for line, marker in found}
    if not markers:
        return before
    any_marker = min(markers.values())
    new_tokens = set(TOKEN.findall(after))

    def unless_plain(token: re.Match[str]) -> str:
        return token[0] if token[0] in new_tokens or is_plain(token[0]) else any_marker

    def masked(line: str) -> str:
        if line in kept or MARKER.search(line):
            return line
        # The setting may have been renamed, so whatever looks generated goes from the other removed lines too.
        return _without_old_value(line, markers) or TOKEN.sub(unless_plain, line)

    return "\n".join(map(masked, before.split("\n")))
