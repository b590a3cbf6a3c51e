"""The variables that one task has read on one host, as they may be recorded."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..secrets.learning.documents import is_ciphertext, leaves
from ..secrets.learning.parts import generated_words
from ..spool.folder import compact_json
from ..spool.limits import fit
from .places import Places
from .sources import sha256_of
from .templates import MARKER, Secrecy, Templates, names_in

MAX_VALUE_BYTES = 4096
# They differ in each run, which says nothing.
VOLATILE_FACTS = ("date_time", "uptime_seconds", "loadavg", "memfree_mb", "swapfree_mb")
VOLATILE_MEMBERS = ("start", "end", "delta", "elapsed", "ansible_job_id", "results_file", "atime", "mtime", "ctime")
# The reasons for which a value may show nowhere. The others only save space.
SECRET_REASONS = ("encrypted", "extra_vars", "prompt", "no_log", "ignored", "unknown")


@dataclass
class Policy:
    """What holds for all tasks of a run."""

    places: Places
    has_hint: Callable[[str], Any]
    is_ignored_file: Callable[[str], bool]
    ignored_facts: list[str]
    extra_names: set[str]

    def is_ignored_fact(self, path: list[Any]) -> bool:
        names = {str(key).removeprefix("ansible_") for key in path[:2]}
        return any(fact == "all" or fact.removeprefix("ansible_") in names for fact in self.ignored_facts)

    def may_be_secret(self, name: str) -> bool:
        """For another host's variable, of which only the name is known."""
        is_hidden = name in self.places.hidden_names or name in self.extra_names
        return is_hidden or self.places.is_encrypted_name(name) or bool(self.has_hint(name.lower()))

    def may_be_secret_in_environment(self, entry: dict[str, Any]) -> bool:
        """CI systems pass secrets this way, under any name."""
        return bool(self.has_hint(entry["path"][0].lower())) or any(generated_words(entry["value"]))


def checksum(text: str) -> str:
    return sha256_of(text)[:16]


def _secrecy_if_omitted(reason: str, written: Any) -> Secrecy:
    if reason not in SECRET_REASONS:
        return Secrecy.OPEN if reason == "volatile" else Secrecy.REDACTED
    is_learned = reason in ("encrypted", "no_log", "prompt") and "{" not in str(written)
    return Secrecy.LEARNED if is_learned else Secrecy.WITHHELD


class Variables:
    def __init__(
        self, policy: Policy, host: str, used: dict[str, Any], redact: Callable[[Any], Any], *, hidden: bool
    ) -> None:
        """`hidden` is for a task under `no_log`."""
        self.templates = Templates(self._secrecy_of, redact, policy.has_hint)
        self.item_secrecy: dict[str, Secrecy] = {}
        """Of the loop's variable, whose value is in the result."""
        self._policy = policy
        self._host = host
        self._redact = redact
        self._hidden = hidden
        self._foreign: list[str] = used.get("foreign", [])
        self._entries: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
        for entry in used.get("variables", ()):
            self._entries[entry["path"][0]].append(entry)
        self._secrecy: dict[str, Secrecy] = {}
        self._recorded: dict[str, list[dict[str, Any]]] = {}

    def _secrecy_of(self, name: str) -> Secrecy:
        if name == "vars":
            # It reaches a variable by a computed name.
            return Secrecy.WITHHELD if any(map(self._secrecy_of, list(self._entries))) else Secrecy.OPEN
        if name in self._entries and name not in self._secrecy:
            # A variable that leads back to itself adds nothing.
            self._secrecy[name] = Secrecy.OPEN
            described = [self._describe(entry) for entry in self._entries[name]]
            self._secrecy[name] = max(secrecy for _, secrecy in described)
            self._recorded[name] = list({variable["name"]: variable for variable, _ in described}.values())
        return max(self._secrecy.get(name, Secrecy.OPEN), self.item_secrecy.get(name, Secrecy.OPEN))

    def _other_hosts_reason(self, entry: dict[str, Any]) -> str | None:
        path = entry["path"]
        if len(path) < 3 or any(map(self._policy.may_be_secret, (str(path[2]), *self._foreign))):
            return "unknown"
        return "ignored" if self._policy.is_ignored_fact(path[2:]) else None

    def _why_omitted(self, entry: dict[str, Any], place: dict[str, Any]) -> str | None:
        policy, path, origin, file = self._policy, entry["path"], place["origin"], place.get("file")
        if origin in ("extra_vars", "prompt"):
            return str(origin)
        if (file and policy.places.is_encrypted(file)) or is_ciphertext(str(entry.get("written"))):
            return "encrypted"
        if origin in ("set_fact", "register", "include_vars", "fact") and path[0] in policy.places.hidden_names:
            return "no_log"
        if (file and policy.is_ignored_file(file)) or (origin == "fact" and policy.is_ignored_fact(path)):
            return "ignored"
        if origin == "unknown" or (origin == "environment" and policy.may_be_secret_in_environment(entry)):
            return "unknown"
        if origin == "hostvars" and (reason := self._other_hosts_reason(entry)):
            return reason
        if origin in ("fact", "hostvars") and any(str(key).endswith(VOLATILE_FACTS) for key in path):
            return "volatile"
        if origin == "register" and (path[-1] in VOLATILE_MEMBERS or "{" in str(entry.get("value"))):
            return "result"
        return "large" if entry.get("large") else None

    def _redacted_member(self, path: list[Any], value: Any) -> Any:
        """Under its keys, which the redactor goes by."""
        for key in reversed(path):
            value = {str(key): value}
        value = self._redact(value)
        for _ in path:
            value = next(iter(value.values())) if isinstance(value, dict) else value
        return value

    def _describe(self, entry: dict[str, Any]) -> tuple[dict[str, Any], Secrecy]:
        path, written = entry["path"], entry.get("written")
        place = self._policy.places.origin_of(self._host, entry)
        omitted = self._why_omitted(entry, place) or ("no_log" if self._hidden else None)
        is_secret = omitted in SECRET_REASONS
        # The keys within a secret are part of it.
        variable = {"name": path[0] if is_secret else self._redact(".".join(map(str, path))), **place}
        if entry.get("connection"):
            variable["connection"] = True
        if ciphertexts := ["".join(text.split()) for text in leaves(written) if is_ciphertext(text)]:
            variable["checksum"] = checksum("".join(ciphertexts))
        is_written = place["origin"] not in ("set_fact", "register")
        named = {spelling for name in names_in(written) for spelling in (name, f"${name}")}
        if is_written and (sources := sorted(named.intersection(self._entries) - {path[0]})):
            variable["from"] = sources
        if omitted:
            return {**variable, "omitted": omitted}, _secrecy_if_omitted(omitted, written)
        if "value" not in entry:
            return {**variable, "undefined": True}, Secrecy.OPEN

        value, is_cut = self.templates.safe(written if is_written else None, entry["value"])
        value = self._redacted_member(path, value)
        text = compact_json(value)
        if len(text) > MAX_VALUE_BYTES:
            # Of the redacted text, so that a change in the part that is left out still shows.
            variable["checksum"] = checksum(text + variable.get("checksum", ""))
            value = fit(value, MAX_VALUE_BYTES)
        secrecy = Secrecy.WITHHELD if is_cut else Secrecy.REDACTED if MARKER in text else Secrecy.OPEN
        return {**variable, "value": value}, secrecy

    def recorded(self) -> list[dict[str, Any]]:
        for name in list(self._entries):
            self._secrecy_of(name)
        return sorted((one for all_of in self._recorded.values() for one in all_of), key=lambda one: one["name"])
