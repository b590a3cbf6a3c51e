"""Watches Ansible from the sender's process: keeps the run's heartbeat, and ends the run if Ansible cannot."""

from __future__ import annotations

import os
import select
import sys
import threading
import time
from contextlib import suppress

from .folder import Folder, now

POLL_SECONDS = 0.5


class Watcher:
    def __init__(self, folder: Folder, ansible_pid: int, heartbeat: float) -> None:
        self.ended = threading.Event()
        self.unspooled_end: bytes | None = None
        self._folder = folder
        self._ansible_pid = ansible_pid
        self._heartbeat = min(heartbeat, 30)

    def ansible_lives(self) -> bool:
        """Forked workers keep the pipe open, so a new parent is the sign of death."""
        return os.getppid() == self._ansible_pid

    def watch(self) -> None:
        """Returns once the run has ended."""
        ending = b""
        renewed = time.monotonic()
        while self.ansible_lives():
            if select.select([sys.stdin], [], [], POLL_SECONDS)[0]:
                ending = sys.stdin.buffer.readline()
                break
            if time.monotonic() - renewed >= self._heartbeat:
                renewed = time.monotonic()
                with suppress(OSError):
                    os.utime(self._folder.events)
        with suppress(OSError):
            self.unspooled_end = self._folder.end_abandoned(now(), ending if ending.endswith(b"\n") else None)
        self.ended.set()
