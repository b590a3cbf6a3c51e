"""Writes each host's way through a task: its start, its items, attempts and polls as they come, and its result."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..inputs.run import Inputs, inputs_warning
from ..secrets.limits import LimitExceeded
from ..secrets.redaction.spans import Secret
from ..secrets.store import ContentWithheld, Secrets
from ..settings import Settings
from .content import content_of, decoded
from .learner import Learner

WITHHELD = "[not recorded: it could not be checked for secrets]"
# Without -v, Ansible prints neither of these.
UNPRINTED = ("invocation", "ansible_facts")
MAX_EXPOSURES = 20


@dataclass
class HostTask:
    """What a host has reported ahead of its result, not yet redacted."""

    task: int
    items: list[dict[str, Any]] = field(default_factory=list)
    item_reports: list[dict[str, Any]] = field(default_factory=list)
    retries: list[dict[str, Any]] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)


def _exposure(secrets: list[Secret]) -> dict[str, Any]:
    real = [secret for secret in secrets if secret.certain and secret.everywhere]
    origins = sorted({(it.source, it.name or "", it.file or "") for it in real})[:MAX_EXPOSURES]
    if not origins:
        return {}
    return {
        "exposed": sorted({secret.source for secret in real}),
        "exposed_from": [
            {"source": source, "variable": name or None, "file": file or None} for source, name, file in origins
        ],
    }


class Results:
    def __init__(
        self, settings: Settings, secrets: Secrets, learner: Learner, append: Callable[[str, int, dict[str, Any]], Any]
    ) -> None:
        self.inputs: Inputs | None = None
        self._settings = settings
        self._secrets = secrets
        self._learner = learner
        self._append = append
        self._running: dict[str, HostTask] = {}
        self._uuids: dict[int, str] = {}
        self._includes: dict[int, list[str]] = {}
        self._read_by_include: dict[str, set[str]] = {}

    def start_task(self, number: int, uuid: str, includes: list[str]) -> None:
        self._uuids[number] = uuid
        self._includes[number] = includes

    def task_of(self, host: str | None) -> int | None:
        return self._running[host].task if host in self._running else None

    def start_host(self, at: int, host: str, task: int, recorded_name: str, groups: list[str] | None) -> None:
        self._running[host] = HostTask(task)
        # An included task gets the include's item and variables without reading where they came from.
        inherited = (self._read_by_include.get(uuid, ()) for uuid in self._includes.get(task, ()))
        self._learner.read[host] = {name for names in inherited for name in names}
        self._append("host.start", at, {"task": task, "host": recorded_name, **({"groups": groups} if groups else {})})

    def _content(self, host: str, task: int, status: str, report: dict[str, Any]) -> dict[str, Any]:
        """Learns from the report first."""
        if "error" in report:
            if report["may_hide"]:
                self._secrets.withhold_content(f"a `no_log` result could not be read ({report['error']})")
            self._secrets.warn(f"Some content is not recorded, because reading it failed ({report['error']}).")
            return {"not_recorded": WITHHELD}
        report.update(decoded(report), skipped=status == "skipped")
        self._learner.guarded(self._learner.result, host, task, status, report)
        if self.inputs and status in ("ok", "skipped", "failed", "unreachable"):
            self._learner.guarded(self.inputs.note_variables_set, host, task, report)
        if "include" in report["action"] and task in self._uuids:
            variables = self._secrets.with_sources(self._learner.read[host])
            self._read_by_include.setdefault(self._uuids[task], set()).update(variables)
        return content_of(report, self._settings)

    def _redact(self, host: str, content: Any, exposed: list[Secret]) -> Any:
        redacted, found = self._secrets.redact(content, self._learner.read[host], UNPRINTED)
        exposed += found
        return redacted

    def progress(self, at: int, host: str, fields: dict[str, Any], report: dict[str, Any]) -> None:
        running = self._running.setdefault(host, HostTask(fields["task"]))
        kind, status = fields["kind"], fields.pop("status")
        content = self._content(host, fields["task"], status or kind, report)
        running.counts[kind] += 1
        fields["number"] = running.counts[kind]
        if kind == "item":
            status = "unreachable" if report.get("content", {}).get("unreachable") else status
            running.items.append(content if status == "ok" else {**content, status: True})
            running.item_reports.append(report)
            fields.update(status=status, changed=bool(content.get("changed")))
        elif kind == "retry":
            running.retries.append({"at": at, "content": content})
            # In a loop each item has its own attempts, and no total holds for all.
            if isinstance(total := content.get("retries"), int) and not running.items and total >= fields["number"]:
                fields["total"] = total
        try:
            fields["content"] = self._redact(host, content, [])
        except Exception as error:
            self._secrets.not_redacted(error)
            fields["content"] = {"not_recorded": WITHHELD}
        self._append("progress", at, fields)

    def _inputs_of(self, host: str, running: HostTask, report: dict[str, Any]) -> dict[str, Any] | None:
        def redact(value: Any) -> Any:
            return self._secrets.redact(value, self._learner.read[host])[0]

        if not self.inputs:
            return None
        try:
            return self.inputs.of_result(host, running.task, report, running.item_reports, redact)
        except (ContentWithheld, LimitExceeded) as error:
            self._secrets.not_redacted(error)
        except Exception as error:
            self._secrets.warn(inputs_warning(error))
        return None

    def result(self, at: int, host: str, fields: dict[str, Any], report: dict[str, Any]) -> None:
        running = self._running.pop(host) if self.task_of(host) == fields["task"] else HostTask(fields["task"])
        content = self._content(host, fields["task"], fields["status"], report)
        # First, because an argument can give away a secret that the content repeats.
        if inputs := self._inputs_of(host, running, report):
            fields["inputs"] = inputs
        if running.items:
            content = {**content, "results": running.items}
            fields["loop"] = True
        exposed: list[Secret] = []
        try:
            fields["content"] = self._redact(host, content, exposed)
            for retry in running.retries:
                attempt = {**retry, "content": self._redact(host, retry["content"], exposed)}
                fields.setdefault("retries", []).append(attempt)
            if exposed and fields["status"] != "skipped":
                fields.update(_exposure(exposed))
        except Exception as error:
            self._secrets.not_redacted(error)
            fields.update(content={"not_recorded": WITHHELD}, loop=False, retries=[])
        self._append("result", at, fields)
