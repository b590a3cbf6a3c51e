"""Passes on what the patches see, from Ansible's process or a worker. The companion decides what is secret."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable
from typing import Any

from ..ansible_compat.objects import worker_job
from ..ansible_compat.variables import as_loaded, members_named
from ..secrets.learning.managers import KUBERNETES, LOOKUPS, Plugins
from ..secrets.limits import MAX_CHECKED_FILE_BYTES, MAX_DOCUMENT_BYTES, MEGABYTE, LimitExceeded
from ..secrets.redaction.rules import name_hint
from ..settings import Settings
from .inputs import ROUTINE, TaskInputs
from .pipe import LIMITED_REACH, MISSED, Pipe
from .plain import plain
from .sources import is_encrypted_file, read_text

# Each task reads some of these, and none can hold a secret.
ROUTINE_NAMES = frozenset({"inventory_hostname", "ansible_playbook_python", "lookup", "query", "q", "omit", "groups"})
MAX_HINTS = 2000
OTHER_LOOKUPS = Plugins([*KUBERNETES, "env", "file", "vars"], [])


class Observer:
    def __init__(self, settings: Settings, pipe: Pipe) -> None:
        self.pid = os.getpid()
        self.thread = threading.get_ident()
        self.loaded: dict[tuple[str, str], str] = {}
        """The path of each file that was passed on, by the folder and name that it was asked for with."""
        self.records_inputs = settings.wants_inputs
        self.inputs = TaskInputs(pipe)
        self.lookups_run = 0
        self._pipe = pipe
        self._managers = Plugins(LOOKUPS, settings.secret_lookups)
        self._name_hint = name_hint(settings.secret_keys).search
        self._hints: dict[Any, bool] = {}
        self._documents: set[int] = set()
        self._names: set[str] = set()
        self._named: list[dict[str, Any]] = []
        self._containers: list[Any] = []

    @property
    def in_worker(self) -> bool:
        return os.getpid() != self.pid

    def _host(self) -> str | None:
        job = worker_job() if self.in_worker else None
        return job[0] if job else None

    def missed_something(self) -> None:
        self._pipe.flags[MISSED] = 1

    def has_hint(self, name: Any) -> bool:
        """Whether a name might be a secret one. After a fork, a lookup touches fewer pages of memory than a search."""
        verdict = self._hints.get(name)
        if verdict is None:
            verdict = self._name_hint(str(name).lower()) is not None
            if len(self._hints) < MAX_HINTS:
                self._hints[name] = verdict
        return verdict

    def expect_limited_reach(self) -> None:
        """From now on the run may have values whose reach depends on what a task reads."""
        self._pipe.flags[LIMITED_REACH] = 1

    def file(self, path: str, *, record: bool, decrypt: bool = False) -> None:
        try:
            text = read_text(path)
        except LimitExceeded as limit:
            # An inventory's folder can hold anything. What Ansible loads from it comes here again.
            if not decrypt or is_encrypted_file(path):
                self._pipe.send("withhold", str(limit))
            text = None
        if any(word in f"{path} {text}" for word in ("ANSIBLE_VAULT", "no_log", "secret", "credentials", "password")):
            self.expect_limited_reach()
        self._pipe.send("file", path, text, record, decrypt)

    def decrypted(self, text: Any, source: str, path: str | None) -> None:
        if len(text) > MAX_DOCUMENT_BYTES:
            self._pipe.send("withhold", f"a decrypted file is larger than {MAX_DOCUMENT_BYTES // MEGABYTE} MB")
        elif self.in_worker or hash(text) not in self._documents:
            self._documents.add(hash(text))
            self.expect_limited_reach()
            self._pipe.send("decrypted", plain(text), source, path, self._host())

    def prompted(self, answer: Any) -> None:
        self._pipe.send("passwords", [plain(answer)], "prompt")

    def notice(self, fields: dict[str, Any]) -> None:
        job = worker_job() if self.in_worker else None
        if not (job and job[1].no_log):
            self.send_reads()
            self._pipe.send("notice", plain(fields), job[0] if job else None)

    def watches_lookup(self, names: list[Any]) -> bool:
        return self._managers.has(names) or OTHER_LOOKUPS.has(names)

    def looked_up(self, names: list[Any], terms: Any, reply: Any) -> None:
        plugin = str(plain(names[1] or names[0])).rpartition(".")[2]
        if self._managers.has(names) or (plugin in KUBERNETES and "'Secret" in repr(plain(reply))):
            self.expect_limited_reach()
            self._pipe.send("looked_up", plugin, as_loaded(terms), plain(reply), self._host())
        elif not isinstance(reply, list):
            # A project's own lookup of that name may return a generator, which reading would use up.
            return
        elif plugin == "vars":
            for name, value in zip(as_loaded(terms) or (), list.copy(reply)):
                self.variable_read(name, value)
        elif plugin == "env" and self.records_inputs and self.in_worker:
            for name, value in zip(as_loaded(terms) or (), list.copy(reply)):
                self.inputs.environment_variable(name, value)
        elif plugin == "file":
            for path, text in zip(as_loaded(terms) or (), reply):
                if isinstance(path, str) and self.has_hint(path):
                    self._pipe.send("file_read", path, plain(text), self._host())

    def checksummed(self, path: Any, checksum: Any) -> None:
        """`copy` and `template` report a file's checksum, which for a file with a secret is a hash of that secret."""
        if not os.path.isfile(path):
            return
        with open(path, "rb") as file:
            head = file.read(8192)
            if b"\0" in head:
                return
            too_large = os.path.getsize(path) > MAX_CHECKED_FILE_BYTES
            self._pipe.send("checksummed", None if too_large else head + file.read(), plain(checksum))

    def saw(self, name: Any, value: Any) -> None:
        """A value under a name, after templating and wherever it was defined."""
        if isinstance(value, (str, int)) and isinstance(name, str) and self.has_hint(name):
            self._named.append({plain(name): value})

    def read(self, name: Any, value: Any) -> None:
        """A template has read a variable, or a member of one."""
        if isinstance(name, str) and name not in ROUTINE_NAMES:
            self._names.add(plain(name))
            if isinstance(value, (dict, list)):
                # Its members may be templated only later, so it is looked into last.
                self._containers.append(value)
            if isinstance(value, (str, int, dict, list)) and self.has_hint(name):
                self._named.append({plain(name): value})

    def variable_read(self, name: Any, value: Any) -> None:
        self.read(name, value)
        if self.records_inputs and name not in ROUTINE and self.in_worker:
            self.inputs.variable(name, value)

    def _send_named(self) -> None:
        named, containers = self._named, self._containers
        self._named, self._containers = [], []
        seen: set[int] = set()
        found = [as_loaded(pair) for pair in named]
        found += (member for container in containers for member in members_named(container, self.has_hint, seen))
        if found:
            self._pipe.send("named", found)

    def take_reads(self) -> list[str]:
        """Sends the values under telling names, and returns the names that were read since the last call."""
        if self._named or self._containers:
            self._send_named()
        if not self._names:
            return []
        names, self._names = self._names, set()
        return list(names) if self._pipe.flags[LIMITED_REACH] else []

    def send_reads(self) -> None:
        """A worker calls this ahead of all that it reports."""
        if self.in_worker and (names := self.take_reads()):
            self._pipe.send("read", self._host(), names)

    def variables(self, data: Iterable[Any], path: str | None = None) -> None:
        self._pipe.send("variables", as_loaded(list(data)), path)
