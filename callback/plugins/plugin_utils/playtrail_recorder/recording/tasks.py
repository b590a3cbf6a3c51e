"""Decides which task row each of Ansible's announcements belongs to. Its UUIDs repeat, so they cannot tell."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..ansible_compat.objects import uuid_of


class Row:
    __slots__ = ("ended", "hosts", "last_result", "number", "results")

    def __init__(self, number: int, at: int) -> None:
        self.number = number
        self.hosts: set[str] = set()
        self.results = 0
        self.last_result = at
        self.ended = False


class HostTask:
    """One host on one task, and what it has reported ahead of its result."""

    __slots__ = ("delegates", "has_items", "row", "started", "task")

    def __init__(self, row: Row, task: Any, at: int) -> None:
        self.row = row
        self.task = task
        self.started = at
        self.has_items = False
        self.delegates: list[str] = []


def is_meta(task: Any) -> bool:
    return str(task.action).rpartition(".")[2] == "meta"


class PlayTasks:
    """
    In lockstep, each banner is a row. Under `free`, Ansible announces a task once per host, and loads an included file
    anew for each; there a host joins the first row of the same place and name that it has not been on.
    """

    def __init__(
        self, start: Callable[[Any], int], end: Callable[[Row], None], now: Callable[[], int], *, free: bool, hosts: int
    ) -> None:
        self._start, self._end, self._now = start, end, now
        self._free = free
        self._hosts = hosts
        self._open: dict[tuple[str, str], list[Row]] = {}
        self._latest: dict[str, Row] = {}
        self._running: dict[str, HostTask] = {}
        """A host is on one task at a time."""

    def _place(self, task: Any) -> tuple[str, str]:
        return task.get_path(), task.get_name()

    def _new_row(self, task: Any) -> Row:
        row = self._latest[uuid_of(task)] = Row(self._start(task), self._now())
        self._open.setdefault(self._place(task), []).append(row)
        return row

    def announced(self, task: Any) -> None:
        # A meta task is announced for each host, and none of them starts it.
        if is_meta(task) and self._place(task) in self._open:
            self._latest[uuid_of(task)] = self._open[self._place(task)][-1]
        elif not self._free:
            self.end_all()
            self._new_row(task)
        elif is_meta(task):
            self._new_row(task)

    def begin(self, host: str, task: Any) -> HostTask:
        if self._free:
            rows = self._open.get(self._place(task), [])
            row = next((row for row in rows if host not in row.hosts), None) or self._new_row(task)
            row.hosts.add(host)
            self._latest[uuid_of(task)] = row
        else:
            row = self._latest.get(uuid_of(task)) or self._new_row(task)
        self._running[host] = HostTask(row, task, self._now())
        return self._running[host]

    def running(self, host: str) -> HostTask | None:
        return self._running.get(host)

    def find(self, host: str, task: Any) -> HostTask:
        """A skipped meta task and a failed include have a result that no start went before."""
        running = self._running.get(host)
        if running and uuid_of(running.task) == uuid_of(task):
            return running
        return HostTask(self._latest.get(uuid_of(task)) or self._new_row(task), task, self._now())

    def leave(self, host: str, host_task: HostTask, at: int) -> None:
        row, task = host_task.row, host_task.task
        row.last_result = at
        if self._running.get(host) is host_task:
            del self._running[host]
            row.results += 1
        # An include can still fail after its result.
        if self._free and row.results == self._hosts and "include" not in task.action and not row.ended:
            for place, rows in list(self._open.items()):
                if row in rows:
                    rows.remove(row)
                    if not rows:
                        del self._open[place]
            self._close(row)

    def _close(self, row: Row) -> None:
        row.ended = True
        row.hosts.clear()
        self._end(row)

    def end_all(self) -> None:
        """Rows that a host is still on are left for the end of the run, which knows why."""
        busy = {running.row for running in self._running.values()}
        for row in sorted((row for rows in self._open.values() for row in rows), key=lambda row: row.number):
            if row not in busy:
                self._close(row)
        self._open.clear()
        self._latest.clear()
