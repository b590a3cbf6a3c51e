"""Redacts text and data: known values first of all, then whatever is secret by name or by form."""

from __future__ import annotations

from typing import Any

from ..plain import unused_key
from .diffs import without_old_secrets
from .forms import SMALL, decode_base64, encoded_texts, formed_secrets, hint_of_any, secret_arguments
from .known import Known
from .rules import DATA, HARMLESS_MEMBER, Rules, is_placeholder, snake_case
from .spans import Span, marker, mask, replace, source_of

# How a value's place in the data bears on it.
FREE, UNDER_SECRET_NAME, SECRET = range(3)
# Keys that the server reads, and numbers that say how a task went.
STRUCTURE = frozenset(
    {"msg", "rc", "stdout", "stderr", "stdout_lines", "stderr_lines", "cmd", "changed", "failed", "skipped", "results"}
    | {"unreachable", "item", "diff", "before", "after", "attempts", "retries", "warnings", "deprecations", "status"}
    | {"exception", "censored", "start", "end", "delta", "ansible_facts", "ansible_loop_var", "version", "invocation"}
)
COUNTS = ("rc", "status", "attempts", "retries")
PAIR_VALUES = tuple(DATA["pairValues"])
CACHE_CHARACTERS = 2_000_000
SHORTEST_GUESS = 10


class Findings:
    __slots__ = ("exposed", "guessed")

    def __init__(self) -> None:
        self.exposed: set[str] = set()
        """The sources of the known secrets that were there."""
        self.guessed: list[str] = []
        """Values that were secret by name or by form."""


def _is_kubernetes_secret(value: Any) -> bool:
    return isinstance(value, dict) and value.get("kind") in ("Secret", "SecretList")


