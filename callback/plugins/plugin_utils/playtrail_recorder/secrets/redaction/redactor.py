"""Redacts text and data: known values first of all, then whatever is secret by key name or by pattern."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from typing import Any

from ...recording.plain import unused_key
from .diffs import without_old_secrets
from .forms import SMALL, decode_base64, encoded_texts, formed_secrets, hint_of_any, secret_arguments
from .known import Known
from .reach import within_reach
from .rules import DATA, HARMLESS_MEMBER, Rules, is_placeholder, is_reference_to_key, snake_case
from .spans import Secret, Span, marker, mask, replace, source_of
from .words import bears_out_name

# Keys that the server reads, and numbers that say how a task went.
STRUCTURE = frozenset(
    {"msg", "rc", "stdout", "stderr", "stdout_lines", "stderr_lines", "cmd", "changed", "failed", "skipped", "results"}
    | {"unreachable", "item", "diff", "before", "after", "attempts", "retries", "warnings", "deprecations", "status"}
    | {"exception", "censored", "start", "end", "delta", "ansible_facts", "ansible_loop_var", "version", "invocation"}
)
COUNTS = ("rc", "status", "attempts", "retries")
PAIR_VALUES = tuple(DATA["pairValues"])
CACHE_CHARACTERS = 2_000_000
MIN_GUESS = DATA["minGuess"]


class Place(IntEnum):
    """How a value's place in the data bears on it."""

    FREE = 0
    LIKELY = 1
    """Under a name such as `token_github` or `deploy_key`: secret unless it is plain."""
    INSIDE_SECRET = 2
    """A member of a mapping with a secret name."""
    SECRET = 3


class Findings:
    """What one redaction may remove, and what it found."""

    __slots__ = ("exposed", "guessed", "keeps", "unprinted", "variables")

    def __init__(self, variables: frozenset[str] = frozenset(), unprinted: tuple[str, ...] = ()) -> None:
        self.variables = variables
        """Those that the task has read."""
        self.unprinted = unprinted
        """Keys whose values Ansible does not print."""
        self.keeps: Callable[[str, Span], bool] | None = None
        """Tells which places stay after all."""
        self.exposed: list[Secret] = []
        self.guessed: list[tuple[str, str]] = []
        """Values that were secret by key name or by pattern, each with its key if it had one."""


def _is_kubernetes_secret(value: Any) -> bool:
    return isinstance(value, dict) and value.get("kind") in ("Secret", "SecretList")


