"""Everything that the companion knows to be secret. If a secret may have been missed, `redact()` raises."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

from ..recording.errors import describe
from ..settings import Settings
from .learning.values import Origin, Values
from .limits import LimitExceeded
from .redaction.redactor import Findings, Redactor
from .redaction.rules import Rules
from .redaction.spans import GUESS, Secret, Span
from .redaction.words import is_plain


class ContentWithheld(Exception):
    """The run may hold secrets that were not learned."""


class Secrets:
    def __init__(self, settings: Settings, warn: Callable[[str], None]) -> None:
        self.warn = warn
        self._withholding = False
        try:
            rules = Rules(settings.secret_keys, settings.exempt_keys, settings.patterns)
        except re.error as error:
            rules = Rules(settings.secret_keys, settings.exempt_keys)
            self.withhold_content(f"the setting secret_patterns has an invalid expression ({error.msg})")
        hide_environment = not {"ansible_env", "env", "all"}.isdisjoint(settings.ignored_facts)
        self.redactor = Redactor(rules, hide_environment=hide_environment)
        self.known = self.redactor.known
        self.values = Values(self.redactor, hide_ordinary=settings.ordinary_values == "hide")

    def withhold_content(self, why: str) -> None:
        self._withholding = True
        self.warn(f"Results are recorded without their content, which cannot be checked for secrets: {why}.")

    def not_learned(self, error: Exception) -> None:
        """A secret that was missed could turn up anywhere."""
        is_limit = isinstance(error, LimitExceeded)
        self.withhold_content(str(error) if is_limit else f"learning them failed ({describe(error)})")

    def not_redacted(self, error: Exception) -> None:
        if isinstance(error, LimitExceeded):
            self.not_learned(error)
        elif not isinstance(error, ContentWithheld):
            self.warn(f"Some content is not recorded, because checking it for secrets failed ({describe(error)}).")

    def with_sources(self, read: Iterable[str]) -> frozenset[str]:
        """The variables of limited reach among those that a task has read, and behind them."""
        derived = self.redactor.derived
        behind = (name for variable in read for name in derived.get(variable, ()))
        return frozenset((*self.known.variables.intersection(read), *behind))

    def derive(self, names: Iterable[str], variables: frozenset[str]) -> None:
        """A task that has read `variables` sets the facts, or registers its result as, `names`."""
        derived = self.redactor.derived
        for name in names if variables else ():
            derived[name] = derived.get(name, frozenset()) | variables

    def redact(self, value: Any, read: Iterable[str] = (), unprinted: tuple[str, ...] = ()) -> tuple[Any, list[Secret]]:
        """Returns a redacted copy, and the known secrets that stood in it outside the keys `unprinted`."""
        if self._withholding:
            raise ContentWithheld
        findings, version = Findings(self.with_sources(read), unprinted), self.known.version
        redacted = self.redactor.data(value, findings)
        self.values.learn_guesses(findings, Origin(GUESS))
        if version != self.known.version:
            redacted = self.redactor.data(value, Findings(findings.variables))
        return redacted, findings.exposed

    def holds_known_secret(self, value: Any, read: Iterable[str]) -> bool:
        findings = Findings(self.with_sources(read))
        self.redactor.data(value, findings)
        return self._withholding or bool(findings.exposed)

    def redact_name(self, name: str, written: str, read: Iterable[str]) -> str:
        """The name of a task or play. While content is withheld, it is the name as it was written."""

        def is_written_openly(text: str, span: Span) -> bool:
            value = text[span.start : span.end]
            # As in "Renew the token: web servers".
            is_heading = text[: span.start].endswith(": ") and is_plain(value)
            return value in written and (span.secret.looks_ordinary if span.secret else is_heading)

        findings = Findings(self.with_sources(read))
        findings.keeps = is_written_openly
        return self.redactor.text(written if self._withholding else name, findings)
