"""Where a diff puts a secret on a line, the line's old value was one too, though this run never knew it."""

from __future__ import annotations

import re

MARKER = re.compile(r"\[redacted:[a-z_]+\]")
MOST_PREFIXES = 200


def without_old_secrets(before: str, after: str, redacted_after: str) -> str:
    if redacted_after == after:
        return before
    kept = redacted_after.split("\n")
    markers = {line[: found.start()]: found[0] for line in kept if (found := MARKER.search(line))}
    prefixes = tuple(sorted(markers, key=len, reverse=True)[-MOST_PREFIXES:])
    unchanged = set(kept)

    def masked(line: str) -> str:
        if line in unchanged or not line.startswith(prefixes) or not line.strip() or MARKER.search(line):
            return line
        prefix = next(prefix for prefix in prefixes if line.startswith(prefix))
        return prefix + markers[prefix]

    return "\n".join(map(masked, before.split("\n")))
