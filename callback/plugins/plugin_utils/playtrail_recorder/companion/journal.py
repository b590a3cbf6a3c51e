"""The one way into a run's spool. Whatever can hold a secret passes the redactor here."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..inputs.run import Inputs, Output, inputs_warning
from ..inputs.sources import ciphertext_fields
from ..secrets.learning.documents import is_ciphertext
from ..secrets.store import Secrets
from ..settings import Settings
from ..spool.clock import Clock
from ..spool.folder import INTERRUPTED
from ..spool.writer import Writer
from .content import without_facts
from .learner import Learner
from .results import WITHHELD, Results

if TYPE_CHECKING:
    from ..spool.sender import Sender

MAX_NOTICES = 10000
ADVICE = "Deprecation warnings can be disabled"


class Journal:
    def __init__(
        self,
        settings: Settings,
        secrets: Secrets,
        learner: Learner,
        writer: Writer,
        clock: Clock,
        sender: Sender | None,
        unrecorded_files: list[str],
    ) -> None:
        self.writer = writer
        self._settings = settings
        self._secrets = secrets
        self._read = learner.read
        self._files = learner.files
        self._clock = clock
        self._sender = sender
        self._results = Results(settings, secrets, learner, self._append)
        self._unrecorded = set(map(os.path.realpath, unrecorded_files))
        self._ignored = [
            re.compile(entry[len("regex:") :] if entry.startswith("regex:") else re.escape(entry))
            for entry in settings.ignored_files
        ]
        self._paths: set[str] = set()
        self._held_files: list[tuple[str, str | None]] = []
        self._held_arguments: Any = None
        self._noticed: set[tuple[str, int | None]] = set()
        self.on_progress = self._results.progress
        self.on_result = self._results.result

    def _append(self, kind: str, at: int, fields: dict[str, Any]) -> bytes | None:
        if self._sender and self._sender.deleted:
            self.writer.discard()
        return self.writer.append(kind, at, fields)

    def _redacted(self, value: Any, read: Iterable[str] = ()) -> Any:
        try:
            return self._secrets.redact(value, read)[0]
        except Exception as error:
            self._secrets.not_redacted(error)
        return {"not_recorded": WITHHELD} if isinstance(value, dict) else [] if isinstance(value, list) else WITHHELD

    def _name(self, name: str, written: str, read: list[str]) -> str:
        try:
            return self._secrets.redact_name(name, written, read)
        except Exception as error:
            self._secrets.not_redacted(error)
            return WITHHELD

    def on_event(self, kind: str, at: int, safe: dict[str, Any], unchecked: dict[str, Any]) -> None:
        self._append(kind, at, {**safe, **{name: self._redacted(value) for name, value in unchecked.items()}})

    def on_start_run(self, at: int, fields: dict[str, Any], arguments: Any) -> None:
        # A remote can hold credentials, and the name of a job anything.
        if fields["git"] and fields["git"].get("remote"):
            fields["git"]["remote"] = self._redacted(fields["git"]["remote"])
        for name in ("ci", "template", "project", "environment"):
            fields[name] = fields[name] and self._redacted(fields[name])
        self._append("run.start", at, fields)
        self._held_arguments = arguments
        if self._settings.wants_inputs:
            output = Output(self._redacted, self._is_ignored, self._source, self._run_inputs)
            extra_names = list(arguments["extra_vars"]) if isinstance(arguments["extra_vars"], dict) else []
            inputs = self._results.inputs = Inputs(self._settings, self._files, output, fields["root"], extra_names)
            self.on_run_inputs, self.on_task_inputs, self.on_used = inputs.on_run, inputs.on_task, inputs.on_used

    def _run_inputs(self, inputs: dict[str, Any]) -> None:
        self._append("run.update", self._clock.now(), {"inputs": self._redacted(inputs)})

    def _source(self, path: str, fields: dict[str, Any]) -> None:
        """Unless it is one of the playbook's own files, which come through `on_file`."""
        if path not in self._paths:
            fields = {"content": None} if fields["content"] is WITHHELD else fields
            self._append("file", self._clock.now(), {"path": path, **fields})

    def _is_ignored(self, path: str) -> bool:
        return os.path.realpath(path) in self._unrecorded or any(it.search(path) for it in self._ignored)

    def on_update_run(self, at: int, changes: dict[str, Any], read: Iterable[str]) -> None:
        self._append("run.update", at, {name: self._redacted(value, read) for name, value in changes.items()})

    def on_labels(self, at: int, changes: dict[str, Any], host: str | None) -> None:
        self.on_update_run(at, changes, self._read[host])

    def on_record(self, at: int, record: dict[str, Any], host: str | None) -> None:
        pair = self._redacted({"key": record["key"], "value": record["value"]}, self._read[host])
        key = self._redacted(record["key"], self._read[host])
        self._append("record", at, {"key": key, "value": pair.get("value", pair), "record_type": record["type"]})

    def on_file(self, path: str, text: str | None, record: bool, decrypt: bool) -> None:
        """Holds a file until the next task, by when Ansible has loaded the vaults whose secrets it may repeat."""
        if record and path not in self._paths:
            self._paths.add(path)
            self._held_files.append((path, None if self._is_ignored(path) else text))

    def _file_fields(self, text: str | None) -> dict[str, Any]:
        if text and is_ciphertext(text):
            return ciphertext_fields(text)
        content = text and self._redacted(text)
        return {"content": None if content is WITHHELD else content}

    def _release(self, at: int) -> None:
        if self._held_arguments:
            self.on_update_run(at, {"arguments": self._held_arguments}, ())
        for path, text in self._held_files:
            self._append("file", at, {"path": path, **self._file_fields(text)})
        self._held_arguments, self._held_files = None, []
        if self._results.inputs:
            try:
                self._results.inputs.release()
            except Exception as error:
                self._secrets.warn(inputs_warning(error))

    def on_start_play(self, at: int, fields: dict[str, Any], names: dict[str, Any]) -> None:
        pattern = self._name(fields["pattern"], fields["pattern"], [])
        name = self._name(names["name"], names["written"] or pattern, names["read"])
        self._append("play.start", at, {**fields, "pattern": pattern, "name": name})

    def on_start_task(self, at: int, fields: dict[str, Any], names: dict[str, Any], includes: list[str]) -> None:
        # Ansible puts the role before the name, where `root_password : Rotate` would read as an assignment.
        role, separator, name = names["name"].partition(" : ") if fields["role"] else ("", "", names["name"])
        if not separator:
            role, name = "", names["name"]
        name = role + separator + self._name(name, names["written"] or fields["action"], names["read"])
        tags = [self._name(tag, tag, []) for tag in fields["tags"]]
        self._release(at)
        self._results.start_task(fields["task"], fields["uuid"], includes)
        if self._results.inputs:
            self._results.inputs.start_task(fields["task"], fields.get("file"), fields.get("line"))
        self._append("task.start", at, {**fields, "name": name, "tags": tags})

    def on_start_host(self, at: int, host: str, task: int, recorded_name: str, groups: list[str] | None) -> None:
        self._results.start_host(at, host, task, recorded_name, groups and self._redacted(groups))

    def on_facts(self, at: int, host: str, facts: dict[str, Any]) -> None:
        self.on_event("host", at, {"host": host}, {"facts": without_facts(facts, self._settings.ignored_facts)})

    def on_notice(self, fields: dict[str, Any], host: str | None) -> None:
        """Each is kept once for a task, however many hosts gave rise to it."""
        text, task = fields["message"], self._results.task_of(host)
        if (text, task) not in self._noticed and not text.startswith(ADVICE) and len(self._noticed) < MAX_NOTICES:
            self._noticed.add((text, task))
            message = self._redacted(text, self._read[host] if host else ())
            self._append("notice", self._clock.now(), {**fields, "task": task, "message": message})

    def on_redact(self, answer: str, value: Any, host: str | None) -> None:
        redacted = []
        try:
            redacted.append(self._secrets.redact(value, self._read[host])[0])
        except Exception as error:
            self._secrets.not_redacted(error)
        self.writer.folder.note(answer, json.dumps(redacted))

    def on_deliver(self, answer: str) -> None:
        if self._sender:
            self._sender.hurry(lambda: self.writer.folder.note(answer, "true"))

    def on_end_run(self, at: int, fields: dict[str, Any], details: dict[str, Any]) -> None:
        self._release(at)
        redacted = {name: self._redacted(value) for name, value in details.items()}
        unspooled = self._append("run.end", at, {**fields, **redacted})
        self.writer.close()
        if self._sender:
            self._sender.end(unspooled)

    def interrupt(self) -> None:
        self.on_end_run(self._clock.now(), INTERRUPTED, {})
