"""Decides which task row each of Ansible's announcements belongs to. Its UUIDs repeat, so they cannot tell."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .spool.folder import now


class Row:
    __slots__ = ("ended", "hosts", "last_result", "number", "results")

    def __init__(self, number: int) -> None:
        self.number = number
        self.hosts: set[str] = set()
        self.results = 0
        self.last_result = now()
        self.ended = False


class Visit:
    """One host on one task, and what it has reported ahead of its result."""

    __slots__ = ("items", "retries", "row", "started")

    def __init__(self, row: Row) -> None:
        self.row = row
        self.started = now()
        self.items: list[dict[str, Any]] = []
        self.retries: list[dict[str, Any]] = []


def is_meta(task: Any) -> bool:
    return str(task.action).rpartition(".")[2] == "meta"


class PlayTasks:
    """
    In lockstep, each banner is a row. Under `free`, Ansible announces a task once per host, and loads an included file
    anew for each; there a host joins the first row of the same place and name that it has not been on.
    """

    def __init__(self, start: Callable[[Any], int], end: Callable[[Row], None], *, free: bool, hosts: int) -> None:
        self._start, self._end = start, end
        self._free = free
        self._hosts = hosts
        self._open: dict[tuple[str, str], list[Row]] = {}
        self._latest: dict[str, Row] = {}
        self._visits: dict[tuple[str, str], Visit] = {}

    def _place(self, task: Any) -> tuple[str, str]:
        return task.get_path(), task.get_name()

    def _new_row(self, task: Any) -> Row:
        row = self._latest[task._uuid] = Row(self._start(task))
        self._open.setdefault(self._place(task), []).append(row)
        return row

    def announced(self, task: Any) -> None:
        # A meta task is announced for each host, and none of them starts it.
        if is_meta(task) and self._place(task) in self._open:
            self._latest[task._uuid] = self._open[self._place(task)][-1]
        elif not self._free:
            self.end_all()
            self._new_row(task)
        elif is_meta(task):
            self._new_row(task)

    def begin(self, host: str, task: Any) -> Visit:
        if self._free:
            rows = self._open.get(self._place(task), [])
            row = next((row for row in rows if host not in row.hosts), None) or self._new_row(task)
            row.hosts.add(host)
            self._latest[task._uuid] = row
        else:
            row = self._latest.get(task._uuid) or self._new_row(task)
        visit = self._visits[host, task._uuid] = Visit(row)
        return visit

    def visit(self, host: str, task: Any) -> Visit:
        """A skipped meta task and a failed include have a result that no start went before."""
        return self._visits.get((host, task._uuid)) or Visit(self._latest.get(task._uuid) or self._new_row(task))

    def number(self, host: str, uuid: str) -> int | None:
        visit = self._visits.get((host, uuid))
        return visit.row.number if visit else None

    def leave(self, host: str, task: Any, row: Row, at: int) -> None:
        row.last_result = at
        row.results += self._visits.pop((host, task._uuid), None) is not None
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
        busy = {visit.row for visit in self._visits.values()}
        for row in sorted((row for rows in self._open.values() for row in rows), key=lambda row: row.number):
            if row not in busy:
                self._close(row)
        self._open.clear()
        self._latest.clear()
