"""Feeds `Secrets` from Ansible's messages. Each is dealt with before any later result is written."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from ..recording.plain import plain
from ..secrets.learning.cached_facts import CachedFacts
from ..secrets.learning.documents import leaves
from ..secrets.learning.files import Files, document_variable
from ..secrets.learning.managers import KUBERNETES, lookup_secrets, setting_names
from ..secrets.learning.results import Report, Results
from ..secrets.learning.values import Origin
from ..secrets.redaction.redactor import Place
from ..secrets.redaction.spans import MASKED, Secret, source_of
from ..secrets.redaction.spellings import DIGEST_PREFIX, digests
from ..secrets.store import Secrets
from ..settings import Settings

# What a shell, `sudo` or Ansible itself adds to a task's environment.
ROUTINE_ENVIRONMENT = ("_", "PWD", "OLDPWD", "SHLVL", "PATH", "HOME", "LANG", "LC_", "SUDO_", "ANSIBLE_", "PLAYTRAIL_")


class Learner:
    def __init__(self, settings: Settings, secrets: Secrets, home: str, working: Callable[[], None]) -> None:
        self.read: defaultdict[str | None, set[str]] = defaultdict(set)
        """For each host, the variables that its current task has read."""
        self.has_fact_cache = False
        self._secrets = secrets
        self._values = secrets.values
        self.files = Files(secrets.values, secrets.redactor, working)
        self._results = Results(secrets.values, self.files, secrets.redactor, settings.secret_modules)
        self._cached_facts = CachedFacts(home)
        self._hidden_jobs: set[str] = set()
        self._seen: set[int] = set()
        self.guarded(self.on_passwords, [settings.token, settings.password], "pattern")

    def guarded(self, step: Callable[..., None], *arguments: Any) -> None:
        try:
            step(*arguments)
        except Exception as error:
            self._secrets.not_learned(error)

    def _is_new(self, data: Any) -> bool:
        """Each host's worker sends the same."""
        key = hash(repr(data))
        is_new = key not in self._seen
        self._seen.add(key)
        return is_new

    def on_withhold(self, why: str) -> None:
        self._secrets.withhold_content(why)

    def on_hosts(self, names: list[str]) -> None:
        self._secrets.known.public.update(names)

    def on_vault_passwords(self, passwords: list[tuple[str, bytes]]) -> None:
        self.files.passwords = passwords
        self.on_passwords([plain(password) for _, password in passwords], "vault")

    def on_passwords(self, values: Any, source: str) -> None:
        self._values.learn_data(values, Origin(source, key="password", place=Place.SECRET))

    def on_file(self, path: str, text: str | None, record: bool, decrypt: bool) -> None:
        self.files.scan(path, text or "", decrypt_too=decrypt)

    def on_variables(self, data: Any, path: str | None) -> None:
        self.files.variables(data, path)

    def on_named(self, pairs: list[dict[str, Any]]) -> None:
        self.files.variables(list(filter(self._is_new, pairs)))

    def on_read(self, host: str | None, names: list[str]) -> None:
        self.read[host].update(names)

    def on_decrypted(self, text: str, source: str, path: str | None, host: str | None) -> None:
        self.files.decrypted(text, source, path)
        self.read[host].add(document_variable(text))

    def on_file_read(self, path: str, text: str, host: str | None) -> None:
        if self.files.is_secret_path(path):
            self.files.named_output(text, path.rpartition("/")[2], document_variable(text))
            self.read[host].add(document_variable(text))

    def on_looked_up(self, plugin: str, terms: Any, reply: Any, host: str | None) -> None:
        variable = document_variable(repr(reply))
        origin = Origin("lookup", frozenset({variable}), f"lookup('{plugin}')")
        self.read[host].add(variable)
        if plugin in KUBERNETES:
            self._values.discover(reply, origin)
            return
        # One value on its own is the secret that the playbook asked for, unless it asked for a setting by name.
        names = setting_names(plugin, terms)
        is_setting = bool(names) and not any(map(self._secrets.redactor.rules.sounds_secret, names))
        single = origin._replace(key=names[-1]) if is_setting else origin._replace(place=Place.SECRET)
        for item in reply if isinstance(reply, list) else [reply]:
            if isinstance(item, str) and "\n" in item.strip():
                self._values.learn_document(item, origin)
            else:
                is_single = all(not isinstance(it, dict) for it in (item if isinstance(item, list) else [item]))
                is_single &= not str(item).lstrip().startswith("{")
                self._values.learn_data(lookup_secrets(plugin, item), single if is_single else origin)

    def on_checksummed(self, data: bytes | None, checksum: str) -> None:
        if data is None:
            self._secrets.known.add_digests([int(checksum[:DIGEST_PREFIX], 16)], Secret("pattern"))
            return
        if not self._is_new((checksum, self._secrets.known.version)):
            return
        spans = [
            span for span in self._secrets.redactor.spans(plain(data)) if not span.secret or span.secret.everywhere
        ]
        if spans:
            self._secrets.known.add_digests(digests(data), Secret(source_of(spans)))

    def on_masked(self, values: list[str]) -> None:
        """Ansible masks every vault value. Those are known here already, each with its reach."""
        for value in values:
            if value.strip() not in self._secrets.known.secrets:
                self._values.learn(value, Origin(MASKED))

    def on_handed_down(self, extra_vars: Any, environment: dict[str, str], arguments: str | None) -> None:
        """Another Ansible's task has started this one, and what was secret there cannot be known here."""
        given = {name: value for name, value in environment.items() if not name.startswith(ROUTINE_ENVIRONMENT)}
        self._values.learn_data([extra_vars, given], Origin("no_log"), variables=True)
        self._values.learn_parts(arguments or "", Origin("no_log"))

    def on_cached_facts(self, facts: dict[str, Any]) -> None:
        self._values.learn_data(self._cached_facts.hidden_among(facts), Origin("no_log"), variables=True)

    def on_earlier_variables(self, variables: list[dict[str, Any]]) -> None:
        """Left by an earlier run of this process, in which some were secret."""
        self._values.learn_data(variables, Origin("no_log"), variables=True)

    def result(self, host: str, task: int, status: str, report: dict[str, Any]) -> None:
        """Also marks the report as hidden if it is the result of a hidden async job."""
        content, job = report["content"], report["content"].get("ansible_job_id")
        if job and report["hidden"]:
            self._hidden_jobs.add(str(job))
        report["hidden"] |= str(job) in self._hidden_jobs
        own_variable = f"task {task}"
        self.read[host].add(own_variable)
        written = "\n".join(leaves(report["source"]))
        about = Report(
            report["action"], status, report["hidden"], report["registers"], own_variable, report["arguments"], written
        )
        self._results.learn(content, about)
        facts = content.get("ansible_facts")
        facts = facts if isinstance(facts, dict) else {}
        variables = self._secrets.with_sources(self.read[host])
        self._secrets.derive([*report["registers"], *facts], variables)
        if self.has_fact_cache and facts:
            self._note_cached(facts, report, self.read[host])

    def _note_cached(self, facts: dict[str, Any], report: dict[str, Any], read: set[str]) -> None:
        for name, value in facts.items():
            if not name.startswith("ansible_"):
                is_open = not report["hidden"] and not self._secrets.holds_known_secret(value, read)
                self._cached_facts.note([name], is_open=is_open)
