"""
A text's ASCII letters and digits, in lower case and less those inside escapes. Quoting, escaping and wrapping a secret,
in any order and to any depth, leave them as they were.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from itertools import accumulate, islice

ESCAPE = re.compile(
    r"%(?:25){0,3}[0-9A-Fa-f]{2}|\\(?:u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|x[0-9A-Fa-f]{2}|[nrt])"
    r"|&(?:amp|lt|gt|quot|apos|#[0-9]{2,6}|#x[0-9A-Fa-f]{2,5});"
)
KEPT = re.compile(rb"[A-Za-z0-9]")
DROPPED = bytes(byte for byte in range(256) if not KEPT.match(bytes([byte])))
PUNCTUATION = DROPPED.translate(None, b" \t\r\n")
BLOCK = 128


def _blanked(text: str) -> bytes:
    if "\\" in text or "%" in text or "&" in text:
        text = ESCAPE.sub(lambda found: "?" * len(found[0]), text)
    return text.encode("ascii", "replace")


class Alphanumeric:
    def __init__(self, text: str) -> None:
        self._blanked = _blanked(text)
        self.text = self._blanked.translate(None, DROPPED).lower().decode()
        self._before: list[int] = []

    def offset(self, index: int) -> int:
        """Where in the original a character of `text` stands."""
        if not self._before:
            blocks = (self._blanked[at : at + BLOCK] for at in range(0, len(self._blanked), BLOCK))
            self._before = [0, *accumulate(len(block.translate(None, DROPPED)) for block in blocks)]
        block = bisect_right(self._before, index) - 1
        return next(islice(KEPT.finditer(self._blanked, block * BLOCK), index - self._before[block], None)).start()

    def margins(self) -> tuple[int, int]:
        """How many characters stand before the first letter or digit, and after the last."""
        return self.offset(0), len(self._blanked) - 1 - self.offset(len(self.text) - 1)

    def widen(self, start: int, end: int, before: int, after: int) -> tuple[int, int]:
        """Takes in the punctuation around a place, up to so many characters."""
        head = self._blanked[max(0, start - before) : start]
        tail = self._blanked[end : end + after]
        return start - len(head) + len(head.rstrip(PUNCTUATION)), end + len(tail) - len(tail.lstrip(PUNCTUATION))
