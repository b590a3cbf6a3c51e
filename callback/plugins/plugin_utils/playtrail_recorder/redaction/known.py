"""The values that a run is known to hold secret, and where in a text they are."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate

from .needles import SHORTEST, Needles, Words, low_bytes
from .rules import is_placeholder
from .skeleton import Skeleton
from .spans import Span, strength
from .spellings import DIGEST_PREFIX, base64_cores, digests, quoted, to_bytes, url_and_json

WHOLE_WORD_BELOW = 8
SHORTEST_SKELETON = 12
HEAD = 8
DIGEST_LENGTH = 32
# An emoji in JSON inside JSON.
LONGEST_ESCAPE = 14
# The lines of a longer secret are found only as whole lines, which needs no index.
INDEXED_LINES = 500
# Masking these would blank ordinary text and hide nothing.
ORDINARY = frozenset(
    {"present", "absent", "enabled", "disabled", "started", "stopped", "latest", "default", "always", "never", "auto"}
    | {"changed", "failed", "skipped", "unreachable", "success", "error", "done", "all", "and", "the", "not", "for"}
    | {"password", "secret", "token", "root", "localhost", "127.0.0.1", "0.0.0.0", "http", "https", "tcp", "udp"}
    | {"local", "ssh", "sudo", "utf-8", "base64", "0600", "0640", "0644", "0700", "0750", "0755", "else", "then"}
)
ARMOUR = re.compile(r"-----(?:BEGIN|END) [A-Z0-9 ]+-----")
DIGEST = re.compile(r"(?<![0-9A-Fa-f])[0-9A-Fa-f]{32,}")
LINE = re.compile(r"\S(?:[^\r\n]*\S)?")
CONTINUATION = re.compile(r"\\\n *(?:\\(?= ))?")
FOLD = re.compile(r"\n *")
ELLIPSIS = re.compile(r"(?<!\.)\.\.\.|…")
BASE64_TAIL = re.compile(r"[A-Za-z0-9+/_-]?(?:[A-Za-z0-9+/]?[A-Za-z0-9+/]?={1,2})?")


def is_worth_masking(value: str) -> bool:
    if len(value) < 3 or value.lower() in ORDINARY or ARMOUR.fullmatch(value):
        return False
    if len(value) < 6 and (re.fullmatch(r"-?\d?\d\.\d\d?", value) or not any(map(str.isalnum, value))):
        return False
    if value.startswith("{{") and value.endswith("}}"):
        return False
    # A path is no secret by its name alone, but is one when it came from a vault.
    return len(value) > 40 or "/" in value or not is_placeholder(value)


class Known:
    def __init__(self) -> None:
        self.sources: dict[str, str] = {}
        self.version = 0
        self.shortest = DIGEST_LENGTH
        """`find` finds nothing in a shorter text, unless that has an ellipsis."""
        self.public: set[str] = set()
        """Host names, which stay even where a vault holds them."""
        self._exact: Needles[str] = Needles()
        self._words: Words[str] = Words()
        self._skeletons: Needles[tuple[str, int, int]] = Needles()
        self._base64: Needles[str] = Needles()
        self._lines: dict[str, str] = {}
        self._digests: dict[int, str] = {}
        self._foldable = False
        self._heads: dict[str, list[str]] = {}

    def has(self, value: str, source: str) -> bool:
        """A guess by name gives way to the true source."""
        present = self.sources.get(value.strip())
        return present is not None and strength(present) >= strength(source)

    def add(self, value: str, source: str, *, by_line: bool = True) -> None:
        secret = value.strip()
        if self.has(secret, source) or secret in self.public or not is_worth_masking(secret):
            return
        self._index(secret, source)
        for data in {value, secret, secret + "\n"}:
            self.add_digests(digests(to_bytes(data)), source)
        lines = secret.splitlines()
        for number, line in enumerate(map(str.strip, lines) if by_line and len(lines) > 1 else ()):
            telling = len(line) >= WHOLE_WORD_BELOW or (len(line) >= 4 and " " not in line)
            if telling and not self.has(line, source) and line not in self.public and is_worth_masking(line):
                if number < INDEXED_LINES:
                    self._index(line, source)
                else:
                    self._lines[line] = source
                    self.shortest = min(self.shortest, len(line))

    def add_digests(self, prefixes: Iterable[int], source: str) -> None:
        self._digests.update(dict.fromkeys(prefixes, source))
        self.version += 1

    def _index(self, secret: str, source: str) -> None:
        self.sources[secret] = source
        self.version += 1
        skeleton = Skeleton(secret)
        bony = len(skeleton.bones) >= max(SHORTEST_SKELETON, len(secret) // 3)
        self._foldable |= " " in secret and not bony
        plain = secret.isascii() and secret.isalnum()
        for spelling in {secret} if plain else url_and_json(secret) if bony else quoted(secret):
            self.shortest = min(self.shortest, len(spelling))
            (self._exact if len(secret) >= WHOLE_WORD_BELOW else self._words).add(spelling, source)
            if bony and len((other := Skeleton(spelling)).bones) >= SHORTEST_SKELETON:
                before, after = skeleton.margins()
                self.shortest = min(self.shortest, len(other.bones))
                self._skeletons.add(other.bones, (source, LONGEST_ESCAPE * before, LONGEST_ESCAPE * after))
        for core in base64_cores(secret):
            if len(bones := core.replace("+", "").replace("/", "")) >= SHORTEST:
                self.shortest = min(self.shortest, len(bones))
                self._base64.add(bones, source)
        if len(secret) > HEAD + 4 and len(namesakes := self._heads.setdefault(secret[:HEAD], [])) < 8:
            namesakes.append(secret)

    def _respelled(self, text: str, skeleton: Skeleton, exact: list[Span]) -> Iterator[Span]:
        exact = sorted(exact)
        starts, reach = [span.start for span in exact], list(accumulate((span.end for span in exact), max))
        for first, last, (source, before, after) in self._skeletons.find(skeleton.bones):
            start, end = skeleton.offset(first), skeleton.offset(last - 1) + 1
            covering = bisect_right(starts, start)
            if not covering or reach[covering - 1] < end:
                yield Span(*skeleton.widen(start, end, before, after), source, True)
        for first, last, source in self._base64.find(skeleton.bones):
            start, end = skeleton.offset(first), skeleton.offset(last - 1) + 1
            # The characters at either end hold some of the secret's bits.
            tail = BASE64_TAIL.match(text, end)
            yield Span(start - text[start - 1 : start].isalnum(), tail.end() if tail else end, source, True)

    def _spelled(self, text: str) -> list[Span]:
        spans = [Span(*found, True) for found in self._words.find(text)] if self._words else []
        if len(text) >= SHORTEST:
            if self._exact.may_be_in(low_bytes(text)):
                spans += (Span(*found, True) for found in self._exact.find(text))
            skeleton = Skeleton(text)
            bones = skeleton.bones.encode()
            if self._skeletons.may_be_in(bones) or self._base64.may_be_in(bones):
                spans += list(self._respelled(text, skeleton, spans))
        return spans

    def _unwrapped(self, text: str, line_break: re.Pattern[str], filler: str) -> Iterator[Span]:
        """YAML breaks long values, and a skeleton cannot stand for a secret with few ASCII letters."""
        spans = self._spelled(line_break.sub(filler, text))
        places, shifts = [0], [0]
        for found in line_break.finditer(text) if spans else ():
            places.append(found.start() - shifts[-1] + len(filler))
            shifts.append(shifts[-1] + len(found[0]) - len(filler))
        for start, end, source, _ in spans:
            first, last = (at + shifts[bisect_right(places, at) - 1] for at in (start, end - 1))
            yield Span(first, last + 1, source, True)

    def _cut_short(self, text: str) -> Iterator[Span]:
        """Ansible's errors quote the start of a long value, followed by dots."""
        previous = 0
        for dots in ELLIPSIS.finditer(text):
            end = dots.start()
            for start in range(max(previous, end - 200), end - HEAD + 1):
                for secret in self._heads.get(text[start : start + HEAD], ()):
                    if secret.startswith(text[start:end]):
                        yield Span(start, end, self.sources[secret], True)
            previous = end

    def find(self, text: str) -> list[Span]:
        if not self.version:
            return []
        spans = self._spelled(text)
        if "\\\n" in text:
            spans += self._unwrapped(text, CONTINUATION, "")
        if self._foldable and "\n" in text:
            spans += self._unwrapped(text, FOLD, " ")
        if "..." in text or "…" in text:
            spans += self._cut_short(text)
        for found in DIGEST.finditer(text) if len(text) >= DIGEST_LENGTH else ():
            if source := self._digests.get(int(found[0][:DIGEST_PREFIX], 16)):
                spans.append(Span(*found.span(), source))
        for found in LINE.finditer(text) if self._lines else ():
            if source := self._lines.get(found[0]):
                spans.append(Span(*found.span(), source, True))
        return spans
