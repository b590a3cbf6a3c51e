"""The values that a run is known to hold secret, and where in a text they are."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate

from ..limits import MAX_SECRETS, LimitExceeded
from .alphanumeric import Alphanumeric
from .rules import is_placeholder
from .spans import Secret, Span, in_order, span_of, strength
from .spellings import DIGEST_PREFIX, base64_cores, digests, letter_cases, quoted, to_bytes, url_and_json
from .string_index import SHORTEST, MultiStringIndex, WordIndex, low_bytes

WHOLE_WORD_BELOW = 8
MIN_ALPHANUMERIC = 12
# Nobody quotes a keystore for a shell. A longer value is searched as it is, wrapped, and in base64.
MAX_RESPELLED = 65536
HEAD = 8
DIGEST_LENGTH = 32
# An emoji in JSON inside JSON.
LONGEST_ESCAPE = 14
# Masking these would blank ordinary text and hide nothing.
NEVER_SECRET = frozenset(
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
    if len(value) < 3 or value.lower() in NEVER_SECRET or ARMOUR.fullmatch(value):
        return False
    if len(value) < 6 and (re.fullmatch(r"-?\d?\d\.\d\d?", value) or not any(map(str.isalnum, value))):
        return False
    if value.startswith("{{") and value.endswith("}}"):
        return False
    # A path is no secret by its name alone, but is one when it came from a vault.
    return len(value) > 40 or "/" in value or not is_placeholder(value)


class Known:
    def __init__(self) -> None:
        self.secrets: dict[str, Secret] = {}
        self.variables: set[str] = set()
        """Those that hold a value of limited reach."""
        self.version = 0
        self.shortest = DIGEST_LENGTH
        """`find` finds nothing in a shorter text, unless that has an ellipsis."""
        self.public: set[str] = set()
        """Host names, which stay even where a vault holds them."""
        self._exact: MultiStringIndex[Secret] = MultiStringIndex()
        self._words: WordIndex[Secret] = WordIndex()
        self._alphanumeric: MultiStringIndex[tuple[Secret, int, int]] = MultiStringIndex()
        self._base64: MultiStringIndex[Secret] = MultiStringIndex()
        self._lines: dict[str, Secret] = {}
        self._digests: dict[int, Secret] = {}
        self._foldable = False
        self._heads: dict[str, list[str]] = {}

    def add(self, value: str, about: Secret) -> None:
        """A value that is known already keeps the wider reach and the stronger source."""
        text = value.strip()
        if text in self.public or not is_worth_masking(text):
            return
        if len(self.secrets) >= MAX_SECRETS and text not in self.secrets:
            raise LimitExceeded(f"the run has more than {MAX_SECRETS:,} secret values")
        self.variables |= about.variables
        secret = self.secrets.get(text)
        if secret is None:
            secret = self.secrets[text] = replace(about)
            self._index(value, secret)
            return
        if strength(about.source) > strength(secret.source) or (about.everywhere and not secret.everywhere):
            secret.source, secret.name, secret.file = about.source, about.name, about.file
        secret.variables |= about.variables
        secret.certain |= about.certain
        if about.everywhere and not secret.everywhere:
            secret.everywhere = True
            self._index(value, secret)

    def add_whole_line(self, line: str, secret: Secret) -> None:
        """For the many lines of a long text: found only as a line of its own, which needs no index."""
        if is_worth_masking(line) and (secret.everywhere or line not in self._lines):
            self._lines[line] = secret
            self.variables |= secret.variables
            self.shortest = min(self.shortest, len(line))
            self.version += 1

    def add_digests(self, prefixes: Iterable[int], secret: Secret) -> None:
        # Without the secret's details: a checksum is hidden, and not reported.
        self._digests.update(dict.fromkeys(prefixes, Secret(secret.source, certain=False)))
        self.version += 1

    def _index(self, value: str, secret: Secret) -> None:
        text = value.strip()
        self.version += 1
        respelled = len(text) <= MAX_RESPELLED
        self._index_spellings(text, secret, respelled=respelled)
        for core in base64_cores(text):
            if len(letters := core.replace("+", "").replace("/", "").lower()) >= SHORTEST:
                self.shortest = min(self.shortest, len(letters))
                self._base64.add(letters, secret)
        if len(text) > HEAD + 4:
            self._heads.setdefault(text[:HEAD], []).append(text)
        if secret.everywhere:
            for data in {value, text, text + "\n"}:
                self.add_digests(digests(to_bytes(data)), secret)
            if respelled and len(in_hex := to_bytes(text).hex()) >= MIN_ALPHANUMERIC:
                self.shortest = min(self.shortest, len(in_hex))
                self._alphanumeric.add(in_hex, (secret, 0, 0))

    def _index_spellings(self, text: str, secret: Secret, *, respelled: bool) -> None:
        letters = Alphanumeric(text)
        # A phrase of common words would otherwise be found across any punctuation.
        by_letters = len(letters.text) >= max(MIN_ALPHANUMERIC, len(text) // 3) and not secret.looks_ordinary
        self._foldable |= " " in text and not by_letters
        spellings = {text}
        if respelled and not (text.isascii() and text.isalnum()):
            spellings = url_and_json(text) if by_letters else quoted(text)
        if respelled and not secret.looks_ordinary and not (by_letters and text.isascii()):
            spellings |= letter_cases(text)
        for spelling in spellings:
            self.shortest = min(self.shortest, len(spelling))
            (self._exact if len(text) >= WHOLE_WORD_BELOW else self._words).add(spelling, secret)
            if by_letters and len((other := Alphanumeric(spelling)).text) >= MIN_ALPHANUMERIC:
                before, after = letters.margins()
                self.shortest = min(self.shortest, len(other.text))
                self._alphanumeric.add(other.text, (secret, LONGEST_ESCAPE * before, LONGEST_ESCAPE * after))

    def _respelled(self, text: str, letters: Alphanumeric, exact: list[Span]) -> Iterator[Span]:
        exact = in_order([span for span in exact if span.secret and span.secret.everywhere])
        starts, ends = [span.start for span in exact], list(accumulate((span.end for span in exact), max))
        for first, last, (secret, before, after) in self._alphanumeric.find(letters.text):
            start, end = letters.offset(first), letters.offset(last - 1) + 1
            covering = bisect_right(starts, start)
            if not covering or ends[covering - 1] < end:
                yield span_of(*letters.widen(start, end, before, after), secret)
        for first, last, secret in self._base64.find(letters.text):
            start, end = letters.offset(first), letters.offset(last - 1) + 1
            # The characters at either end hold some of the secret's bits.
            tail = BASE64_TAIL.match(text, end)
            yield span_of(start - text[start - 1 : start].isalnum(), tail.end() if tail else end, secret)

    def _spelled(self, text: str) -> list[Span]:
        spans = [span_of(*found) for found in self._words.find(text)] if self._words else []
        if len(text) >= SHORTEST:
            if self._exact.may_be_in(low_bytes(text)):
                spans += (span_of(*found) for found in self._exact.find(text))
            letters = Alphanumeric(text)
            data = letters.text.encode()
            if self._alphanumeric.may_be_in(data) or self._base64.may_be_in(data):
                spans += list(self._respelled(text, letters, spans))
        return spans

    def _unwrapped(self, text: str, line_break: re.Pattern[str], filler: str) -> Iterator[Span]:
        """YAML breaks long values, and a secret with few ASCII letters cannot be found by those alone."""
        spans = self._spelled(line_break.sub(filler, text))
        places, shifts = [0], [0]
        for found in line_break.finditer(text) if spans else ():
            places.append(found.start() - shifts[-1] + len(filler))
            shifts.append(shifts[-1] + len(found[0]) - len(filler))
        for span in spans:
            first, last = (at + shifts[bisect_right(places, at) - 1] for at in (span.start, span.end - 1))
            yield span._replace(start=first, end=last + 1)

    def _cut_short(self, text: str) -> Iterator[Span]:
        """Ansible's errors quote the start of a long value, followed by dots."""
        previous = 0
        for dots in ELLIPSIS.finditer(text):
            end = dots.start()
            for start in range(max(previous, end - 200), end - HEAD + 1):
                for value in self._heads.get(text[start : start + HEAD], ()):
                    if value.startswith(text[start:end]):
                        yield span_of(start, end, self.secrets[value])
            previous = end

    def find(self, text: str) -> list[Span]:
        """Every known value in the text, whatever its reach."""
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
            if secret := self._digests.get(int(found[0][:DIGEST_PREFIX], 16)):
                spans.append(span_of(*found.span(), secret))
        for found in LINE.finditer(text) if self._lines else ():
            if secret := self._lines.get(found[0]):
                spans.append(span_of(*found.span(), secret))
        return spans
