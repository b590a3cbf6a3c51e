"""Searches a text for many strings at once, in time that does not grow with their number."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from itertools import compress, count
from typing import Generic, Literal, TypeVar

Note = TypeVar("Note")

SHORTEST = 7
LONG = 64
PROBE = 24
FEW = 8
WORD = re.compile(rb"\w+")
SEPARATORS = bytes(byte if WORD.match(bytes([byte])) else 32 for byte in range(256))
# These end in a letter or digit, and still part two words.
ESCAPE = re.compile(r"\\[nrt]|%[0-9A-Fa-f]{2}|(?:\x1b|\\u001b|\\x1b)\[[0-9;]{0,20}m")


def low_bytes(text: str) -> bytes:
    """One byte a character, so that offsets stay the same."""
    return text.encode() if text.isascii() else text.encode("utf-32-le", "surrogatepass")[::4]


def _words_only(text: str) -> bytes:
    """All but ASCII words becomes spaces: Chinese and Japanese put none around a word."""
    return text.encode("ascii", "replace").translate(SEPARATORS)


def _with(notes: tuple[Note, ...], note: Note) -> tuple[Note, ...]:
    """Two values can share a spelling, and differ in their reach."""
    return notes if note in notes else (*notes, note)


class MultiStringIndex(Generic[Note]):
    """
    The text is read as machine words of 8 or 4 bytes, which C code can look up. Any string of twice that length less
    one covers a whole word wherever it lies, so each string is filed under the words at its first offsets.
    """

    def __init__(self) -> None:
        self._notes: dict[str, tuple[Note, ...]] = {}
        # Most anchors have the same few values.
        self._shared: dict[tuple[int, ...], tuple[int, ...]] = {}
        self._probes: set[str] = set()
        self._anchors: dict[int, dict[int, tuple[int, ...]]] = {4: {}, 8: {}}

    def add(self, string: str, note: Note) -> None:
        if string not in self._notes:
            width = 8 if len(string) >= 15 else 4
            anchors, head = self._anchors[width], low_bytes(string[:16])
            for offset in range(width):
                word = int.from_bytes(head[offset : offset + width], sys.byteorder)
                place, places = len(string) * 8 + offset, anchors.get(word, ())
                if place not in places:
                    places = (*places, place)
                    anchors[word] = self._shared.setdefault(places, places)
            if len(string) > LONG:
                self._probes.add(string[len(string) // 2 :][:PROBE] + string[-PROBE:])
        self._notes[string] = _with(self._notes.get(string, ()), note)

    def may_be_in(self, data: bytes) -> bool:
        """A quick look at a text's `low_bytes`."""
        view, size, anchors = memoryview(data), len(data), self._anchors
        if anchors[8] and not anchors[8].keys().isdisjoint(view[: size - size % 8].cast("Q")):
            return True
        return bool(anchors[4]) and not anchors[4].keys().isdisjoint(view[: size - size % 4].cast("I"))

    def find(self, text: str) -> Iterator[tuple[int, int, Note]]:
        data = memoryview(low_bytes(text))
        for width, anchors in self._anchors.items():
            code: Literal["Q", "I"] = "Q" if width == 8 else "I"
            words = data[: len(data) - len(data) % width].cast(code)
            if not anchors or anchors.keys().isdisjoint(words):
                continue
            taken: dict[int, int] = {}
            for index in compress(count(), map(anchors.__contains__, words)):
                for place in anchors[words[index]]:
                    length = place >> 3
                    start = index * width - (place & 7)
                    end = start + length
                    if start < 0 or end > len(text):
                        continue
                    if length > LONG and (start < taken.get(length, 0) or not self._may_be(text, start, end)):
                        continue
                    for note in self._notes.get(text[start:end], ()):
                        taken[length] = end
                        yield start, end, note

    def _may_be(self, text: str, start: int, end: int) -> bool:
        middle = start + (end - start) // 2
        return text[middle : middle + PROBE] + text[end - PROBE : end] in self._probes


class WordIndex(Generic[Note]):
    """Short strings, which count only where no letter or digit touches them. Each is filed under its longest word."""

    def __init__(self) -> None:
        self._notes: dict[str, tuple[Note, ...]] = {}
        self._places: dict[bytes, set[tuple[int, int]]] = {}
        self._wordless: set[str] = set()

    def add(self, string: str, note: Note) -> None:
        self._notes[string] = _with(self._notes.get(string, ()), note)
        if word := max(WORD.finditer(_words_only(string)), key=lambda found: len(found[0]), default=None):
            self._places.setdefault(word[0], set()).add((word.start(), len(string)))
        else:
            self._wordless.add(string)

    def __bool__(self) -> bool:
        return bool(self._notes)

    def find(self, text: str) -> Iterator[tuple[int, int, Note]]:
        for string in self._wordless:
            for found in re.finditer(re.escape(string), text):
                yield from ((found.start(), found.end(), note) for note in self._notes[string])
        if self._places:
            yield from self._find(text, text)
            if ("\\" in text or "%" in text or "\x1b" in text) and ESCAPE.search(text):
                yield from self._find(text, ESCAPE.sub(lambda found: " " * len(found[0]), text))

    def _find(self, text: str, view: str) -> Iterator[tuple[int, int, Note]]:
        data = _words_only(view)
        present = self._places.keys() & data.split()
        if len(present) > FEW:
            words = WORD.finditer(data)
        else:
            words = (found for word in present for found in re.finditer(word + rb"\b", data))
        for found in words:
            if data[found.start() - 1 : found.start()].strip():
                continue
            for offset, length in self._places.get(found[0], ()):
                start = found.start() - offset
                joined = WORD.fullmatch(data[start + length - 1 : start + length + 1].ljust(2))
                if 0 <= start <= len(text) - length and not joined:
                    for note in self._notes.get(text[start : start + length], ()):
                        yield start, start + length, note
