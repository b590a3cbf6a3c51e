"""One playbook's run: turns what Ansible announces into events."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from . import context
from .journal import Journal
from .naming import Naming, argument_labels
from .notices import ADVICE
from .plain import plain
from .results import FACT_ACTIONS, content_of, delegate_of, is_hidden, only_status, short_name
from .settings import Settings
from .spool.folder import now
from .tally import Tally
from .tasks import PlayTasks, Row

MOST_NOTICES = 10000
LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")


def _written_name(thing: Any) -> str | None:
    source = getattr(thing, "_ds", None)
    return str(plain(source["name"])) if isinstance(source, Mapping) and source.get("name") else None


class Run:
    def __init__(self, settings: Settings, manager: Any, journal: Journal) -> None:
        self.journal = journal
        self.tally = Tally(manager._stats)
        self.labels: set[str] = set()
        self.matched_hosts = False
        self.began = time.monotonic()
        self._held: dict[str, Any] = {}
        self._noticed: set[tuple[str, int | None]] = set()
        self._settings = settings
        self._manager = manager
        self._naming = Naming(settings, manager._loader)
        self._local_name = context.machine_name(settings.hostname_format) if settings.localhost_as_hostname else None
        self._play = 0
        self._play_open = False
        self._no_hosts = False
        self._task = 0
        self._tasks = PlayTasks(self._start_task, self._end_task, free=False, hosts=0)
        self._delegates: dict[str, list[str]] = {}

    def _host(self, name: str) -> str:
        if self._local_name and name in LOCAL_NAMES:
            return self._local_name
        return name if type(name) is str else str(plain(name))

    def start(self, kind: str, path: str) -> None:
        extra_vars = self._manager._variable_manager.extra_vars
        folder = os.getcwd() if kind == "adhoc" else os.path.dirname(path)
        git_root = context.work_tree(folder)
        arguments = context.arguments(self._settings, extra_vars)
        details = context.run_details(self._settings, extra_vars, git_root)
        # A remote can hold credentials, and the name of a job anything.
        if details["git"] and details["git"].get("remote"):
            details["git"]["remote"] = self.journal.redacted(details["git"]["remote"])
        details["ci"] = details["ci"] and self.journal.redacted(details["ci"])
        identity = {"kind": kind, "path": path, "root": git_root or folder, "source": "callback", "redacted": True}
        self.journal.emit("run.start", {**identity, **details})
        self._held = {"arguments": arguments}
        if kind == "adhoc":
            self.update({"name": f"Ad-hoc: {arguments.get('module_name')} on {arguments.get('args')}"})
        else:
            self.journal.file(path)
        self.update({"labels": argument_labels(self._settings.argument_labels, arguments)})
        self.update(self._naming.changes(extra_vars))

    def update(self, changes: dict[str, Any]) -> None:
        if any(changes.values()):
            self.labels = (self.labels | set(changes.get("labels", []))) - set(changes.get("remove_labels", []))
            self.journal.emit("run.update", {}, changes)

    def release(self) -> None:
        """Writes what waited for the first task, since Ansible loads most vaults only then."""
        held, self._held = self._held, {}
        self.update(held)
        self.journal.release_files()

    def record(self, key: str, value: Any, type: str) -> None:
        pair = self.journal.redacted({"key": key, "value": value})
        fields = {"key": self.journal.redacted(key), "value": pair.get("value", pair), "record_type": type}
        self.journal.emit("record", fields)

    def notice(self, fields: dict[str, Any], visit: list[Any] | None) -> None:
        """Each is kept once for a task, however many hosts gave rise to it."""
        text = fields.pop("message")
        task = self._tasks.number(*visit[:2]) if visit else None
        if (text, task) in self._noticed or text.startswith(ADVICE) or len(self._noticed) > MOST_NOTICES:
            return
        self._noticed.add((text, task))
        if not (visit and visit[2]):
            self.journal.emit("notice", {**fields, "task": task}, {"message": text})

    def start_play(self, play: Any, variables: Mapping[str, Any]) -> None:
        self.end_play()
        self._play += 1
        self._play_open = True
        hosts = len(self._manager._inventory.get_hosts(play.hosts))
        self.matched_hosts |= hosts > 0
        strategy = str(play.strategy)
        free = strategy.endswith(("free", "host_pinned"))
        self._tasks = PlayTasks(self._start_task, self._end_task, free=free, hosts=hosts)
        self._no_hosts = hosts == 0
        pattern = ",".join(map(str, play.hosts)) if isinstance(play.hosts, list) else play.hosts
        fields = {"play": self._play, "uuid": play._uuid, "strategy": strategy}
        fields["name"] = self.journal.redacted(str(play.get_name()).strip(), written=_written_name(play))
        self.journal.emit("play.start", fields, {"pattern": str(pattern)})
        self._naming.next_play()
        self._naming.next_task()
        self.update(self._naming.changes(variables))

    def end_play(self, *, cut_short: bool = False) -> None:
        self._tasks.end_all()
        if self._play_open and not cut_short:
            self.journal.emit("play.end", {"play": self._play, "no_hosts": self._no_hosts})
        self._play_open = False

    def _start_task(self, task: Any) -> int:
        self._task += 1
        self._naming.next_task()
        file, _, line = str(task.get_path() or "").rpartition(":")
        fields = {"task": self._task, "play": self._play, "uuid": task._uuid, "action": str(task.action)}
        fields["handler"] = any(base.__name__ == "Handler" for base in type(task).__mro__)
        if os.path.isabs(file) and line.isdecimal():
            self.journal.file(file)
            fields.update(file=file, line=int(line))
        fields["role"] = str(task._role.get_name()) if task._role else None
        tags = sorted({str(tag) for tag in plain(task.tags or [])})
        fields["name"] = self.journal.redacted(str(task.get_name()), written=_written_name(task) or task.action)
        self.release()
        self.journal.emit("task.start", fields, {"tags": tags})
        return self._task

    def _end_task(self, row: Row) -> None:
        self.journal.emit("task.end", {"task": row.number}, at=row.last_result)

    def announce_task(self, task: Any) -> None:
        self._tasks.announced(task)

    def start_host(self, host: str, task: Any, variables: Mapping[str, Any]) -> None:
        visit = self._tasks.begin(host, task)
        self.journal.writer.append("host.start", visit.started, {"task": visit.row.number, "host": self._host(host)})
        if changes := self._naming.changes(variables):
            self.update(changes)

    def _content(self, result: Mapping[str, Any]) -> dict[str, Any]:
        if not self._settings.record_content:
            return only_status(result)
        return content_of(result, self._settings.ignored_facts)

    def _note_delegate(self, host: str, task: Any, result: Mapping[str, Any], status: str) -> None:
        if status != "skipped" and vars(task).get("_delegate_to") and (name := delegate_of(result, task)):
            self._delegates.setdefault(host, []).append(self._host(name))

    def item(self, host: str, task: Any, result: Mapping[str, Any], status: str) -> None:
        content = self._content(result)
        if status != "ok":
            content["unreachable" if result.get("unreachable") else status] = True
        if not is_hidden(result):
            self._note_delegate(host, task, result, status)
        self._tasks.visit(host, task).items.append(content)

    def retry(self, host: str, task: Any, result: Mapping[str, Any]) -> None:
        self._tasks.visit(host, task).retries.append({"at": now(), "content": self._content(result)})

    def result(self, host: str, task: Any, status: str, result: Any, read: Callable[..., dict[str, Any]]) -> None:
        """`read` opens Ansible's result. If that or anything after it fails, the status is recorded all the same."""
        at = now()
        visit = self._tasks.visit(host, task)
        fields = {"task": visit.row.number, "host": self._host(host), "status": status, "started": visit.started}
        fields["changed"] = bool(result.is_changed())
        if status in ("failed", "unreachable"):
            fields.update(self.tally.handling(host))
        try:
            shown = read(result, task, status)
            if visit.items:
                # Items come from their own announcements: one `no_log` item would hide them all from the result.
                shown.pop("results", None)
                content = {**self._content(shown), "results": visit.items}
                fields["loop"] = True
            else:
                if "results" not in shown or not (task.loop or task.loop_with):
                    self._note_delegate(host, task, shown, status)
                content = self._content(shown)
            if status == "ok" and "ansible_facts" in shown:
                self._after_facts(host, task, shown)
            if delegates := self._delegates.get(host):
                fields["delegated_to"] = list(dict.fromkeys(delegates))
        except Exception as error:
            self.journal.bare_result(fields, at, error)
        else:
            self.journal.result(fields, content, visit.retries, at)
        self._delegates.pop(host, None)
        self._tasks.leave(host, task, visit.row, at)

    def _after_facts(self, host: str, task: Any, result: Mapping[str, Any]) -> None:
        if short_name(task.action) == "include_vars":
            for path in plain(result.get("ansible_included_var_files") or []):
                self.journal.file(path)
        elif short_name(task.action) in FACT_ACTIONS:
            owners = self._delegates.get(host, []) if task.delegate_facts else []
            owner = owners[0] if owners else host
            gathered = None
            with suppress(KeyError):
                gathered = self._manager._variable_manager._fact_cache.get(owner)
            facts = {**plain(gathered or {}), **plain(result["ansible_facts"])}
            kept = content_of({"ansible_facts": facts}, self._settings.ignored_facts)["ansible_facts"]
            self.journal.emit("host", {"host": self._host(owner)}, {"facts": kept})

    def recap(self) -> None:
        for host, counts in self.tally.recap().items():
            self.journal.emit("host", {"host": self._host(host), "recap": counts})
