"""One playbook's run: numbers its plays and tasks, and hands what Ansible announces to the companion."""

from __future__ import annotations

import os
import sys
import time
import uuid
from collections.abc import Mapping
from typing import Any

from ..ansible_compat import objects
from ..ansible_compat.frames import caller_local, is_a
from ..ansible_compat.tally import Tally
from ..settings import Settings
from ..spool.clock import Clock
from ..spool.folder import Folder
from . import context
from .git import work_tree
from .link import Link
from .naming import Naming, argument_labels
from .observer import Observer
from .plain import plain
from .reports import delegate_of, report_of
from .run_inputs import RunInputs
from .tasks import HostTask, PlayTasks, Row

LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
LABEL_ACTIONS = ("ara_label", "playtrail_label")
FACT_ACTIONS = ("setup", "gather_facts")


class Run:
    def __init__(self, settings: Settings, manager: objects.Manager, link: Link, observer: Observer, home: str) -> None:
        self.folder = Folder(os.path.join(home, "spool", str(uuid.uuid4())))
        self.clock = Clock()
        self.tally = Tally(manager.stats)
        self.labels: set[str] = set()
        self.matched_hosts = False
        self.began = time.monotonic()
        self._settings = settings
        self._manager = manager
        self._link = link
        self._observer = observer
        self._naming = Naming(settings, manager.loader, observer)
        self._local_name = context.machine_name(settings.hostname_format) if settings.localhost_as_hostname else None
        self._inputs = RunInputs(manager, link, observer) if settings.wants_inputs else None
        self._play = 0
        self._play_open = False
        self._no_hosts = False
        self._task_count = 0
        self._groups: dict[str, list[str]] = {}
        self._read_for_name: list[str] = []
        self._named_from: set[str] = set()
        self._named_at = 0
        self._tasks = PlayTasks(self._start_task, self._end_task, self.clock.now, free=False, hosts=0)

    def _host(self, name: str) -> str:
        return self._local_name if self._local_name and name in LOCAL_NAMES else name

    def _event(self, kind: str, safe: dict[str, Any], unchecked: dict[str, Any] | None = None, at: int = 0) -> None:
        """`safe` fields are numbers, statuses, hosts and paths. The companion redacts the others."""
        self._link.send("event", kind, at or self.clock.now(), plain(safe), plain(unchecked or {}))

    def start(self, kind: str, path: str) -> None:
        extra_vars = self._manager.extra_vars
        folder = os.getcwd() if kind == "adhoc" else os.path.dirname(path)
        git_root = work_tree(folder)
        arguments = context.arguments(self._settings, extra_vars)
        details = context.run_details(self._settings, extra_vars, git_root)
        identity = {"kind": kind, "path": path, "root": git_root or folder, "source": "callback", "redacted": True}
        self._link.send("start_run", self.clock.now(), plain({**identity, **details}), arguments)
        if self._inputs:
            self._inputs.start_run()
        if kind == "adhoc":
            self.update({"name": f"Ad-hoc: {arguments.get('module_name')} on {arguments.get('args')}"})
        self.update({"labels": argument_labels(self._settings.argument_labels, arguments)})
        self._rename(extra_vars)

    def start_program(self) -> None:
        """Plays without a playbook are recorded under the program that runs them."""
        program = sys.argv[0] if sys.argv and os.path.isfile(sys.argv[0]) else "python"
        self.start("playbook", os.path.abspath(program))

    def update(self, changes: dict[str, Any], read: list[str] | None = None) -> None:
        if any(changes.values()):
            self.labels = (self.labels | set(changes.get("labels", []))) - set(changes.get("remove_labels", []))
            self._link.send("update_run", self.clock.now(), plain(changes), read or [])

    def _rename(self, variables: Mapping[str, Any]) -> None:
        if changes := self._naming.changes(variables):
            self.update(changes, self._observer.take_reads())

    def start_play(self, play: Any, hosts: int, variables: Mapping[str, Any], read: list[str]) -> None:
        self.end_play()
        self._play += 1
        self._play_open = True
        self.matched_hosts |= hosts > 0
        strategy = str(play.strategy)
        free = strategy.endswith(("free", "host_pinned"))
        self._tasks = PlayTasks(self._start_task, self._end_task, self.clock.now, free=free, hosts=hosts)
        self._no_hosts = hosts == 0
        pattern = ",".join(map(str, play.hosts)) if isinstance(play.hosts, list) else play.hosts
        fields = {"play": self._play, "uuid": objects.uuid_of(play), "strategy": strategy, "pattern": str(pattern)}
        names = {"name": str(play.get_name()).strip(), "written": objects.written_name(play), "read": read}
        self._link.send("start_play", self.clock.now(), plain(fields), plain(names))
        if self._inputs:
            self._inputs.start_play()
        self._named_from.clear()
        self._naming.next_play()
        self._naming.next_task()
        self._rename(variables)

    def end_play(self, *, cut_short: bool = False) -> None:
        self._tasks.end_all()
        if self._play_open and not cut_short:
            self._event("play.end", {"play": self._play, "no_hosts": self._no_hosts})
        self._play_open = False

    def _start_task(self, task: Any) -> int:
        self._link.check()
        self._task_count += 1
        self._naming.next_task()
        fields = {
            "task": self._task_count,
            "play": self._play,
            "uuid": objects.uuid_of(task),
            "action": str(task.action),
        }
        fields.update(handler=is_a(task, "Handler"), role=objects.role_name(task))
        fields["tags"] = sorted({str(tag) for tag in plain(task.tags or [])})
        file, _, line = str(task.get_path() or "").rpartition(":")
        if os.path.isabs(file) and line.isdecimal():
            self._record_file(file)
            fields.update(file=file, line=int(line))
        names = {"name": str(task.get_name()), "written": objects.written_name(task), "read": self._read_for_name}
        self._link.send("start_task", self.clock.now(), plain(fields), plain(names), objects.includes_around(task))
        if self._inputs:
            self._inputs.start_task(self._task_count, task)
        return self._task_count

    def _record_file(self, path: str) -> None:
        if ("", path) not in self._observer.loaded:
            self._observer.loaded["", path] = path
            self._observer.file(plain(path), record=True)

    def _end_task(self, row: Row) -> None:
        self._event("task.end", {"task": row.number}, at=row.last_result)

    def announce_task(self, task: Any, read: list[str]) -> None:
        self._read_for_name = read
        self._tasks.announced(task)

    def _new_groups(self, host: str) -> list[str] | None:
        """None if they are as last told."""
        groups = self._manager.groups_of(host)
        if groups is None or groups == self._groups.get(host):
            return None
        self._groups[host] = groups
        return groups

    def start_host(self, host: str, task: Any) -> None:
        started = self._tasks.begin(host, task)
        groups = None if host in self._groups else self._new_groups(host)
        self._link.send("start_host", started.started, host, started.row.number, self._host(host), groups)
        if self._inputs:
            self._inputs.start_host(host, task)
        # Finding the variables is most of this hook's cost, so it is done only where they may have news.
        if host not in self._named_from or started.row.number != self._named_at or self._naming.is_waiting:
            self._named_from.add(host)
            self._named_at = started.row.number
            self._rename(caller_local("task_vars") or {})

    def _note_delegate(self, host_task: HostTask, task: Any, content: Any, status: str) -> None:
        if status != "skipped" and objects.is_delegated(task) and (name := delegate_of(content, task)):
            host_task.delegates.append(self._host(name))

    def progress(self, host: str, task: Any, kind: str, status: str | None, result: Any) -> None:
        """A loop item, an attempt that will be repeated, or a poll of an async job."""
        # A poll comes as a task of its own, which lacks the `no_log` of the one that waits for it.
        host_task = self._tasks.running(host) or self._tasks.find(host, task)
        task = host_task.task if kind == "poll" else task
        fields = {"task": host_task.row.number, "host": self._host(host), "kind": kind, "status": status}
        report = report_of(result, task, self._observer, hide=kind == "poll" and bool(task.no_log))
        if kind == "item":
            host_task.has_items = True
            if isinstance(task.loop, list) and not task.loop_with:
                fields["total"] = len(task.loop)
            if not report.get("hidden"):
                self._note_delegate(host_task, task, report.get("content") or {}, status or "")
        self._link.send("progress", self.clock.now(), host, fields, report)
        self._note_labels(report)

    def _note_labels(self, report: dict[str, Any]) -> None:
        """The label action runs in a worker, and the next one must know what it changed."""
        if report.get("action", "").endswith(LABEL_ACTIONS) and "labels" in (content := report["content"]):
            is_this_run = str(content.get("playbook") or "") in ("", self.folder.read("id"))
            self.labels = set(content["labels"]) if is_this_run else self.labels

    def result(self, host: str, task: Any, status: str, result: Any) -> None:
        at = self.clock.now()
        host_task = self._tasks.find(host, task)
        fields = {"task": host_task.row.number, "host": self._host(host), "status": status}
        fields.update(started=host_task.started, changed=bool(result.is_changed()))
        if status in ("failed", "unreachable"):
            fields.update(self.tally.handling(host))
        # Items come from their own announcements: one `no_log` item would hide them all from the result.
        report = report_of(result, task, self._observer, without_items=host_task.has_items)
        content = report.get("content") or {}
        is_single = not host_task.has_items and ("results" not in content or not (task.loop or task.loop_with))
        if is_single and objects.is_delegated(task):
            self._note_delegate(host_task, task, content, status)
        if host_task.delegates:
            fields["delegated_to"] = list(dict.fromkeys(host_task.delegates))
        self._link.send("result", at, host, fields, report)
        self._tasks.leave(host, host_task, at)
        if "labels" in content:
            self._note_labels(report)
        if status == "ok" and isinstance(content.get("ansible_facts"), dict):
            self._named_from.discard(host)
            if not report["hidden"]:
                self._after_facts(host, task, content, host_task.delegates)

    def _after_facts(self, host: str, task: Any, content: dict[str, Any], delegates: list[str]) -> None:
        action = str(task.action).rpartition(".")[2]
        if action == "include_vars":
            for path in content.get("ansible_included_var_files") or []:
                self._record_file(path)
        elif action in FACT_ACTIONS:
            owner = delegates[0] if delegates and task.delegate_facts else host
            facts = {**plain(self._manager.cached_facts(owner)), **content["ansible_facts"]}
            self._link.send("facts", self.clock.now(), self._host(owner), facts)

    def recap(self) -> None:
        for host, counts in self.tally.recap().items():
            # `group_by` and `add_host` may have added to them.
            groups = self._new_groups(host)
            self._event("host", {"host": self._host(host), "recap": counts}, {"groups": groups} if groups else None)
