"""Empties the pipe on a thread of its own, so that Ansible never waits for redaction."""

from __future__ import annotations

import marshal
import os
import select
import threading
import time
from collections import deque
from typing import Any

from ..recording.pipe import CAPACITY, HEADER

# Beyond this the pipe is left to fill, which slows Ansible down to the companion's pace.
MAX_WAITING_BYTES = 256 * 1024 * 1024
POLL_SECONDS = 0.2
# Waking for each small message would cost more than handling it.
GATHER_SECONDS = 0.05
SMALL_READ = 8192


class Inbox:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self.ansible_pid = os.getppid()
        self._messages: deque[bytes | None] = deque()
        self._changed = threading.Condition()
        self._waiting_bytes = 0
        self._pieces: dict[int, list[bytes]] = {}
        self._rest = b""
        threading.Thread(target=self._read, daemon=True).start()

    def _whole_messages(self, data: bytes) -> list[bytes]:
        messages, at, data = [], 0, self._rest + data
        while at + HEADER.size <= len(data):
            sender, length, is_last = HEADER.unpack_from(data, at)
            if at + HEADER.size + length > len(data):
                break
            at += HEADER.size + length
            self._pieces.setdefault(sender, []).append(data[at - length : at])
            if is_last:
                messages.append(b"".join(self._pieces.pop(sender)))
        self._rest = data[at:]
        return messages

    def _read(self) -> None:
        while True:
            # Workers keep the pipe open, so a new parent is the sign that Ansible is dead. What it wrote is read first.
            orphaned = os.getppid() != self.ansible_pid
            ready = select.select([self._descriptor], [], [], 0 if orphaned else POLL_SECONDS)[0]
            data = os.read(self._descriptor, CAPACITY) if ready else b""
            if not data and (ready or orphaned):
                break
            messages = self._whole_messages(data)
            with self._changed:
                self._messages.extend(messages)
                self._waiting_bytes += sum(map(len, messages))
                if messages:
                    self._changed.notify_all()
                self._changed.wait_for(lambda: self._waiting_bytes < MAX_WAITING_BYTES)
            if 0 < len(data) < SMALL_READ and not orphaned:
                time.sleep(GATHER_SECONDS)
        with self._changed:
            self._messages.append(None)
            self._changed.notify_all()

    def take(self, seconds: float | None) -> tuple[tuple[Any, ...], int]:
        """The next message and its size. It is `idle` if none came in time, and `killed` once Ansible is gone."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._messages, seconds):
                return ("idle",), 0
            data = self._messages.popleft()
            if data is None:
                return ("killed",), 0
            self._waiting_bytes -= len(data)
            self._changed.notify_all()
        return marshal.loads(data), len(data)
