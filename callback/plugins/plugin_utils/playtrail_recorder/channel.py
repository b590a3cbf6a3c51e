"""
Carries messages from Ansible's forked workers to the controller, ahead of their results. It is a file with no name,
opened before the forks: no thread reads it, and unlike a pipe it never makes a worker wait.
"""

from __future__ import annotations

import hashlib
import json
import mmap
import os
import tempfile
from collections import deque
from collections.abc import Iterator
from fcntl import F_GETFL, F_SETFL, fcntl
from typing import Any

NONCE = 16
LENGTH = 8
LOST, NEWS = range(2)


def _nameless_file() -> int:
    try:
        descriptor: int = getattr(os, "memfd_create")("playtrail")  # noqa: B009
    except (AttributeError, OSError):
        descriptor, path = tempfile.mkstemp()
        os.unlink(path)
    fcntl(descriptor, F_SETFL, fcntl(descriptor, F_GETFL) | os.O_APPEND)
    return descriptor


class Channel:
    def __init__(self) -> None:
        self._file = _nameless_file()
        self._key = os.urandom(32)
        self._pid = os.getpid()
        self._read = 0
        self._own: deque[list[Any]] = deque()
        self._flags = mmap.mmap(-1, 2)

    @property
    def in_worker(self) -> bool:
        return os.getpid() != self._pid

    @property
    def lost(self) -> bool:
        """Whether any process failed to pass something on."""
        return self._flags[LOST] != 0

    @property
    def has_news(self) -> bool:
        """Costs no system call, since every hook asks."""
        return bool(self._own) or self._flags[NEWS] != 0

    def mark_lost(self) -> None:
        self._flags[LOST] = self._flags[NEWS] = 1

    def close_all_else(self) -> None:
        """For a fork that must hold neither Ansible's output nor the spool's lock."""
        os.closerange(0, self._file)
        os.closerange(self._file + 1, 4096)

    def _cipher(self, nonce: bytes, data: bytes) -> bytes:
        """Without memfd, as on macOS, the file's blocks are on a disk. The key is only ever in memory."""
        stream = hashlib.shake_256(self._key + nonce).digest(len(data))
        return (int.from_bytes(data, "big") ^ int.from_bytes(stream, "big")).to_bytes(len(data), "big")

    def send(self, *message: Any) -> None:
        """Takes no lock, so any thread or fork may call it."""
        if not self.in_worker:
            self._own.append(list(message))
            return
        data, nonce = json.dumps(message).encode(), os.urandom(NONCE)
        frame = len(data).to_bytes(LENGTH, "big") + nonce + self._cipher(nonce, data)
        if os.write(self._file, frame) < len(frame):
            raise OSError("short write")
        self._flags[NEWS] = 1

    def receive(self) -> Iterator[list[Any]]:
        if not self.in_worker:
            self._flags[NEWS] = 0
        while len(head := os.pread(self._file, LENGTH + NONCE, self._read)) == LENGTH + NONCE:
            length = int.from_bytes(head[:LENGTH], "big")
            if self._read + len(head) + length > os.fstat(self._file).st_size:
                break
            data = os.pread(self._file, length, self._read + len(head))
            self._read += len(head) + length
            yield json.loads(self._cipher(head[LENGTH:], data))
        while self._own:
            yield self._own.popleft()
