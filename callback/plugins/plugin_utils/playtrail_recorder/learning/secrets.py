"""Everything that this process knows to be secret. If it cannot be sure of knowing it all, it redacts nothing."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable
from itertools import chain, islice
from typing import Any

from ..messages import origin
from ..plain import plain
from ..redaction.forms import decode_base64, formed_secrets
from ..redaction.redactor import Findings, Redactor
from ..redaction.rules import Rules
from ..redaction.spans import GUESS, MASKED, WEAK
from ..settings import Settings
from .documents import COMMENT, inner_keys, json_members, keylike_words, leaves, literal_parts, parse, settings_in

# Guesses come from results too, and must not fill the memory of a long run.
MOST_GUESSES = 5000
MOST_PARTS = 500
ANSIBLE_REGISTRY = "ansible.module_utils._internal._secrets"
BASE64 = re.compile(r"[A-Za-z0-9+/]{6,}={0,2}")


class Blind(Exception):
    """The run may hold secrets that were not learned."""


class Secrets:
    def __init__(self, settings: Settings, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._blind = False
        self._guesses = 0
        self._registered: set[str] = set()
        patterns = [line.strip() for line in (settings.secret_patterns or "").splitlines() if line.strip()]
        try:
            rules = Rules(settings.secret_keys, settings.exempt_keys, patterns)
        except re.error as error:
            rules = Rules(settings.secret_keys, settings.exempt_keys)
            self.go_blind(f"secret_patterns has an invalid expression ({error.msg})")
        self.redactor = Redactor(
            rules, hide_environment=not {"ansible_env", "env", "all"}.isdisjoint(settings.ignored_facts)
        )
        self.known = self.redactor.known

    def go_blind(self, why: str) -> None:
        self._blind = True
        self._warn(f"Results are recorded without their content, which cannot be checked for secrets: {why}.")

    def failed(self, error: BaseException) -> None:
        if not isinstance(error, Blind):
            self._warn(f"Some content is not recorded, because checking it for secrets failed ({origin(error)}).")

    def learn(self, values: Iterable[str], source: str) -> None:
        for value in values:
            if self.known.has(value, source):
                continue
            structured = value.lstrip().startswith(("{", "[")) and bool(parse(value))
            self.known.add(value, source, by_line=not structured)
            for member in json_members(value):
                self.known.add(member, source)
            # `slurp` and some managers return a secret in base64.
            decoded = BASE64.fullmatch(value.strip()) and decode_base64(value.strip())
            if decoded and "".join(decoded.split()).isprintable():
                self.learn([decoded], source)
            elif not structured and source not in WEAK:
                self._learn_parts(value, source)

    def _learn_parts(self, text: str, source: str) -> None:
        """What a later task may cut out of a secret text, such as the password in a URL."""
        formed = (text[span.start : span.end] for span in formed_secrets(text, self.redactor.rules))
        settings = (value for value in settings_in(text) if len(value) >= 6)
        for part in islice(chain(formed, settings, keylike_words(text)), MOST_PARTS):
            self.known.add(part, source)

    def learn_document(self, text: str, source: str) -> list[Any]:
        """Learns what was decrypted: a value, a file of variables or any other file. Returns its data."""
        if self.known.has(text, source):
            return []
        documents = parse(text)
        if documents:
            self.known.add(text, source, by_line=False)
            values = [part for value in leaves(documents) for part in literal_parts(value)]
            keys = keylike_words(" ".join(inner_keys(documents)))
            self.learn([*values, *keys, *COMMENT.findall(text)], source)
        else:
            self.learn([text], source)
        return documents

    def _learn_guesses(self, findings: Findings, source: str) -> None:
        guesses = [guess for guess in dict.fromkeys(findings.guessed) if not self.known.has(guess, source)]
        self.learn(guesses, source)

    def discover(self, data: Any, source: str = "pattern") -> None:
        """Learns the values that are secret by name or form, so that they are also found where nothing marks them."""
        findings = Findings()
        self.redactor.data(data, findings)
        self._learn_guesses(findings, source)

    def learn_from_ansible(self) -> None:
        """From 2.22 Ansible keeps a list of its own, which also has the `no_log` arguments of modules."""
        if (masker := getattr(sys.modules.get(ANSIBLE_REGISTRY), "_secret_masker", None)) is None:
            return
        registry = masker._secrets
        if len(registry) != len(self._registered):
            fresh = registry.copy() - self._registered
            self._registered |= fresh
            self.learn(map(plain, fresh), MASKED)

    def redact(self, value: Any, *, literal: bool = False) -> tuple[Any, set[str]]:
        """Returns a redacted copy, and the sources of the known secrets. A `literal` was never templated."""
        if self._blind and not literal:
            raise Blind
        findings, version = Findings(), self.known.version
        redacted = self.redactor.data(value, findings)
        if findings.guessed and self._guesses < MOST_GUESSES:
            before = len(self.known.sources)
            del findings.guessed[MOST_GUESSES:]
            self._learn_guesses(findings, GUESS)
            self._guesses += len(self.known.sources) - before
        if version != self.known.version:
            redacted = self.redactor.data(value, Findings())
        return redacted, findings.exposed and findings.exposed - {GUESS, MASKED}
