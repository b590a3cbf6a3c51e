"""Gives each learned value its reach, and learns its lines, members and parts with it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..redaction.forms import decode_base64
from ..redaction.known import WHOLE_WORD_BELOW
from ..redaction.redactor import Findings, Place, Redactor
from ..redaction.spans import GUESS, MASKED, WEAK, Secret
from ..redaction.words import is_plain, looks_random
from .documents import TEMPLATE, inner_keys, is_ciphertext, leaves, parse
from .ordinary import is_sensitive_key, looks_ordinary
from .parts import generated_words, secrets_by_pattern, settings_in

BASE64 = re.compile(r"[A-Za-z0-9+/]{6,}={0,2}")
COMMENT = re.compile(r"(?m)^[ \t]*#+[ \t]*(\S.{7,})$")
PASSWORD_WORD = re.compile(r"pass|pw", re.IGNORECASE)
# Later lines of a longer text are found only as whole lines. Their generated words are found anywhere.
INDEXED_LINES = 500
# Hidden output of this many lines is a listing or a log, full of odd names that are no secrets.
LISTING_LINES = 20
MIN_LITERAL = 8


class Origin(NamedTuple):
    """Where a value came from."""

    source: str
    variables: frozenset[str] = frozenset()
    """Reading one of these puts an ordinary value within reach."""
    name: str | None = None
    file: str | None = None
    key: str = ""
    """The nearest key that it stands under."""
    place: Place = Place.FREE

    def of_variable(self, name: str) -> Origin:
        return self._replace(variables=self.variables | {name}, name=self.name or name)


class Values:
    def __init__(self, redactor: Redactor, *, hide_ordinary: bool) -> None:
        self._redactor = redactor
        self._known = redactor.known
        self._rules = redactor.rules
        self._hide_ordinary = hide_ordinary
        self._learned: set[tuple[int, Origin]] = set()
        self._ordinary: set[str] = set()
        self._innocent: dict[str, bool] = {}
        """Whether a value has only ever come under innocent names."""

    def _secret(self, origin: Origin, *, ordinary: bool, certain: bool, named: bool = False) -> Secret:
        everywhere = named or not ordinary or (self._hide_ordinary and origin.source not in WEAK)
        variables = origin.variables if ordinary or not certain else frozenset()
        return Secret(origin.source, everywhere, variables, ordinary, certain, origin.name, origin.file)

    def _add(self, text: str, origin: Origin, *, ordinary: bool | None = None) -> None:
        value = text.strip()
        if ordinary is None:
            ordinary = value in self._ordinary or looks_ordinary(value, origin.key)
            # A user's name is no less ordinary when it comes back under `msg`.
            if ordinary:
                self._ordinary.add(value)
        named = origin.place > Place.FREE or is_sensitive_key(origin.key)
        if origin.source in WEAK:
            # Only a name speaks for it, and `corosync_token: 3000` or `tls_secret: wildcard-tls` is none.
            named = origin.source == "pattern" and PASSWORD_WORD.search(origin.key) is not None and named
            if ordinary and not named and not origin.variables:
                return
        certain = origin.source not in (GUESS, MASKED) and (named or (not ordinary and not is_plain(value[:2000])))
        self._innocent[value] = not named and self._innocent.get(value, True)
        self._known.add(text, self._secret(origin, ordinary=ordinary, certain=certain, named=named))

    def learn(self, text: str, origin: Origin) -> None:
        """One value."""
        if (hash(text), origin) in self._learned or is_ciphertext(text):
            return
        self._learned.add((hash(text), origin))
        value = text.strip()
        members = parse(value) if value.startswith(("{", "[")) and not TEMPLATE.match(value) else []
        lines = value.splitlines()
        # All of a command's output is often seen again, as the output of the same command.
        is_output = origin.source == "no_log" and len(lines) > 1 and not origin.place
        self._add(text, origin, ordinary=True if is_output else None)
        # `slurp` and some managers return a secret in base64.
        decoded = decode_base64(value) if BASE64.fullmatch(value) else None
        if members:
            self.learn_data(members, origin)
        elif decoded and "".join(decoded.split()).isprintable():
            self.learn(decoded, origin)
        elif "\0" not in value:
            self._learn_lines(lines if len(lines) > 1 else [], origin)
            if origin.source not in WEAK:
                self.learn_parts(value, origin)

    @staticmethod
    def _is_listing(origin: Origin, lines: int) -> bool:
        return origin.source == "no_log" and lines >= LISTING_LINES and not origin.place

    def _generated_words(self, text: str, origin: Origin, lines: int) -> Iterator[str]:
        words = generated_words(text)
        return filter(looks_random, words) if self._is_listing(origin, lines) else words

    def _learn_lines(self, lines: list[str], origin: Origin) -> None:
        for number, line in enumerate(map(str.strip, lines)):
            if len(line) < (WHOLE_WORD_BELOW if " " in line else 4):
                continue
            if " " in line and origin.source == "no_log":
                ordinary = not any(self._generated_words(line, origin, len(lines)))
            else:
                ordinary = is_plain(line) or (self._is_listing(origin, len(lines)) and not looks_random(line))
            if number < INDEXED_LINES:
                self._add(line, origin, ordinary=ordinary)
            else:
                self._known.add_whole_line(line, self._secret(origin, ordinary=ordinary, certain=False))

    def learn_parts(self, text: str, origin: Origin) -> None:
        unnamed = origin._replace(key="", place=Place.FREE)
        for part in secrets_by_pattern(text, self._rules):
            self._add(part, origin._replace(place=Place.SECRET))
        lines = text.splitlines()
        for key, value in settings_in(text):
            if not self._is_listing(origin, len(lines)) or looks_random(value):
                self._add(value, unnamed._replace(key=key))
        late_lines = set(map(str.strip, lines[INDEXED_LINES:]))
        for word in self._generated_words(text, origin, len(lines)):
            if word not in late_lines:
                self._add(word, unnamed, ordinary=word in self._ordinary)

    def learn_data(self, data: Any, origin: Origin, *, variables: bool = False) -> None:
        """Every value in it. With `variables`, its top keys are the names of variables."""
        if isinstance(data, dict):
            for key, value in data.items():
                place = self._redactor.place_of(key, data, min(origin.place, Place.INSIDE_SECRET))
                member = origin.of_variable(key) if variables else origin
                self.learn_data(value, member._replace(key=key, place=place))
        elif isinstance(data, list):
            for item in data:
                self.learn_data(item, origin, variables=variables)
        else:
            for text in leaves(data):
                self._learn_literal(text, origin)

    def _learn_literal(self, text: str, origin: Origin) -> None:
        """A value in a file of variables can be a template around its secret."""
        pieces = TEMPLATE.split(text) if "{" in text else [text]
        if any(map(str.strip, pieces)):
            self.learn(text, origin)
        for piece in pieces if len(pieces) > 1 else ():
            if len(piece.strip()) >= MIN_LITERAL and not is_plain(piece):
                self.learn(piece, origin)

    def learn_document(self, text: str, origin: Origin) -> list[Any]:
        """Learns what was decrypted: a value, a file of variables or any other file. Returns its data."""
        documents = parse(text)
        if not documents:
            self.learn(text, origin)
        else:
            # The whole text only as it is: respelled, a short one would match any line with a variable and its value.
            self._known.add(text, self._secret(origin, ordinary=True, certain=False, named=True))
            if "\n" not in text.strip():
                self.learn_parts(text, origin)
            self.learn_data(documents, origin, variables=origin.name is None)
            for words in (*inner_keys(documents), *COMMENT.findall(text)):
                self.learn_parts(words, origin)
        return documents

    def learn_guesses(self, findings: Findings, origin: Origin) -> None:
        for value, key in dict.fromkeys(findings.guessed):
            self.learn(value, origin._replace(key=key, place=Place.SECRET))

    def discover(self, data: Any, origin: Origin) -> None:
        """Learns what is secret by key name or by pattern, so that it is also found where nothing marks it."""
        findings = Findings()
        self._redactor.data(data, findings)
        self.learn_guesses(findings, origin)

    def note_facts(self, values: set[str]) -> None:
        """Vaults are read before facts are gathered, so a fact can narrow the reach of a value that is known."""
        for value in values - self._ordinary if not self._hide_ordinary else ():
            self._ordinary.add(value)
            secret = self._known.secrets.get(value)
            if secret and secret.name and self._innocent.get(value):
                secret.everywhere, secret.looks_ordinary, secret.certain = False, True, False
                secret.variables |= {secret.name}
                self._known.variables.add(secret.name)
