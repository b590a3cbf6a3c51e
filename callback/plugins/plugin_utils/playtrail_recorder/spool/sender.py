"""The thread that follows one run's spool and posts it."""

from __future__ import annotations

import os
import threading
import time
from collections import deque
from collections.abc import Callable

from .backlog import backlog
from .client import Client, Undelivered
from .clock import Clock
from .delivery import Delivery
from .destination import Destination
from .folder import Folder

POLL_SECONDS = 0.4
# A small batch costs the server as much as one of a hundred events, and the server may share Ansible's machine.
BUSY_SECONDS = 1.4
MAX_BACKOFF_SECONDS = 15
MAX_RETRY_AFTER_SECONDS = 300
# Once the run has ended:
QUICK_RETRIES = (0.2, 0.6)
PERSISTENT_RETRY_SECONDS = 1
RETRY_AFTER_BUDGET_SECONDS = 60
STALL_SECONDS = 10


class Sender(threading.Thread):
    def __init__(self, folder: Folder, to: Destination, clock: Clock, heartbeat: float, *, persistent: bool) -> None:
        """A `persistent` one keeps trying a server that is down until the `deadline`."""
        super().__init__(daemon=True)
        self.folder = folder
        self.url = to.url
        self.deadline = float("inf")
        self.delivered = False
        self.error: str | None = None
        self._client = Client(to)
        self._heartbeat = heartbeat
        self._persistent = persistent
        self._delivery = Delivery(folder, self._client, clock)
        self.rejections = self._delivery.rejections
        self._backlog = backlog(os.path.dirname(folder.path), self._client, folder)
        self._wake = threading.Event()
        self._waiting: deque[Callable[[], None]] = deque()
        self._ended = False
        self._unspooled_end: bytes | None = None
        self._not_before = 0.0
        self._contact = self._alive_until = time.monotonic()

    @property
    def deleted(self) -> bool:
        return self._delivery.deleted

    @property
    def link(self) -> str | None:
        """The run's page, once the server has heard of it."""
        run_id = self._delivery.run_id
        return f"{self.url}/playbooks/{int(run_id)}" if run_id and not self.deleted else None

    @property
    def answered(self) -> bool:
        return self._client.answered

    def hurry(self, then: Callable[[], None]) -> None:
        """Sends what is in the spool at once, and calls `then` whether or not that worked."""
        self._waiting.append(then)
        self._wake.set()

    def end(self, unspooled_end: bytes | None) -> None:
        """`unspooled_end` is the last event, if the disk had no room for it."""
        self._unspooled_end, self._ended = unspooled_end, True
        self._alive_until = max(self._alive_until, time.monotonic() + STALL_SECONDS)
        self._wake.set()

    def join_while_progressing(self) -> None:
        """A request may hang for much longer than anyone should see this process."""
        while self.is_alive() and time.monotonic() < self._alive_until:
            self.join(0.5)

    def _progress(self, wait: float = 0) -> None:
        self._contact = time.monotonic()
        self._alive_until = self._contact + wait + STALL_SECONDS

    def _catch_up(self) -> bool:
        """Sends what is there now, and says if there was any. A busy run has more by the time of each reply."""
        end = os.stat(self.folder.events).st_size
        any_waiting = self._delivery.cursor.offset < end
        while self._delivery.cursor.offset < end and self._delivery.step():
            self._progress()
        return any_waiting

    def _failed(self, problem: Undelivered) -> None:
        self.folder.note("error", str(problem))
        if problem.retry_after:
            self._not_before = time.monotonic() + min(problem.retry_after, MAX_RETRY_AFTER_SECONDS)

    def _turn(self) -> float:
        """Returns the pause until the next one."""
        busy = self._catch_up()
        if time.monotonic() - self._contact >= self._heartbeat:
            self._delivery.heartbeat()
            self._progress()
        if self.folder.read("error"):
            self.folder.note("error", "")
        return (BUSY_SECONDS if busy else POLL_SECONDS) if next(self._backlog, True) else 0

    def _follow(self) -> None:
        pause, backoff = 0.0, 0.0
        while True:
            self._wake.wait(max(pause, self._not_before - time.monotonic()))
            self._wake.clear()
            if self._ended:
                return
            waiting = [self._waiting.popleft() for _ in range(len(self._waiting))]
            try:
                if time.monotonic() >= self._not_before:
                    pause, backoff = self._turn(), 0
            except Undelivered as problem:
                self._failed(problem)
                backoff = min(MAX_BACKOFF_SECONDS, backoff * 2 or POLL_SECONDS)
                pause = 0 if problem.retry_after else backoff
            for then in waiting:
                then()

    def _finish(self) -> None:
        retries = list(QUICK_RETRIES)
        give_up = time.monotonic() + RETRY_AFTER_BUDGET_SECONDS
        while True:
            if self._not_before > max(give_up, self.deadline if self._persistent else 0):
                raise Undelivered(self.folder.read("error") or "the server is busy")
            wait = max(0, self._not_before - time.monotonic())
            self._progress(wait)
            time.sleep(wait)
            try:
                self._catch_up()
                self._delivery.finish(self._unspooled_end)
                return
            except Undelivered as problem:
                self._failed(problem)
                has_time = self._persistent and time.monotonic() + 2 * PERSISTENT_RETRY_SECONDS < self.deadline
                if not problem.retry_after:
                    is_worth_a_try = bool(retries) and (self.answered or problem.cut_off)
                    if not (problem.temporary and (has_time or is_worth_a_try)):
                        raise
                    time.sleep(retries.pop(0) if retries else PERSISTENT_RETRY_SECONDS)

    def run(self) -> None:
        try:
            self._follow()
            self._finish()
        except FileNotFoundError:
            # After its end, someone else may deliver a run.
            if not self._ended:
                self.error = "its spool folder was removed"
                return
        except (Undelivered, OSError) as problem:
            self.error = str(problem)
            return
        self.delivered = True
        for _ in self._backlog:
            self._progress()
