"""The process that follows one run's spool and posts it. It ends by itself soon after Ansible."""

from __future__ import annotations

import json
import os
import threading
import time
from contextlib import suppress

from .backlog import backlog
from .client import Client, Undelivered
from .delivery import Delivery
from .destination import Destination
from .folder import Folder
from .watcher import Watcher

POLL_SECONDS = 0.4
# A small batch costs the server as much as one of a hundred events, and the server may share Ansible's machine.
BUSY_SECONDS = 0.8
LONGEST_BACKOFF = 15
LONGEST_RETRY_AFTER = 300
# Once Ansible has ended:
LAST_TRIES = (0.2, 0.6)
PATIENCE_SECONDS = 60
STALL_SECONDS = 10


class Sender:
    def __init__(self, folder: Folder, to: Destination, watcher: Watcher, heartbeat: float) -> None:
        client = Client(to)
        self._folder = folder
        self._watcher = watcher
        self._heartbeat = heartbeat
        self._delivery = Delivery(folder, client)
        self._backlog = backlog(os.path.dirname(folder.path), client, folder)
        self._alive_until = 0.0
        self._not_before = 0.0
        self._contact = time.monotonic()

    def _progress(self, wait: float = 0) -> None:
        self._contact = time.monotonic()
        self._alive_until = self._contact + wait + STALL_SECONDS

    def _watch(self) -> None:
        self._watcher.watch()
        self._alive_until = max(self._alive_until, time.monotonic() + STALL_SECONDS)
        # The other thread may hang in a request for much longer than anyone should see this process.
        while time.monotonic() < self._alive_until or self._watcher.ansible_lives():
            time.sleep(0.5)
        if not self._folder.read("error"):
            self._folder.note("error", "the server did not answer")
        os._exit(1)

    def _catch_up(self) -> bool:
        """Sends what is there now, and says if there was any. A busy run has more by the time of each reply."""
        end = os.stat(self._folder.events).st_size
        any_waiting = self._delivery.sent < end
        while self._delivery.sent < end and self._delivery.step():
            self._progress()
        return any_waiting

    def _failed(self, problem: Undelivered) -> None:
        self._folder.note("error", str(problem))
        if problem.retry_after:
            self._not_before = time.monotonic() + min(problem.retry_after, LONGEST_RETRY_AFTER)

    def _follow(self) -> None:
        pause, backoff = 0.0, 0.0
        while not self._watcher.ended.wait(max(pause, self._not_before - time.monotonic())):
            try:
                busy = self._catch_up()
                if time.monotonic() - self._contact >= self._heartbeat:
                    self._delivery.heartbeat()
                    self._progress()
                if backoff:
                    self._folder.note("error", "")
                backoff = 0
                pause = (BUSY_SECONDS if busy else POLL_SECONDS) if next(self._backlog, True) else 0
            except Undelivered as problem:
                self._failed(problem)
                backoff = min(LONGEST_BACKOFF, backoff * 2 or POLL_SECONDS)
                pause = 0 if problem.retry_after else backoff

    def _finish(self) -> None:
        tries = list(LAST_TRIES)
        give_up = time.monotonic() + PATIENCE_SECONDS
        while True:
            if self._not_before > give_up:
                raise Undelivered(self._folder.read("error") or "the server is busy")
            wait = max(0, self._not_before - time.monotonic())
            self._progress(wait)
            time.sleep(wait)
            try:
                self._catch_up()
                self._delivery.finish(self._watcher.unspooled_end)
                return
            except Undelivered as problem:
                self._failed(problem)
                if not problem.retry_after:
                    if not (problem.passing and tries):
                        raise
                    time.sleep(tries.pop(0))

    def _report(self, error: str | None) -> None:
        with suppress(OSError):
            os.write(1, json.dumps({"error": error, "rejections": self._delivery.rejections[:20]}).encode() + b"\n")

    def run(self) -> None:
        threading.Thread(target=self._watch, daemon=True).start()
        try:
            self._follow()
            self._finish()
        except FileNotFoundError:
            # After its end, someone else may deliver a run.
            if not self._watcher.ended.is_set():
                self._report("its spool folder was removed")
                return
        except (Undelivered, OSError) as problem:
            self._report(str(problem))
            return
        self._report(None)
        for _ in self._backlog:
            self._progress()