class Redactor:
    def __init__(self, rules: Rules, *, hide_environment: bool = True) -> None:
        self._hide_environment = hide_environment
        self.rules = rules
        self.known = Known()
        self.derived: dict[str, frozenset[str]] = {}
        """For a registered variable or a fact: the variables of limited reach that went into it."""
        self._hint = hint_of_any(rules).search
        self._clean: set[str] = set()
        self._version = 0
        self._room = CACHE_CHARACTERS

    def spans(self, text: str, depth: int = 0) -> list[Span]:
        """All candidates, whatever their reach."""
        spans = self.known.find(text) + formed_secrets(text, self.rules)
        for start, end, decoded in encoded_texts(text) if depth < 2 else ():
            for inner in {span.secret: span for span in self.spans(decoded, depth + 1)}.values():
                spans.append(inner._replace(start=start, end=end))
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
        no_hint = len(text) <= SMALL and text.isascii() and not self._hint(text.lower())
        if no_hint and len(text) < self.known.shortest and "..." not in text:
            return text
        spans = self.known.find(text) if no_hint else self.spans(text)
        if not spans and len(text) < CACHE_CHARACTERS // 4:
            self._remember(text)
        spans = [span for span in spans if within_reach(text, span, findings.variables)]
        if findings.keeps:
            spans = [span for span in spans if not findings.keeps(text, span)]
        for span in spans:
            if span.secret:
                findings.exposed.append(span.secret)
            elif MIN_GUESS <= span.end - span.start <= 500 and " " not in (guess := text[span.start : span.end]):
                findings.guessed.append((guess, ""))
        return replace(text, spans) if spans else text

    def _whole(self, text: str, findings: Findings, place: Place, key: str) -> str:
        spans = [span for span in self.known.find(text) if within_reach(text, span, findings.variables)]
        findings.exposed += (span.secret for span in spans if span.secret)
        if place == Place.SECRET or len(text) >= MIN_GUESS:
            findings.guessed.append((text, key))
        return mask(text, source_of(spans))

    @staticmethod
    def _is_secret_there(text: str, place: Place, key: str) -> bool:
        if is_placeholder(text) or is_reference_to_key(key, text):
            return False
        return place != Place.LIKELY or bears_out_name(text)

    def data(
        self, value: Any, findings: Findings, place: Place = Place.FREE, key: str = "", kubernetes: bool = False
    ) -> Any:
        """Takes plain data, and returns a redacted copy. `key` is the nearest one that it stands under."""
        if isinstance(value, dict):
            return self._mapping(value, findings, min(place, Place.INSIDE_SECRET), kubernetes)
        if isinstance(value, list):
            if not place and len(value) > 1 and all(type(item) is str for item in value):
                return self._words(value, findings)
            return [self.data(item, findings, place, key, kubernetes) for item in value]
        if value is None or isinstance(value, bool):
            return value
        text = str(value)
        if place and self._is_secret_there(text, place, key):
            return self._whole(text, findings, place, key)
        if isinstance(value, str):
            return self.text(value, findings)
        secret = self.known.secrets.get(text)
        if secret and (secret.everywhere or not secret.variables.isdisjoint(findings.variables)):
            findings.exposed.append(secret)
            return marker(secret.source)
        return value

    def _words(self, items: list[str], findings: Findings) -> list[str]:
        """A list of text is often a file's lines or a command's words, and a secret can span them."""
        lines = "\n".join(items)
        if lines.count("\n") == len(items) - 1:
            redacted = self.text(lines, findings).split("\n")
        else:
            redacted = [self.text(item, findings) for item in items]
        if "\n-" in lines or lines.startswith("-"):
            for index, start in secret_arguments(items, self.rules):
                head, value = items[index][:start], items[index][start:]
                redacted[index] = self.text(head, findings) + self._whole(value, findings, Place.SECRET, "")
        return redacted

    def place_of(self, key: str, mapping: dict[str, Any], inherited: Place) -> Place:
        names = [key]
        if key in PAIR_VALUES:
            names += (name for name in map(mapping.get, DATA["pairNames"]) if isinstance(name, str))
        if any(map(self.rules.is_secret_name, names)):
            return Place.SECRET
        if inherited and not HARMLESS_MEMBER.search(snake_case(key)) and not self.rules.is_exempt(key):
            return inherited
        return Place.LIKELY if any(map(self.rules.is_likely_name, names)) else Place.FREE

    def _member(self, key: str, mapping: dict[str, Any], findings: Findings, place: Place, kubernetes: bool) -> Any:
        value = mapping[key]
        if self._hide_environment and key.endswith("env") and isinstance(value, dict) and "PATH" in value:
            # The fact holds secrets under any name, also where a task prints it.
            return "[not recorded]"
        if kubernetes and key in ("data", "stringData") and isinstance(value, dict):
            if key == "data":
                encoded = {name: text for name, text in value.items() if isinstance(text, str)}
                findings.guessed += ((decode_base64(text) or "", name) for name, text in encoded.items())
            return {self.text(name, findings): self.data(text, findings, Place.SECRET) for name, text in value.items()}
        outer, exposed = findings.variables, len(findings.exposed)
        if key in self.known.variables or key in self.derived:
            findings.variables = outer | {key} | self.derived.get(key, frozenset())
        if place or key in PAIR_VALUES or self.rules.sounds_secret(key):
            place = self.place_of(key, mapping, place)
        redacted = self.data(value, findings, place, key, kubernetes)
        findings.variables = outer
        if key in findings.unprinted:
            del findings.exposed[exposed:]
        return redacted

    def _mapping(self, mapping: dict[str, Any], findings: Findings, place: Place, kubernetes: bool) -> dict[str, Any]:
        # The diff of a Secret, which lies beside it, does not repeat its kind.
        if not kubernetes and ("kind" in mapping or "result" in mapping):
            kubernetes = _is_kubernetes_secret(mapping) or _is_kubernetes_secret(mapping.get("result"))
        copy: dict[str, Any] = {}
        for key, value in mapping.items():
            if value is None or value is False or value is True or (key in COUNTS and isinstance(value, int)):
                item: Any = value
            elif key in ("stdout_lines", "stderr_lines") and self._repeats(mapping, key, copy):
                item = value if copy[key[:6]] is mapping[key[:6]] else copy[key[:6]].splitlines()
            else:
                item = self._member(key, mapping, findings, place, kubernetes)
            name = key if key in STRUCTURE else self.text(key, findings)
            copy[unused_key(name, copy) if name in copy else name] = item
        if isinstance(mapping.get("after"), str) and isinstance(copy.get("before"), str):
            copy["before"] = without_old_secrets(copy["before"], mapping["after"], copy["after"])
        return copy

    @staticmethod
    def _repeats(mapping: dict[str, Any], key: str, copy: dict[str, Any]) -> bool:
        text = mapping.get(key[:6])
        return isinstance(text, str) and key[:6] in copy and text.splitlines() == mapping[key]
