"""
The pipe to the companion. Ansible and all its workers write to it, so a secret that a worker saw arrives ahead of that
worker's result. What is in it survives a killed Ansible, and never touches a disk.
"""

from __future__ import annotations

import fcntl
import itertools
import marshal
import mmap
import os
import select
import struct
from contextlib import suppress
from typing import Any

# Who sends, the length of this piece, and whether it is the message's last.
HEADER = struct.Struct("=QH?")
# A write of up to PIPE_BUF bytes is never mixed with another process's.
PIECE_BYTES = select.PIPE_BUF - HEADER.size
CAPACITY = 1024 * 1024
STALL_SECONDS = 10
BROKEN, MISSED, LIMITED_REACH = range(3)


class Pipe:
    def __init__(self) -> None:
        # Ansible keeps the reading end open too, so that a write never raises SIGPIPE.
        self.reader, self._writer = os.pipe()
        self.replies, self.reply_writer = os.pipe()
        with suppress(AttributeError, OSError):
            fcntl.fcntl(self._writer, getattr(fcntl, "F_SETPIPE_SZ", 1031), CAPACITY)
        for descriptor in (self._writer, self.replies):
            os.set_blocking(descriptor, False)
        self.flags = mmap.mmap(-1, 3)
        """Shared with the workers."""
        self._numbers = itertools.count()

    def _wait(self, events: dict[int, int], seconds: float) -> dict[int, int]:
        poll = select.poll()
        for descriptor, mask in events.items():
            poll.register(descriptor, mask)
        return dict(poll.poll(max(0, seconds) * 1000))

    def is_broken(self) -> bool:
        """Whether the companion has died, or has been given up."""
        return bool(self.flags[BROKEN] or self._wait({self.replies: select.POLLHUP}, 0))

    def send(self, *message: Any) -> None:
        """Takes plain data only. It takes no lock, so any thread or fork may call it."""
        if self.flags[BROKEN]:
            return
        data = marshal.dumps(message)
        sender = os.getpid() << 32 | next(self._numbers) & 0xFFFFFFFF
        for start in range(0, len(data), PIECE_BYTES):
            piece = data[start : start + PIECE_BYTES]
            if not self._write(HEADER.pack(sender, len(piece), start + PIECE_BYTES >= len(data)) + piece):
                # Nothing more is sent by anyone: this message may have held a secret that later ones repeat.
                self.flags[BROKEN] = 1
                return

    def _write(self, frame: bytes) -> bool:
        while not self.flags[BROKEN]:
            try:
                os.write(self._writer, frame)
                return True
            except BlockingIOError:
                ready = self._wait({self._writer: select.POLLOUT, self.replies: select.POLLHUP}, STALL_SECONDS)
                if self.replies in ready or not ready:
                    break
        return False

    def receive(self, seconds: float) -> bytes | None:
        """What the companion has written back. None if nothing came in time, and empty once it has ended."""
        return os.read(self.replies, 65536) if self._wait({self.replies: select.POLLIN}, seconds) else None

    def close(self) -> None:
        self.flags[BROKEN] = 1
        for descriptor in (self.reader, self._writer, self.replies):
            os.close(descriptor)