class Redactor:
    def __init__(self, rules: Rules, *, hide_environment: bool = True) -> None:
        self._hide_environment = hide_environment
        self.rules = rules
        self.known = Known()
        self._hint = hint_of_any(rules).search
        self._clean: set[str] = set()
        self._version = 0
        self._room = CACHE_CHARACTERS

    def spans(self, text: str, depth: int = 0) -> list[Span]:
        spans = self.known.find(text) + formed_secrets(text, self.rules)
        for start, end, decoded in encoded_texts(text) if depth < 2 else ():
            if inner := self.spans(decoded, depth + 1):
                spans.append(Span(start, end, source_of(inner), any(span.known for span in inner)))
        return spans

    def _remember(self, clean: str) -> None:
        """Keys repeat, and so does what the hosts of a fleet answer."""
        if self._version != self.known.version or self._room < 0:
            self._clean, self._version, self._room = set(), self.known.version, CACHE_CHARACTERS
        self._clean.add(clean)
        self._room -= len(clean) + 100

    def text(self, text: str, findings: Findings) -> str:
        if len(text) < 3 or (text in self._clean and self._version == self.known.version):
            return text
        # Most texts are short and have no hint of any rule.
        plain = len(text) <= SMALL and text.isascii() and not self._hint(text.lower())
        if plain and len(text) < self.known.shortest and "..." not in text:
            return text
        spans = self.known.find(text) if plain else self.spans(text)
        if not spans and len(text) < CACHE_CHARACTERS // 4:
            self._remember(text)
        for span in spans:
            if span.known:
                findings.exposed.add(span.source)
            elif SHORTEST_GUESS <= span.end - span.start <= 500 and " " not in (guess := text[span.start : span.end]):
                findings.guessed.append(guess)
        return replace(text, spans) if spans else text

    def _whole(self, text: str, findings: Findings, place: int) -> str:
        spans = self.known.find(text)
        findings.exposed.update(span.source for span in spans if span.known)
        if place == SECRET or len(text) >= SHORTEST_GUESS:
            findings.guessed.append(text)
        return mask(text, source_of(spans))

    def data(self, value: Any, findings: Findings, place: int = FREE, kubernetes: bool = False) -> Any:
        """Takes plain data, and returns a redacted copy."""
        if isinstance(value, str):
            if place and not is_placeholder(value):
                return self._whole(value, findings, place)
            return self.text(value, findings)
        if isinstance(value, dict):
            return self._mapping(value, findings, min(place, UNDER_SECRET_NAME), kubernetes)
        if isinstance(value, list):
            return self._list(value, findings, place, kubernetes)
        if value is None or isinstance(value, bool):
            return value
        digits = str(value)
        if place and not is_placeholder(digits):
            return self._whole(digits, findings, place)
        if source := self.known.sources.get(digits):
            findings.exposed.add(source)
            return marker(source)
        return value

    def _list(self, items: list[Any], findings: Findings, place: int, kubernetes: bool) -> list[Any]:
        if place or len(items) < 2 or not all(type(item) is str for item in items):
            return [self.data(item, findings, place, kubernetes) for item in items]
        # A list of text is often a file's lines or a command's words, and a secret can span them.
        lines = "\n".join(items)
        if lines.count("\n") == len(items) - 1:
            redacted = self.text(lines, findings).split("\n")
        else:
            redacted = [self.text(item, findings) for item in items]
        if "\n-" in lines or lines.startswith("-"):
            for index, start in secret_arguments(items, self.rules):
                word = items[index]
                redacted[index] = self.text(word[:start], findings) + self._whole(word[start:], findings, SECRET)
        return redacted

    def _place(self, key: str, mapping: dict[str, Any], inherited: int) -> int:
        if self.rules.is_secret_name(key):
            return SECRET
        if key in PAIR_VALUES:
            names = (mapping.get(name) for name in DATA["pairNames"])
            if any(isinstance(name, str) and self.rules.is_secret_name(name) for name in names):
                return SECRET
        if inherited and not HARMLESS_MEMBER.search(snake_case(key)) and not self.rules.is_exempt(key):
            return inherited
        return FREE

    def _mapping(self, mapping: dict[str, Any], findings: Findings, place: int, kubernetes: bool) -> dict[str, Any]:
        # The diff of a Secret, which lies beside it, does not repeat its kind.
        if not kubernetes and ("kind" in mapping or "result" in mapping):
            kubernetes = _is_kubernetes_secret(mapping) or _is_kubernetes_secret(mapping.get("result"))
        copy: dict[str, Any] = {}
        for key, value in mapping.items():
            if value is None or value is False or value is True or (key in COUNTS and isinstance(value, int)):
                item: Any = value
            elif self._hide_environment and key.endswith("env") and isinstance(value, dict) and "PATH" in value:
                # The fact holds secrets under any name, also where a task prints it.
                item = "[not recorded]"
            elif kubernetes and key in ("data", "stringData") and isinstance(value, dict):
                item = {self.text(name, findings): self.data(text, findings, SECRET) for name, text in value.items()}
                if key == "data":
                    findings.guessed += (decode_base64(text) or "" for text in value.values() if isinstance(text, str))
            elif key in ("stdout_lines", "stderr_lines") and self._repeats(mapping, key, copy):
                item = value if copy[key[:6]] is mapping[key[:6]] else copy[key[:6]].splitlines()
            elif type(value) is str and not (place or key in PAIR_VALUES or self.rules.is_secret_name(key)):
                item = self.text(value, findings)
            else:
                item = self.data(value, findings, self._place(key, mapping, place), kubernetes)
            name = key if key in STRUCTURE else self.text(key, findings)
            copy[unused_key(name, copy) if name in copy else name] = item
        if isinstance(mapping.get("after"), str) and isinstance(copy.get("before"), str):
            copy["before"] = without_old_secrets(copy["before"], mapping["after"], copy["after"])
        return copy

    @staticmethod
    def _repeats(mapping: dict[str, Any], key: str, copy: dict[str, Any]) -> bool:
        text = mapping.get(key[:6])
        return isinstance(text, str) and key[:6] in copy and text.splitlines() == mapping[key]
